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

/** The age in milliseconds at which an entry is due for a reload, or a function that works it out from the entry. */
export type RefreshAfter<K, V> = number | ((value: V, key: K) => number);

/** Names by which `invalidateTag` can remove an entry, or a function that works them out from the entry. */
export type Tags<K, V> = readonly string[] | ((value: V, key: K) => readonly string[]);

/** What a loader is given. `previous` is optional, so that a {@link TaskContext} still fits wherever a loader is called. */
export interface LoadContext<Previous> extends TaskContext {
  /** The value that this load will replace, or `undefined`. For a batch, a map of the keys that have one. */
  readonly previous?: Previous | undefined;
}

/** A {@link Loader} that may look at the value that it will replace, and may return it to keep it. */
export type Reloader<K, V> = (key: K, context: LoadContext<V>) => V | PromiseLike<V>;

/** A {@link BatchLoader} that may look at the values that it will replace. */
export type BatchReloader<K, V> = (
  keys: K[],
  context: LoadContext<ReadonlyMap<K, V>>,
) => ReadonlyMap<K, V> | PromiseLike<ReadonlyMap<K, V>>;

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

/**
 * Options of every cache. At least one of `max`, `maxSize`, `ttl`, `idleTtl` and `budget` is required.
 * {@link CacheConfig} adds `budget`, and those that depend on the value.
 */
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
  /** Past this age in milliseconds, `fetch` reloads the entry. It answers with the old value after `refreshWait`. */
  refreshAfter?: number | undefined;
  /**
   * Milliseconds that `fetch` waits for a reload before it answers with the old value. The default is 0.
   * With `Infinity`, it answers with the old value only if the reload fails.
   */
  refreshWait?: number | undefined;
  /** Milliseconds for which `fetch` rejects with the error of a key's failed load, and does not load it again. */
  errorTtl?: number | undefined;
  /** Shortens each `ttl` and `refreshAfter` at random by up to this fraction, from 0 to 1. */
  jitter?: number | undefined;
  /** The loader for `fetch` calls that bring none. */
  loader?: Loader<K, V> | undefined;
  /** Milliseconds after which a load is aborted and fails with a `TimeoutError`. */
  loadTimeout?: number | undefined;
  /** Called once for each value that leaves, after the cache is consistent again. It may use the cache. */
  onRemove?: ((value: V, key: K, reason: RemovalReason) => void) | undefined;
  /** Called once for each loaded value that was neither stored nor given to any caller, so that it can be closed. */
  onDiscard?: ((value: V, key: K) => void) | undefined;
  /** Called with failures that have no caller to throw to, such as those of background reloads. */
  onError?: ((error: unknown, key: K) => void) | undefined;
  /** The source of time. The default is `performance.now()`. `coarseClock()` is faster. */
  clock?: Clock | undefined;
}

/** What the `budget` option takes: a {@link MemoryBudget}, whether it was imported or required. */
export interface Budget {
  /** The limit on {@link Budget.calculatedSize}, in bytes. */
  readonly maxSize: number;
  /** The sum of the members' sizes. */
  readonly calculatedSize: number;
  /** Each member's part and counts, the largest member first. */
  report(): MemberReport[];
}

/** One member of a {@link MemoryBudget}. The counts are those of its `stats()`. */
export interface MemberReport extends Pick<CacheStats, 'hits' | 'misses' | 'hitRatio'> {
  /** Its `name` option, if it has one. */
  name: string | undefined;
  /** The number of its entries. */
  size: number;
  /** The sum of their sizes, in bytes. */
  calculatedSize: number;
}

/** All the options of a cache: {@link CacheOptions}, a budget, and those that depend on the value. */
export interface CacheConfig<K, V> extends Omit<CacheOptions<K, V>, 'refreshAfter' | 'loader'> {
  /**
   * Memory to share with other caches. No other limit is then needed, and `max` and `maxSize` still cap this one. An
   * entry's size is what it keeps alive, unless `sizeCalculation` or its `size` option says how many bytes it takes.
   */
  budget?: Budget | undefined;
  /** Lists the cache in `namedCaches()`, and names it in a budget's report. It need not be unique. */
  name?: string | undefined;
  /** Past this age in milliseconds, `fetch` reloads the entry. It answers with the old value after `refreshWait`. */
  refreshAfter?: RefreshAfter<K, V> | undefined;
  /** Tags for every entry, besides those that its write brings. */
  tags?: Tags<K, V> | undefined;
  /** The loader for `fetch` and `refresh` calls that bring none. */
  // Without the condition, TypeScript settles V to type the context, before it has seen what the loader returns.
  loader?: (unknown extends V ? Reloader<K, V> : Reloader<K, V>) | undefined;
}

/** Options for one entry. {@link EntryConfig} also lets `tags` be a function. */
export interface SetOptions<K = unknown, V = unknown> {
  /** Replaces the cache's `ttl`. 0 or less means "do not keep", and `Infinity` means "never expire". */
  ttl?: Ttl<K, V> | undefined;
  /** Used instead of calling `sizeCalculation`. */
  size?: number | undefined;
  /** Names by which `invalidateTag` can remove the entry. */
  tags?: readonly string[] | undefined;
  /** Replaces the cache's `refreshAfter`. 0 means "due at once", and `Infinity` means "never due". */
  refreshAfter?: RefreshAfter<K, V> | undefined;
}

/** All the options for one entry. */
export interface EntryConfig<K = unknown, V = unknown> extends Omit<SetOptions<K, V>, 'ttl' | 'tags'> {
  /** Replaces the cache's `ttl`. 0 or less means "do not keep", `Infinity` "never expire", and `null` is ignored. */
  ttl?: Ttl<K, V> | null | undefined;
  /** Names by which `invalidateTag` can remove the entry, besides the cache's `tags`. */
  tags?: Tags<K, V> | undefined;
}

/** Options of `fetch` and `fetchMany`. Those of the entry apply when the call starts a load. */
export interface FetchOptions<K = unknown, V = unknown> extends SetOptions<K, V> {
  /** Rejects this caller alone. The load goes on for as long as anybody waits for it. */
  signal?: AbortSignal | undefined;
  /**
   * Milliseconds after which this caller gets the old value if there is one, and otherwise a `TimeoutError`.
   * The load goes on, and is stored.
   */
  maxWait?: number | undefined;
}

/** All the options of `fetch`, `fetchMany` and `refresh`. */
export interface FetchConfig<K = unknown, V = unknown>
  extends EntryConfig<K, V>, Pick<FetchOptions, 'signal' | 'maxWait'> {}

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

/** What a memory cache counts besides {@link CacheStats}. */
export interface LoadStats {
  /** Hits that `fetch`, `fetchMany` or a memoized function answered with a value past `refreshAfter`. */
  staleHits: number;
  /** Milliseconds that the loads took in all, with those that failed. */
  loadTime: number;
}
