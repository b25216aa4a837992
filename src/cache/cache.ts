import type { LockedTask, LockOptions } from '../locks/run-locked.js';
import { Slot } from '../slots/slot-list.js';
import { checkFunction, checkOptions, checkString } from '../util/check.js';
import { INSPECT, inspectItems, type Inspect, type InspectOptions } from '../util/inspect.js';
import { setStringTag } from '../util/string-tag.js';
import { DOOR, type Door } from './door.js';
import { Errors } from './engine/callbacks.js';
import { Engine } from './engine/engine.js';
import { resize } from './engine/resize.js';
import { hitRatioOf } from './store/hit-ratio.js';
import { Insides } from './insides.js';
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

/** What every cache can do, whatever its policy. Keys are compared as `Map` compares them. */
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

  /** The key's value. If it has none, stores and returns `compute(key)`, which may itself use the cache. */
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
   * Removes the entries that `predicate` accepts, and returns how many. If it throws, none go. It is also asked
   * about the result of each load and update that is under way, when that ends. One that it accepts is not stored.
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

  /** Removes the entries with this tag, and returns how many. Loads under way with it will not be stored. */
  invalidateTag(tag: string): number {
    checkString('tag', tag);
    return this.#engine.invalidateTag(tag, Errors.Throw);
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
   * Gives an entry a lifetime of exactly `ttl` milliseconds from now, and returns false if there is none. It is no use of
   * the entry and runs no callback. With 0 or less the entry has expired. `idleTtl` still applies.
   */
  setTtl(key: K, ttl: number): boolean {
    checkLifetime('ttl', ttl);
    return this.#engine.setTtl(key, ttl);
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
   * The values of several keys, in the order asked. One `loadMany` call gets those that are neither cached nor
   * being loaded. Keys that it leaves out are absent from the result, and are not cached.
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
   * meanwhile, and a failure keeps it. Calls that are made while a refresh of the key is running share the next one.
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
   * Reads, changes and stores a value under the key's mutex, and resolves to the new value. The entry keeps its
   * tags, and a deadline of its own. A write or invalidation while `updater` runs wins: the result is returned, unstored.
   * The mutex is not re-entrant, so `updater` must not wait for an update of the same key.
   */
  update(key: K, updater: Updater<V>, options?: EntryConfig<K, V> & LockOptions): Promise<V>;
  /** The same, with {@link UpdateOptions}. */
  update(key: K, updater: Updater<V>, options?: UpdateOptions<K, V>): Promise<V>;
  async update(key: K, updater: Updater<V>, options: EntryConfig<K, V> & LockOptions = {}): Promise<V> {
    checkFunction('updater', updater);
    checkOptions(options, UPDATE_CHECKS);
    return new Update(this.#engine, key, options).run(this.#needInsides().needLocks(), updater);
  }

  /**
   * Waits for the updates already called, then runs `task` while new updates wait and loads put off storing.
   * Synchronous calls are not held off. `task` must not wait for an update.
   */
  runExclusive<T>(task: LockedTask<T>, options?: LockOptions): Promise<T> {
    return this.#needInsides().needLocks().gate.run('exclusive', task, options);
  }

  /** The keys, those most worth keeping first. The loop may change the cache. Does not count as use. */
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
    if (loads !== undefined) loads.table.counts = new LoadCounts();
  }

  /** The entries as plain data, with their order, counts, sizes, costs, tags and deadlines. Values are not cloned. */
  snapshot(): Snapshot<K, V> {
    return takeSnapshot(this.#engine, this.#insides?.pathOf);
  }

  /**
   * Replaces the entries with those of a snapshot, from a cache of any policy. Expired entries are left out,
   * and so are the least valuable if not all fit. A damaged snapshot throws and changes nothing.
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
  [DOOR](): Door<K, V> {
    return this.#needInsides();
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
