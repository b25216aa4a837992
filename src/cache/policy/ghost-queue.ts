import { MAX_ENTRIES, Slot } from '../../slots/slot-list.js';
import { RecencyList } from '../store/recency-list.js';

/** The fingerprints of evicted keys, all of them, in the order they left. */
export class GhostQueue {
  private readonly ghosts = new RecencyList<number, undefined>(MAX_ENTRIES);

  get size(): number {
    return this.ghosts.size;
  }

  add(fingerprint: number): void {
    this.ghosts.put(fingerprint, undefined);
  }

  /** Forgets a fingerprint, and returns whether it was there. */
  take(fingerprint: number): boolean {
    const slot = this.ghosts.find(fingerprint);
    if (slot !== Slot.None) this.ghosts.remove(slot);
    return slot !== Slot.None;
  }

  /** Forgets the oldest until at most `limit` are left. */
  trim(limit: number): void {
    const { ghosts } = this;
    while (ghosts.size > limit && ghosts.size > 0) ghosts.remove(ghosts.oldest);
  }

  /** The same, and gives back the memory of a much larger past. */
  shrink(limit: number): void {
    this.trim(limit);
    this.ghosts.tidy();
  }
}
