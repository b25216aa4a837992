import { zeros } from '../../util/typed-arrays.js';
import { hashText, nextSeed } from './hash.js';

/** Past this many characters, reading them one by one costs as much as hashing the whole string. */
const MOST_PLACES = 24;
/** Confusing one lookup in this many with another key is cheaper than sampling one more character. */
const CONFUSION_COST = 40;
/** The most lookups that can be saved up against a burst of confusions. It also bounds a chain's length. */
const MOST_CREDIT = 2048;
/** How many pairs of confused keys choose the next place. */
const PAIRS_PER_VOTE = 10;
/** Samples of shorter strings are found in an array. The others, and any that hash whole strings, are in a Map. */
const LISTED_LENGTHS = 512;

const { imul } = Math;

/** The places by which strings of one length are hashed. */
class Sample {
  /** In the order learnt. */
  readonly places = zeros(Int32Array, MOST_PLACES + 1);
  /** How many places are in use. One past `MOST_PLACES` means the whole string. */
  level = 0;
  /** No stored key is hashed at a lower level than this. */
  oldestLevel = 0;
  /** Since the last confusion. */
  lookups = 0;
  /** Lookups less the cost of confusions. Once it is spent, confused pairs vote for the next place. */
  credit = 0;
  /** For each place, how many of the pairs differ there. */
  votes: Uint8Array | undefined = undefined;
  pairs = 0;

  /** A polynomial of the length and the characters at the first `count` places. */
  sum(text: string, count: number, multiplier: number): number {
    const { places } = this;
    let sum = text.length;
    for (let index = 0; index < count; index++)
      sum = (imul(sum, multiplier) + text.charCodeAt(places[index])) | 0;
    return sum;
  }
}

/**
 * Hashes strings by only the characters that tell a cache's keys apart.
 *
 * Keys share most of their text, such as a prefix or a URL pattern, and among those of one length a few places
 * are enough to separate them. Each length starts with none. When the index often confuses keys of a length,
 * the sampler adds the place at which most of those differ. This affects speed only: the index still compares
 * whole keys.
 */
export class StringSampler {
  /** Whether some stored keys may have a hash from before the last place was learnt. */
  hasOldHashes = false;
  private seed = nextSeed(0) | 1;
  private listed: (Sample | undefined)[] = [undefined];
  private byLength: Map<number, Sample> | undefined = undefined;
  /** The samples that have learnt a place since `beginRehash`, and the levels of those that had before it. */
  private learnt: Sample[] = [];
  private rehashing: [sample: Sample, level: number][] = [];

  /** The string's hash at its length's present level. Counts as a lookup. */
  sum(text: string): number {
    const sample = this.listed[text.length];
    if (sample === undefined) return this.sumUnlisted(text);
    sample.lookups++;
    return sample.sum(text, sample.level, this.seed);
  }

  /** False once strings of this length are hashed whole. */
  canLearn(length: number): boolean {
    return (this.sampleOf(length)?.level ?? 0) <= MOST_PLACES;
  }

  /** How many earlier levels a stored key of this length may be hashed at. */
  oldLevelsOf(length: number): number {
    const sample = this.sampleOf(length);
    return sample === undefined ? 0 : sample.level - sample.oldestLevel;
  }

  /** The hash that the string had `levels` levels ago. Its length has a sample. */
  sumBefore(text: string, levels: number): number {
    const sample = this.sampleOf(text.length)!;
    const level = sample.level - levels;
    return level > MOST_PLACES ? hashText(text, this.seed) : sample.sum(text, level, this.seed);
  }

  /**
   * Notes that a lookup of `text` met another string of the same length and hash. Returns true if that length's
   * hashes have changed as a result.
   * @param met - How many such strings the lookup has met, this one included.
   */
  noteConfusion(text: string, other: string, met: number): boolean {
    if (!this.canLearn(text.length)) return false;
    const sample = this.sampleOf(text.length) ?? this.addSample(text.length);
    if (sample.votes === undefined) {
      sample.credit = Math.min(sample.credit + sample.lookups, MOST_CREDIT) - CONFUSION_COST * met;
      sample.lookups = 0;
      if (sample.credit > -CONFUSION_COST * 2) return false;
    }
    const votes = (sample.votes ??= new Uint8Array(text.length));
    for (let at = 0; at < votes.length; at++) if (text.charCodeAt(at) !== other.charCodeAt(at)) votes[at]++;
    if (++sample.pairs < PAIRS_PER_VOTE) return false;
    this.learn(sample, votes);
    return true;
  }

  /** The index starts to go through its keys, and will hash each anew whose length has old levels. */
  beginRehash(): void {
    this.rehashing = this.learnt.map((sample) => [sample, sample.level]);
    this.learnt = [];
  }

  /** The index has been through all of its keys since `beginRehash`. */
  endRehash(): void {
    for (const [sample, level] of this.rehashing) sample.oldestLevel = level;
    this.rehashing = [];
    this.hasOldHashes = this.learnt.length > 0;
  }

  reseed(): void {
    this.seed = nextSeed(this.seed) | 1;
  }

  private sampleOf(length: number): Sample | undefined {
    return this.listed[length] ?? this.byLength?.get(length);
  }

  private sumUnlisted(text: string): number {
    const sample = this.sampleOf(text.length);
    if (sample === undefined) return text.length;
    sample.lookups++;
    return this.sumBefore(text, 0);
  }

  private addSample(length: number): Sample {
    const sample = new Sample();
    if (length >= LISTED_LENGTHS) {
      (this.byLength ??= new Map()).set(length, sample);
    } else {
      while (this.listed.length <= length) this.listed.push(undefined);
      this.listed[length] = sample;
    }
    return sample;
  }

  private learn(sample: Sample, votes: Uint8Array): void {
    // Among equals the last, since the end of an id changes most.
    let best = 0;
    for (let at = 1; at < votes.length; at++) if (votes[at] >= votes[best]) best = at;
    sample.places[sample.level++] = best;
    if (sample.level > MOST_PLACES && votes.length < LISTED_LENGTHS) {
      this.listed[votes.length] = undefined;
      (this.byLength ??= new Map()).set(votes.length, sample);
    }
    sample.votes = undefined;
    sample.pairs = sample.credit = sample.lookups = 0;
    this.learnt.push(sample);
    this.hasOldHashes = true;
  }
}
