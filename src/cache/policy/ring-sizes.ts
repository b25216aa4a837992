import { min } from '../../util/math.js';
import { zeros } from '../../util/typed-arrays.js';
import type { Measures } from '../store/measures.js';
import type { Sizes } from '../store/sizes.js';
import { Layout } from './policy.js';

/** The largest recent entry is given at most this share of the cache to arrive in. */
const LARGEST_RESERVE = 0.1;

/**
 * The sum of the sizes in each ring. A ring's weight is that sum in average entries, so a policy that reasons in
 * entries shares out size when it uses weights. They only steer, so rounding errors in the sums do no harm.
 */
export class RingSizes {
  /** Whether the cache is nearer to `maxSize` than to `max`. */
  areTheLimit = false;
  private readonly sums = zeros(Float64Array, Layout.FirstSlot);
  private arriving = 0;
  /** The size of the largest entry that arrived of late. */
  private largest = 0;
  private entriesPerSize = 0;

  constructor(private readonly sizes: Sizes) {}

  get arrivingWeight(): number {
    return this.weigh(this.arriving);
  }

  /**
   * The least weight for a ring of newcomers. In a smaller one, each large entry of a scan would push out
   * established entries, and the small ones after it would take their place.
   */
  get reserve(): number {
    return this.weigh(min(this.largest, this.sizes.total * LARGEST_RESERVE));
  }

  /** A size in average entries. It is a whole number, which V8 can return without allocating. */
  weigh(size: number): number {
    return min(size * this.entriesPerSize + 0.5, 2 ** 30) | 0;
  }

  weightOf(ring: number): number {
    return this.weigh(this.sums[ring]);
  }

  onArrival(size: number, { store, workingSize }: Measures): void {
    const { size: entries, max } = store;
    const { total } = this.sizes;
    this.arriving = size;
    this.largest = Math.max(size, (this.largest * entries) / (entries + 1));
    this.areTheLimit = total > 0 && (total + size) / workingSize > (entries + 1) / max;
    this.entriesPerSize = this.areTheLimit ? entries / total : 0;
  }

  add(slot: number, ring: number): void {
    this.sums[ring] += this.sizes.of(slot);
  }

  /** @param left - How many entries the ring has without this one. */
  remove(slot: number, ring: number, left: number): void {
    this.sums[ring] = left === 0 ? 0 : this.sums[ring] - this.sizes.of(slot);
  }

  change(slot: number, ring: number, oldSize: number): void {
    this.sums[ring] += this.sizes.of(slot) - oldSize;
  }

  clear(): void {
    this.sums.fill(0);
    this.largest = 0;
  }
}
