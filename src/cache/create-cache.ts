import { checkBoolean, checkOneOf } from '../util/check.js';
import { AdaptiveCache } from './adaptive-cache.js';
import { Cache } from './cache.js';
import { LFUCache, type LFUCacheOptions } from './lfu-cache.js';
import { LRUCache } from './lru-cache.js';
import { CACHE_CHECKS, checkCacheOptions, pickOptions } from './options/checks.js';
import { POLICIES, type PolicyName } from './policy/policies.js';
import type { CacheOptions } from './options/types.js';

/** Options of {@link createCache}. */
export interface CreateCacheOptions<K, V> extends CacheOptions<K, V> {
  /** The eviction policy. The default is `lru`. */
  policy?: PolicyName | undefined;
}

/** Builds an {@link LFUCache}. */
export function createCache<K = unknown, V = unknown>(
  options: LFUCacheOptions<K, V> & { policy: 'lfu' | 'lfu-aging' },
): LFUCache<K, V>;
/** Builds a cache of any policy, by name. Throws a `TypeError` or `RangeError` that names any bad option. */
export function createCache<K = unknown, V = unknown>(options: CreateCacheOptions<K, V>): Cache<K, V>;
export function createCache<K, V>(options: CreateCacheOptions<K, V> & LFUCacheOptions<K, V>): Cache<K, V> {
  checkCacheOptions(options, { policy: checkOneOf(Object.keys(POLICIES)), aging: checkBoolean });
  const { policy = 'lru', aging = policy === 'lfu-aging' } = options;
  if (policy !== 'lfu' && aging !== (policy === 'lfu-aging')) {
    throw new TypeError(`aging cannot be ${aging} with the policy "${policy}": it is an option of "lfu"`);
  }
  const common = pickOptions<CacheOptions<K, V>>(options, CACHE_CHECKS);
  if (policy === 'lru') return new LRUCache(common);
  if (policy === 'lfu' || policy === 'lfu-aging') return new LFUCache({ ...common, aging });
  if (policy === 'adaptive') return new AdaptiveCache(common);
  return new Cache(new POLICIES[policy](), common);
}
