import type { Steps } from '../../util/columns.js';
import { max, min } from '../../util/math.js';
import { NO_DOUBLES, resizedInSteps } from '../../util/typed-arrays.js';
import type { SlotPart } from './store.js';

/** Milliseconds. A load that was too quick for the clock still cost something. */
const SHORTEST_LOAD = 0.001;
/** The typical cost follows about this many of the latest loads. */
const LOADS_REMEMBERED = 64;

/** What a miss on each entry costs. */
export class Costs implements SlotPart {
  /** `NaN` for an entry that counts as a typical one. */
  private costs = NO_DOUBLES;
  private loads = 0;
  /**
   * Policies get load times as multiples of the first. So an entry that was set by hand before any load, and
   * was given a cost of 1, is still a typical one after it.
   */
  private unit = 1;
  /** A running geometric mean, which one very slow load hardly moves. */
  private typical = 1;

  constructor(private readonly areLoadTimes: boolean) {}

  /** The cost that the entry was given, if any. */
  of(slot: number): number | undefined {
    const cost = this.costs[slot];
    return Number.isNaN(cost) ? undefined : cost;
  }

  /** The entry's cost, for comparing with those of others. */
  relativeOf(slot: number): number {
    return this.areLoadTimes ? this.relativeTime(this.costs[slot]) : this.costs[slot];
  }

  private relativeTime(cost: number): number {
    return (Number.isNaN(cost) ? this.typical : max(cost, SHORTEST_LOAD)) / this.unit;
  }

  set(slot: number, cost: number | undefined): void {
    this.costs[slot] = cost ?? NaN;
    if (!this.areLoadTimes || cost === undefined) return;
    const time = max(cost, SHORTEST_LOAD);
    if (this.loads === 0) this.unit = time;
    this.loads = min(this.loads + 1, LOADS_REMEMBERED);
    this.typical = Math.exp(Math.log(this.typical) + (Math.log(time) - Math.log(this.typical)) / this.loads);
  }

  renumber(from: number, to: number): void {
    this.costs[to] = this.costs[from];
  }

  *resize(capacity: number): Steps {
    this.costs = yield* resizedInSteps(this.costs, capacity);
  }
}
