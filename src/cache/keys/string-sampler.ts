import { nextSeed } from './hash.js';

/** Past this many characters, reading them one by one loses to the hash that V8 keeps in each string. */
const MAX_SAMPLES = 14;
/** How many of the places where two keys differ are taken up at once. */
const SAMPLES_PER_LESSON = 2;

/**
 * Hashes strings by only the characters that tell a cache's keys apart.
 *
 * Keys tend to share most of their text, such as a prefix or a URL pattern, and a few places are enough
 * to separate them. The sampler starts with the length alone and learns a place whenever the index shows
 * it two keys that it confuses. This affects speed only: the index still compares whole keys.
 */
export class StringSampler {
  /** Pairs of a place and its random multiplier. A negative place counts from the end. */
  private readonly samples = new Int32Array(MAX_SAMPLES * 2);
  private used = 0;

  /** The sum of the length and the sampled characters, each times its multiplier. */
  sum(text: string): number {
    const { samples, used } = this;
    const { length } = text;
    let sum = length;
    for (let index = 0; index < used; index += 2) {
      const place = samples[index];
      const at = place + ((place >> 31) & length);
      if (at >= 0 && at < length) sum = (sum + Math.imul(text.charCodeAt(at), samples[index + 1])) | 0;
    }
    return sum;
  }

  /** Learns to tell apart two strings of one length. Returns false if it has no room left to learn. */
  learn(first: string, second: string): boolean {
    if (this.used === this.samples.length) return false;
    const { length } = first;
    const end = Math.min(this.used + SAMPLES_PER_LESSON * 2, this.samples.length);
    for (let at = length - 1; at >= 0 && this.used < end; at--) {
      if (first.charCodeAt(at) === second.charCodeAt(at)) continue;
      // Counted from the nearer end, a place is less likely to shift with the parts that vary in length.
      this.samples[this.used] = at < length / 2 ? at : at - length;
      this.used += 2;
    }
    this.reseed();
    return true;
  }

  reseed(): void {
    let seed = this.samples[1];
    for (let index = 1; index < this.used; index += 2) this.samples[index] = (seed = nextSeed(seed)) | 1;
  }
}
