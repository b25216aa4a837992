import { zeros } from '../../util/typed-arrays.js';

const enum Epochs {
  /** An epoch ends once one in 2 to this power of the cache has come in, counted as LRU would. */
  ShareBits = 5,
  /** The most epochs that are told apart. */
  Count = 64,
  Mask = Count - 1,
}

/**
 * Tells which keys an LRU cache of the same size would hold, without keeping them. Time is cut into epochs, and the
 * owner stamps each key with the epoch of its last use. This counts the keys of each epoch, and takes from the
 * oldest when there are too many. A stamp is a byte, and wraps round after eight turnovers of the cache.
 */
export class LruShadow {
  /** The stamp for a key that is used now. */
  now = 0;
  private oldest = 0;
  private readonly counts = zeros(Int32Array, Epochs.Count);
  private arrivals = 0;

  /** @param total - How many keys there are already. They have the stamp 0. */
  constructor(private total: number) {
    this.counts[0] = total;
  }

  ageOf(stamp: number): number {
    return (this.now - stamp) & 255;
  }

  /** Whether LRU would still hold a key with this stamp. */
  holds(stamp: number): boolean {
    return this.ageOf(stamp) <= this.ageOf(this.oldest);
  }

  /** The same with an epoch to spare. The counts are estimates, and a workload may lie right at LRU's edge. */
  mayHold(stamp: number): boolean {
    return this.ageOf(stamp) <= this.ageOf(this.oldest) + 1;
  }

  /** A key that LRU holds is used again. */
  renew(stamp: number): void {
    const { counts } = this;
    const at = stamp & Epochs.Mask;
    if (counts[at] === 0) this.total++;
    else counts[at]--;
    counts[this.now & Epochs.Mask]++;
  }

  /** A key that LRU holds is deleted. */
  remove(stamp: number): void {
    const at = stamp & Epochs.Mask;
    if (this.counts[at] === 0) return;
    this.counts[at]--;
    this.total--;
  }

  /** A key comes into a cache of `entries` entries. */
  add(entries: number): void {
    const { counts } = this;
    const at = this.oldest & Epochs.Mask;
    counts[this.now & Epochs.Mask]++;
    if (this.total === entries && counts[at] > 0) counts[at]--;
    else if (++this.total > entries) this.cutTo(entries);
    if (++this.arrivals << Epochs.ShareBits >= entries) this.startEpoch();
  }

  private cutTo(entries: number): void {
    const { counts } = this;
    while (this.total > entries) {
      const at = this.oldest & Epochs.Mask;
      const taken = Math.min(counts[at], this.total - entries);
      counts[at] -= taken;
      this.total -= taken;
      if (this.total > entries) this.oldest = (this.oldest + 1) & 255;
    }
  }

  private startEpoch(): void {
    this.arrivals = 0;
    this.now = (this.now + 1) & 255;
    if (this.ageOf(this.oldest) < Epochs.Count) return;
    this.total -= this.counts[this.now & Epochs.Mask];
    this.counts[this.now & Epochs.Mask] = 0;
    this.oldest = (this.oldest + 1) & 255;
  }
}
