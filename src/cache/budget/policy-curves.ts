// A budget measures what LRU would save. This works out from that what a member's own policy would, by blending it
// with the curve of a policy that knows the future. That fitted the traces better than scaling it, or correcting it by the
// hits that were seen.
import type { LruPoint } from './curve.js';
import { gainAt, hullOf, type Bid } from './split.js';

/** Policies that go by age alone, and a user's, of which nothing is known. */
const LIKE_LRU = ['lru', 'fifo', 'custom'];
/** The others are taken to be this far on the way from LRU to a seer, who knows which entries will be used again. */
const FORESIGHT = 0.4;
/** The seer still keeps this share of the rest. */
const MISTAKES = 0.05;

/** Whether the policy gains in proportion from a loop that does not fit. */
export function keepsPartOfLoops(policy: string): boolean {
  return policy === 'adaptive' || policy === 'lirs';
}

export function pointsUnder(policy: string, points: readonly LruPoint[]): Bid {
  if (LIKE_LRU.includes(policy)) return points;
  const blind = keepsPartOfLoops(policy) ? hullOf(points) : points;
  const seer = hullOf(
    points.map(({ size, gain, used }) => ({
      size: Math.min(used, size) * (1 - MISTAKES) + size * MISTAKES,
      gain,
    })),
  );
  return [...blind, ...seer]
    .map(({ size }) => size)
    .sort((first, second) => first - second)
    .map((size) => ({ size, gain: gainAt(blind, size) * (1 - FORESIGHT) + gainAt(seer, size) * FORESIGHT }));
}
