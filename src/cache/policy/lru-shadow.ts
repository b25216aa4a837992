import { zeros } from '../../util/typed-arrays.js';

/** An epoch ends once this share of the cache has come in, counted as LRU would. */
const EPOCH_SHARE_BITS = 5;
/** The most epochs that are told apart. It is a power of two. */
const EPOCHS = 64;

/**
 * Tells which keys an LRU cache of the same size would hold, without keeping them. Time is cut into epochs, and the
 * owner stamps each key with the epoch of its last use. This counts the keys of each epoch, and takes from the
 * oldest when there are too many. A stamp is a byte, and wraps round after eight turnovers of the cache.
 */
export class LruShadow {
  /** The stamp for a key that is used now. */
  now = 0;
  private oldest = 0;
  private readonly counts = zeros(Int32Array, EPOCHS);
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
    this.remove(stamp);
    this.counts[this.now & (EPOCHS - 1)]++;
    this.total++;
  }

  /** A key that LRU holds is deleted. */
  remove(stamp: number): void {
    const at = stamp & (EPOCHS - 1);
    if (this.counts[at] === 0) return;
    this.counts[at]--;
    this.total--;
  }

  /** A key comes into a cache of `entries` entries. */
  add(entries: number): void {
    const { counts } = this;
    counts[this.now & (EPOCHS - 1)]++;
    this.total++;
    while (this.total > entries) {
      const at = this.oldest & (EPOCHS - 1);
      const taken = Math.min(counts[at], this.total - entries);
      counts[at] -= taken;
      this.total -= taken;
      if (this.total > entries) this.oldest = (this.oldest + 1) & 255;
    }
    if (++this.arrivals << EPOCH_SHARE_BITS >= entries) this.startEpoch();
  }

  private startEpoch(): void {
    this.arrivals = 0;
    this.now = (this.now + 1) & 255;
    if (this.ageOf(this.oldest) < EPOCHS) return;
    this.total -= this.counts[this.now & (EPOCHS - 1)];
    this.counts[this.now & (EPOCHS - 1)] = 0;
    this.oldest = (this.oldest + 1) & 255;
  }
}
