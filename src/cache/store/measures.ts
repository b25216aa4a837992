import type { Costs } from './costs.js';
import type { Sizes } from './sizes.js';

/** The cache's limits, and its entries' sizes and costs. A policy only reads them. */
export interface Measures {
  readonly size: number;
  readonly max: number;
  readonly maxSize: number;
  readonly sizes: Sizes | undefined;
  readonly costs: Costs | undefined;
}
