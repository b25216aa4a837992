import { Slot } from '../../slots/slot-list.js';
import type { Steps } from '../../util/columns.js';
import { ceil } from '../../util/math.js';
import { fillInSteps, zeros } from '../../util/typed-arrays.js';
import { Hash } from './hash.js';

/** Sparse buckets make chain lengths easy for the processor to predict. Small tables can afford more. */
const SMALL_TABLE_SLOTS = 2 ** 15;

/** The cells and the bucket of a table that has only `Slot.None`. Nothing is written to it. */
const ONE_SLOT: Int32Array = new Int32Array(2);

/** A chained hash table of slots. Its links run through the slots, so adding and removing allocate nothing. */
export class Chains {
  /** For each slot, its hash and the next slot in its chain. */
  protected cells = ONE_SLOT;
  protected buckets = ONE_SLOT;
  protected shift: number = Hash.Bits;

  /** A table for the slots below `capacity`. */
  static for(capacity: number): Chains {
    const chains = new Chains();
    const bits = 32 - Math.clz32(ceil(capacity * (capacity <= SMALL_TABLE_SLOTS ? 2 : 1.5)) - 1);
    chains.cells = zeros(Int32Array, capacity * 2);
    chains.buckets = zeros(Int32Array, 1 << bits);
    chains.shift = Hash.Bits - bits;
    return chains;
  }

  get capacity(): number {
    return this.cells.length >> 1;
  }

  /** Drops this table's slots, and takes over those of another. */
  protected become(other: Chains): void {
    this.cells = other.cells;
    this.buckets = other.buckets;
    this.shift = other.shift;
  }

  /** Writes to all of a new table's buckets, so that the first slots added do not pay for it at once. */
  prepare(): Steps {
    return fillInSteps(this.buckets, Slot.None);
  }

  /** The first slot of the chain that has all slots with this hash, or `Slot.None`. */
  first(hash: number): number {
    return this.buckets[hash >> this.shift];
  }

  next(slot: number): number {
    return this.cells[(slot << 1) | 1];
  }

  hashAt(slot: number): number {
    return this.cells[slot << 1];
  }

  /** Puts a slot first in its chain, and returns the slot that was first. */
  link(slot: number, hash: number): number {
    const { cells, buckets } = this;
    cells[slot << 1] = hash;
    if (hash === Hash.Native) return Slot.None;
    const bucket = hash >> this.shift;
    const next = buckets[bucket];
    cells[(slot << 1) | 1] = next;
    buckets[bucket] = slot;
    return next;
  }

  /** Takes a slot out, and returns the hash that it had. */
  unlink(slot: number): number {
    const { cells, buckets } = this;
    const hash = cells[slot << 1];
    cells[slot << 1] = Hash.None;
    if (hash === Hash.Native) return hash;
    const bucket = hash >> this.shift;
    const next = cells[(slot << 1) | 1];
    let before = buckets[bucket];
    if (before === slot) {
      buckets[bucket] = next;
    } else {
      while (cells[(before << 1) | 1] !== slot) before = cells[(before << 1) | 1];
      cells[(before << 1) | 1] = next;
    }
    return hash;
  }

  /** Adds the slots from `from` up to `to` that another table has. */
  addFrom(other: Chains, from: number, to: number): void {
    for (let slot = from; slot < to; slot++) {
      const hash = other.hashAt(slot);
      if (hash !== Hash.None) this.link(slot, hash);
    }
  }
}
