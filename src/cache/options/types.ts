import type { LockOptions } from '../../locks/run-locked.js';
import type { TaskContext } from '../../util/abort.js';

/** Why a value left the cache. */
export type RemovalReason = 'evicted' | 'expired' | 'deleted' | 'replaced' | 'cleared';

/** A source of time. */
export interface Clock {
  /** The time in milliseconds, from any starting point. */
  now(): number;
}

/** Milliseconds to live, or a function that works them out from the entry. */
export type Ttl<K, V> = number | ((value: V, key: K) => number);

/**
 * What a miss on an entry costs, in any unit: a finite number, 0 or more, or a function that works it out from
 * the entry. `'loadTime'` is how long the entry's loader or memoized function took.
 */
export type Cost<K, V> = number | ((value: V, key: K) => number) | 'loadTime';

/** Produces the value for a key that the cache lacks. */
export type Loader<K, V> = (key: K, context: TaskContext) => V | PromiseLike<V>;

/** Produces the values for several keys. A key that it leaves out is not cached. */
export type BatchLoader<K, V> = (
  keys: K[],
  context: TaskContext,
) => ReadonlyMap<K, V> | PromiseLike<ReadonlyMap<K, V>>;

/** Works out a key's next value from its current one, which is `undefined` when the key is absent. */
export type Updater<V> = (current: V | undefined, context: TaskContext) => V | PromiseLike<V>;

/** How much a cache may hold. `Infinity` means no limit of that kind. */
export interface Limits {
  /** The most entries: a whole number from 1 to 16,777,216. Memory is taken only as entries arrive. */
  max?: number | undefined;
  /** The most that the entries' sizes may add up to. A larger entry is not stored, and its old value goes. */
  maxSize?: number | undefined;
}

/** Options of every cache. At least one of `max`, `maxSize`, `ttl` and `idleTtl` is required. */
export interface CacheOptions<K, V> extends Limits {
  /** An entry's size, 0 or more, in the unit of `maxSize`. For bytes, pass `estimateSize`. */
  sizeCalculation?: ((value: V, key: K) => number) | undefined;
  /**
   * What a miss on an entry costs. The cache then keeps what saves the most cost for its size, so `cost: 1` with
   * `maxSize` asks for the most hits. Only the policies `adaptive` and `gdsf` take it.
   */
  cost?: Cost<K, V> | undefined;
  /** Milliseconds that an entry lives after each write. Reads never extend it. */
  ttl?: Ttl<K, V> | undefined;
  /** Milliseconds that an entry lives after its last read or write. */
  idleTtl?: number | undefined;
  /** Past this age in milliseconds, `fetch` answers at once and reloads in the background. */
  refreshAfter?: number | undefined;
  /** Shortens each `ttl` and `refreshAfter` at random by up to this fraction, from 0 to 1. */
  jitter?: number | undefined;
  /** The loader for `fetch` calls that bring none. */
  loader?: Loader<K, V> | undefined;
  /** Milliseconds after which a load is aborted and fails with a `TimeoutError`. */
  loadTimeout?: number | undefined;
  /** Called once for each value that leaves, after the cache is consistent again. It may use the cache. */
  onRemove?: ((value: V, key: K, reason: RemovalReason) => void) | undefined;
  /** Called with failures that have no caller to throw to, such as those of background reloads. */
  onError?: ((error: unknown, key: K) => void) | undefined;
  /** The source of time. The default is `performance.now()`. `coarseClock()` is faster. */
  clock?: Clock | undefined;
}

/** Options for one entry. */
export interface SetOptions<K = unknown, V = unknown> {
  /** Replaces the cache's `ttl`. 0 or less means "do not keep", and `Infinity` means "never expire". */
  ttl?: Ttl<K, V> | undefined;
  /** Used instead of calling `sizeCalculation`. */
  size?: number | undefined;
  /** Names by which `invalidateTag` can remove the entry. */
  tags?: readonly string[] | undefined;
}

/** Options of `fetch` and `fetchMany`. Those of the entry apply when the call starts a load. */
export interface FetchOptions<K = unknown, V = unknown> extends SetOptions<K, V> {
  /** Rejects this caller alone. The load goes on for as long as anybody waits for it. */
  signal?: AbortSignal | undefined;
}

/** Options of `update`. */
export interface UpdateOptions<K = unknown, V = unknown> extends SetOptions<K, V>, LockOptions {}

/** Counts since the cache was made or `resetStats` was called. */
export interface CacheStats {
  /** Lookups that found a live entry. `peek`, `has` and `update` are not lookups. */
  hits: number;
  /** Lookups that did not. */
  misses: number;
  /** `hits` as a share of all lookups, from 0 to 1. It is 0 before the first lookup. */
  hitRatio: number;
  /** Live entries removed to make room. */
  evictions: number;
  /** Entries removed because their lifetime was over. */
  expirations: number;
  /** Calls of a loader. A batch counts once. */
  loads: number;
  /** Those that threw, rejected or timed out. */
  loadFailures: number;
}
