import { max } from '../../util/math.js';
import { zeros } from '../../util/typed-arrays.js';
import { Layout, Policy } from './policy.js';
import { RingSizes } from './ring-sizes.js';

/** A base for policies that share a cache out among several rings. It keeps count of each ring's part. */
export abstract class WeighedPolicy extends Policy {
  protected entries = 0;
  private readonly lengths = zeros(Int32Array, Layout.FirstSlot);
  /** Made once the cache has sizes. All entries had the size 0 until then. */
  private sizes: RingSizes | undefined = undefined;

  override onRemove(slot: number): void {
    this.unlink(slot, this.ringOf(slot));
  }

  override clear(): void {
    super.clear();
    this.lengths.fill(0);
    this.sizes?.clear();
    this.entries = 0;
  }

  protected abstract ringOf(slot: number): number;

  protected lengthOf(ring: number): number {
    return this.lengths[ring];
  }

  /** A ring's part of the cache, in entries. Where size is the limit, they are entries of the average size. */
  protected weightOf(ring: number): number {
    return this.sizes?.areTheLimit === true ? this.sizes.weightOf(ring) : this.lengths[ring];
  }

  /** The weight of a full cache. */
  protected get capacity(): number {
    const { sizes, measures } = this;
    return sizes?.areTheLimit === true ? sizes.weigh(measures.workingSize) : measures.store.max;
  }

  protected get arrivingWeight(): number {
    return this.sizes?.areTheLimit === true ? this.sizes.arrivingWeight : 1;
  }

  /** The weight to allow a ring of newcomers that is to have about `entries`, 1 or more. It has room for a large one. */
  protected roomForNewcomers(entries: number): number {
    return this.sizes?.areTheLimit === true ? max(entries, this.sizes.reserve) : entries;
  }

  protected weighArrival(size: number): void {
    if (this.measures.sizes !== undefined) this.needSizes().onArrival(size, this.measures);
  }

  override weighChange(slot: number, oldSize: number): void {
    if (this.measures.sizes !== undefined) this.needSizes().change(slot, this.ringOf(slot), oldSize);
  }

  /** Puts a new entry at the head of a ring. */
  protected link(slot: number, ring: number): void {
    this.list.linkAfter(slot, ring);
    this.lengths[ring]++;
    this.entries++;
    if (this.measures.sizes !== undefined) this.needSizes().add(slot, ring);
  }

  /** Moves an entry to the head of a ring, which may be its own. */
  protected relink(slot: number, from: number, to: number): void {
    const { lengths, sizes } = this;
    this.list.moveAfter(slot, to);
    const left = --lengths[from];
    lengths[to]++;
    sizes?.remove(slot, from, left);
    sizes?.add(slot, to);
  }

  protected unlink(slot: number, ring: number): void {
    this.list.unlink(slot);
    const left = --this.lengths[ring];
    this.entries--;
    this.sizes?.remove(slot, ring, left);
  }

  private needSizes(): RingSizes {
    return (this.sizes ??= new RingSizes(this.measures.sizes!));
  }
}
