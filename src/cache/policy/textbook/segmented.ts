import type { Steps } from '../../../util/columns.js';
import { NO_BYTES, NO_INTS, resizedInSteps } from '../../../util/typed-arrays.js';
import { fingerprintOf } from '../../keys/fingerprint.js';
import { WeighedPolicy } from '../weighed.js';

/** A base for policies that move entries between several rings, and remember keys that have left. */
export abstract class SegmentedPolicy extends WeighedPolicy {
  /** The fingerprint of each entry's key, so that a hit or an eviction never hashes. */
  protected fingerprints = NO_INTS;
  /** The fingerprint of the key that is about to be inserted. */
  protected arriving = 0;
  private rings = NO_BYTES;

  override onArrival(key: unknown, size: number): void {
    this.arriving = fingerprintOf(key);
    this.weighArrival(size);
  }

  override onOverwrite(slot: number, oldSize: number): void {
    this.weighChange(slot, oldSize);
    this.onAccess(slot);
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

  protected ringOf(slot: number): number {
    return this.rings[slot];
  }

  /** Puts the arriving entry at the head of a ring. */
  protected enter(slot: number, ring: number): void {
    this.link(slot, ring);
    this.fingerprints[slot] = this.arriving;
    this.rings[slot] = ring;
  }

  /** Moves an entry to the head of a ring, which may be its own. */
  protected move(slot: number, ring: number): void {
    this.relink(slot, this.rings[slot], ring);
    this.rings[slot] = ring;
  }
}
