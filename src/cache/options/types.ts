import type { LockOptions } from '../../locks/run-locked.js';
import type { TaskContext } from '../../util/abort.js';

/** Why a value left the cache. */
export type RemovalReason = 'evicted' | 'expired' | 'deleted' | 'replaced' | 'cleared';

/**
 * A source of time. If `now` throws, the call that read it fails.
 *
 * The default clock follows Jest's and Sinon's fake timers, even if they are installed later. As they come and go,
 * time goes on from where it was, and a cache's timer moves over to them with its next write.
 */
export interface Clock {
  /** The time in milliseconds, from any starting point. */
  now(): number;
}

/**
 * Milliseconds to live, or a function that works them out from the entry. The entry is expired from the instant that
 * they have passed. A write with 0 or less stores nothing and removes the old value. `Infinity` never ends.
 */
export type Ttl<K, V> = number | ((value: V, key: K) => number);

/**
 * What a miss on an entry costs, in any unit: a finite number, 0 or more, or a function that works it out at each
 * write. Any other result fails the write and changes nothing.
 *
 * `'loadTime'` is the milliseconds that the entry's loader, memoized function or `compute` took, by the cache's
 * `clock`. That includes waits for the event loop. The keys of a batch share its time equally, `update` keeps the
 * entry's time, and an entry from `set` counts as a typical recent load.
 */
export type Cost<K, V> = number | ((value: V, key: K) => number) | 'loadTime';

/**
 * The age in milliseconds at which an entry is due for a reload, or a function that works it out from the entry. It
 * has no effect unless it is shorter than `ttl`. `get` never reloads.
 *
 * A reload starts the entry's lifetime again. The entry keeps the `ttl` and `refreshAfter` that it was written with,
 * unless the call passes new ones.
 *
 * When a reload fails, a memory cache gives the old value without waiting until the next try. The first pause is a
 * second, or `refreshAfter` if that is shorter. It doubles with each failure, up to a minute, or `refreshAfter` if
 * that is longer.
 */
export type RefreshAfter<K, V> = number | ((value: V, key: K) => number);

/**
 * Names by which `invalidateTag` can remove an entry, or a function that works them out from the entry.
 *
 * In a memory cache, an entry has the cache's tags, those of its write, and those of every call that shared its load.
 * A reload calls the function again, and adds its list to the entry's. So use a function for tags that change with
 * the value. If reloads take an entry past 1,000 tags, any `invalidateTag` removes it.
 *
 * Such an entry keeps the cache's function and at most one from a call. Tags from other calls' functions stay fixed,
 * as all from calls do after `restore`.
 *
 * A load's result is not stored if one of its tags was invalidated meanwhile, and callers who came after that load
 * again. To check tags from a function, a memory cache remembers at least the last 10,000 invalidations. If a load
 * outlasts that record, and a function gives its result any tag, the result is not stored.
 */
export type Tags<K, V> = readonly string[] | ((value: V, key: K) => readonly string[]);

/** What a loader is given. `previous` is optional, so that a {@link TaskContext} still fits wherever a loader is called. */
export interface LoadContext<Previous> extends TaskContext {
  /**
   * The value that this load will replace, or `undefined`. For a batch, a map of the keys that have one.
   *
   * Return it to give it a new lifetime. If it has been invalidated or given to `onRemove` meanwhile, it is not
   * stored, and the callers load again.
   */
  readonly previous?: Previous | undefined;
}

/**
 * A {@link Loader} that may look at the value that it will replace, and may return it to keep it.
 *
 * It runs in the async context of the call that started the load, or that found the entry due. Its `signal` fires
 * after `loadTimeout`, or when all its callers have aborted. Listeners run in the context of that timer or abort.
 *
 * If it waits for a memory cache's `fetch` or `fetchMany` of the key that it is loading, that call fails with an
 * error that starts "Deadlock:". This is found only on V8, and only for a call before its first `await`. Otherwise it
 * waits until `loadTimeout`.
 */
export type Reloader<K, V> = (key: K, context: LoadContext<V>) => V | PromiseLike<V>;

/**
 * A {@link BatchLoader} that may look at the values that it will replace. It runs as a {@link Reloader} does. If it
 * returns `'1'` for the key `1`, `onError` is told.
 */
export type BatchReloader<K, V> = (
  keys: K[],
  context: LoadContext<ReadonlyMap<K, V>>,
) => ReadonlyMap<K, V> | PromiseLike<ReadonlyMap<K, V>>;

/** Produces the value for a key that the cache lacks. {@link Reloader} says how it is run. */
export type Loader<K, V> = (key: K, context: TaskContext) => V | PromiseLike<V>;

/** Produces the values for several keys. A key that it leaves out is not cached. */
export type BatchLoader<K, V> = (
  keys: K[],
  context: TaskContext,
) => ReadonlyMap<K, V> | PromiseLike<ReadonlyMap<K, V>>;

/**
 * Works out a key's next value from its current one, which is `undefined` when the key is absent. It runs in the
 * async context of its own call, however long that waited. If it throws, the call rejects and the lock is freed.
 *
 * It may wait for an update of another key, which then goes ahead of any waiting `runExclusive`. If it waits for an
 * update of its own key, or for `runExclusive`, that call fails with an error that starts "Deadlock:". This is found
 * only on V8, and only for a call before its first `await`. Otherwise it waits until its `timeout`.
 *
 * A load never overwrites an update. One that ends while the lock is held answers its callers at once. Storing its
 * value waits for the lock, and is skipped if its `ttl` has passed by then.
 */
export type Updater<V> = (current: V | undefined, context: TaskContext) => V | PromiseLike<V>;

/** How much a cache may hold. `Infinity` means no limit of that kind. */
export interface Limits {
  /**
   * The most entries: a whole number from 1 to 16,777,216. A key that is still loading does not count.
   *
   * Memory is taken only as entries arrive. Deletes give it back once at most an eighth of it is in use, and at most
   * 8,192 entries are left.
   */
  max?: number | undefined;
  /**
   * The most that the entries' sizes may add up to. Each entry then needs a size, from `sizeCalculation` or from the
   * `size` of its write. An entry that is larger than this is not stored, and its old value goes.
   */
  maxSize?: number | undefined;
}

/**
 * Options of every cache. At least one of `max`, `maxSize`, `ttl`, `idleTtl` and `budget` is required.
 * {@link CacheConfig} adds `budget`, and those that depend on the value.
 */
export interface CacheOptions<K, V> extends Limits {
  /**
   * An entry's size, 0 or more, in the unit of `maxSize`. For bytes, pass `estimateSize`.
   *
   * A size that is negative or `NaN` throws and changes nothing. So does one of 2^53 or more, unless it is over
   * `maxSize`.
   */
  sizeCalculation?: ((value: V, key: K) => number) | undefined;
  /**
   * What a miss on an entry costs: see {@link Cost}. The cache then keeps what saves the most cost for its size, so
   * `cost: 1` with `maxSize` asks for the most hits. Policies other than `adaptive` and `gdsf` throw a `TypeError`.
   *
   * An entry of size 0 counts as being as large as the smallest other one. However costly, an unused entry goes
   * within about 128 × n evictions of its last use, where n is the number of entries, or 64 if there are fewer.
   */
  cost?: Cost<K, V> | undefined;
  /**
   * Milliseconds that an entry lives after each write: see {@link Ttl}. Reads never extend it.
   *
   * Expired entries are removed even if nobody reads them, and always before a live one is evicted. One timer does
   * that, for about a millisecond at a time. It keeps neither the process nor an abandoned cache alive. A write to a
   * cache with room also removes up to two, so they do not pile up while the event loop is busy.
   */
  ttl?: Ttl<K, V> | undefined;
  /** Milliseconds that an entry lives after its last read or write. With `ttl` too, whichever ends first counts. */
  idleTtl?: number | undefined;
  /** Past this age in milliseconds, `fetch` reloads the entry. It answers with the old value after `refreshWait`. */
  refreshAfter?: number | undefined;
  /**
   * Milliseconds that `fetch` waits for a reload before it answers with the old value. The default is 0. With
   * `Infinity`, it answers with the old value only if the reload fails, so set `loadTimeout` too.
   *
   * If the old value expires or is removed during the wait, the caller gets the reload's result or its error.
   * `loadTimeout` and `maxWait` end the wait sooner. If the host drops timers, it lasts until the load ends.
   *
   * It has no effect without a `refreshAfter`. A synchronous memoized function cannot wait: it gives the old result,
   * and runs again in a microtask.
   */
  refreshWait?: number | undefined;
  /**
   * Milliseconds for which `fetch` rejects with the error of a key's failed load, and does not load it again. It
   * applies to keys with no value. A `loadTimeout` counts as a failure, and an abort does not. `fetchMany` rejects if
   * one of its keys has such an error, and still loads and stores the others.
   *
   * The error is forgotten when the key is written, deleted or refreshed, or one of the load's tags is invalidated.
   * `clear`, `restore` and `deleteWhere` forget all errors. Any `invalidateTag` forgets those of loads whose tags
   * come from a function, so give tags as a list if you invalidate often.
   *
   * Errors evict no entry. A cache remembers the latest `max` of them, up to 10,000, or 1,000 if it has no `max`.
   */
  errorTtl?: number | undefined;
  /** Shortens each `ttl` and `refreshAfter` at random by up to this fraction, from 0 to 1. */
  jitter?: number | undefined;
  /** The loader for `fetch` calls that bring none. */
  loader?: Loader<K, V> | undefined;
  /**
   * Milliseconds after which a load is aborted and fails with a `TimeoutError`. The next call starts a new one.
   *
   * If the host drops the timer, the next call for the key ends the overdue load. A result that arrives before that
   * goes to its callers, and is not stored.
   */
  loadTimeout?: number | undefined;
  /**
   * Called once for each value that leaves, after the change is complete. It may use the cache. It is not called when
   * you store the value that the key already has.
   *
   * If it throws during a synchronous call such as `set`, the other callbacks still run. That call then throws the
   * error, or an `AggregateError` for several. During an async call such as `fetch`, or in the background, the error
   * goes to `onError`. A promise is not awaited, and its rejection goes there too.
   *
   * It runs in the async context of the call that removed the value, or that started the load. For the expiry timer,
   * or another process's change to a `TieredCache`, that is the context in which warmlist was first imported. Before
   * Node 20.16 and 22.3, the timer has the context of the write that set it.
   */
  onRemove?: ((value: V, key: K, reason: RemovalReason) => void) | undefined;
  /**
   * Called once for each loaded value that was neither stored nor given to any caller, so that it can be closed. Such
   * a value came after a timeout or an abort, or from a background reload whose key was changed meanwhile, or from a
   * batch loader that was not asked for it.
   *
   * No value goes to both this and `onRemove`, if each load returns a new value or `previous`. One that reaches a
   * caller without being stored goes to neither.
   *
   * It runs in the async context of the call that started the load, or of the last that waited for it. A promise is
   * not awaited. What it throws or rejects with goes to `onError`.
   */
  onDiscard?: ((value: V, key: K) => void) | undefined;
  /**
   * Called with failures that have no caller to throw to, such as those of background reloads. It is not told of a
   * reload whose key was written, deleted or invalidated meanwhile.
   *
   * Without it, failures go to `console.error`, except those of loads that nobody waits for or whose callers got an
   * old value. What it throws or rejects with goes to `console.error` too.
   *
   * It runs in the async context of the function that failed. For a timeout whose timer was lost, that is the context
   * of the call that noticed it.
   */
  onError?: ((error: unknown, key: K) => void) | undefined;
  /**
   * The source of time: see {@link Clock}. The default is `performance.now()`, which stands still while the machine
   * sleeps. `Date` goes on, but also follows changes to the system time. `coarseClock()` is faster in loops.
   */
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

/**
 * All the options of a cache: {@link CacheOptions}, a budget, and those that depend on the value. At least one of
 * `max`, `maxSize`, `ttl`, `idleTtl` and `budget` is required.
 *
 * A function given as `ttl`, `refreshAfter`, `tags`, `sizeCalculation` or `cost` runs in the async context of the
 * call that writes, or that started the load. If it throws, that call fails and nothing is stored. In a load that
 * nobody waits for, the error goes to `onError`. To return a promise counts as throwing a `TypeError`. An
 * invalidation from inside the function keeps the value from being stored, like any other.
 */
export interface CacheConfig<K, V> extends Omit<CacheOptions<K, V>, 'refreshAfter' | 'loader'> {
  /**
   * Memory to share with other caches. No other limit is then needed, and `max` and `maxSize` still cap this one.
   *
   * An entry's size is what it can be seen to keep alive: its key, its value, and the cache's records of it. A buffer
   * counts in full, and once, however many entries and members have views of it. A `sizeCalculation` or a write's
   * `size` is taken as it is, in bytes. An entry that is larger than the budget is not stored.
   *
   * A budget from another release of warmlist is refused with a `TypeError`.
   */
  budget?: Budget | undefined;
  /** Lists the cache in `namedCaches()`, and names it in a budget's report. It need not be unique. */
  name?: string | undefined;
  /**
   * Past this age in milliseconds, `fetch` reloads the entry. It answers with the old value after `refreshWait`.
   * {@link RefreshAfter} says what a reload keeps, and when a failed one is tried again.
   */
  refreshAfter?: RefreshAfter<K, V> | undefined;
  /** Tags for every entry, besides those that its write brings. {@link Tags} says what loads and reloads do with them. */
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

/**
 * All the options for one entry. A `ttl` given here, or by `setTtl`, is the entry's own.
 *
 * The result of `update` lives for the `ttl` that you pass it. With none, it keeps the deadline of the entry's own
 * `ttl`, also under `jitter` and `idleTtl`. If there is no such deadline, it gets the cache's `ttl` from now, or
 * never expires if the cache has no lifetimes.
 *
 * If that deadline passes while the updater runs, the result gets the time that was left when the update began. This
 * happens only once to an entry. The next time, it expires and the result is not stored.
 */
export interface EntryConfig<K = unknown, V = unknown> extends Omit<SetOptions<K, V>, 'ttl' | 'tags'> {
  /** Replaces the cache's `ttl`. 0 or less means "do not keep", `Infinity` "never expire", and `null` is ignored. */
  ttl?: Ttl<K, V> | null | undefined;
  /** Names by which `invalidateTag` can remove the entry, besides the cache's `tags`. */
  tags?: Tags<K, V> | undefined;
}

/** Options of `fetch` and `fetchMany`. Those of the entry apply when the call starts a load. */
export interface FetchOptions<K = unknown, V = unknown> extends SetOptions<K, V> {
  /**
   * Rejects this caller alone. The load is aborted once all its callers have aborted, unless it is a reload that
   * `fetch` started.
   */
  signal?: AbortSignal | undefined;
  /**
   * Milliseconds after which this caller gets the old value if there is one, and otherwise a `TimeoutError`. The load
   * goes on, and is stored. If it fails with nobody waiting, `onError` is told.
   *
   * If the host drops timers, the caller waits until the load ends.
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
  /** Lookups that found a live entry. `peek`, `has`, `update` and `refresh` are not lookups. */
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
  /** Milliseconds that the loads took in all, by the cache's clock, with those that failed. */
  loadTime: number;
}
