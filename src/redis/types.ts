import type { CreateCacheConfig, CreateCacheOptions } from '../cache/create-cache.js';
import type { Budget, CacheStats, RefreshAfter, Tags, Ttl } from '../cache/options/types.js';
import type { BuiltInPolicy } from '../cache/policy/policies.js';

/** A `Redis` or `Cluster` of ioredis 5 or later, or of iovalkey. A `Redis` may have `sentinels`. */
export interface RedisClient {
  readonly status: string;
  readonly isCluster: boolean;
  duplicate(): unknown;
}

/** A client or cluster of the `redis` package, version 5 or later. A pool or a Sentinel will not do. */
export interface NodeRedisClient {
  /** Whether it has been connected, and not closed. */
  readonly isOpen: boolean;
  /** Makes another with the same options. */
  duplicate(): unknown;
}

/**
 * Turns values into what Redis stores, and back. Every process of a namespace needs the same one. It runs in the async
 * context of the call that writes, or of the first of those that share a read.
 */
export interface Codec<V> {
  /** A string is stored as UTF-8. If it throws or returns a promise, the write rejects. */
  encode(value: V): Uint8Array | string;
  /** `bytes` is a `Buffer`. Throw if it is not what `encode` writes: the read is then a reported miss. */
  decode(bytes: Uint8Array & { toString(encoding?: string): string }): V;
}

/** The memory tier's policy and limits. Its `ttl` caps how long a copy is kept. */
export type MemoryOptions<V> = Pick<
  CreateCacheOptions<string, V>,
  'policy' | 'max' | 'maxSize' | 'sizeCalculation' | 'ttl' | 'idleTtl' | 'onRemove' | 'clock'
>;

/** All the options of the memory tier: {@link MemoryOptions}, with any policy, a budget, and `cost`, which makes `adaptive` the default. */
export interface TieredMemoryConfig<V>
  extends Omit<MemoryOptions<V>, 'policy'>, Pick<CreateCacheConfig<string, V>, 'policy' | 'cost'> {
  /** Memory that the tier shares with other caches. No other limit is then needed. */
  budget?: Budget | undefined;
  /** Lists the `TieredCache` in `namedCaches()`, and names the tier in a budget's report. */
  name?: string | undefined;
}

/** Options of `TieredCache`. Times are milliseconds. */
export interface TieredCacheOptions<V> {
  /** Your own client. It stays open after `close()`. */
  redis: RedisClient;
  /**
   * Names the entries in Redis. Caches share them if they have the same namespace, database and `keyPrefix`. If
   * you call `select` on the client, do so before you make the cache.
   *
   * Any string of up to 65,536 characters will do.
   */
  namespace: string;
  /**
   * The policy and limits of the memory tier.
   * @defaultValue `{ max: 10_000 }`
   */
  memory?: MemoryOptions<V> | undefined;
  /**
   * How long an entry lives after it is written, in both tiers. It may be a function, `(value, key) => number`.
   * @defaultValue For ever
   */
  ttl?: Ttl<string, V> | undefined;
  /**
   * How long Redis may take to answer a call. A slower answer counts as an outage. It is also the time between
   * heartbeats, so a cache notices within twice this time that invalidations have stopped arriving.
   *
   * A call's time starts when it is sent. About 500 calls, 1,000 keys or 4 MB of large values are in flight at
   * once, and the rest wait in the process. One pause of the event loop uses up at most an eighth of the time.
   *
   * Raise it if you read hundreds of large values at once, since their size is not known beforehand.
   * @defaultValue 500
   */
  timeout?: number | undefined;
  /**
   * How long after a loading process dies or stalls another takes over. The process that loads a key holds a
   * lease on it: a lock in Redis that expires unless it is renewed. A `fetchMany` gets this time for each
   * 10,000 keys that it misses.
   *
   * Raise it if you start tens of thousands of cold fetches at once. Renewals queue behind them, and a key
   * whose lease lapses may be loaded by a second process.
   * @defaultValue 2,000
   */
  leaseTtl?: number | undefined;
  /**
   * How long a fetch may load, or wait for another process's load, before it fails with a `TimeoutError`. It
   * covers the whole of a `fetchMany`, so raise it for a very large batch.
   * @defaultValue 30,000
   */
  loadTimeout?: number | undefined;
  /**
   * How long memory keeps a value that Redis did not store, or any value while invalidations cannot be
   * received. 0 keeps none. Memory is dropped when invalidations resume.
   * @defaultValue 1,000
   */
  outageTtl?: number | undefined;
  /**
   * Turns values into bytes, and back. Memory holds the decoded value, so a memory hit and a Redis hit give
   * equal values. An encoded value may have up to 32 MiB.
   *
   * The default keeps what JSON does, and also `undefined`, `NaN`, the infinities, `-0`, BigInts, Dates,
   * regular expressions, Maps, Sets, Buffers and `Uint8Array`s, up to 500 levels deep. It refuses functions,
   * symbols, cycles and instances of other classes, with an error that gives their path.
   */
  codec?: Codec<V> | undefined;
  /**
   * Called with the failures that no call rejects with:
   * - Each outage, once, and errors from Redis.
   * - A damaged or foreign value in Redis, which counts as a miss.
   * - The error of a load that no caller waits for, and that of every background reload.
   * @defaultValue `console.error`
   */
  onError?: ((error: unknown, key: string | undefined) => void) | undefined;
}

/** All the options of {@link TieredCache}: {@link TieredCacheOptions}, with more clients, policies and ways to load. */
export interface TieredCacheConfig<V> extends Omit<TieredCacheOptions<V>, 'redis' | 'memory'> {
  /**
   * Your own client or cluster. Commands go through it, and it stays open after `close()`.
   *
   * The cache also opens one connection to each master for messages. It opens a spare one for commands if your
   * client is silent for four timeouts, or stays on an old master. These copy the client's options, and do not
   * keep the process alive.
   */
  redis: RedisClient | NodeRedisClient;
  /**
   * Past this age, `fetch` has one process reload the entry. It answers with the old value after `refreshWait`.
   * The age is on Redis's clock, so it is the same in every process.
   *
   * After a failed reload, the process that tried and those that waited for it pause before they try again.
   * `close()` and `loadTimeout` abort a background reload, and an invalidation does not.
   */
  refreshAfter?: RefreshAfter<string, V> | undefined;
  /**
   * How long `fetch` waits for a reload, whichever process runs it. With `Infinity`, it gives the old value
   * only on a failure.
   * @defaultValue 0
   */
  refreshWait?: number | undefined;
  /**
   * How long this process rejects with the error of a key's failed load, and does not load it again. Each
   * process remembers its own errors, and forgets one when another process stores a value for the key.
   */
  errorTtl?: number | undefined;
  /**
   * Tags for every entry, besides those that its write brings: a list, or `(value, key) => string[]`. An entry
   * may have 1,000 tags.
   *
   * A loaded value's tags from a function are checked against the invalidations that this process heard during
   * the load. While it cannot hear them, such a value is kept only in memory, for `outageTtl`.
   */
  tags?: Tags<string, V> | undefined;
  /**
   * The policy and limits of the memory tier. {@link TieredMemoryConfig} lists all that it takes.
   * @defaultValue `{ max: 10_000 }`
   */
  memory?: (Omit<MemoryOptions<V>, 'policy'> & { policy?: BuiltInPolicy | undefined }) | undefined;
}

/** Options for one entry. {@link TieredEntryConfig} has more. */
export interface TieredSetOptions<V = unknown> {
  /** Replaces the cache's `ttl`. 0 or less means "do not keep", and `Infinity` means "never expire". */
  ttl?: Ttl<string, V> | undefined;
  /** Names by which `invalidateTag` can remove the entry. */
  tags?: readonly string[] | undefined;
}

/** Options of `fetch` and `fetchMany`. Those of the entry apply when this call's loader runs. */
export interface TieredFetchOptions<V = unknown> extends TieredSetOptions<V> {
  /** Rejects this caller alone. The load goes on for as long as anybody in the process waits for it. */
  signal?: AbortSignal | undefined;
}

/**
 * All the options for one entry.
 *
 * A reload in any process keeps the `ttl` and `refreshAfter` that the write brought, or their results if they
 * were functions. It also keeps tags from a function that the reloading call does not have. It reads all this
 * from Redis, so the reload of an entry that Redis has evicted is an ordinary load.
 */
export interface TieredEntryConfig<V = unknown> {
  /** Replaces the cache's `ttl`. 0 or less means "do not keep", `Infinity` "never expire", and `null` is ignored. */
  ttl?: Ttl<string, V> | null | undefined;
  /** Names by which `invalidateTag` can remove the entry, besides the cache's `tags`. */
  tags?: Tags<string, V> | undefined;
  /** Replaces the cache's `refreshAfter`, in every process. 0 means "due at once", and `Infinity` "never due". */
  refreshAfter?: RefreshAfter<string, V> | undefined;
}

/** All the options of `fetch`, `fetchMany` and `refresh`. Those of the entry apply when this call's loader runs. */
export interface TieredFetchConfig<V = unknown> extends TieredEntryConfig<V> {
  /** Rejects this caller alone. The load goes on for as long as anybody in the process waits for it. */
  signal?: AbortSignal | undefined;
  /**
   * Milliseconds after which this caller gets the old value if there is one, and otherwise a `TimeoutError`.
   * The load goes on, and is stored.
   *
   * It covers the wait for Redis too. If the old value is not in memory when the time is up, one more read
   * fetches it.
   */
  maxWait?: number | undefined;
}

/** One process's counts. `hits` is the sum of both tiers'. `evictions` and `expirations` are of memory. */
export interface TieredCacheStats extends CacheStats {
  /** Lookups that memory answered. */
  memoryHits: number;
  /** Lookups that Redis answered. */
  redisHits: number;
  /** Failures passed to `onError`, or logged for want of one. */
  errors: number;
}
