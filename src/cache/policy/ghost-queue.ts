import { MAX_ENTRIES, Slot } from '../../slots/slot-list.js';
import { Store } from '../store/store.js';
import { FifoPolicy } from './fifo.js';

/** The fingerprints of evicted keys, in the order they left. */
export class GhostQueue {
  private readonly store = new Store<number, undefined>(new FifoPolicy());

  get size(): number {
    return this.store.size;
  }

  add(fingerprint: number): void {
    const { store } = this;
    this.take(fingerprint);
    this.trim(MAX_ENTRIES - 1);
    store.policy.onInsert(store.occupy(fingerprint, store.index.hash(fingerprint), undefined));
  }

  /** Forgets a fingerprint, and returns whether it was there. */
  take(fingerprint: number): boolean {
    const { store } = this;
    const slot = store.index.find(fingerprint);
    if (slot === Slot.None) return false;
    store.policy.onRemove(slot);
    store.vacate(slot);
    return true;
  }

  /** Forgets the oldest until at most `limit` are left. */
  trim(limit: number): void {
    const { store } = this;
    while (store.size > limit && store.size > 0) store.vacate(store.policy.evict());
  }

  /** The same, and gives back the memory of a much larger past. */
  shrink(limit: number): void {
    this.trim(limit);
    if (this.store.room > limit * 4) this.store.compact();
  }
}
