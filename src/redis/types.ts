import type { CreateCacheConfig, CreateCacheOptions } from '../cache/create-cache.js';
import type { Budget, CacheStats, RefreshAfter, Tags, Ttl } from '../cache/options/types.js';
import type { BuiltInPolicy } from '../cache/policy/policies.js';

/** A `Redis` or `Cluster` of ioredis 5 or later, or of iovalkey. */
export interface RedisClient {
  readonly status: string;
  readonly isCluster: boolean;
  duplicate(): unknown;
}

/** A client or cluster of the `redis` package, version 5 or later. */
export interface NodeRedisClient {
  /** Whether it has been connected, and not closed. */
  readonly isOpen: boolean;
  /** Makes another with the same options. */
  duplicate(): unknown;
}

/** Turns values into what Redis stores, and back. Every process of a namespace needs the same one. */
export interface Codec<V> {
  /** A string is stored as UTF-8. */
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
  /** Caches with the same namespace share their entries. Any string will do. */
  namespace: string;
  /** The memory tier. The default is `{ max: 10_000 }`. */
  memory?: MemoryOptions<V> | undefined;
  /** How long an entry lives after it is written, in both tiers. The default is for ever. */
  ttl?: Ttl<string, V> | undefined;
  /** How long Redis may take to answer a call. The default is 500. */
  timeout?: number | undefined;
  /** How long after a loading process dies or stalls another takes over. The default is 2,000. */
  leaseTtl?: number | undefined;
  /** A fetch that takes longer, waiting included, fails with a `TimeoutError`. The default is 30,000. */
  loadTimeout?: number | undefined;
  /** How long memory keeps a value while Redis cannot vouch for it. The default is 1,000, and 0 keeps none. */
  outageTtl?: number | undefined;
  /** Replaces the default codec, which keeps JSON's types, Dates, Maps, Sets, BigInts and Buffers. */
  codec?: Codec<V> | undefined;
  /** Called with failures that no call rejects with: outages, and damaged values. The default logs them. */
  onError?: ((error: unknown, key: string | undefined) => void) | undefined;
}

/** All the options of {@link TieredCache}: {@link TieredCacheOptions}, with more clients, policies and ways to load. */
export interface TieredCacheConfig<V> extends Omit<TieredCacheOptions<V>, 'redis' | 'memory'> {
  /** Your own client. It stays open after `close()`. */
  redis: RedisClient | NodeRedisClient;
  /** Past this age, `fetch` has one process reload the entry. It answers with the old value after `refreshWait`. */
  refreshAfter?: RefreshAfter<string, V> | undefined;
  /** How long `fetch` waits for a reload. The default is 0. With `Infinity`, it gives the old value only on a failure. */
  refreshWait?: number | undefined;
  /** How long this process rejects with the error of a key's failed load, and does not load it again. */
  errorTtl?: number | undefined;
  /** Tags for every entry, besides those that its write brings. */
  tags?: Tags<string, V> | undefined;
  /** The options of the memory tier. */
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

/** All the options for one entry. */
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
