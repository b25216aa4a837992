import { imul } from '../../util/math.js';
import { Hash, hashText, spread } from './hash.js';

/** The places by which strings of one length are hashed. Learning more places makes a new sample. */
export class Sample {
  /** Since the last confusion. */
  lookups = 0;
  /** Lookups less the cost of confusions. Once it is spent, confused pairs vote for the next places. */
  credit = 0;
  /** For each place, a bit for each of the pairs that differ there. */
  votes: Uint16Array | undefined = undefined;
  pairs = 0;
  // Most lengths need four places or more. Reading those without a loop makes a hit a twentieth faster.
  private readonly first: number;
  private readonly second: number;
  private readonly third: number;
  private readonly fourth: number;
  private readonly count: number;

  /**
   * @param places - An even number of them.
   * @param spares - Other places at which keys were seen to differ.
   * @param older - The sample before this one, for as long as a stored key may still have its hash.
   */
  constructor(
    readonly places: readonly number[],
    readonly spares: readonly number[],
    public older: Sample | undefined,
  ) {
    this.count = places.length;
    this.first = places[0] ?? 0;
    this.second = places[1] ?? 0;
    this.third = places[2] ?? 0;
    this.fourth = places[3] ?? 0;
  }

  /** Hashes a string's length and its characters at the places. It is not empty, and the seed is odd. */
  hash(text: string, length: number, seed: number): number {
    let sum = imul(length, seed) ^ (text.charCodeAt(this.first) << 8) ^ text.charCodeAt(this.second);
    sum = imul(sum, seed) ^ (text.charCodeAt(this.third) << 8) ^ text.charCodeAt(this.fourth);
    for (let at = 4; at < this.count; at += 2)
      sum = imul(sum, seed) ^ (text.charCodeAt(this.places[at]) << 8) ^ text.charCodeAt(this.places[at + 1]);
    sum = imul(sum, seed);
    return (imul(sum ^ (sum >>> 15), 0x85ebca6b) >>> (32 - Hash.Bits)) | 1;
  }
}

/** For strings that a few places cannot tell apart. */
export class WholeSample extends Sample {
  constructor(older: Sample | undefined) {
    super([], [], older);
  }

  override hash(text: string, _length: number, seed: number): number {
    return spread(hashText(text, seed), seed);
  }
}
