import { Slot } from '../../slots/slot-list.js';
import { resized, resizedArray } from '../../util/columns.js';
import { Hash, KeyHasher } from './key-hasher.js';
import { LargeMap } from './large-map.js';

/** Chance does not make a chain this long, so the seed is unlucky or known, and is replaced. */
const LONGEST_CHAIN = 24;
/** Sparse buckets make chain lengths easy for the processor to predict. Small tables can afford more. */
const SMALL_TABLE_SLOTS = 2 ** 15;

/**
 * Maps keys to slots, with exactly Map's key equality.
 *
 * Numbers, BigInts and most strings are in a chained hash table whose links run through the slots, so
 * adding and removing allocate nothing. The other keys are in a native Map. KeyHasher decides which.
 */
export class KeyIndex<K> {
  /** The key in each slot. */
  keys = [undefined] as K[];
  /** For each slot, its key's hash and the next slot in its chain. The hash is 0 outside the table. */
  private cells: Int32Array = new Int32Array(2);
  private buckets: Int32Array = new Int32Array(2);
  private bucketShift = Hash.Bits - 1;
  private native = new LargeMap<K, number>();
  private readonly hasher = new KeyHasher();
  /** A miss is usually followed by a write of the same string, which then need not be hashed again. */
  private missedString = '';
  private missedHash: number = Hash.Native;

  /** The slot of a key, or `Slot.None`. */
  find(key: K): number {
    // Strings and integers each have a loop of their own, so that V8 sees one type at each comparison.
    if (typeof key === 'string') return this.findString(key);
    if (typeof key === 'number' && (key | 0) === key) return this.findInt(key);
    return this.findHashed(key, this.hasher.hash(key));
  }

  /** The hash to pass to `findHashed` and `add`. It is good until the next `add`. */
  hash(key: K): number {
    if (typeof key === 'string' && this.missedHash !== Hash.Native) {
      const hash = this.missedHash;
      this.missedHash = Hash.Native;
      if (key === this.missedString) return hash;
    }
    return this.hasher.hash(key);
  }

  findHashed(key: K, hash: number): number {
    if (hash === Hash.Native) return this.native.get(key) ?? Slot.None;
    const { cells } = this;
    let slot = this.buckets[hash >> this.bucketShift];
    while (slot !== Slot.None && (cells[slot << 1] !== hash || this.keys[slot] !== key)) {
      slot = cells[(slot << 1) | 1];
    }
    return slot;
  }

  /** Puts a key that is not in the index in a slot that has none. */
  add(key: K, hash: number, slot: number): void {
    this.keys[slot] = key;
    if (hash === Hash.Native) {
      this.native.add(key, slot);
      return;
    }
    const next = this.chain(slot, hash);
    if (typeof key === 'string') this.hasher.noteDistinct();
    if (next !== Slot.None) this.checkChain(slot);
  }

  remove(slot: number): void {
    const { cells, buckets } = this;
    const hash = cells[slot << 1];
    if (hash === Hash.Native) {
      this.native.delete(this.keys[slot]);
    } else {
      const bucket = hash >> this.bucketShift;
      const next = cells[(slot << 1) | 1];
      let before = buckets[bucket];
      if (before === slot) {
        buckets[bucket] = next;
      } else {
        while (cells[(before << 1) | 1] !== slot) before = cells[(before << 1) | 1];
        cells[(before << 1) | 1] = next;
      }
      cells[slot << 1] = Hash.Native;
    }
    this.keys[slot] = undefined as K;
  }

  /** The key in a slot as Map would give it back: -0 reads as 0. */
  keyAt(slot: number): K {
    const key = this.keys[slot];
    return key === 0 ? (0 as K) : key;
  }

  renumber(from: number, to: number): void {
    const key = this.keys[from];
    const hash = this.cells[from << 1];
    this.remove(from);
    this.place(key, hash, to);
  }

  /** Makes room for the slots below `capacity`. None at or above it may hold a key. */
  setCapacity(capacity: number): void {
    const wanted = capacity * (capacity <= SMALL_TABLE_SLOTS ? 4 : 1.5);
    const bits = Math.ceil(Math.log2(wanted));
    this.keys = resizedArray(this.keys, capacity);
    this.cells = resized(this.cells, capacity * 2);
    if (this.buckets.length === 2 ** bits) return;
    this.buckets = new Int32Array(2 ** bits);
    this.bucketShift = Hash.Bits - bits;
    for (let slot = 0; slot < capacity; slot++) {
      const hash = this.cells[slot << 1];
      if (hash !== Hash.Native) this.chain(slot, hash);
    }
  }

  /** Drops every key and all room for keys. */
  clear(): void {
    this.keys = [undefined] as K[];
    this.cells = new Int32Array(2);
    this.buckets = new Int32Array(2);
    this.bucketShift = Hash.Bits - 1;
    this.native = new LargeMap();
    this.missedString = '';
    this.missedHash = Hash.Native;
  }

  private findInt(key: number): number {
    const hash = this.hasher.hashInt(key);
    const { cells } = this;
    let slot = this.buckets[hash >> this.bucketShift];
    while (slot !== Slot.None && (cells[slot << 1] !== hash || this.keys[slot] !== key)) {
      slot = cells[(slot << 1) | 1];
    }
    return slot;
  }

  private findString(key: K & string): number {
    const hash = this.hasher.hashString(key);
    if (hash === Hash.Native) return this.native.get(key) ?? Slot.None;
    const { cells } = this;
    for (
      let slot = this.buckets[hash >> this.bucketShift];
      slot !== Slot.None;
      slot = cells[(slot << 1) | 1]
    ) {
      if (cells[slot << 1] === hash && this.keys[slot] === key) return slot;
    }
    this.missedString = key;
    this.missedHash = hash;
    return Slot.None;
  }

  /** Puts a slot first in its chain, and returns the slot that was first. */
  private chain(slot: number, hash: number): number {
    const bucket = hash >> this.bucketShift;
    const next = this.buckets[bucket];
    this.cells[slot << 1] = hash;
    this.cells[(slot << 1) | 1] = next;
    this.buckets[bucket] = slot;
    return next;
  }

  private place(key: K, hash: number, slot: number): void {
    this.keys[slot] = key;
    if (hash === Hash.Native) this.native.add(key, slot);
    else this.chain(slot, hash);
  }

  /** Changes the hash function if the chain that `added` heads shows it to be doing badly. */
  private checkChain(added: number): void {
    const { cells, keys, hasher } = this;
    let length = 1;
    for (let slot = cells[(added << 1) | 1]; slot !== Slot.None; slot = cells[(slot << 1) | 1]) {
      length++;
      if (cells[slot << 1] !== cells[added << 1]) continue;
      const [first, second] = [keys[added], keys[slot]];
      if (typeof first === 'string' && typeof second === 'string' && hasher.noteCollision(first, second)) {
        return this.rehash();
      }
    }
    if (length <= LONGEST_CHAIN) return;
    hasher.reseed();
    this.rehash();
  }

  private rehash(): void {
    const { cells, keys } = this;
    this.missedHash = Hash.Native;
    this.buckets.fill(Slot.None);
    for (let slot = 0; slot < keys.length; slot++) {
      if (cells[slot << 1] === Hash.Native) continue;
      cells[slot << 1] = Hash.Native;
      this.place(keys[slot], this.hasher.hash(keys[slot]), slot);
    }
  }
}
