import { Curve } from './curve.js';
import { keepsPartOfLoops, pointsUnder } from './policy-curves.js';
import { cutAt, type Bid } from './split.js';
import { FadingMean, SLOW, Traffic } from './traffic.js';

/** A member asks for this much more than it seems to need, since a loop that is one entry short has no hits. */
const MARGIN = 1.06;
/** Watches are followed up to this many times the most that a member can have, or further if it can keep part of a loop. */
const REACH = 1.2;
const REACH_FOR_LOOPS = 4;
/** All watches are followed up to the member's size, or this share of the budget. Beyond it they are thinned out. */
const LEAST_FOLLOWED = 1 / 16;
/** Until a band has been seen, this share of its watches is taken to end in a lookup, times the member's hit ratio. */
const GUESSED_REUSE = 0.12;
/** The guess counts as this many watches, and as more for a member that has only a small part of them. */
const GUESS_WEIGHT = 2;
/** Sizes under this share of an equal part of the budget are not told apart. */
const FINEST_SIZE = 1 / 64;
/** Stands for the size of entries that have none. */
const LEAST_SIZE = 1e-9;

/** The budget at a split. */
export interface Round {
  readonly maxSize: number;
  readonly members: number;
  /** The turnovers since the last. */
  readonly time: number;
  /** How many watches there should be. */
  readonly watches: number;
}

/** A member at a split. */
export interface Standing {
  readonly size: number;
  readonly entries: number;
  readonly max: number;
  readonly largestSize: number;
}

/** What one member would do with memory. Its time is a count of its events, which are hits and writes. */
export class Demand {
  readonly curve = new Curve();
  /** The time when the member last told it, and at the last split. */
  now = 0;
  splitAt = 0;
  /** The entries of watches that began before this have been cleared. */
  clearedAt = 0;
  /** The mean time from one new watch to the next. */
  gap = 1;
  /** The sizes up to which all watches are followed, and any. */
  followed = Infinity;
  reach = Infinity;
  private readonly traffic = new Traffic();
  private readonly writeRatio = new FadingMean();
  private readonly size = new FadingMean();
  private readonly cost = new FadingMean();
  private writesBefore = 0;
  /** Since the last split. */
  private writes = 0;
  private sizes = 0;
  private costs = 0;

  /**
   * @param salt - Tells its keys from those of other members.
   */
  constructor(
    public salt: number,
    private readonly policy: string,
  ) {}

  /** The cost of an entry whose own is not known. */
  get typicalCost(): number {
    return this.cost.value || 1;
  }

  /** Whether it writes far more than it did in the last period. */
  get hasWoken(): boolean {
    return this.writes > 2 * this.writesBefore;
  }

  onWrite(size: number, cost: number): void {
    this.writes++;
    this.sizes += size;
    this.costs += cost;
  }

  /** Ends a period. Returns what the member would save in a turnover with each amount of memory. */
  bid(round: Round, member: Standing): Bid {
    const kept = this.endPeriod(round.time);
    const size = Math.max(this.size.value, LEAST_SIZE);
    const sizeAtMax = member.max * Math.max(size, member.size / (member.entries || 1));
    const most = Math.min(member.largestSize, sizeAtMax * MARGIN);
    this.reach = most * (keepsPartOfLoops(this.policy) ? REACH_FOR_LOOPS : REACH);
    this.followed = Math.min(Math.max(member.size, round.maxSize * LEAST_FOLLOWED), most);
    // Half of the watches are shared out equally, and half by size.
    const part = (1 / round.members + member.size / round.maxSize) / 2;
    const entriesFollowed = (this.followed / size) * (1 + Math.log(this.reach / this.followed));
    this.gap = Math.max(entriesFollowed / (round.watches * part), 1);

    const points = this.curve.points((round.maxSize / round.members) * FINEST_SIZE, this.reach, {
      weight: GUESS_WEIGHT / Math.sqrt(part),
      reuse: GUESSED_REUSE * Math.max(1 - this.writeRatio.value, 0),
      size,
      cost: this.cost.value,
    });
    this.curve.fade(kept);
    const { rate } = this.traffic;
    return cutAt(pointsUnder(this.policy, points), most).map((point) => ({
      size: Math.min(point.size * MARGIN, most),
      gain: point.gain * rate,
    }));
  }

  /** Returns how much of what was learnt before is to be kept. A member that is idle forgets nothing. */
  private endPeriod(time: number): number {
    const { writes } = this;
    const events = this.now - this.splitAt;
    const kept = Math.exp(-this.traffic.note(events, time) / SLOW);
    this.writeRatio.add(writes, events, kept);
    this.size.add(this.sizes, writes, kept);
    this.cost.add(this.costs, writes, kept);
    this.splitAt = this.now;
    this.writesBefore = writes;
    this.writes = this.sizes = this.costs = 0;
    return kept;
  }
}
