import type { Hasher } from '../keys/fingerprint.js';
import type { Costs } from './costs.js';
import type { Sizes } from './sizes.js';

/** The cache's limits, and its entries' keys, sizes and costs. A policy only reads them. */
export interface Measures {
  readonly store: {
    readonly size: number;
    /** How many entries fit in the memory that the cache has now. */
    readonly room: number;
    readonly max: number;
    readonly index: Hasher & { keyAt(slot: number): unknown };
  };
  /** The size that the cache can expect to fill: its `maxSize`, or its part of a budget if that is less. */
  readonly workingSize: number;
  readonly sizes: Sizes | undefined;
  readonly costs: Costs | undefined;
}
