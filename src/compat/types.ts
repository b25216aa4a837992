// The shapes that code written for lru-cache names as `LRUCache.*`. Times are milliseconds.

/** A source of time. */
export interface Perf {
  now: () => number;
}

export type DisposeReason = 'evict' | 'set' | 'delete' | 'expire' | 'fetch';
export type InsertReason = 'add' | 'update' | 'replace';
export type Disposer<K, V> = (value: V, key: K, reason: DisposeReason) => void;
export type Inserter<K, V> = (value: V, key: K, reason: InsertReason) => void;
export type SizeCalculator<K, V> = (value: V, key: K) => number;
export type Fetcher<K, V, FC = unknown> = (
  key: K,
  staleValue: V | undefined,
  options: FetcherOptions<K, V, FC>,
) => Promise<V | undefined | void> | V | undefined | void;
export type Memoizer<K, V, FC = unknown> = (
  key: K,
  staleValue: V | undefined,
  options: MemoizerOptions<K, V, FC>,
) => V;

/** Every constructor option. */
export interface OptionsBase<K, V, FC> {
  /**
   * The most entries. Memory is taken as they arrive, for at most 16,777,216 of them.
   *
   * In warmlist's own API, `max: 0` throws. For no limit, leave it out or pass `Infinity`.
   */
  max?: number;
  /** The most that the entries' sizes may add up to. */
  maxSize?: number;
  /**
   * Larger entries are not stored. The default is `maxSize`. A value such as `null` counts as not set, where
   * lru-cache refuses it since 11.6.6.
   *
   * In warmlist's own API, only an entry larger than `maxSize` is not stored.
   */
  maxEntrySize?: number;
  /**
   * An entry's size, a whole number above 0.
   *
   * In warmlist's own API, a size may be 0 or a fraction, and `set` takes a `size` but no `sizeCalculation`.
   */
  sizeCalculation?: SizeCalculator<K, V>;
  /**
   * The size of a fetch under way that has no older value. The default is 1. If an invalid one is assigned to a
   * cache, `fetch` rejects, where lru-cache corrupts `calculatedSize`.
   *
   * In warmlist's own API, a running load counts towards no limit, and is never evicted.
   */
  backgroundFetchSize?: number;
  /**
   * An entry older than this is stale. 0 means never, and so does any falsy value but `NaN`. lru-cache refuses
   * such values as `null` since 11.6.6.
   *
   * In warmlist's own API, an entry expires on reaching its `ttl`, which may be a function of the entry.
   * "Never" is `Infinity`, and a write with `ttl: 0` stores nothing.
   */
  ttl?: number;
  /**
   * How long one reading of the clock is reused. The default is 1. After an `await`, a reading is reused only
   * if it is younger than this. lru-cache reuses it until a timer fires, which in a frozen serverless process
   * may be never.
   *
   * In warmlist's own API, the clock is exact. `clock: coarseClock()` reuses a reading until your code returns
   * or awaits.
   */
  ttlResolution?: number;
  /**
   * Remove stale entries without waiting for a read. Purges that are due in the same millisecond may happen in
   * another order than in lru-cache.
   *
   * In warmlist's own API, this is always on, and expired entries leave before any live one is evicted.
   */
  ttlAutopurge?: boolean;
  /**
   * `get` restarts an entry's age.
   *
   * In warmlist's own API, use `idleTtl`. It combines with `ttl`, which reads never extend.
   */
  updateAgeOnGet?: boolean;
  /**
   * `has` restarts an entry's age.
   *
   * In warmlist's own API, `has` and `peek` never count as use.
   */
  updateAgeOnHas?: boolean;
  /**
   * An overwrite leaves the entry's age and `ttl` as they are.
   *
   * In warmlist's own API, `set` always starts a new lifetime. Use `update`, on an entry with a `ttl` of its
   * own.
   */
  noUpdateTTL?: boolean;
  /**
   * Reads may return stale values.
   *
   * In warmlist's own API, use `refreshAfter` with a longer `ttl`. When a value's age is between the two,
   * `fetch` answers at once and reloads. Nothing is returned past `ttl`.
   */
  allowStale?: boolean;
  /**
   * `get` leaves a stale entry in the cache.
   *
   * In warmlist's own API, use `refreshAfter` with a longer `ttl`.
   */
  noDeleteOnStaleGet?: boolean;
  /**
   * Called for each value that leaves, before it has gone. Unlike in lru-cache, it is safe to write to the
   * cache from it.
   *
   * In warmlist's own API, use `onRemove`, which runs after the change is complete. Its reasons are `evicted`,
   * `expired`, `deleted`, `replaced` and `cleared`.
   */
  dispose?: Disposer<K, V>;
  /**
   * Called for each value that leaves, once the call that removed it is over.
   *
   * In warmlist's own API, use `onRemove`.
   */
  disposeAfter?: Disposer<K, V>;
  /**
   * An overwrite calls neither `dispose` nor `disposeAfter`.
   *
   * In warmlist's own API, have `onRemove` ignore the reason `replaced`.
   */
  noDisposeOnSet?: boolean;
  /** Called for each write. warmlist's own API has no such callback. */
  onInsert?: Inserter<K, V>;
  /**
   * Loads values for `fetch`.
   *
   * In warmlist's own API, use `loader(key, { signal, previous })`. A `delete` or `set` during a load does not
   * reject its callers there: they get the value, and it is not stored. In place of setting `options.ttl`, make
   * `ttl` or `refreshAfter` a function of the value.
   */
  fetchMethod?: Fetcher<K, V, FC>;
  /**
   * Computes values for `memo`.
   *
   * In warmlist's own API, use `getOrInsertComputed(key, compute)`, or `memoize`.
   */
  memoMethod?: Memoizer<K, V, FC>;
  /**
   * A failed fetch leaves the stale value in the cache.
   *
   * In warmlist's own API, use `refreshAfter` with a longer `ttl`. A failed reload keeps the old value.
   */
  noDeleteOnFetchRejection?: boolean;
  /**
   * A failed fetch also answers with the stale value, or `undefined`.
   *
   * In warmlist's own API, use `refreshAfter`, `refreshWait: Infinity` and a longer `ttl`. The old value is
   * then served only if the reload fails, and only until `ttl`. Retries back off.
   */
  allowStaleOnFetchRejection?: boolean;
  /**
   * An aborted fetch answers with the stale value, or `undefined`.
   *
   * In warmlist's own API, use `refreshWait` in place of a timeout signal, or `maxWait` for one call. The
   * reload goes on, and is stored.
   */
  allowStaleOnFetchAbort?: boolean;
  /**
   * An aborted fetch goes on, and its value is stored. A value that arrives after its callers got a stale
   * answer and its entry was removed never replaces a newer one. In lru-cache it may. Whether it is stored at
   * all depends on the reuse of slots, whose order differs.
   *
   * In warmlist's own API, use `maxWait`. With a `signal`, a load goes on only while another caller waits.
   */
  ignoreFetchAbort?: boolean;
  /**
   * A fetch that takes longer answers with the stale value, if there is one, and goes on. A value such as
   * `null` counts as not set, where lru-cache refuses it since 11.6.6.
   *
   * In warmlist's own API, use `refreshAfter` with a longer `ttl`, and `refreshWait`.
   */
  staleFetchTimeout?: number;
  /**
   * The clock. The default is `performance` as it is when the cache is made, or `Date` on a host without that.
   * lru-cache takes `performance` as it was at import.
   *
   * In warmlist's own API, use `clock`.
   */
  perf?: Perf;
}

export interface OptionsMaxLimit<K, V, FC> extends OptionsBase<K, V, FC> {
  max: number;
}

export interface OptionsSizeLimit<K, V, FC> extends OptionsBase<K, V, FC> {
  maxSize: number;
}

export interface OptionsTTLLimit<K, V, FC> extends OptionsBase<K, V, FC> {
  ttl: number;
  ttlAutopurge: boolean;
}

export type Options<K, V, FC> =
  OptionsMaxLimit<K, V, FC> | OptionsSizeLimit<K, V, FC> | OptionsTTLLimit<K, V, FC>;

type ReadFlag = 'allowStale' | 'updateAgeOnGet' | 'noDeleteOnStaleGet';
type WriteFlag = 'sizeCalculation' | 'ttl' | 'noDisposeOnSet' | 'noUpdateTTL';
type FailureFlag =
  'noDeleteOnFetchRejection' | 'allowStaleOnFetchRejection' | 'ignoreFetchAbort' | 'allowStaleOnFetchAbort';

/** Some of the constructor's options, for one call. */
type CallOptions<K, V, FC, Name extends keyof OptionsBase<K, V, FC>> = Pick<OptionsBase<K, V, FC>, Name> & {
  /**
   * An object that the call fills in with what it did.
   *
   * In warmlist's own API, `stats()` has counters for the whole cache, and there is no report for each call.
   */
  status?: Status<K, V, FC>;
};

interface Reloading<FC> {
  /**
   * Load again even if the entry is fresh.
   *
   * In warmlist's own API, call `refresh(key)`. It waits for a load that began after the call, and a failure
   * keeps the old value.
   */
  forceRefresh?: boolean;
  /**
   * Passed on to `fetchMethod` or `memoMethod`.
   *
   * In warmlist's own API, each call may bring a loader of its own: `fetch(key, loader)`.
   */
  context?: FC;
}

export type GetOptions<K, V, FC> = CallOptions<K, V, FC, ReadFlag>;
export type PeekOptions<K, V, FC> = CallOptions<K, V, FC, 'allowStale'>;
export type HasOptions<K, V, FC> = CallOptions<K, V, FC, 'updateAgeOnHas'>;

export interface SetOptions<K, V, FC> extends CallOptions<K, V, FC, WriteFlag> {
  /** Used instead of calling `sizeCalculation`. */
  size?: number;
  /** The reading of the clock that the entry's age counts from. */
  start?: number;
}

export interface FetcherFetchOptions<K, V, FC = unknown> extends CallOptions<
  K,
  V,
  FC,
  ReadFlag | WriteFlag | FailureFlag | 'staleFetchTimeout'
> {
  size?: number;
}

export interface FetchOptions<K, V, FC> extends FetcherFetchOptions<K, V, FC>, Reloading<FC> {
  /** Aborts the load, if this call starts one. */
  signal?: AbortSignal;
}

export interface FetcherOptions<K, V, FC = unknown> {
  signal: AbortSignal;
  /** Changes to these apply when the value is stored. */
  options: FetcherFetchOptions<K, V, FC>;
  context: FC;
}

export interface MemoOptions<K, V, FC = unknown>
  extends CallOptions<K, V, FC, ReadFlag | WriteFlag | FailureFlag>, Reloading<FC> {}

export interface MemoizerMemoOptions<K, V, FC = unknown> extends GetOptions<K, V, FC>, SetOptions<K, V, FC> {}

export interface MemoizerOptions<K, V, FC = unknown> {
  /** Changes to these apply when the value is stored. */
  options: MemoizerMemoOptions<K, V, FC>;
  context: FC;
}

/** A cache whose context has a type of its own needs one in each call. The others need no options at all. */
export type WithContext<Options, FC> = unknown extends FC
  ? Options
  : FC extends undefined | void
    ? Options
    : Options & { context: FC };
export type UnlessContext<T, FC> = unknown extends FC ? T : FC extends undefined | void ? T : never;

/** An entry as `dump`, `load` and `info` know it. */
export interface Entry<V> {
  value: V;
  ttl?: number;
  size?: number;
  start?: number;
}

/**
 * What a call did. The diagnostics channels publish these too, where `process.getBuiltinModule` exists, as from
 * Node 20.16 and 22.3.
 */
export interface Status<K, V, FC = unknown> {
  op?: 'get' | 'set' | 'memo' | 'fetch' | 'delete' | 'has' | 'peek';
  // eslint-disable-next-line @typescript-eslint/consistent-type-imports -- the class and this type name each other, as in lru-cache
  cache?: import('./lru-cache.js').LRUCache<K & {}, V & {}, FC>;
  key?: K;
  value?: V;
  oldValue?: V;
  context?: unknown;
  trace?: boolean;

  get?: 'stale' | 'hit' | 'miss' | 'fetching' | 'stale-fetching';
  set?: InsertReason | 'miss' | 'deleted';
  has?: 'hit' | 'stale' | 'miss';
  peek?: 'hit' | 'stale' | 'miss';
  memo?: 'hit' | 'miss';
  delete?: DisposeReason;
  fetch?: 'get' | 'inflight' | 'miss' | 'hit' | 'stale' | 'refresh';

  ttl?: number;
  start?: number;
  now?: number;
  remainingTTL?: number;
  returnedStale?: true;
  entrySize?: number;
  totalCalculatedSize?: number;
  maxEntrySizeExceeded?: true;

  forceRefresh?: boolean;
  fetchDispatched?: true;
  fetchResolved?: true;
  fetchUpdated?: true;
  fetchRejected?: true;
  fetchAborted?: true;
  fetchAbortIgnored?: true;
  fetchTimedOut?: true;
  fetchError?: Error;
}
