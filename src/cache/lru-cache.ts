import { Cache } from './cache.js';
import { checkCacheOptions } from './options/checks.js';
import { LruPolicy } from './policy/textbook/lru.js';
import type { CacheConfig, CacheOptions } from './options/types.js';

/**
 * A cache that evicts the least recently used entry. It iterates from the most recently used.
 * @example
 * ```ts
 * const users = new LRUCache<string, User>({ max: 10_000, ttl: 60_000 });
 * const user = await users.fetch(id, loadUser);
 * ```
 */
export class LRUCache<K = unknown, V = unknown> extends Cache<K, V> {
  /** Throws a `TypeError` or `RangeError` that names any bad or unknown option. */
  constructor(options: CacheConfig<K, V>);
  /** The same, with {@link CacheOptions}. */
  constructor(options: CacheOptions<K, V>);
  constructor(options: CacheConfig<K, V>) {
    checkCacheOptions(options);
    super(new LruPolicy(), options);
  }
}
