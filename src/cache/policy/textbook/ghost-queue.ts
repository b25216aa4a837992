import { MAX_ENTRIES, Slot } from '../../../slots/slot-list.js';
import { max } from '../../../util/math.js';
import { RecencyList } from '../../store/recency-list.js';

/** The fingerprints of evicted keys, all of them, in the order they left. */
export class GhostQueue {
  /** Made for the first ghost. */
  private ghosts: RecencyList<number, number> | undefined = undefined;

  get size(): number {
    return this.ghosts?.size ?? 0;
  }

  /** @param note - A number above 0, which `take` gives back. */
  add(fingerprint: number, note = 1): void {
    (this.ghosts ??= new RecencyList(MAX_ENTRIES)).put(fingerprint, note);
  }

  /** Forgets a fingerprint, and returns its note, or 0 if it was not there. */
  take(fingerprint: number): number {
    const slot = this.ghosts?.find(fingerprint) ?? Slot.None;
    if (slot === Slot.None) return 0;
    const note = this.ghosts!.valueAt(slot);
    this.ghosts!.remove(slot);
    return note;
  }

  /** Forgets the oldest until at most `limit` are left. */
  trim(limit: number): void {
    while (this.size > max(limit, 0)) this.ghosts!.remove(this.ghosts!.oldest);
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
