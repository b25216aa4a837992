import { MAX_ENTRIES, Slot } from '../../slots/slot-list.js';
import { RecencyList } from '../store/recency-list.js';

/** The fingerprints of evicted keys, all of them, in the order they left. */
export class GhostQueue {
  /** Made for the first ghost. */
  private ghosts: RecencyList<number, undefined> | undefined = undefined;

  get size(): number {
    return this.ghosts?.size ?? 0;
  }

  add(fingerprint: number): void {
    (this.ghosts ??= new RecencyList(MAX_ENTRIES)).put(fingerprint, undefined);
  }

  /** Forgets a fingerprint, and returns whether it was there. */
  take(fingerprint: number): boolean {
    const slot = this.ghosts?.find(fingerprint) ?? Slot.None;
    if (slot !== Slot.None) this.ghosts!.remove(slot);
    return slot !== Slot.None;
  }

  /** Forgets the oldest until at most `limit` are left. */
  trim(limit: number): void {
    while (this.size > Math.max(limit, 0)) this.ghosts!.remove(this.ghosts!.oldest);
  }

  /** The same, and gives back the memory of a much larger past. */
  shrink(limit: number): void {
    this.trim(limit);
    this.ghosts?.tidy();
  }

  clear(): void {
    this.ghosts = undefined;
  }
}
