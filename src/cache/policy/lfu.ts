import { resized } from '../../util/columns.js';
import { Policy } from './policy.js';

/** The one ring. Its sentinel has a count of 0 and is in run 0, and no entry has either. */
export const FREQUENT_FIRST = 0;
const NO_RUN = 0;

/**
 * Evicts the entry with the lowest count, and among equals the least recently used.
 *
 * The list is sorted by `freq`. Neighbours with the same count form a run, and each run knows its first
 * slot. An entry whose count rises hops to the front of the run ahead or starts one there, in O(1).
 */
export class LfuPolicy extends Policy {
  readonly name = 'lfu';
  private runOf: Int32Array = new Int32Array(0);
  /** The first slot of each run. A run that is not in use holds the next such run. */
  private firstOf: Int32Array = new Int32Array(16);
  private runsMade = 1;
  private freeRun = NO_RUN;

  constructor() {
    super(true);
  }

  onInsert(slot: number): void {
    const last = this.list.tail(FREQUENT_FIRST);
    this.linkWithCount(slot, 1, this.list.freq[last] === 1 ? this.aheadOfRun(last) : last);
  }

  onAccess(slot: number): void {
    const { list } = this;
    const { freq } = list;
    const count = freq[slot] + 1;
    const ahead = this.aheadOfRun(slot);
    const joinsRun = freq[ahead] === count;
    if (!joinsRun && list.prev(slot) === ahead && freq[list.next(slot)] !== count - 1) {
      // Alone in its run and staying so, which is the rule for the hottest entries.
      freq[slot] = count;
      return;
    }
    const mark = joinsRun ? this.aheadOfRun(ahead) : ahead;
    this.leaveRun(slot);
    list.unlink(slot);
    this.linkWithCount(slot, count, mark);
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
    const { list } = this;
    const count = Math.max(state, 1);
    let mark = FREQUENT_FIRST;
    if (count < list.freq[list.head(FREQUENT_FIRST)]) {
      mark = list.tail(FREQUENT_FIRST);
      while (list.freq[mark] <= count) mark = this.aheadOfRun(mark);
    }
    this.linkWithCount(slot, count, mark);
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    const run = (this.runOf[to] = this.runOf[from]);
    if (this.firstOf[run] === from) this.firstOf[run] = to;
  }

  override setCapacity(capacity: number): void {
    super.setCapacity(capacity);
    this.runOf = resized(this.runOf, capacity);
  }

  override clear(): void {
    super.clear();
    this.firstOf = new Int32Array(16);
    this.runsMade = 1;
    this.freeRun = NO_RUN;
  }

  /** Gives a linked entry its count, as the first of the run behind it or of a new run. */
  protected enterRun(slot: number, count: number): void {
    const { list } = this;
    const behind = list.next(slot);
    const run = list.freq[behind] === count ? this.runOf[behind] : this.newRun();
    list.freq[slot] = count;
    this.runOf[slot] = run;
    this.firstOf[run] = slot;
  }

  protected leaveRun(slot: number): void {
    const run = this.runOf[slot];
    if (this.firstOf[run] !== slot) return;
    const behind = this.list.next(slot);
    if (this.runOf[behind] === run) {
      this.firstOf[run] = behind;
    } else {
      this.firstOf[run] = this.freeRun;
      this.freeRun = run;
    }
  }

  /** The node just before the first of `slot`'s run. */
  private aheadOfRun(slot: number): number {
    return this.list.prev(this.firstOf[this.runOf[slot]]);
  }

  private linkWithCount(slot: number, count: number, mark: number): void {
    this.list.linkAfter(slot, mark);
    this.enterRun(slot, count);
  }

  private newRun(): number {
    const run = this.freeRun;
    if (run !== NO_RUN) {
      this.freeRun = this.firstOf[run];
      return run;
    }
    if (this.runsMade === this.firstOf.length) this.firstOf = resized(this.firstOf, this.runsMade * 2);
    return this.runsMade++;
  }
}
