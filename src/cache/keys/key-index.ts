import { Slot } from '../../slots/slot-list.js';
import { Column, type Steps } from '../../util/columns.js';
import { Chains, Hash } from './chains.js';
import { hashBigInt, hashDouble, nextSeed } from './hash.js';
import { IdentityMap } from './identity-map.js';
import { StringSampler } from './string-sampler.js';

/** Chance does not make a chain this long, so the seed is unlucky or known, and is replaced. */
const LONGEST_CHAIN = 24;
/** While some strings have old hashes, each lookup that had to consider that rehashes this many slots. */
const SLOTS_PER_REHASH = 16;
/** A step of a resize moves this many slots to the new table. */
const SLOTS_PER_STEP = 4096;

const { imul } = Math;

const NO_CHAINS = new Chains(1);

/**
 * Maps keys to slots, with exactly Map's key equality.
 *
 * Numbers, BigInts and strings are in a table of our own, under a random seed: V8 hashes numbers with no seed,
 * BigInts by their low bits and very long strings by their length, so chosen ones can flood a Map. Objects and
 * symbols have random hashes in V8, and go in a Map.
 */
export class KeyIndex<K> {
  readonly keys = new Column<K>();
  private chains = NO_CHAINS;
  /** During a resize, the table that will replace `chains`. It has the slots below `slotsMoved`. */
  private nextChains = NO_CHAINS;
  private slotsMoved = 0;
  private native: IdentityMap<K> | undefined = undefined;
  private seed = nextSeed(0);
  private sampler = new StringSampler();
  /** The slots below this are still to be looked at for old hashes. */
  private unrehashed = 0;
  /** A miss is usually followed by a write of the same string, which then need not be searched for again. */
  private missedString = '';
  private missedHash: number = Hash.None;

  /** The slot of a key, or `Slot.None`. */
  find(key: K): number {
    return typeof key === 'string' ? this.findString(key) : this.findOther(key);
  }

  /**
   * The slot of a key that is about to be written. If it has none, a negative number to pass to `add`, which
   * is good until the next lookup or `add`.
   */
  locate(key: K): number {
    if (typeof key === 'string') {
      if (this.missedHash !== Hash.None && key === this.missedString) return ~this.missedHash;
      return this.findString(key) || ~this.missedHash;
    }
    if (typeof key === 'number' && (key | 0) === key) {
      const hash = this.spread(key);
      return this.findInt(key, hash) || ~hash;
    }
    const hash = this.hashRare(key);
    return this.findRare(key, hash) || ~hash;
  }

  /** Puts a key that `locate` did not find in a slot that has none. */
  add(key: K, located: number, slot: number): void {
    const hash = ~located;
    this.missedHash = Hash.None;
    this.keys.set(slot, key);
    if (hash === Hash.Native) (this.native ??= new IdentityMap()).add(key, slot);
    // A chain of two is common and one of three is rare, so this is a branch that the processor predicts.
    if (this.chains.next(this.chain(slot, hash)) !== Slot.None) this.checkChain(slot);
  }

  /** The same for a slot that has another key. */
  replace(key: K, located: number, slot: number): void {
    this.unlist(slot);
    this.add(key, located, slot);
  }

  remove(slot: number): void {
    this.unlist(slot);
    this.keys.set(slot, undefined as K);
  }

  hasKeyAt(slot: number): boolean {
    return slot < this.chains.capacity && this.chains.hashAt(slot) !== Hash.None;
  }

  /** The key in a slot as Map would give it back: -0 reads as 0. */
  keyAt(slot: number): K {
    const key = this.keys.get(slot);
    return key === 0 ? (0 as K) : key;
  }

  /** Moves a key to a lower slot that has none. A rehash goes downwards, so it cannot miss the key. */
  renumber(from: number, to: number): void {
    const key = this.keys.get(from);
    const hash = this.chains.hashAt(from);
    this.remove(from);
    this.add(key, ~hash, to);
  }

  /** Makes room for the slots below `capacity`. None at or above it may hold a key. */
  *resize(capacity: number): Steps {
    yield* this.keys.resize(capacity);
    const count = Math.min(this.chains.capacity, capacity);
    this.nextChains = new Chains(capacity);
    if (count > SLOTS_PER_STEP) yield* this.nextChains.prepare();
    while (this.slotsMoved < count) {
      yield;
      const end = Math.min(this.slotsMoved + SLOTS_PER_STEP, count);
      this.nextChains.addFrom(this.chains, this.slotsMoved, end);
      this.slotsMoved = end;
    }
    this.chains = this.nextChains;
    this.nextChains = NO_CHAINS;
    this.slotsMoved = 0;
  }

  /** Drops every key, all room for keys, and what was learnt about them. No resize may be under way. */
  clear(): void {
    this.keys.clear();
    this.chains = NO_CHAINS;
    this.native = undefined;
    this.sampler = new StringSampler();
    this.unrehashed = 0;
    this.missedString = '';
    this.missedHash = Hash.None;
  }

  private spread(value: number): number {
    const product = imul(value ^ this.seed, 0x9e3779b1);
    return (imul(product ^ (product >>> 15), 0x85ebca6b) >>> (32 - Hash.Bits)) | 1;
  }

  private hashRare(key: K): number {
    if (typeof key === 'bigint') return this.spread(hashBigInt(key, this.seed));
    if (typeof key === 'number' && !Number.isNaN(key)) return this.spread(hashDouble(key, this.seed));
    return Hash.Native;
  }

  /** Strings, integers and the rest each have a loop of their own, so that V8 sees one type at each comparison. */
  private findOther(key: K): number {
    if (typeof key === 'number' && (key | 0) === key) return this.findInt(key, this.spread(key));
    return this.findRare(key, this.hashRare(key));
  }

  private findInt(key: number, hash: number): number {
    const { chains } = this;
    let slot = chains.first(hash);
    while (slot !== Slot.None && (chains.hashAt(slot) !== hash || this.keys.get(slot) !== key))
      slot = chains.next(slot);
    return slot;
  }

  private findRare(key: K, hash: number): number {
    if (hash === Hash.Native) return this.native?.get(key) ?? Slot.None;
    const { chains } = this;
    let slot = chains.first(hash);
    while (slot !== Slot.None && (chains.hashAt(slot) !== hash || this.keys.get(slot) !== key))
      slot = chains.next(slot);
    return slot;
  }

  /**
   * V8 inlines a whole `get` into its caller only while all that it calls is under about 760 bytes of bytecode, which
   * is worth a tenth of its time. There is little to spare, so anything rare belongs in `findStringSlowly`.
   */
  private findString(key: K & string): number {
    const hash = this.spread(this.sampler.sum(key));
    const slot = this.chains.firstWith(hash);
    if (slot !== Slot.None && this.keys.get(slot) === key) return slot;
    this.missedString = key;
    this.missedHash = hash;
    return slot !== Slot.None || this.sampler.hasOldHashes ? this.findStringSlowly(key, hash, slot) : slot;
  }

  /** Goes on from a key with the same hash, if there was one, and then tries the hashes that `key` used to have. */
  private findStringSlowly(key: K & string, hash: number, confused: number): number {
    const { chains, sampler } = this;
    let hasLearnt = false;
    let slot = confused;
    for (let met = 0; slot !== Slot.None; slot = chains.next(slot)) {
      if (chains.hashAt(slot) !== hash) continue;
      const other = this.keys.get(slot);
      if (slot !== confused && other === key) break;
      if (typeof other === 'string' && other.length === key.length)
        hasLearnt ||= sampler.noteConfusion(key, other, ++met);
    }
    if (hasLearnt) hash = this.hashString(key);
    if (sampler.hasOldHashes) {
      for (let back = sampler.oldLevelsOf(key.length); back > 0 && slot === Slot.None; back--)
        slot = this.findRare(key, this.spread(sampler.sumBefore(key, back)));
      this.rehashSome();
    }
    this.missedHash = slot === Slot.None ? hash : Hash.None;
    return slot;
  }

  /** The hash of a string whose length has a sample. It does not count as a lookup. */
  private hashString(key: string): number {
    return this.spread(this.sampler.sumBefore(key, 0));
  }

  private rehashSome(): void {
    const { sampler, chains } = this;
    if (this.unrehashed === 0) sampler.beginRehash();
    const start = Math.min(this.unrehashed || Infinity, chains.capacity);
    const end = (this.unrehashed = Math.max(start - SLOTS_PER_REHASH, 0));
    for (let slot = start - 1; slot >= end; slot--) {
      const key = this.keys.get(slot);
      if (typeof key === 'string' && sampler.oldLevelsOf(key.length) > 0)
        this.rechain(slot, this.hashString(key));
    }
    if (end === 0) sampler.endRehash();
  }

  private unlist(slot: number): void {
    if (this.unchain(slot) === Hash.Native) this.native!.delete(this.keys.get(slot));
  }

  private chain(slot: number, hash: number): number {
    if (slot < this.slotsMoved) this.nextChains.add(slot, hash);
    return this.chains.add(slot, hash);
  }

  private unchain(slot: number): number {
    if (slot < this.slotsMoved) this.nextChains.remove(slot);
    return this.chains.remove(slot);
  }

  private rechain(slot: number, hash: number): void {
    this.unchain(slot);
    this.chain(slot, hash);
  }

  /** Strings that the sampler confuses are left out of the count: it will learn, and a new seed would not help. */
  private checkChain(added: number): void {
    const { chains } = this;
    let length = 0;
    for (let slot = added; slot !== Slot.None; slot = chains.next(slot)) length++;
    if (length <= LONGEST_CHAIN) return;
    const key = this.keys.get(added);
    if (typeof key === 'string' && this.sampler.canLearn(key.length)) {
      for (let slot = added; slot !== Slot.None; slot = chains.next(slot)) {
        const other = this.keys.get(slot);
        const isAlike = typeof other === 'string' && other.length === key.length;
        if (isAlike && chains.hashAt(slot) === chains.hashAt(added)) length--;
      }
    }
    if (length > LONGEST_CHAIN) this.reseed();
  }

  /** Changes every hash at once. Only someone who knows the seed can bring this about. */
  private reseed(): void {
    const { chains, sampler } = this;
    const hashOf = (key: K): number => {
      if (typeof key === 'string') return this.spread(sampler.sum(key));
      return typeof key === 'number' && (key | 0) === key ? this.spread(key) : this.hashRare(key);
    };
    this.seed = nextSeed(this.seed);
    sampler.reseed();
    // From the highest slot, which is most often the first of its chain and so the quickest to take out.
    for (let slot = chains.capacity - 1; slot > Slot.None; slot--) {
      if (this.hasKeyAt(slot)) this.rechain(slot, hashOf(this.keys.get(slot)));
    }
  }
}
