/** What a member would save with this much memory. */
export interface Point {
  readonly size: number;
  readonly gain: number;
}

/** A member's points, from the least that it may have to the most. Straight lines join them. */
export type Bid = readonly Point[];

/** A step along a bid's hull. */
interface Step {
  readonly bidder: number;
  readonly size: number;
  /** The gain for each byte. */
  readonly slope: number;
}

/** One split tries this many cliffs both ways. Each doubles its time. */
const MOST_CLIFFS = 3;
/** A cliff that loses less than this share of all gains is left as it is. */
const LEAST_LOSS = 0.002;

/** Shares `total` out so that the bids gain the most. Part of it is left if they cannot use it all. */
export function split(bids: readonly Bid[], total: number, cliffs: number = MOST_CLIFFS): number[] {
  const shares = bids.map(([least]) => least.size);
  let free = total - leastOf(bids);
  for (const { bidder, size, slope } of stepsOf(bids)) {
    if (size <= free) {
      shares[bidder] += size;
      free -= size;
      continue;
    }
    const bid = bids[bidder];
    const top = shares[bidder] + size;
    const promised = gainAt(bid, shares[bidder]) + slope * free;
    shares[bidder] += free;
    if (cliffs === 0 || promised - gainAt(bid, shares[bidder]) <= LEAST_LOSS * gainOf(bids, shares)) break;
    // The last step stops short of a cliff's top, as in a loop. Its bidder may do better with less, or with all of it.
    const choices: Bid[] = [cutAt(bid, shares[bidder]), [{ size: top, gain: gainAt(bid, top) }]];
    return choices
      .map((other) => bids.map((each) => (each === bid ? other : each)))
      .filter((tried) => leastOf(tried) <= total)
      .map((tried) => split(tried, total, cliffs - 1))
      .reduce((best, other) => (gainOf(bids, other) > gainOf(bids, best) ? other : best), shares);
  }
  return shares;
}

/** The points that lie under no straight line between two others. */
export function hullOf(points: Bid): Point[] {
  const hull: Point[] = [];
  for (const point of points) {
    while (hull.length > 1 && !isAbove(hull[hull.length - 2], hull[hull.length - 1], point)) hull.pop();
    hull.push(point);
  }
  return hull;
}

/** The bid up to `size`. */
export function cutAt(bid: Bid, size: number): Bid {
  const kept = bid.filter((point) => point.size < size);
  return kept.length === bid.length ? bid : [...kept, { size, gain: gainAt(bid, size) }];
}

export function gainAt(bid: Bid, size: number): number {
  const next = bid.findIndex((point) => point.size > size);
  if (next <= 0) return bid.at(next)!.gain;
  return bid[next - 1].gain + (size - bid[next - 1].size) * slopeOf(bid[next - 1], bid[next]);
}

/** The steps of all hulls, the steepest first. */
function stepsOf(bids: readonly Bid[]): Step[] {
  const steps: Step[] = [];
  bids.forEach((bid, bidder) => {
    const hull = hullOf(bid);
    for (let at = 1; at < hull.length; at++) {
      const size = hull[at].size - hull[at - 1].size;
      if (size > 0) steps.push({ bidder, size, slope: slopeOf(hull[at - 1], hull[at]) });
    }
  });
  return steps.sort((first, second) => second.slope - first.slope);
}

function leastOf(bids: readonly Bid[]): number {
  return bids.reduce((sum, [least]) => sum + least.size, 0);
}

function gainOf(bids: readonly Bid[], shares: readonly number[]): number {
  return bids.reduce((sum, bid, bidder) => sum + gainAt(bid, shares[bidder]), 0);
}

function slopeOf(from: Point, to: Point): number {
  return (to.gain - from.gain) / (to.size - from.size);
}

function isAbove(left: Point, middle: Point, right: Point): boolean {
  return (
    (middle.gain - left.gain) * (right.size - left.size) >
    (right.gain - left.gain) * (middle.size - left.size)
  );
}
