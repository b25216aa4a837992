import type { Shape } from '../cache/tap.js';

/** The size that a cache's alternatives are measured against. */
export interface Base {
  readonly unit: 'entries' | 'bytes';
  readonly size: number;
  /** If not, the cache has no limit of its own, and `size` is what it holds. */
  readonly isLimit: boolean;
}

/** A size this far under a recent peak is taken for a dip, as after a `clear`. */
const DIP = 0.75;
/** A peak is recent for one or two eras. Each has this many lookups, or this many for each entry. */
const LOOKUPS_PER_ERA = 2 ** 16;
const LOOKUPS_PER_ENTRY = 16;

/** Follows a cache's limit, or else its size. */
export class BaseFinder {
  private peak = 0;
  private lastPeak = 0;
  private entries = 0;
  private eraBegan = 0;

  /** @param requests - The cache's lookups so far. */
  baseOf({ max, maxSize, size, calculatedSize, hasBudget }: Shape, requests: number): Base {
    if (maxSize !== Infinity) return { unit: 'bytes', size: maxSize, isLimit: true };
    if (max !== Infinity) return { unit: 'entries', size: max, isLimit: true };
    if (requests - this.eraBegan > Math.max(LOOKUPS_PER_ERA, this.entries * LOOKUPS_PER_ENTRY)) {
      this.lastPeak = this.peak;
      this.peak = this.entries = 0;
      this.eraBegan = requests;
    }
    const held = hasBudget ? calculatedSize : size;
    this.peak = Math.max(this.peak, held);
    this.entries = Math.max(this.entries, size);
    const peak = Math.max(this.peak, this.lastPeak);
    return { unit: hasBudget ? 'bytes' : 'entries', size: held < peak * DIP ? peak : held, isLimit: false };
  }
}
