import { Cache } from './cache.js';
import { checkCacheOptions } from './options/checks.js';
import { AdaptivePolicy } from './policy/adaptive/adaptive.js';
import { CostAdaptivePolicy } from './policy/adaptive/with-costs.js';
import type { CacheConfig, CacheOptions } from './options/types.js';

/**
 * A cache that weighs how often an entry is used against how recently, and shifts that balance with the workload. On
 * most traffic it misses less than LRU or LFU, and scans and loops do not flush it.
 *
 * Which entry it evicts may change between releases. With thousands of long strings as keys, its hits also vary a
 * little from run to run, since their hashes have a random seed. What it remembers of evicted keys keeps none alive.
 */
export class AdaptiveCache<K = unknown, V = unknown> extends Cache<K, V> {
  /** Throws a `TypeError` or `RangeError` that names any bad or unknown option. */
  constructor(options: CacheConfig<K, V>);
  /** The same, with {@link CacheOptions}. */
  constructor(options: CacheOptions<K, V>);
  constructor(options: CacheConfig<K, V>) {
    checkCacheOptions(options);
    super(options.cost === undefined ? new AdaptivePolicy() : new CostAdaptivePolicy(), options);
  }
}
