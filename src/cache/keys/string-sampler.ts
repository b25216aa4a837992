import { nextSeed } from './hash.js';

/** Past this many characters, reading them one by one loses to the hash that V8 keeps in each string. */
const MAX_SAMPLES = 14;

/**
 * Hashes strings by only the characters that tell a cache's keys apart.
 *
 * Keys tend to share most of their text, such as a prefix or a URL pattern, and a few places are enough
 * to separate them. The sampler starts with the length alone and learns a place whenever the index shows
 * it two keys that it confuses. This affects speed only: the index still compares whole keys.
 */
export class StringSampler {
  /** A negative place counts from the end. */
  private readonly places = new Int32Array(MAX_SAMPLES);
  private used = 0;
  private multiplier = nextSeed(0) | 1;

  /** A polynomial of the length and the sampled characters, in a random multiplier. */
  sum(text: string): number {
    const { places, used, multiplier } = this;
    const { length } = text;
    let sum = length;
    for (let index = 0; index < used; index++) {
      const place = places[index];
      const at = (place + ((place >> 31) & length)) >>> 0;
      if (at < length) sum = (Math.imul(sum, multiplier) + text.charCodeAt(at)) | 0;
    }
    return sum;
  }

  /** Learns one place at which two strings of one length differ. Returns false if it has no room left to learn. */
  learn(first: string, second: string): boolean {
    if (this.used === MAX_SAMPLES) return false;
    const { length } = first;
    let at = length - 1;
    while (at > 0 && first.charCodeAt(at) === second.charCodeAt(at)) at--;
    // Counted from the nearer end, a place is less likely to shift with the parts that vary in length.
    this.places[this.used++] = at < length / 2 ? at : at - length;
    this.reseed();
    return true;
  }

  reseed(): void {
    this.multiplier = nextSeed(this.multiplier) | 1;
  }
}
