import { Slot } from '../slots/slot-list.js';
import { metrics, tracing } from './diagnostics.js';
import { Entries } from './entries.js';
import { fetch } from './fetch.js';
import { entryAt, get, has, peek } from './reads.js';
import { Settings } from './settings.js';
import type * as Shape from './types.js';

const NO_OPTIONS = Object.freeze({});

/**
 * The `LRUCache` of lru-cache 11, on warmlist's list and key index. Its own documentation applies, and each
 * member here says where it differs. Besides those:
 * - `unsafeExposeInternals` and the types of internals, such as `BackgroundFetch`, are absent.
 * - If the cache is changed in a loop over it or during `purgeStale`, each entry that stays is visited once.
 * - Promises that settle together may do so in another order.
 * - `UnboundedCacheWarning` has the same code, and other words.
 */
export class LRUCache<K extends {}, V extends {}, FC = unknown> extends Settings<K, V> {
  [Symbol.toStringTag]: string = 'LRUCache';
  readonly #entries: Entries<K, V, FC>;
  readonly #fetchMethod: Shape.Fetcher<K, V, FC> | undefined;
  readonly #memoMethod: Shape.Memoizer<K, V, FC> | undefined;

  /** @param options - Needs one of `max`, `maxSize` and `ttl`. Another cache gives an empty one like it. */
  constructor(options: Shape.Options<K, V, FC> | LRUCache<K, V, FC>) {
    super(options);
    this.#entries = new Entries(this, options);
    this.#fetchMethod = options.fetchMethod;
    this.#memoMethod = options.memoMethod;
  }

  /** The most entries, or 0. */
  get max(): number {
    const { max } = this.#entries.list;
    return max === Infinity ? 0 : max;
  }

  /** The limit on {@link calculatedSize}, or 0. */
  get maxSize(): number {
    return this.#entries.maxSize;
  }

  /** The number of entries, with stale ones and fetches under way. */
  get size(): number {
    return this.#entries.list.size;
  }

  /** The sum of the entries' sizes. */
  get calculatedSize(): number {
    return this.#entries.sizes?.total ?? 0;
  }

  /** The clock. */
  get perf(): Shape.Perf {
    return this.#entries.perf;
  }

  /** As given to the constructor. */
  get fetchMethod(): Shape.Fetcher<K, V, FC> | undefined {
    return this.#fetchMethod;
  }

  /** As given to the constructor. */
  get memoMethod(): Shape.Memoizer<K, V, FC> | undefined {
    return this.#memoMethod;
  }

  /** As given to the constructor. */
  get dispose(): Shape.Disposer<K, V> | undefined {
    return this.#entries.dispose;
  }

  /** As given to the constructor. */
  get disposeAfter(): Shape.Disposer<K, V> | undefined {
    return this.#entries.disposeAfter;
  }

  /** As given to the constructor. */
  get onInsert(): Shape.Inserter<K, V> | undefined {
    return this.#entries.onInsert;
  }

  /** The key's value, which becomes the most recent. A stale entry is removed. */
  get(key: K, options?: Shape.GetOptions<K, V, FC>): V | undefined {
    const entries = this.#entries;
    if (options !== undefined || metrics.hasSubscribers) return this.#reported('get', key, options, get);
    const slot = entries.list.find(key);
    if (slot === Slot.None) return undefined;
    return entries.touchIfFresh(slot) ? (entries.list.valueAt(slot) as V) : get(entries, key, NO_OPTIONS);
  }

  /** The key's value, without making it recent or removing it. */
  peek(key: K, options?: Shape.PeekOptions<K, V, FC>): V | undefined {
    if (options !== undefined || metrics.hasSubscribers) return this.#reported('peek', key, options, peek);
    return peek(this.#entries, key, NO_OPTIONS);
  }

  /** Whether the key has a value that is not stale. */
  has(key: K, options?: Shape.HasOptions<K, V, FC>): boolean {
    if (options !== undefined || metrics.hasSubscribers) return this.#reported('has', key, options, has);
    return has(this.#entries, key, NO_OPTIONS);
  }

  /**
   * Stores a value. Storing `undefined` deletes the key, whereas warmlist's own API stores it like any other
   * value.
   */
  set(key: K, value: V | undefined, options?: Shape.SetOptions<K, V, FC>): this {
    const entries = this.#entries;
    if (options !== undefined || metrics.hasSubscribers) this.#setReported(key, value, options);
    else if (value === undefined || !entries.setIfPlain(key, value)) entries.set(key, value, NO_OPTIONS);
    return this;
  }

  /** Removes a key, and returns whether it was there. */
  delete(key: K): boolean {
    return this.#entries.delete(key, 'delete');
  }

  /** Removes the least recent entry, and returns its value. */
  pop(): V | undefined {
    return this.#entries.pop();
  }

  /** Removes every entry. */
  clear(): void {
    this.#entries.clear();
  }

  /** Removes the stale entries, and returns whether there were any. */
  purgeStale(): boolean {
    const entries = this.#entries;
    let hasPurged = false;
    for (const slot of entries.list.slots('prev')) {
      if (!entries.isStale(slot)) continue;
      entries.purge(slot);
      hasPurged = true;
    }
    return hasPurged;
  }

  /**
   * Milliseconds until the entry is stale: `Infinity` if never, 0 if there is none.
   *
   * In warmlist's own API, use `remainingTtl`, which gives `undefined` for a missing key. `setTtl` changes a
   * lifetime, and does not count as a use.
   */
  getRemainingTTL(key: K): number {
    const slot = this.#entries.find(key);
    return slot === Slot.None ? 0 : (this.#entries.ages?.remaining(slot) ?? Infinity);
  }

  /** An entry's value, size and remaining `ttl`, even if it is stale. */
  info(key: K): Shape.Entry<V> | undefined {
    return entryAt(this.#entries, this.#entries.find(key), 'info');
  }

  /**
   * Every entry from the least recent, as data for {@link load} here or in lru-cache. `start` is never `NaN`,
   * as it may be in lru-cache without `max`.
   *
   * In warmlist's own API, use `snapshot` and `restore`, whose format is another.
   */
  dump(): [K, Shape.Entry<V>][] {
    const entries = this.#entries;
    const dumped: [K, Shape.Entry<V>][] = [];
    for (const slot of entries.list.slots('prev')) {
      const entry = entryAt(entries, slot, 'dump');
      if (entry !== undefined) dumped.push([entries.list.keyAt(slot), entry]);
    }
    return dumped;
  }

  /** Replaces the entries with those of a {@link dump}. */
  load(dumped: [K, Shape.Entry<V>][]): void {
    this.clear();
    for (const [key, entry] of dumped) {
      const start = entry.start && this.perf.now() - (Date.now() - entry.start);
      this.#entries.set(key, entry.value, { ...entry, start });
    }
  }

  /** The key's value, from `fetchMethod` if it is missing or stale. Calls for one key share a load. */
  fetch(key: K, options: Shape.WithContext<Shape.FetchOptions<K, V, FC>, FC>): Promise<V | undefined>;
  fetch(
    key: Shape.UnlessContext<K, FC>,
    options?: Shape.UnlessContext<Shape.FetchOptions<K, V, FC>, FC>,
  ): Promise<V | undefined>;
  fetch(key: K, options: Shape.FetchOptions<K, V, FC> = NO_OPTIONS): Promise<V | undefined> {
    const entries = this.#entries;
    if (options === NO_OPTIONS && !metrics.hasSubscribers && !tracing.hasSubscribers) {
      const slot = entries.find(key);
      if (slot !== Slot.None && entries.touchIfFresh(slot))
        return Promise.resolve(entries.list.valueAt(slot) as V);
    }
    return this.#traced(key, options, false);
  }

  /** As {@link fetch}, but rejects where that would give `undefined`. */
  forceFetch(key: K, options: Shape.WithContext<Shape.FetchOptions<K, V, FC>, FC>): Promise<V>;
  forceFetch(
    key: Shape.UnlessContext<K, FC>,
    options?: Shape.UnlessContext<Shape.FetchOptions<K, V, FC>, FC>,
  ): Promise<V>;
  forceFetch(key: K, options: Shape.FetchOptions<K, V, FC> = NO_OPTIONS): Promise<V> {
    return this.#traced(key, options, true) as Promise<V>;
  }

  /** The key's value, from `memoMethod` if it is missing or stale. */
  memo(key: K, options: Shape.WithContext<Shape.MemoOptions<K, V, FC>, FC>): V;
  memo(key: Shape.UnlessContext<K, FC>, options?: Shape.UnlessContext<Shape.MemoOptions<K, V, FC>, FC>): V;
  memo(key: K, options?: Shape.MemoOptions<K, V, FC>): V {
    return this.#reported('memo', key, options, (entries, _, { context, forceRefresh, status, ...rest }) => {
      if (status !== undefined && context !== undefined) status.context = context;
      const method = this.#memoMethod;
      if (method === undefined) throw new Error('no memoMethod provided to constructor');
      if (status !== undefined && forceRefresh) status.forceRefresh = true;
      const cached = get(entries, key, rest);
      const isHit = cached !== undefined && !forceRefresh;
      if (status !== undefined) status.memo = isHit ? 'hit' : 'miss';
      if (isHit) return cached;
      const value = method(key, cached, { options: rest, context: context as FC });
      if (status !== undefined) status.value = value;
      entries.set(key, value, rest);
      return value;
    });
  }

  /** The `[key, value]` pairs, from the most recent. */
  entries(): Generator<[K, V], void, unknown> {
    return this.#walk('next', false, (key, value) => [key, value]);
  }

  /** The `[key, value]` pairs, from the least recent. lru-cache types them as `(K | V)[]`. */
  rentries(): Generator<[K, V], void, unknown> {
    return this.#walk('prev', false, (key, value) => [key, value]);
  }

  /** The keys, from the most recent. */
  keys(): Generator<K, void, unknown> {
    return this.#walk('next', false, (key) => key);
  }

  /** The keys, from the least recent. */
  rkeys(): Generator<K, void, unknown> {
    return this.#walk('prev', false, (key) => key);
  }

  /** The values, from the most recent. */
  values(): Generator<V, void, unknown> {
    return this.#walk('next', false, (_, value) => value);
  }

  /** The values, from the least recent. lru-cache types them as `V | undefined`. */
  rvalues(): Generator<V, void, unknown> {
    return this.#walk('prev', false, (_, value) => value);
  }

  /** The same as {@link entries}. */
  [Symbol.iterator](): Generator<[K, V], void, unknown> {
    return this.entries();
  }

  /** Calls `callback` for each entry, from the most recent. */
  forEach(callback: (value: V, key: K, cache: LRUCache<K, V, FC>) => unknown, thisArg: unknown = this): void {
    for (const [key, value] of this.#pairs('next')) callback.call(thisArg, value, key, this);
  }

  /** Calls `callback` for each entry, from the least recent. */
  rforEach(
    callback: (value: V, key: K, cache: LRUCache<K, V, FC>) => unknown,
    thisArg: unknown = this,
  ): void {
    for (const [key, value] of this.#pairs('prev')) callback.call(thisArg, value, key, this);
  }

  /** Gets the most recent value that `predicate` accepts. */
  find(
    predicate: (value: V, key: K, cache: LRUCache<K, V, FC>) => boolean,
    options: Shape.GetOptions<K, V, FC> = NO_OPTIONS,
  ): V | undefined {
    for (const [key, value] of this.#pairs('next')) {
      if (predicate(value, key, this)) return get(this.#entries, key, options);
    }
    return undefined;
  }

  #pairs(direction: 'next' | 'prev'): Iterable<[K, V]> {
    return this.#walk(direction, true, (key, value) => [key, value]);
  }

  *#walk<T>(
    direction: 'next' | 'prev',
    withFetches: boolean,
    pick: (key: K, value: V) => T,
  ): Generator<T, void, unknown> {
    const entries = this.#entries;
    const { allowStale } = this;
    for (const slot of entries.list.slots(direction)) {
      const value = entries.valueAt(slot);
      const isSkipped =
        (!allowStale && entries.isStale(slot)) || (!withFetches && entries.placeholderAt(slot) !== undefined);
      if (value !== undefined && !isSkipped) yield pick(entries.list.keyAt(slot), value);
    }
  }

  #setReported(key: K, value: V | undefined, options: Shape.SetOptions<K, V, FC> | undefined): void {
    this.#reported('set', key, options, (entries, _, withStatus) => entries.set(key, value, withStatus));
  }

  /** Runs a synchronous call, with a status if the caller or a subscriber wants one. */
  #reported<O extends { status?: Shape.Status<K, V, FC> }, T>(
    op: Shape.Status<K, V, FC>['op'],
    key: K,
    options: O = NO_OPTIONS as O,
    call: (entries: Entries<K, V, FC>, key: K, options: O) => T,
  ): T {
    const status = options.status ?? (metrics.hasSubscribers ? {} : undefined);
    if (status === undefined) return call(this.#entries, key, options);
    Object.assign(status, { op, key, cache: this });
    const result = call(this.#entries, key, { ...options, status });
    if (op !== 'has' && result !== undefined) status.value = result as unknown as V;
    if (metrics.hasSubscribers) metrics.publish(status);
    return result;
  }

  #traced(key: K, options: Shape.FetchOptions<K, V, FC>, isForced: boolean): Promise<V | undefined> {
    const isTraced = tracing.hasSubscribers;
    const status = options.status ?? (isTraced || metrics.hasSubscribers ? {} : undefined);
    if (status !== undefined) {
      options = { ...options, status };
      if (options.context !== undefined) status.context = options.context;
      Object.assign(
        status,
        { op: 'fetch', key, cache: this },
        options.forceRefresh && { forceRefresh: true },
      );
    }
    const answer = isForced ? this.#fetch(key, options).then(refuseUndefined) : this.#fetch(key, options);
    if (!isTraced) return answer;
    status!.trace = true;
    tracing.tracePromise(() => answer, status!).catch(() => undefined);
    return answer;
  }

  #fetch(key: K, options: Shape.FetchOptions<K, V, FC>): Promise<V | undefined> {
    try {
      if (this.#fetchMethod !== undefined) return fetch(this.#entries, this.#fetchMethod, key, options);
      if (options.status !== undefined) options.status.fetch = 'get';
      return Promise.resolve(get(this.#entries, key, options));
    } catch (error) {
      return Promise.reject(error);
    }
  }
}

function refuseUndefined<V>(value: V | undefined): V {
  if (value === undefined) throw new Error('fetch() returned undefined');
  return value;
}

/** The types that lru-cache has under the same names. */
export declare namespace LRUCache {
  type Size = number;
  type Count = number;
  type Milliseconds = number;
  type DisposeReason = Shape.DisposeReason;
  type InsertReason = Shape.InsertReason;
  type Entry<V> = Shape.Entry<V>;
  type Disposer<K, V> = Shape.Disposer<K, V>;
  type Inserter<K, V> = Shape.Inserter<K, V>;
  type SizeCalculator<K, V> = Shape.SizeCalculator<K, V>;
  type Status<K, V, FC = unknown> = Shape.Status<K, V, FC>;
  type Options<K, V, FC> = Shape.Options<K, V, FC>;
  type OptionsBase<K, V, FC> = Shape.OptionsBase<K, V, FC>;
  type OptionsMaxLimit<K, V, FC> = Shape.OptionsMaxLimit<K, V, FC>;
  type OptionsSizeLimit<K, V, FC> = Shape.OptionsSizeLimit<K, V, FC>;
  type OptionsTTLLimit<K, V, FC> = Shape.OptionsTTLLimit<K, V, FC>;
  type GetOptions<K, V, FC> = Shape.GetOptions<K, V, FC>;
  type PeekOptions<K, V, FC> = Shape.PeekOptions<K, V, FC>;
  type HasOptions<K, V, FC> = Shape.HasOptions<K, V, FC>;
  type SetOptions<K, V, FC> = Shape.SetOptions<K, V, FC>;
  type Fetcher<K, V, FC = unknown> = Shape.Fetcher<K, V, FC>;
  type FetcherOptions<K, V, FC = unknown> = Shape.FetcherOptions<K, V, FC>;
  type FetcherFetchOptions<K, V, FC = unknown> = Shape.FetcherFetchOptions<K, V, FC>;
  type FetchOptions<K, V, FC> = Shape.FetchOptions<K, V, FC>;
  type FetchOptionsWithContext<K, V, FC> = Shape.FetchOptions<K, V, FC> & { context: FC };
  type FetchOptionsNoContext<K, V, FC extends undefined | void = undefined> = Shape.FetchOptions<K, V, FC>;
  type Memoizer<K, V, FC = unknown> = Shape.Memoizer<K, V, FC>;
  type MemoizerOptions<K, V, FC = unknown> = Shape.MemoizerOptions<K, V, FC>;
  type MemoizerMemoOptions<K, V, FC = unknown> = Shape.MemoizerMemoOptions<K, V, FC>;
  type MemoOptions<K, V, FC = unknown> = Shape.MemoOptions<K, V, FC>;
  type MemoOptionsWithContext<K, V, FC> = Shape.MemoOptions<K, V, FC> & { context: FC };
  type MemoOptionsNoContext<K, V, FC extends undefined | void = undefined> = Shape.MemoOptions<K, V, FC>;
}
