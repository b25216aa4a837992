import { LockMode } from '../locks/read-write-lock.js';
import type { LockedTask, LockOptions } from '../locks/run-locked.js';
import { Slot } from '../slots/slot-list.js';
import { BUILD } from '../util/build.js';
import { checkFunction, checkOptions, checkString } from '../util/check.js';
import { INSPECT, inspectItems, type Inspect, type InspectOptions } from '../util/inspect.js';
import { setStringTag } from '../util/string-tag.js';
import { Errors } from './engine/callbacks.js';
import { Engine } from './engine/engine.js';
import { invalidateTag, resize, setTtl } from './engine/operations.js';
import { hitRatioOf } from './store/hit-ratio.js';
import { INSIDES, Insides } from './insides.js';
import type { CacheLoads } from './loading/cache-loads.js';
import { LoadCounts } from './loading/load-table.js';
import { nameCache } from './named-caches.js';
import { Update } from './loading/update.js';
import {
  checkCostFits,
  checkKeys,
  checkLifetime,
  checkVerdict,
  FETCH_CHECKS,
  isPlainWait,
  SET_CHECKS,
  UPDATE_CHECKS,
} from './options/checks.js';
import type { Policy } from './policy/policy.js';
import type { Snapshot } from './snapshot/format.js';
import { restoreSnapshot } from './snapshot/restore.js';
import { takeSnapshot } from './snapshot/take.js';
import type {
  BatchLoader,
  BatchReloader,
  CacheConfig,
  CacheStats,
  EntryConfig,
  FetchConfig,
  FetchOptions,
  Limits,
  Loader,
  LoadStats,
  Reloader,
  SetOptions,
  UpdateOptions,
  Updater,
} from './options/types.js';

/**
 * What every cache can do, whatever its policy. Keys are compared as `Map` compares them, and `undefined` is a value
 * like any other. A cache from another release of warmlist is refused by `memoize`, `profileCache` and the like.
 */
export class Cache<K = unknown, V = unknown> implements Iterable<[K, V]> {
  readonly #engine: Engine<K, V>;
  #insides: Insides<K, V> | undefined;
  #loads: CacheLoads<K, V> | undefined;

  /** @internal Takes options that have been checked. */
  constructor(policy: Policy, options: CacheConfig<K, V>) {
    checkCostFits(policy.name, options.cost);
    this.#engine = new Engine(policy, options);
    nameCache(this, options.name, this);
  }

  /** The number of entries, with any that have just expired and are still to be removed. */
  get size(): number {
    return this.#engine.store.size;
  }

  /** The sum of the entries' sizes. */
  get calculatedSize(): number {
    return this.#engine.details.sizes?.total ?? 0;
  }

  /** The most entries, or `Infinity`. */
  get max(): number {
    return this.#engine.store.max;
  }

  /** The limit on {@link calculatedSize}, or `Infinity`. */
  get maxSize(): number {
    return this.#engine.details.maxSize;
  }

  /** The key's value, or `undefined`. Counts as a use. */
  get(key: K): V | undefined {
    const engine = this.#engine;
    const slot = engine.use(key, Errors.Throw);
    return engine.values.get(slot);
  }

  /** The key's value, or `undefined`. Does not count as a use. */
  peek(key: K): V | undefined {
    const slot = this.#engine.findLive(key, Errors.Throw);
    return this.#engine.values.get(slot);
  }

  /** Whether the key has a live entry. Does not count as a use. */
  has(key: K): boolean {
    return this.#engine.findLive(key, Errors.Throw) !== Slot.None;
  }

  /**
   * Stores a value, and evicts other entries if it needs room. The entry's lifetime, size and tags start afresh.
   * @param options - Options for this entry. A number is short for `{ ttl }`.
   */
  set(key: K, value: V, options?: EntryConfig<K, V> | number): this;
  /** The same, with {@link SetOptions}. */
  set(key: K, value: V, options?: SetOptions<K, V> | number): this;
  set(key: K, value: V, options?: object | number): this {
    this.#engine.write(key, value, options === undefined ? options : readSetOptions(options), Errors.Throw);
    return this;
  }

  /**
   * The key's value. If it has none, stores and returns `compute(key)`, which may itself use the cache. A promise is
   * stored like any other value, even if it rejects, so use {@link fetch} for async work.
   */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkFunction('compute', compute);
    const engine = this.#engine;
    const slot = engine.use(key, Errors.Throw);
    if (slot !== Slot.None) return engine.values.get(slot);
    const startedAt = engine.rules.startTiming();
    const value = compute(key);
    engine.write(key, value, undefined, Errors.Throw, engine.rules.timeSince(startedAt));
    return value;
  }

  /** Removes a key, and returns whether it was there. A load or update under way for it will not be stored. */
  delete(key: K): boolean {
    return this.#engine.delete([key], Errors.Throw) > 0;
  }

  /**
   * Removes the entries that `predicate` accepts, and returns how many. It looks at every entry. If it throws or
   * returns a promise, the call throws and none go.
   *
   * It is also asked about the result of each load and update that is under way, when that ends, and in its async
   * context or that of a call that joined it. If it accepts, or throws to `onError`, the result is not stored, and
   * callers who came later load again. Nor is a result stored after more than 1,000 such calls.
   */
  deleteWhere(predicate: (value: V, key: K) => unknown): number {
    checkFunction('predicate', predicate);
    const accepts = (value: V, key: K): unknown => checkVerdict(predicate(value, key), value);
    const doomed: K[] = [];
    for (const [key, value] of this) if (accepts(value, key)) doomed.push(key);
    const engine = this.#engine;
    return engine.operate(Errors.Throw, () => {
      const deleted = engine.delete(doomed, Errors.Throw, 'swept');
      engine.watchers?.log.notePredicate((value, key) => engine.callbacks.ask(accepts, value as V, key));
      return deleted;
    });
  }

  /**
   * Removes the entries with this tag, and returns how many. It looks at no others. A load under way is not stored if
   * it has the tag from a call, the cache or the entry that it reloads. No later call with the tag shares an earlier
   * load.
   */
  invalidateTag(tag: string): number {
    checkString('tag', tag);
    return invalidateTag(this.#engine, tag, Errors.Throw);
  }

  /** Removes every entry and gives the memory back. Loads and updates under way will not be stored. */
  clear(): void {
    this.#engine.clear(Errors.Throw);
  }

  /** Changes the limits that are given. Shrinking evicts what no longer fits and gives the memory back. */
  resize(limits: Limits): void {
    resize(this.#engine, limits);
  }

  /** Milliseconds until the entry expires: `Infinity` if never, `undefined` if there is none. */
  remainingTtl(key: K): number | undefined {
    const engine = this.#engine;
    engine.callbacks.checkIdle();
    return engine.details.timeLeftOf(engine.index.find(key));
  }

  /**
   * Gives an entry a lifetime of exactly `ttl` milliseconds from now, and returns false if there is none. It is no
   * use of the entry and runs no callback. With 0 or less the entry has expired. `idleTtl` and the next reload stay
   * as they were. The `ttl` becomes the entry's own, so `update` keeps the deadline, and each reload starts it again.
   */
  setTtl(key: K, ttl: number): boolean {
    checkLifetime('ttl', ttl);
    return setTtl(this.#engine, key, ttl);
  }

  /**
   * The key's value, loaded and stored if it has none. All who ask meanwhile share one load, and a failure is kept
   * only for `errorTtl`. A write or invalidation during the load wins: the callers get their answer, unstored.
   * @param loader - Defaults to the cache's `loader`.
   */
  fetch(key: K, loader?: Reloader<K, V>, options?: FetchConfig<K, V>): Promise<V>;
  /** The same, with a {@link Loader} and {@link FetchOptions}. */
  fetch(key: K, loader?: Loader<K, V>, options?: FetchOptions<K, V>): Promise<V>;
  fetch(key: K, loader = this.#engine.rules.loader, options?: FetchConfig<K, V>): Promise<V> {
    // Not an async function, which would wrap a second promise around each hit.
    try {
      checkFunction('loader', loader);
      if (options !== undefined) checkFetchOptions(options);
      return this.#needLoads().fetch(key, loader!, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * The values of several keys, in the order asked. One `loadMany` call gets those that are neither cached nor being
   * loaded, and another those that are due for a reload. Keys that it leaves out are absent from the result, and are
   * not cached. A value that expires while the call waits is loaded once more, and that value is final.
   */
  fetchMany(
    keys: Iterable<K>,
    loadMany: BatchReloader<K, V>,
    options?: FetchConfig<K, V>,
  ): Promise<Map<K, V>>;
  /** The same, with a {@link BatchLoader} and {@link FetchOptions}. */
  fetchMany(keys: Iterable<K>, loadMany: BatchLoader<K, V>, options?: FetchOptions<K, V>): Promise<Map<K, V>>;
  async fetchMany(
    keys: Iterable<K>,
    loadMany: BatchReloader<K, V>,
    options: FetchConfig<K, V> = {},
  ): Promise<Map<K, V>> {
    checkKeys(keys);
    checkFunction('loadMany', loadMany);
    checkFetchOptions(options);
    return this.#needLoads().fetchMany(new Set(keys), loadMany, options);
  }

  /**
   * Loads a key now, and resolves to the result of a load that began after this call. Readers get the old value
   * meanwhile. A failure rejects and keeps it. An earlier load by `fetch` still answers its callers, but is not
   * stored. Calls that are made while a refresh of the key is running share the next one, so set `loadTimeout` if it
   * can hang.
   * @param loader - Defaults to the cache's `loader`.
   */
  refresh(key: K, loader?: Reloader<K, V>, options?: FetchConfig<K, V>): Promise<V> {
    try {
      if (loader === undefined) loader = this.#engine.rules.loader;
      checkFunction('loader', loader);
      if (options !== undefined) checkFetchOptions(options);
      return this.#needLoads().shared.refresh(key, (run) => loader!(key, run.context), options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Reads, changes and stores a value under the key's mutex, and resolves to the new value. A write or invalidation
   * while `updater` runs wins: the result is returned, unstored, and waiting updates see the new state. An eviction
   * or an expiry is no invalidation. The mutex exists only while it is needed.
   *
   * The entry keeps its tags, its size and its own `refreshAfter`, but those from a function are worked out again.
   * {@link EntryConfig} says how long the result lives, and {@link Updater} what `updater` may wait for.
   */
  update(key: K, updater: Updater<V>, options?: EntryConfig<K, V> & LockOptions): Promise<V>;
  /** The same, with {@link UpdateOptions}. */
  update(key: K, updater: Updater<V>, options?: UpdateOptions<K, V>): Promise<V>;
  async update(key: K, updater: Updater<V>, options: EntryConfig<K, V> & LockOptions = {}): Promise<V> {
    checkFunction('updater', updater);
    checkOptions(options, UPDATE_CHECKS);
    return new Update(this.#engine, this.#needInsides().needLocks(), key, options).run(updater);
  }

  /**
   * Waits for the updates already called, then runs `task` while new updates wait and loads put off storing.
   * Synchronous calls are not held off. `task` runs in this call's async context.
   *
   * If it waits for an update or another `runExclusive`, that call fails with an error that starts "Deadlock:". This
   * is found only on V8, and only for a call before its first `await`. Otherwise it waits until its `timeout`.
   */
  runExclusive<T>(task: LockedTask<T>, options?: LockOptions): Promise<T> {
    return this.#needInsides().needLocks().gate.run(LockMode.Exclusive, task, options);
  }

  /**
   * The keys, those most worth keeping first. Under `gdsf` and your own policy, the most recent are first.
   *
   * The loop may change the cache, and always ends. It yields no removed or expired entry, and yields each that stays
   * throughout exactly once. It does not count as use.
   */
  keys(): IterableIterator<K> {
    const { index } = this.#engine;
    return this.#engine.walk((slot) => index.keyAt(slot));
  }

  /** The values, in the order of {@link keys}. */
  values(): IterableIterator<V> {
    const { values } = this.#engine;
    return this.#engine.walk((slot) => values.get(slot));
  }

  /** The `[key, value]` pairs, in the order of {@link keys}. */
  entries(): IterableIterator<[K, V]> {
    const { index, values } = this.#engine;
    return this.#engine.walk((slot) => [index.keyAt(slot), values.get(slot)]);
  }

  /** The same as {@link entries}. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  /** Calls `callback` for each entry, in the order of {@link keys}. */
  forEach(callback: (value: V, key: K, cache: this) => void, thisArg?: unknown): void {
    checkFunction('callback', callback);
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }

  /** A copy of the counters. */
  // Generic only so that an override which returns just CacheStats still fits.
  stats<Stats extends CacheStats & LoadStats = CacheStats & LoadStats>(): Stats;
  /** The same, as {@link CacheStats}. */
  stats(): CacheStats;
  stats(): CacheStats & LoadStats {
    const { hits, misses, evictions, expirations } = this.#engine;
    const hitRatio = hitRatioOf(hits, misses);
    return {
      hits,
      misses,
      hitRatio,
      evictions,
      expirations,
      ...(this.#insides?.loads?.table.counts ?? new LoadCounts()),
    };
  }

  /** Sets the counters to 0. */
  resetStats(): void {
    const engine = this.#engine;
    engine.hits = engine.misses = engine.evictions = engine.expirations = 0;
    const loads = this.#insides?.loads;
    if (loads) loads.table.counts = new LoadCounts();
  }

  /** The entries as plain data, with their order, counts, sizes, costs, tags and deadlines. Values are not cloned. */
  snapshot(): Snapshot<K, V> {
    return takeSnapshot(this.#engine, this.#insides?.pathOf);
  }

  /**
   * Replaces the entries with those of a snapshot, from a cache of any policy. Expired entries and memoized results
   * are left out, and so are the least valuable if not all fit. A damaged or newer snapshot throws and changes
   * nothing. Each old value goes to `onRemove` as `cleared`, unless that same value is restored under its key.
   */
  restore(snapshot: Snapshot<K, V>): void {
    restoreSnapshot(this.#engine, snapshot);
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'Cache';
  }

  /** @internal */
  set [Symbol.toStringTag](tag: string) {
    setStringTag(this, tag);
  }

  /** @internal */
  [INSPECT](...args: [number | null, InspectOptions, Inspect]): string {
    const heading = `${this.constructor.name}(${this.size}${this.max === Infinity ? '' : `/${this.max}`})`;
    return inspectItems(this, heading, this, (entries) => new Map(entries), args);
  }

  /** @internal */
  [INSIDES](build: string): Insides<K, V> | undefined {
    return build === BUILD ? this.#needInsides() : undefined;
  }

  #needLoads(): CacheLoads<K, V> {
    return (this.#loads ??= this.#needInsides().needLoads());
  }

  #needInsides(): Insides<K, V> {
    return (this.#insides ??= new Insides(this.#engine));
  }
}

function readSetOptions(given: object | number): object {
  const options = typeof given === 'number' ? { ttl: given } : given;
  checkOptions(options, SET_CHECKS);
  return options;
}

function checkFetchOptions<K, V>(options: FetchConfig<K, V>): void {
  if (!isPlainWait(options)) checkOptions(options, FETCH_CHECKS);
  if (options.signal?.aborted) throw options.signal.reason;
}
