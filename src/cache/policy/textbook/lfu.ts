import { SlotList } from '../../../slots/slot-list.js';
import type { Steps } from '../../../util/columns.js';
import { max } from '../../../util/math.js';
import { NO_INTS, resized, resizedInSteps } from '../../../util/typed-arrays.js';
import { Policy } from '../policy.js';

/** The one ring of entries. Its sentinel has a count of 0 and is in run 0, and no entry has either. */
export const FREQUENT_FIRST = 0;
/** The sentinel of the ring of runs. */
const NO_RUN = 0;
const FIRST_RUNS = 4;

/**
 * Evicts the entry with the lowest count, and among equals the least recently used.
 *
 * The list is sorted by `freq`. Neighbours with the same count form a run, and the runs are a list of their
 * own. An entry whose count rises hops to the front of the run ahead or starts one there, in O(1). It finds
 * its way by the runs alone, which are few and so stay in the processor's cache.
 */
export class LfuPolicy extends Policy {
  readonly name = 'lfu';
  private runOf = NO_INTS;
  /** In the order of the entries, with each run's count as its `freq`. */
  private readonly runs = new SlotList(1, true);
  /** The first slot of each run. A run that is not in use holds the next such run. */
  private firstOf = NO_INTS;
  private sizeOf = NO_INTS;
  private runsMade = 1;
  private freeRun = NO_RUN;

  constructor() {
    super(true);
  }

  onInsert(slot: number): void {
    const lowest = this.runs.tail(NO_RUN);
    this.linkWithCount(slot, 1, this.runs.freq[lowest] === 1 ? this.firstOf[lowest] : FREQUENT_FIRST);
  }

  onAccess(slot: number): void {
    const { list, runs } = this;
    const run = this.runOf[slot];
    const count = (list.freq[slot] = runs.freq[run] + 1);
    let ahead = runs.prev(run);
    if (runs.freq[ahead] !== count) {
      if (this.sizeOf[run] === 1) {
        // Alone in its run and staying so, which is the rule for the hottest entries.
        runs.freq[run] = count;
        return;
      }
      ahead = this.newRun(count, run);
    }
    const mark = list.prev(this.firstOf[ahead]);
    this.leaveRun(slot);
    list.moveAfter(slot, mark);
    this.leadRun(slot, ahead);
  }

  evict(): number {
    const victim = this.list.tail(FREQUENT_FIRST);
    this.onRemove(victim);
    return victim;
  }

  override onRemove(slot: number): void {
    this.leaveRun(slot);
    this.list.unlink(slot);
  }

  override stateOf(slot: number): number {
    return this.list.freq[slot];
  }

  override onRestore(slot: number, state: number): void {
    const { runs } = this;
    const count = max(state, 1);
    let behind = runs.head(NO_RUN);
    if (count < runs.freq[behind]) {
      behind = NO_RUN;
      while (runs.freq[runs.prev(behind)] <= count) behind = runs.prev(behind);
    }
    this.linkWithCount(slot, count, behind === NO_RUN ? FREQUENT_FIRST : this.firstOf[behind]);
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    const run = (this.runOf[to] = this.runOf[from]);
    if (this.firstOf[run] === from) this.firstOf[run] = to;
  }

  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    this.runOf = yield* resizedInSteps(this.runOf, capacity);
    if (this.list.isEmpty(FREQUENT_FIRST)) this.dropRuns();
  }

  /** Gives a linked entry its count, as the first of the run behind it or of a new run. */
  protected enterRun(slot: number, count: number): void {
    const behind = this.runOf[this.list.next(slot)];
    this.list.freq[slot] = count;
    this.leadRun(slot, this.runs.freq[behind] === count ? behind : this.newRun(count, behind));
  }

  protected leaveRun(slot: number): void {
    const run = this.runOf[slot];
    if (--this.sizeOf[run] === 0) {
      this.runs.unlink(run);
      this.firstOf[run] = this.freeRun;
      this.freeRun = run;
    } else if (this.firstOf[run] === slot) {
      this.firstOf[run] = this.list.next(slot);
    }
  }

  private leadRun(slot: number, run: number): void {
    this.runOf[slot] = run;
    this.firstOf[run] = slot;
    this.sizeOf[run]++;
  }

  private linkWithCount(slot: number, count: number, before: number): void {
    this.list.linkBefore(slot, before);
    this.enterRun(slot, count);
  }

  /** An empty run just ahead of `behind`. Until it has an entry, it starts where that one does. */
  private newRun(count: number, behind: number): number {
    let run = this.freeRun;
    if (run !== NO_RUN) this.freeRun = this.firstOf[run];
    else if ((run = this.runsMade++) >= this.firstOf.length) this.setRunCapacity(run * 2);
    this.runs.linkBefore(run, behind);
    this.runs.freq[run] = count;
    this.firstOf[run] = this.firstOf[behind];
    this.sizeOf[run] = 0;
    return run;
  }

  private dropRuns(): void {
    this.runs.clear();
    this.runsMade = 1;
    this.freeRun = NO_RUN;
    this.setRunCapacity(FIRST_RUNS);
  }

  private setRunCapacity(capacity: number): void {
    this.runs.setCapacity(capacity);
    this.firstOf = resized(this.firstOf, capacity);
    this.sizeOf = resized(this.sizeOf, capacity);
  }
}
