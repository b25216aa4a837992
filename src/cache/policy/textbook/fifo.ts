import { Policy } from '../policy.js';

const NEWEST_FIRST = 0;

/** Evicts the oldest entry, however much it is used. */
export class FifoPolicy extends Policy {
  readonly name = 'fifo';

  constructor() {
    super(false);
  }

  onInsert(slot: number): void {
    this.list.linkAfter(slot, NEWEST_FIRST);
  }

  onAccess(): void {
    // A use changes nothing.
  }

  evict(): number {
    return this.list.popTail(NEWEST_FIRST);
  }
}
