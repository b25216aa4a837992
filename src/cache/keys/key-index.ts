import { Slot } from '../../slots/slot-list.js';
import { Column, type Steps } from '../../util/columns.js';
import { max, min } from '../../util/math.js';
import { Chains } from './chains.js';
import { Hash, hashBigInt, hashDouble, nextSeed, spread } from './hash.js';
import { IdentityMap } from './identity-map.js';
import type { Sample } from './sample.js';
import { StringSampler } from './string-sampler.js';

/** Chance does not make a chain this long, so the seed is unlucky or known, and is replaced. */
const LONGEST_CHAIN = 24;
/** Each lookup that has to consider an old hash rehashes this many slots. */
const SLOTS_PER_REHASH = 16;
/** A step of a resize moves this many slots to the new table. */
const SLOTS_PER_STEP = 4096;

const NO_CHAINS = new Chains();

/**
 * Maps keys to slots, with exactly Map's key equality.
 *
 * Deleting from and adding to a Map would be most of an eviction's cost. So numbers, BigInts and strings are in a
 * table of our own, whose links run through the slots. It has a random seed: V8 hashes numbers with no seed,
 * BigInts by their low bits and very long strings by their length, so chosen ones can flood a Map. Objects and
 * symbols have random hashes in V8, and go in a Map.
 *
 * It is its own table, and holds the sampler's array, because each object on a lookup's way adds to its time.
 */
export class KeyIndex<K> extends Chains {
  readonly keys = new Column<K>();
  /** During a resize, the table that will replace this one. It has the slots below `slotsMoved`. */
  private nextChains = NO_CHAINS;
  private slotsMoved = 0;
  private native: IdentityMap<K> | undefined = undefined;
  private seed = nextSeed(0) | 1;
  readonly sampler = new StringSampler();
  private readonly samples = this.sampler.listed;
  /** The slots below this are still to be looked at for old hashes. */
  private unrehashed = 0;
  /** A miss is usually followed by a write of the same key, which then need not be searched for again. No object is kept. */
  private missedKey: unknown = NaN;
  private missedHash: number = Hash.None;

  /** The slot of a key, or `Slot.None`. A miss leaves the key's hash in `missedHash`. */
  find(key: K): number {
    return typeof key === 'string' ? this.findString(key) : this.findOther(key);
  }

  /**
   * The slot of a key that is about to be written. If it has none, a negative number to pass to `add`, which
   * is good until the next lookup or `add`.
   */
  locate(key: K): number {
    if (this.missedHash !== Hash.None && key === this.missedKey) return ~this.missedHash;
    return this.find(key) || ~this.missedHash;
  }

  /** A string's hash, which is quick right after a miss on it. It changes as the index learns. */
  hashAgain(key: string): number {
    return this.missedHash !== Hash.None && key === this.missedKey ? this.missedHash : this.hashString(key);
  }

  /** Puts a key that `locate` did not find in a slot that has none. */
  add(key: K, located: number, slot: number): void {
    const hash = ~located;
    this.missedHash = Hash.None;
    this.keys.set(slot, key);
    if (hash === Hash.Native) (this.native ??= new IdentityMap()).add(key, slot);
    // A chain of two is common and one of three is rare, so this is a branch that the processor predicts.
    if (this.next(this.chain(slot, hash)) !== Slot.None) this.checkChain(slot);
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
    return slot < this.capacity && this.hashAt(slot) !== Hash.None;
  }

  /** The key in a slot as Map would give it back: -0 reads as 0. */
  keyAt(slot: number): K {
    const key = this.keys.get(slot);
    return key === 0 ? (0 as K) : key;
  }

  /** Moves a key to a lower slot that has none. A rehash goes downwards, so it cannot miss the key. */
  renumber(from: number, to: number): void {
    const key = this.keys.get(from);
    const hash = this.hashAt(from);
    this.remove(from);
    this.add(key, ~hash, to);
  }

  /** Makes room for the slots below `capacity`. None at or above it may hold a key. */
  *resize(capacity: number): Steps {
    yield* this.keys.resize(capacity);
    const count = min(this.capacity, capacity);
    this.nextChains = Chains.for(capacity);
    if (count > SLOTS_PER_STEP) yield* this.nextChains.prepare();
    while (this.slotsMoved < count) {
      yield;
      const end = min(this.slotsMoved + SLOTS_PER_STEP, count);
      this.nextChains.addFrom(this, this.slotsMoved, end);
      this.slotsMoved = end;
    }
    this.become(this.nextChains);
    this.nextChains = NO_CHAINS;
    this.slotsMoved = 0;
    this.dropUnusedSamples();
  }

  /** Drops every key, all room for keys, and what was learnt about them. No resize may be under way. */
  clear(): void {
    this.keys.clear();
    this.become(NO_CHAINS);
    this.native = undefined;
    this.sampler.clear();
    this.unrehashed = 0;
    this.missedKey = NaN;
    this.missedHash = Hash.None;
  }

  private hashRare(key: K): number {
    if (typeof key === 'bigint') return spread(hashBigInt(key, this.seed), this.seed);
    if (typeof key === 'number' && !Number.isNaN(key)) return spread(hashDouble(key, this.seed), this.seed);
    return Hash.Native;
  }

  /** Strings, integers and the rest each have a loop of their own, so that V8 sees one type at each comparison. */
  private findOther(key: K): number {
    if (typeof key !== 'number' || (key | 0) !== key) {
      this.missedKey = NaN;
      return this.findRare(key, (this.missedHash = this.hashRare(key)));
    }
    const { cells } = this;
    const hash = spread(key, this.seed);
    let slot = this.buckets[hash >> this.shift];
    while (slot !== Slot.None && (cells[slot << 1] !== hash || this.keys.get(slot) !== key))
      slot = cells[(slot << 1) | 1];
    if (slot !== Slot.None) return slot;
    this.missedKey = key;
    this.missedHash = hash;
    return slot;
  }

  private findRare(key: K, hash: number): number {
    if (hash === Hash.Native) return this.native?.get(key) ?? Slot.None;
    let slot = this.first(hash);
    while (slot !== Slot.None && (this.hashAt(slot) !== hash || this.keys.get(slot) !== key))
      slot = this.next(slot);
    return slot;
  }

  /**
   * V8 inlines only about 900 bytes of bytecode into one function, and a `get` has few to spare. So the chain is
   * walked here and not by calls, and anything rare belongs in `findStringSlowly`.
   */
  private findString(key: K & string): number {
    const { length } = key;
    const sample = this.samples[length] ?? this.sampler.sampleOf(length);
    const hash = sample.hash(key, length, this.seed);
    const { cells } = this;
    let slot = this.buckets[hash >> this.shift];
    sample.lookups++;
    while (slot !== Slot.None && cells[slot << 1] !== hash) slot = cells[(slot << 1) | 1];
    if (slot !== Slot.None && this.keys.get(slot) === key) return slot;
    this.missedKey = key;
    this.missedHash = hash;
    return slot !== Slot.None || sample.older !== undefined ? this.findStringSlowly(key, hash, slot) : slot;
  }

  /** Goes on from a key with the same hash, if there was one, and then tries the hashes that `key` used to have. */
  private findStringSlowly(key: K & string, hash: number, confused: number): number {
    const { sampler } = this;
    const { length } = key;
    const before = sampler.sampleOf(length);
    let slot = confused;
    for (let met = 0; slot !== Slot.None; slot = this.next(slot)) {
      if (this.hashAt(slot) !== hash) continue;
      const other = this.keys.get(slot);
      if (slot !== confused && other === key) break;
      if (typeof other === 'string' && other.length === length && sampler.sampleOf(length) === before)
        sampler.noteConfusion(key, other, ++met);
    }
    const sample = sampler.sampleOf(length);
    if (sample !== before) {
      hash = this.hashString(key);
      this.dropUnusedSamples();
    }
    if (sample.older) {
      if (slot === Slot.None) slot = this.findByOldHash(key, sample);
      this.rehashSome();
    }
    this.missedHash = slot === Slot.None ? hash : Hash.None;
    return slot;
  }

  private findByOldHash(key: K & string, { older }: Sample): number {
    if (!older) return Slot.None;
    return this.findRare(key, older.hash(key, key.length, this.seed)) || this.findByOldHash(key, older);
  }

  /** It does not count as a lookup. */
  private hashString(key: string): number {
    return this.sampler.sampleOf(key.length).hash(key, key.length, this.seed);
  }

  /** Keeps the samples in proportion to the slots. Only a small cache can meet that many lengths, so the pause is short. */
  private dropUnusedSamples(): void {
    if (this.sampler.longCount <= this.capacity * 2) return;
    const lengths = this.keys.toArray().map((key) => (typeof key === 'string' ? key.length : 0));
    this.sampler.keepOnly(new Set(lengths));
    this.missedHash = Hash.None;
  }

  private rehashSome(): void {
    const { sampler } = this;
    if (this.unrehashed === 0) sampler.beginRehash();
    const start = min(this.unrehashed || Infinity, this.capacity);
    const end = (this.unrehashed = max(start - SLOTS_PER_REHASH, 0));
    for (let slot = start - 1; slot >= end; slot--) {
      const key = this.keys.get(slot);
      if (typeof key === 'string' && sampler.sampleOf(key.length).older)
        this.rechain(slot, this.hashString(key));
    }
    if (end === 0) sampler.endRehash();
  }

  private unlist(slot: number): void {
    if (this.unchain(slot) === Hash.Native) this.native!.delete(this.keys.get(slot));
  }

  private chain(slot: number, hash: number): number {
    if (slot < this.slotsMoved) this.nextChains.link(slot, hash);
    return this.link(slot, hash);
  }

  private unchain(slot: number): number {
    if (slot < this.slotsMoved) this.nextChains.unlink(slot);
    return this.unlink(slot);
  }

  private rechain(slot: number, hash: number): void {
    this.unchain(slot);
    this.chain(slot, hash);
  }

  /** Strings that the sampler confuses are left out of the count: it will learn, and a new seed would not help. */
  private checkChain(added: number): void {
    let length = 0;
    for (let slot = added; slot !== Slot.None; slot = this.next(slot)) length++;
    if (length <= LONGEST_CHAIN) return;
    const key = this.keys.get(added);
    if (typeof key === 'string' && this.sampler.canLearn(key.length)) {
      for (let slot = added; slot !== Slot.None; slot = this.next(slot)) {
        const other = this.keys.get(slot);
        const isAlike = typeof other === 'string' && other.length === key.length;
        if (isAlike && this.hashAt(slot) === this.hashAt(added)) length--;
      }
    }
    if (length > LONGEST_CHAIN) this.reseed();
  }

  /** Changes every hash at once. Only someone who knows the seed can bring this about. */
  private reseed(): void {
    const hashOf = (key: K): number => {
      if (typeof key === 'string') return this.hashString(key);
      return typeof key === 'number' && (key | 0) === key ? spread(key, this.seed) : this.hashRare(key);
    };
    this.seed = nextSeed(this.seed) | 1;
    // From the highest slot, which is most often the first of its chain and so the quickest to take out.
    for (let slot = this.capacity - 1; slot > Slot.None; slot--) {
      if (this.hasKeyAt(slot)) this.rechain(slot, hashOf(this.keys.get(slot)));
    }
  }
}
