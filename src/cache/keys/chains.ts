import { Slot } from '../../slots/slot-list.js';
import type { Steps } from '../../util/columns.js';
import { fillInSteps, zeros } from '../../util/typed-arrays.js';

export const enum Hash {
  /** The hash of a slot that has no key. */
  None = 0,
  /** Stands in for the hash of a key that is kept in a native Map. Real hashes are odd. */
  Native = 2,
  /** Hashes are positive and this short, so that V8 never has to box one. */
  Bits = 30,
}

/** Sparse buckets make chain lengths easy for the processor to predict. Small tables can afford more. */
const SMALL_TABLE_SLOTS = 2 ** 15;

/** A chained hash table of slots. Its links run through the slots, so adding and removing allocate nothing. */
export class Chains {
  /** For each slot, its hash and the next slot in its chain. */
  private readonly cells: Int32Array;
  private readonly buckets: Int32Array;
  private readonly shift: number;

  /** Takes the slots below `capacity`, which is 1 or more. */
  constructor(readonly capacity: number) {
    const bits = 32 - Math.clz32(Math.ceil(capacity * (capacity <= SMALL_TABLE_SLOTS ? 4 : 1.5)) - 1);
    this.cells = zeros(Int32Array, capacity * 2);
    this.buckets = zeros(Int32Array, 1 << bits);
    this.shift = Hash.Bits - bits;
  }

  /** Writes to all of a new table's buckets, so that the first slots added do not pay for it at once. */
  prepare(): Steps {
    return fillInSteps(this.buckets, Slot.None);
  }

  /** The first slot of the chain that has all slots with this hash, or `Slot.None`. */
  first(hash: number): number {
    return this.buckets[hash >> this.shift];
  }

  /** The first slot that has this hash, or `Slot.None`. */
  firstWith(hash: number): number {
    const { cells } = this;
    let slot = this.buckets[hash >> this.shift];
    while (slot !== Slot.None && cells[slot << 1] !== hash) slot = cells[(slot << 1) | 1];
    return slot;
  }

  next(slot: number): number {
    return this.cells[(slot << 1) | 1];
  }

  hashAt(slot: number): number {
    return this.cells[slot << 1];
  }

  /** Puts a slot first in its chain, and returns the slot that was first. */
  add(slot: number, hash: number): number {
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
  remove(slot: number): number {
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
      if (hash !== Hash.None) this.add(slot, hash);
    }
  }
}
