import { checkBoolean, checkOneOf } from '../util/check.js';
import { AdaptiveCache } from './adaptive-cache.js';
import { Cache } from './cache.js';
import { LFUCache, type LFUCacheConfig, type LFUCacheOptions } from './lfu-cache.js';
import { LRUCache } from './lru-cache.js';
import { CACHE_CHECKS, checkCacheOptions, pickOptions } from './options/checks.js';
import { CustomPolicy, type EvictionPolicy } from './policy/custom.js';
import { POLICIES, type BuiltInPolicy, type PolicyName } from './policy/policies.js';
import type { CacheConfig, CacheOptions } from './options/types.js';

/** Options of {@link createCache}. */
export interface CreateCacheOptions<K, V> extends CacheOptions<K, V> {
  /** The eviction policy. The default is `lru`. */
  policy?: PolicyName | undefined;
}

/** All the options of {@link createCache}. */
export interface CreateCacheConfig<K, V> extends CacheConfig<K, V> {
  /** A policy's name, or a function that makes a policy for this cache alone and is called once. The default is `lru`. */
  policy?: (() => EvictionPolicy<K>) | BuiltInPolicy | undefined;
}

/** @internal */
export function checkPolicy(name: string, value: unknown): void {
  if (typeof value !== 'function') checkOneOf(Object.keys(POLICIES))(name, value);
}

/** Builds an {@link LFUCache}. */
export function createCache<K = unknown, V = unknown>(
  options: LFUCacheConfig<K, V> & { policy: 'lfu' | 'lfu-aging' },
): LFUCache<K, V>;
/** The same, with {@link LFUCacheOptions}. */
export function createCache<K = unknown, V = unknown>(
  options: LFUCacheOptions<K, V> & { policy: 'lfu' | 'lfu-aging' },
): LFUCache<K, V>;
/** Builds a cache of any policy, or with one of your own. Throws a `TypeError` or `RangeError` that names any bad option. */
export function createCache<K = unknown, V = unknown>(options: CreateCacheConfig<K, V>): Cache<K, V>;
/** The same, with {@link CreateCacheOptions}. */
export function createCache<K = unknown, V = unknown>(options: CreateCacheOptions<K, V>): Cache<K, V>;
export function createCache<K, V>(options: CreateCacheConfig<K, V> & LFUCacheConfig<K, V>): Cache<K, V> {
  checkCacheOptions(options, { policy: checkPolicy, aging: checkBoolean });
  const { policy = 'lru', aging = policy === 'lfu-aging' } = options;
  if (policy !== 'lfu' && aging !== (policy === 'lfu-aging')) {
    const name = typeof policy === 'string' ? policy : 'custom';
    throw new TypeError(`aging cannot be ${aging} with the policy "${name}": it is an option of "lfu"`);
  }
  const common = pickOptions<CacheConfig<K, V>>(options, CACHE_CHECKS);
  if (typeof policy === 'function') return new Cache(new CustomPolicy(policy()), common);
  if (policy === 'lru') return new LRUCache(common);
  if (policy === 'lfu' || policy === 'lfu-aging') return new LFUCache({ ...common, aging });
  if (policy === 'adaptive') return new AdaptiveCache(common);
  return new Cache(new POLICIES[policy](), common);
}
