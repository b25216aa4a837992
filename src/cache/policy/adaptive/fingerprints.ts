import { fingerprintOf, sampledFingerprintOf } from '../../keys/fingerprint.js';
import type { Measures } from '../../store/measures.js';

/** Hashing a string this short takes no longer than sampling it. */
const LONGEST_ALWAYS_HASHED = 12;
/** With fewer keys, the index learns too slowly which characters tell them apart. */
const FEWEST_ENTRIES_SAMPLED = 8192;

/**
 * Knows a key again after it has left. Hashing a long string whole would be most of a miss's time, so where it can, it
 * builds on the hash that the index has just worked out.
 */
export class Fingerprints {
  private lastText = '';
  private ofLastText = fingerprintOf('');

  of(key: unknown, { store }: Measures): number {
    if (typeof key !== 'string') return fingerprintOf(key);
    const isSampled = key.length > LONGEST_ALWAYS_HASHED && store.room >= FEWEST_ENTRIES_SAMPLED;
    this.lastText = key;
    return (this.ofLastText = isSampled ? sampledFingerprintOf(key, store.index) : fingerprintOf(key));
  }

  /** The same for a key that may well have been the last, as when a write follows a miss. */
  again(key: unknown, measures: Measures): number {
    return typeof key === 'string' && key === this.lastText ? this.ofLastText : this.of(key, measures);
  }
}
