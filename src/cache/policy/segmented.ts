import type { Steps } from '../../util/columns.js';
import { NO_BYTES, NO_INTS, resizedInSteps, zeros } from '../../util/typed-arrays.js';
import { fingerprintOf } from '../keys/fingerprint.js';
import { Layout, Policy } from './policy.js';

/** A base for policies that move entries between several rings, and remember keys that have left. */
export abstract class SegmentedPolicy extends Policy {
  /** The fingerprint of each entry's key, so that a hit or an eviction never hashes. */
  protected fingerprints = NO_INTS;
  /** The fingerprint of the key that is about to be inserted. */
  protected arriving = 0;
  protected entries = 0;
  private rings = NO_BYTES;
  private readonly lengths = zeros(Int32Array, Layout.FirstSlot);

  override onArrival(key: unknown): void {
    this.arriving = fingerprintOf(key);
  }

  override onRemove(slot: number): void {
    this.list.unlink(slot);
    this.lengths[this.rings[slot]]--;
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
    this.entries = 0;
  }

  protected ringOf(slot: number): number {
    return this.rings[slot];
  }

  protected lengthOf(ring: number): number {
    return this.lengths[ring];
  }

  /** Puts the arriving entry at the head of a ring. */
  protected enter(slot: number, ring: number): void {
    this.list.linkAfter(slot, ring);
    this.fingerprints[slot] = this.arriving;
    this.rings[slot] = ring;
    this.lengths[ring]++;
    this.entries++;
  }

  /** Moves an entry to the head of a ring, which may be its own. */
  protected move(slot: number, ring: number): void {
    this.list.moveAfter(slot, ring);
    this.lengths[this.rings[slot]]--;
    this.lengths[ring]++;
    this.rings[slot] = ring;
  }
}
