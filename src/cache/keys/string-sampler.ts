import { min } from '../../util/math.js';
import { Sample, WholeSample } from './sample.js';

/** Past this many characters, reading them one by one costs as much as hashing the whole string. */
const MOST_PLACES = 24;
/** Confusing one lookup in this many with another key is cheaper than sampling two more characters. */
const CONFUSION_COST = 20;
/** The most lookups that can be saved up against a burst of confusions. It also bounds a chain's length. */
const MOST_CREDIT = 2048;
/** How many of the next best places a sample keeps for fingerprints. */
const SPARE_PLACES = 4;
/** How many pairs of confused keys choose the next places. Each has a bit in a vote. */
const PAIRS_PER_VOTE = 16;
/**
 * Samples of shorter strings are found in an array, and the others in a Map. Votes take more memory than a key,
 * so among longer strings one pair decides.
 */
export const LISTED_LENGTHS = 512;

/** These serve every length that has not been confused, and the empty string. They learn nothing. */
const NO_PLACES = new Sample([], [], undefined);
const OF_EMPTY = new WholeSample(undefined);

/**
 * Learns which characters tell a cache's keys apart, so that strings can be hashed by those alone.
 *
 * Keys share most of their text, such as a prefix or a URL pattern, and among those of one length a few places
 * are enough to separate them. Each length starts with none. When the index often confuses keys of a length,
 * the sampler adds the two places at which most of those differ. This affects speed only: the index still compares
 * whole keys.
 */
export class StringSampler {
  /** By length. It has gaps, which `sampleOf` fills. */
  readonly listed: (Sample | undefined)[] = [OF_EMPTY];
  private long: Map<number, Sample> | undefined = undefined;
  /** The samples that were made since `beginRehash`, and those made before it. */
  private learnt: Sample[] | undefined = undefined;
  private rehashing: Sample[] | undefined = undefined;

  /** How many samples there are beyond the array, whose size has a limit. */
  get longCount(): number {
    return this.long?.size ?? 0;
  }

  sampleOf(length: number): Sample {
    return this.listed[length] ?? this.long?.get(length) ?? NO_PLACES;
  }

  /** False once strings of this length are hashed whole. */
  canLearn(length: number): boolean {
    return !(this.sampleOf(length) instanceof WholeSample);
  }

  /**
   * Notes that a lookup of `text` met another string of the same length and hash. That may give the length a new sample.
   * @param met - How many such strings the lookup has met, this one included.
   */
  noteConfusion(text: string, other: string, met: number): void {
    const { length } = text;
    if (!this.canLearn(length)) return;
    let sample = this.sampleOf(length);
    if (sample === NO_PLACES) this.setSample(length, (sample = new Sample([], [], undefined)));
    if (!sample.votes) {
      sample.credit = min(sample.credit + sample.lookups, MOST_CREDIT) - CONFUSION_COST * met;
      sample.lookups = 0;
      if (sample.credit > -CONFUSION_COST * 2) return;
    }
    const votes = (sample.votes ??= new Uint16Array(length));
    for (let at = 0; at < length; at++)
      if (text.charCodeAt(at) !== other.charCodeAt(at)) votes[at] |= 1 << sample.pairs;
    if (++sample.pairs === PAIRS_PER_VOTE || length >= LISTED_LENGTHS) this.learn(sample, votes);
  }

  /** The index starts to go through its keys, and will hash each anew whose sample has an older one. */
  beginRehash(): void {
    this.rehashing = this.learnt;
    this.learnt = undefined;
  }

  /** The index has been through all of its keys since `beginRehash`. */
  endRehash(): void {
    for (const sample of this.rehashing ?? []) sample.older = undefined;
    this.rehashing = undefined;
  }

  /** Drops the samples of long strings, but for these lengths. */
  keepOnly(lengths: Set<number>): void {
    this.long = new Map([...this.long!].filter(([length]) => lengths.has(length)));
  }

  clear(): void {
    this.listed.length = 1;
    this.long = undefined;
    this.learnt = this.rehashing = undefined;
  }

  private setSample(length: number, sample: Sample): void {
    if (length >= LISTED_LENGTHS) return void (this.long ??= new Map()).set(length, sample);
    while (this.listed.length <= length) this.listed.push(undefined);
    this.listed[length] = sample;
  }

  private learn(older: Sample, votes: Uint16Array): void {
    const [first, second, ...spares] = winnersOf(votes, 2 + SPARE_PLACES);
    const places = older.places.concat(first, second);
    const sample = places.length > MOST_PLACES ? new WholeSample(older) : new Sample(places, spares, older);
    older.votes = undefined;
    this.setSample(votes.length, sample);
    (this.learnt ??= []).push(sample);
  }
}

/**
 * Each next winner is the place at which most pairs differ, of those that no winner has told apart yet. Among equals
 * it is the one at which most of all pairs do, and then the last, since the end of an id changes most.
 */
function winnersOf(votes: Uint16Array, count: number): number[] {
  let settled = 0;
  const scoreAt = (at: number): number => bitsIn(votes[at] & ~settled) * 32 + bitsIn(votes[at]);
  return Array.from({ length: count }, () => {
    let best = 0;
    for (let at = 1; at < votes.length; at++) if (votes[at] !== 0 && scoreAt(at) >= scoreAt(best)) best = at;
    settled |= votes[best];
    votes[best] = 0;
    return best;
  });
}

function bitsIn(bits: number): number {
  let count = 0;
  for (; bits !== 0; bits &= bits - 1) count++;
  return count;
}
