import { hashBigInt, hashDouble, hashText, nextSeed } from './hash.js';
import { StringSampler } from './string-sampler.js';

export const enum Hash {
  /** Stands in for the hash of a key that belongs in a native Map. */
  Native = 0,
  /** Hashes are positive and this short, so that V8 never has to box one. */
  Bits = 30,
}

/** Without the sampler, strings up to this length are still quicker to hash here than in a Map. */
const LONGEST_SHORT_STRING = 16;
/** V8 hashes longer strings by their length alone, so in a Map they collide. */
const LONGEST_V8_HASHED_STRING = 16383;
/** Confusing one new string in this many with a stored one is cheaper than sampling more characters. */
const CONFUSION_COST = 12;
const CONFUSION_ALLOWANCE = 4 * CONFUSION_COST;

/**
 * Decides where a key is kept, and hashes those that go in the index's own table.
 *
 * V8 hashes numbers without a seed and BigInts by their low bits, so chosen ones can flood a Map. They are
 * always hashed here. Objects and symbols have random hashes in V8, and go in the Map.
 */
export class KeyHasher {
  private seed = nextSeed(0);
  private sampler: StringSampler | undefined = new StringSampler();
  private confusion = 0;

  hash(key: unknown): number {
    if (typeof key === 'string') return this.hashString(key);
    if (typeof key === 'number' && (key | 0) === key) return this.hashInt(key);
    return this.hashRare(key);
  }

  hashInt(key: number): number {
    const spread = Math.imul(key ^ this.seed, 0x9e3779b1);
    return (Math.imul(spread ^ (spread >>> 15), 0x85ebca6b) >>> (32 - Hash.Bits)) | 1;
  }

  hashString(key: string): number {
    return this.sampler === undefined ? this.hashWhole(key) : this.hashInt(this.sampler.sum(key));
  }

  /** Notes that a new string's hash was its own. */
  noteDistinct(): void {
    if (this.confusion > 0) this.confusion--;
  }

  /** Notes that two strings share a hash. Returns true if hashes have changed as a result. */
  noteCollision(first: string, second: string): boolean {
    const { sampler } = this;
    if (sampler === undefined || first.length !== second.length) return false;
    if (sampler.sum(first) !== sampler.sum(second)) return false;
    this.confusion += CONFUSION_COST;
    if (this.confusion <= CONFUSION_ALLOWANCE) return false;
    this.confusion = 0;
    if (!sampler.learn(first, second)) this.sampler = undefined;
    return true;
  }

  reseed(): void {
    this.seed = nextSeed(this.seed);
    this.sampler?.reseed();
  }

  private hashWhole(key: string): number {
    const isForMap = key.length > LONGEST_SHORT_STRING && key.length <= LONGEST_V8_HASHED_STRING;
    return isForMap ? Hash.Native : this.hashInt(hashText(key, this.seed));
  }

  private hashRare(key: unknown): number {
    if (typeof key === 'bigint') return this.hashInt(hashBigInt(key, this.seed));
    if (typeof key === 'number' && !Number.isNaN(key)) return this.hashInt(hashDouble(key, this.seed));
    return Hash.Native;
  }
}
