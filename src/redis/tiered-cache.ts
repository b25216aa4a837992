import type { AnyFunction } from '../cache/calls.js';
import { Door, INNER_CACHE } from '../cache/door.js';
import { FLEET_CACHE, type FleetMemoizeOptions } from '../cache/fleet-cache.js';
import { nameCache } from '../cache/named-caches.js';
import { hitRatioOf } from '../cache/store/hit-ratio.js';
import { checkKeys, checkLifetime, copyFetchOptions } from '../cache/options/checks.js';
import type { BatchLoader, BatchReloader, Loader, LoadStats, Reloader } from '../cache/options/types.js';
import { checkFunction, checkOptions, checkSignal } from '../util/check.js';
import { setStringTag } from '../util/string-tag.js';
import { fleetMemo } from './fleet-memo.js';
import { MISSING } from './memory/memory-tier.js';
import { fetchDue, fetchMany, fetchMissing, refresh } from './operations/fetches.js';
import { readAgain, readThrough } from './operations/reads.js';
import { Writes } from './operations/writes.js';
import { checkName, checkTieredOptions, TIERED_FETCH_CHECKS, TIERED_SET_CHECKS } from './options.js';
import { CacheParts } from './parts.js';
import type {
  TieredCacheConfig,
  TieredCacheOptions,
  TieredCacheStats,
  TieredEntryConfig,
  TieredFetchConfig,
  TieredFetchOptions,
  TieredMemoryConfig,
  TieredSetOptions,
} from './types.js';

const NO_OPTIONS = {};

/**
 * A memory cache in front of Redis, kept coherent across processes. Keys and tags are strings of up to 65,536
 * characters. Callers in one process share a value, and should not change it.
 *
 * A change that Redis does not confirm rejects, with an error named `RedisUnavailableError` or with Redis's
 * own. Redis may have applied it before the `timeout`, but never applies it later.
 * @example
 * ```ts
 * const users = new TieredCache<User>({ redis, namespace: 'users', memory: { max: 10_000 }, ttl: 60_000 });
 * const user = await users.fetch(id, loadUser);
 * ```
 */
export class TieredCache<V = unknown> {
  readonly #parts: CacheParts<V>;
  readonly #writes: Writes<V>;

  /**
   * Starts connecting.
   * @throws A `TypeError` or `RangeError` that names any bad or unknown option, such as a client that is too
   * old.
   */
  constructor(options: TieredCacheConfig<V>);
  /** The same, with {@link TieredMemoryConfig}. */
  constructor(options: Omit<TieredCacheConfig<V>, 'memory'> & { memory?: TieredMemoryConfig<V> | undefined });
  /** The same, with {@link TieredCacheOptions}. */
  constructor(options: TieredCacheOptions<V>);
  constructor(options: TieredCacheConfig<V>) {
    checkTieredOptions(options);
    this.#parts = new CacheParts(options);
    this.#writes = new Writes(this.#parts);
    new Door<string, V>(this.#parts.memory.cache).insides.readAgain = (key, keep) =>
      readAgain(this.#parts, key, keep);
    nameCache(this.#parts.memory.cache, (options.memory as TieredMemoryConfig<V> | undefined)?.name, this);
  }

  /**
   * Resolves once Redis answers and invalidations are being received. Other calls work without it.
   *
   * It waits for as long as Redis is down or refuses a command, unless `signal` fires or the cache is closed.
   * @throws If your client can log in and the cache's own connection cannot, or if the server does not pass
   * messages on, as where channels are sharded.
   */
  async ready(options: { signal?: AbortSignal | undefined } = {}): Promise<void> {
    checkOptions(options, { signal: checkSignal });
    this.#checkOpen(options.signal);
    await this.#parts.transport.ready(options.signal);
    this.#checkOpen();
  }

  /**
   * The key's value from memory or else Redis. It is `undefined` if neither has one, or if Redis is down.
   *
   * A Redis hit takes one round trip, which reads made in the same tick share. An entry with tags that the
   * cache's `tags` do not list takes a second, to check that they are still valid.
   */
  async get(key: string): Promise<V | undefined> {
    const parts = this.#parts;
    this.#checkKey(key);
    const copy = parts.memory.get(key);
    if (copy !== MISSING) return copy;
    const entry = await readThrough(parts, key, parts.builder.listedTags(NO_OPTIONS));
    if (entry !== undefined) parts.counts.redisHits++;
    return entry?.value;
  }

  /** Whether memory or else Redis has a value for the key. It counts as neither a hit nor a miss. */
  async has(key: string): Promise<boolean> {
    return (await this.#peek(key)) !== undefined;
  }

  /**
   * Stores a value, and drops every other process's copy. It takes one round trip, and another if the old entry
   * had a tag that is now gone.
   * @throws Unless Redis confirmed it.
   */
  set(key: string, value: V, options?: TieredEntryConfig<V>): Promise<void>;
  /** The same, with {@link TieredSetOptions}. */
  set(key: string, value: V, options?: TieredSetOptions<V>): Promise<void>;
  async set(key: string, value: V, options: TieredEntryConfig<V> = {}): Promise<void> {
    this.#checkKey(key);
    checkOptions(options, TIERED_SET_CHECKS);
    await this.#writes.set(key, value, options);
  }

  /**
   * Gives an entry a new lifetime from now, everywhere, and tells whether Redis had one. Its age stays, so its
   * next reload is due at the same time, and reloads give it the same lifetime. It has to read the value from
   * Redis.
   * @throws Unless Redis confirmed it.
   */
  async setTtl(key: string, ttl: number): Promise<boolean> {
    this.#checkKey(key);
    checkLifetime('ttl', ttl);
    return this.#writes.setTtl(key, ttl);
  }

  /**
   * Removes a key everywhere, and tells whether Redis had it. It takes one round trip, and another if the entry
   * had tags.
   * @throws Unless Redis confirmed it.
   */
  async delete(key: string): Promise<boolean> {
    this.#checkKey(key);
    return this.#writes.delete(key);
  }

  /**
   * Removes a tag's entries everywhere, and tells how many Redis had. They become invalid at once, and are then
   * deleted in small batches, with no `KEYS` or `SCAN`.
   * @throws Unless Redis confirmed it. It also rejects if the deleting is cut off, since its count would be too
   * low. The entries then stay invalid.
   */
  async invalidateTag(tag: string): Promise<number> {
    checkName('tag', tag);
    this.#checkOpen();
    return this.#writes.invalidate(tag);
  }

  /**
   * Removes the namespace's entries everywhere. They become invalid at once, and are then deleted in small
   * batches, with no `KEYS` or `SCAN`.
   * @throws Unless Redis confirmed it.
   */
  async clear(): Promise<void> {
    this.#checkOpen();
    await this.#writes.invalidate(undefined);
  }

  /**
   * The key's value from memory, Redis or `loader`. One process loads, and the others ask Redis for its value
   * at growing intervals of up to 50 ms. A write or invalidation during a load or a read wins: the callers get
   * their answer, and neither tier stores it.
   *
   * A Redis hit takes one round trip, or two if the entry has tags that neither this call nor the cache lists.
   * A load takes two after the read that missed, or three if its tags come from a function.
   */
  fetch(key: string, loader: Reloader<string, V>, options?: TieredFetchConfig<V>): Promise<V>;
  /** The same, with {@link TieredFetchOptions}. */
  fetch(key: string, loader: Loader<string, V>, options?: TieredFetchOptions<V>): Promise<V>;
  fetch(key: string, loader: Reloader<string, V>, given?: TieredFetchConfig<V>): Promise<V> {
    // Not an async function, which would wrap a second promise around each hit.
    try {
      const { memory } = this.#parts;
      this.#checkKey(key);
      checkFunction('loader', loader);
      if (given !== undefined) this.#checkFetch(given);
      const copy = memory.get(key);
      if (copy !== MISSING && !memory.isDue(key)) return Promise.resolve(copy);
      return this.#fetchSlowly(key, copy, loader, given);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * The values of several keys, in the order asked. `loadMany` gets those that no tier has and no process is
   * loading, and is called again for any that another process gives up. Keys that it leaves out are absent.
   */
  fetchMany(
    keys: Iterable<string>,
    loadMany: BatchReloader<string, V>,
    options?: TieredFetchConfig<V>,
  ): Promise<Map<string, V>>;
  /** The same, with {@link TieredFetchOptions}. */
  fetchMany(
    keys: Iterable<string>,
    loadMany: BatchLoader<string, V>,
    options?: TieredFetchOptions<V>,
  ): Promise<Map<string, V>>;
  async fetchMany(
    keys: Iterable<string>,
    loadMany: BatchReloader<string, V>,
    options: TieredFetchConfig<V> = {},
  ): Promise<Map<string, V>> {
    checkKeys(keys);
    const distinct = new Set(keys);
    for (const key of distinct) checkName('each of keys', key);
    checkFunction('loadMany', loadMany);
    this.#checkFetch(options);
    return fetchMany(this.#parts, distinct, loadMany, copyFetchOptions(options));
  }

  /**
   * Loads a key now for every process, and resolves to the result of a load that began after this call. Readers
   * get the old value meanwhile, and a failure keeps it.
   *
   * It replaces any load of the key that is running in any process, whose value and tags are then not stored.
   * Of several refreshes that succeed, the one that began last wins.
   * @throws If the loader fails, or Redis does not confirm the new value.
   */
  async refresh(key: string, loader: Reloader<string, V>, options: TieredFetchConfig<V> = {}): Promise<V> {
    this.#checkKey(key);
    checkFunction('loader', loader);
    this.#checkFetch(options);
    return refresh(this.#parts, key, loader, copyFetchOptions(options));
  }

  /** A copy of this process's counters. */
  stats<Stats extends TieredCacheStats & LoadStats = TieredCacheStats & LoadStats>(): Stats;
  /** The same, as {@link TieredCacheStats}. */
  stats(): TieredCacheStats;
  stats(): TieredCacheStats & LoadStats {
    const { counts, memory } = this.#parts;
    const { hits: memoryHits, misses: memoryMisses, evictions, expirations } = memory.stats();
    const hits = memoryHits + counts.redisHits;
    const misses = memoryMisses - counts.redisHits;
    return {
      hits,
      misses,
      hitRatio: hitRatioOf(hits, misses),
      evictions,
      expirations,
      memoryHits,
      ...counts,
    };
  }

  /** Ends the cache's own connections and drops its memory. Later calls reject. Your client stays open. */
  async close(): Promise<void> {
    this.#parts.close();
  }

  /** @internal */
  [FLEET_CACHE](
    fn: AnyFunction,
    options: FleetMemoizeOptions<unknown[]>,
    unshared: (key: string) => string,
  ): [AnyFunction, object] {
    return fleetMemo(fn, options, unshared, {
      peek: async (key) => this.#peek(key),
      set: (key, value, given) => this.set(key, value as V, given),
      resetStats: () => this.#parts.resetStats(),
      memory: this.#parts.memory.cache,
    });
  }

  /** @internal */
  [INNER_CACHE](): unknown {
    return this.#parts.memory.cache;
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'TieredCache';
  }

  /** @internal */
  set [Symbol.toStringTag](tag: string) {
    setStringTag(this, tag);
  }

  /** A method of its own, so that V8 can inline a hit. */
  #fetchSlowly(
    key: string,
    copy: V | typeof MISSING,
    loader: Reloader<string, V>,
    given: TieredFetchConfig<V> | undefined,
  ): Promise<V> {
    const options = given === undefined ? NO_OPTIONS : copyFetchOptions(given);
    return copy === MISSING
      ? fetchMissing(this.#parts, key, loader, options)
      : fetchDue(this.#parts, key, copy, loader, options);
  }

  #peek(key: string): { value: V } | Promise<{ value: V } | undefined> {
    const parts = this.#parts;
    this.#checkKey(key);
    return parts.memory.look(key) ?? readThrough(parts, key, parts.builder.listedTags(NO_OPTIONS));
  }

  #checkKey(key: string): void {
    checkName('key', key);
    this.#checkOpen();
  }

  #checkFetch(options: TieredFetchConfig<V>): void {
    checkOptions(options, TIERED_FETCH_CHECKS);
    this.#checkOpen(options.signal);
  }

  #checkOpen(signal?: AbortSignal): void {
    if (this.#parts.isClosed) throw new Error('The TieredCache is closed');
    if (signal?.aborted) throw signal.reason;
  }
}
