import { floor, max } from '../../../util/math.js';
import { FREQUENT_FIRST, LfuPolicy } from './lfu.js';

/** Counts are halved once per this many uses per entry. */
const USES_PER_HALVING = 8;
/** A cache with fewer entries ages as if it had this many, so that its counts mean something. */
const FEWEST_ENTRIES = 16;
/** Entries halved per use while a halving is under way. */
const SWEEP_STEP = 4;

/**
 * LFU whose counts decay, so that an old working set gives way to a new one.
 *
 * A halving sweeps from the lowest count to the highest, a few entries per use. That keeps the list sorted
 * at every moment and never pauses the cache.
 */
export class AgingLfuPolicy extends LfuPolicy {
  override readonly isAging = true;
  private entries = 0;
  private uses = 0;
  /** The next entry to halve, or the sentinel between halvings. */
  private cursor = FREQUENT_FIRST;

  override onInsert(slot: number): void {
    this.entries++;
    this.age();
    super.onInsert(slot);
  }

  override onAccess(slot: number): void {
    this.age();
    this.stepAside(slot);
    super.onAccess(slot);
  }

  override onRemove(slot: number): void {
    this.entries--;
    this.stepAside(slot);
    super.onRemove(slot);
  }

  override onRestore(slot: number, state: number): void {
    this.entries++;
    super.onRestore(slot, state);
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    if (this.cursor === from) this.cursor = to;
  }

  override clear(): void {
    super.clear();
    this.entries = 0;
    this.uses = 0;
    this.cursor = FREQUENT_FIRST;
  }

  private stepAside(slot: number): void {
    if (this.cursor === slot) this.cursor = this.list.prev(slot);
  }

  private age(): void {
    const { list } = this;
    if (++this.uses >= USES_PER_HALVING * max(this.entries, FEWEST_ENTRIES)) {
      this.uses = 0;
      if (this.cursor === FREQUENT_FIRST) this.cursor = list.tail(FREQUENT_FIRST);
    }
    for (let step = 0; step < SWEEP_STEP && this.cursor !== FREQUENT_FIRST; step++) {
      const slot = this.cursor;
      // The entry behind may have been used since it was halved, and this one must not fall below it.
      const count = max(floor(list.freq[slot] / 2), list.freq[list.next(slot)], 1);
      if (count !== list.freq[slot]) {
        this.leaveRun(slot);
        this.enterRun(slot, count);
      }
      this.cursor = list.prev(slot);
    }
  }
}
