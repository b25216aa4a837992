import { Policy } from '../policy.js';

const RECENT_FIRST = 0;

/** Evicts the entry that has gone unused the longest. */
export class LruPolicy extends Policy {
  readonly name = 'lru';

  constructor() {
    super(false);
  }

  onInsert(slot: number): void {
    this.list.linkAfter(slot, RECENT_FIRST);
  }

  onAccess(slot: number): void {
    this.list.moveAfter(slot, RECENT_FIRST);
  }

  evict(): number {
    return this.list.popTail(RECENT_FIRST);
  }

  /** `evict` and `onInsert` in one step, for a new entry that takes the victim's slot. */
  recycle(): number {
    const slot = this.list.tail(RECENT_FIRST);
    this.list.moveAfter(slot, RECENT_FIRST);
    return slot;
  }
}
