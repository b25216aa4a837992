import type { Steps } from '../../util/columns.js';
import { NO_BYTES, NO_INTS, resizedInSteps, zeros } from '../../util/typed-arrays.js';
import { fingerprintOf } from '../keys/fingerprint.js';
import { Layout, Policy } from './policy.js';
import { RingSizes } from './ring-sizes.js';

/** A base for policies that move entries between several rings, and remember keys that have left. */
export abstract class SegmentedPolicy extends Policy {
  /** The fingerprint of each entry's key, so that a hit or an eviction never hashes. */
  protected fingerprints = NO_INTS;
  /** The fingerprint of the key that is about to be inserted. */
  protected arriving = 0;
  protected entries = 0;
  private rings = NO_BYTES;
  private readonly lengths = zeros(Int32Array, Layout.FirstSlot);
  /** Made once the cache has sizes. All entries had the size 0 until then. */
  private sizes: RingSizes | undefined = undefined;

  override onArrival(key: unknown, size: number): void {
    this.arriving = fingerprintOf(key);
    this.weighArrival(size);
  }

  override onOverwrite(slot: number, oldSize: number): void {
    this.weighChange(slot, oldSize);
    this.onAccess(slot);
  }

  override onRemove(slot: number): void {
    this.list.unlink(slot);
    const ring = this.rings[slot];
    this.lengths[ring]--;
    this.sizes?.remove(slot, ring, this.lengths[ring]);
    this.entries--;
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    this.fingerprints[to] = this.fingerprints[from];
    this.rings[to] = this.rings[from];
  }

  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    this.fingerprints = yield* resizedInSteps(this.fingerprints, capacity);
    this.rings = yield* resizedInSteps(this.rings, capacity);
  }

  override clear(): void {
    super.clear();
    this.lengths.fill(0);
    this.sizes?.clear();
    this.entries = 0;
  }

  protected ringOf(slot: number): number {
    return this.rings[slot];
  }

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
    return sizes?.areTheLimit === true ? sizes.weigh(measures.maxSize) : measures.max;
  }

  protected get arrivingWeight(): number {
    return this.sizes?.areTheLimit === true ? this.sizes.arrivingWeight : 1;
  }

  /** The weight to allow a ring of newcomers that is to have about `entries`. It has room for a large one. */
  protected roomForNewcomers(entries: number): number {
    return Math.max(entries, this.sizes?.areTheLimit === true ? this.sizes.reserve : 0, 1);
  }

  protected weighArrival(size: number): void {
    if (this.measures.sizes !== undefined) this.needSizes().onArrival(size, this.measures);
  }

  protected weighChange(slot: number, oldSize: number): void {
    if (this.measures.sizes !== undefined) this.needSizes().change(slot, this.rings[slot], oldSize);
  }

  /** Puts the arriving entry at the head of a ring. */
  protected enter(slot: number, ring: number): void {
    this.list.linkAfter(slot, ring);
    this.fingerprints[slot] = this.arriving;
    this.rings[slot] = ring;
    this.lengths[ring]++;
    this.entries++;
    if (this.measures.sizes !== undefined) this.needSizes().add(slot, ring);
  }

  /** Moves an entry to the head of a ring, which may be its own. */
  protected move(slot: number, ring: number): void {
    this.list.moveAfter(slot, ring);
    const from = this.rings[slot];
    this.lengths[from]--;
    this.sizes?.remove(slot, from, this.lengths[from]);
    this.lengths[ring]++;
    this.sizes?.add(slot, ring);
    this.rings[slot] = ring;
  }

  private needSizes(): RingSizes {
    return (this.sizes ??= new RingSizes(this.measures.sizes!));
  }
}
