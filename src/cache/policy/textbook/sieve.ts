import { min } from '../../../util/math.js';
import { Policy } from '../policy.js';

const NEWEST_FIRST = 0;

/**
 * SIEVE (Zhang and others, NSDI 2024). Entries stay in order of arrival, and a use marks one as visited.
 * A hand moves from the oldest to the newest, unmarks what it passes, and evicts the first unmarked entry.
 */
export class SievePolicy extends Policy {
  readonly name = 'sieve';
  /** The next entry to look at. On the sentinel, the hand starts again from the oldest. */
  private hand = NEWEST_FIRST;

  constructor() {
    super(true);
  }

  onInsert(slot: number): void {
    this.onRestore(slot, 0);
  }

  onAccess(slot: number): void {
    this.list.freq[slot] = 1;
  }

  evict(): number {
    const { list } = this;
    while (this.hand === NEWEST_FIRST || list.freq[this.hand] !== 0) {
      list.freq[this.hand] = 0;
      this.hand = list.prev(this.hand);
    }
    const victim = this.hand;
    this.onRemove(victim);
    return victim;
  }

  override onRemove(slot: number): void {
    if (this.hand === slot) this.hand = this.list.prev(slot);
    this.list.unlink(slot);
  }

  override stateOf(slot: number): number {
    return this.list.freq[slot];
  }

  override onRestore(slot: number, state: number): void {
    this.list.linkAfter(slot, NEWEST_FIRST);
    this.list.freq[slot] = min(state, 1);
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    if (this.hand === from) this.hand = to;
  }

  override clear(): void {
    super.clear();
    this.hand = NEWEST_FIRST;
  }
}
