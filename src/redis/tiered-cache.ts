import { Callbacks } from '../cache/engine/callbacks.js';
import { hitRatioOf } from '../cache/hit-ratio.js';
import { checkKeys, pickOptions } from '../cache/options/checks.js';
import type { BatchLoader, FetchOptions, Loader } from '../cache/options/types.js';
import { unlessAborted } from '../util/abort.js';
import { outsideRequests } from '../util/async-context.js';
import { checkFunction, checkOptions, checkSignal } from '../util/check.js';
import { setStringTag } from '../util/string-tag.js';
import type { Client } from './client.js';
import { defaultCodec } from './codec.js';
import { FleetLoad } from './fleet-load.js';
import { readInvalidation } from './invalidation.js';
import { CircuitBreaker } from './circuit-breaker.js';
import { MemoryTier } from './memory-tier.js';
import { Names } from './names.js';
import {
  checkName,
  checkTieredOptions,
  MEMORY_CHECKS,
  TIERED_FETCH_CHECKS,
  TIERED_SET_CHECKS,
} from './options.js';
import { RedisTier } from './redis-tier.js';
import { Subscriber } from './subscriber.js';
import { TierTransfer } from './tier-transfer.js';
import type {
  MemoryOptions,
  TieredCacheConfig,
  TieredCacheOptions,
  TieredCacheStats,
  TieredFetchOptions,
  TieredSetOptions,
} from './types.js';

const MISSING = Symbol('missing');

/**
 * A memory cache in front of Redis, kept coherent across processes. Keys are strings.
 * @example
 * ```ts
 * const users = new TieredCache<User>({ redis, namespace: 'users', memory: { max: 10_000 }, ttl: 60_000 });
 * const user = await users.fetch(id, loadUser);
 * ```
 */
export class TieredCache<V = unknown> {
  readonly #transfer: TierTransfer<V>;
  readonly #breaker: CircuitBreaker;
  readonly #subscriber: Subscriber;
  /** What `ready` waits on. */
  #nextChange: Promise<void> | undefined;
  #onChange: (() => void) | undefined;
  #errors = 0;
  #isClosed = false;

  /** Starts connecting. Throws a `TypeError` or `RangeError` that names any bad or unknown option. */
  constructor(options: TieredCacheConfig<V>);
  /** The same, with {@link TieredCacheOptions}. */
  constructor(options: TieredCacheOptions<V>);
  constructor(options: TieredCacheConfig<V>) {
    checkTieredOptions(options);
    const { timeout = 500, leaseTtl = 2000, loadTimeout = 30_000, outageTtl = 1000 } = options;
    const callbacks = new Callbacks<string | undefined, V>(undefined, options.onError);
    const report = (error: unknown, key?: string): void => {
      if (this.#isClosed) return;
      this.#errors++;
      callbacks.report(error, key);
    };
    const limits = pickOptions<MemoryOptions<V>>(options.memory ?? { max: 10_000 }, MEMORY_CHECKS);
    const memory = new MemoryTier<V>({ ...limits, loadTimeout }, outageTtl, report);

    const client = options.redis as Client;
    const names = new Names(options.namespace);
    const channel = names.channel(client.options.db ?? 0, client.options.keyPrefix ?? '');
    const owner = { report, onChange: () => this.#wakeReady() };
    this.#breaker = outsideRequests(() => new CircuitBreaker(client, names, timeout, owner));
    const redis = new RedisTier(this.#breaker, names, channel, leaseTtl, report);
    this.#transfer = new TierTransfer(memory, redis, options.codec ?? defaultCodec(), options.ttl);
    const listener = {
      report,
      onMessage: (message: string) => this.#receive(message),
      onChange: () => {
        memory.isCoherent = this.#subscriber.isLive;
        memory.dropAll();
        this.#wakeReady();
      },
    };
    this.#subscriber = outsideRequests(() => new Subscriber(client, channel, timeout, listener));
  }

  /**
   * Resolves once Redis answers and invalidations are being received. Other calls work without it.
   * It waits for as long as Redis is down, unless `signal` fires or the cache is closed.
   */
  async ready(options: { signal?: AbortSignal | undefined } = {}): Promise<void> {
    checkOptions(options, { signal: checkSignal });
    const { signal } = options;
    for (;;) {
      this.#checkOpen(signal);
      if (this.#subscriber.isLive && this.#breaker.isUp) return;
      await unlessAborted(
        (this.#nextChange ??= new Promise((resolve) => (this.#onChange = resolve))),
        signal,
      );
    }
  }

  /** The key's value from memory or else Redis. It is `undefined` if neither has one, or if Redis is down. */
  async get(key: string): Promise<V | undefined> {
    this.#checkKey(key);
    const copy = this.#transfer.memory.copies.get(key, MISSING);
    if (copy !== MISSING) return copy;
    const lookup = await this.#transfer.peek(key);
    return lookup !== undefined && 'value' in lookup ? lookup.value : undefined;
  }

  /** Stores a value, and drops every other process's copy. Rejects unless Redis confirmed it. */
  async set(key: string, value: V, options: TieredSetOptions<V> = {}): Promise<void> {
    this.#checkKey(key);
    checkOptions(options, TIERED_SET_CHECKS);
    const prepared = this.#transfer.prepare(key, value, options);
    await (prepared.ttl > 0 ? this.#transfer.set(key, prepared) : this.delete(key));
  }

  /** Removes a key everywhere, and tells whether Redis had it. Rejects unless Redis confirmed it. */
  async delete(key: string): Promise<boolean> {
    this.#checkKey(key);
    return this.#transfer.remove(
      (memory) => memory.dropKey(key),
      (redis) => redis.delete(key),
    );
  }

  /** Removes a tag's entries everywhere, and tells how many Redis had. Rejects unless Redis confirmed it. */
  async invalidateTag(tag: string): Promise<number> {
    checkName('tag', tag);
    this.#checkOpen();
    return this.#transfer.remove(
      (memory) => memory.dropTag(tag),
      (redis) => redis.invalidate(tag),
    );
  }

  /** Removes the namespace's entries everywhere. Rejects unless Redis confirmed it. */
  async clear(): Promise<void> {
    this.#checkOpen();
    await this.#transfer.remove(
      (memory) => memory.dropAll(),
      (redis) => redis.invalidate(undefined),
    );
  }

  /**
   * The key's value from memory, Redis or `loader`. One process loads while the others wait for its value.
   * A write or invalidation during the load wins: the callers get their answer, unstored.
   */
  fetch(key: string, loader: Loader<string, V>, options?: TieredFetchOptions<V>): Promise<V> {
    // Not an async function, which would wrap a second promise around each hit.
    try {
      this.#checkKey(key);
      checkFunction('loader', loader);
      if (options !== undefined) this.#checkFetch(options);
      const copy = this.#transfer.memory.copies.get(key, MISSING);
      return copy === MISSING ? this.#peekOrLoad(key, loader, options ?? {}) : Promise.resolve(copy);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * The values of several keys, in the order asked. `loadMany` gets those that no tier has and no process is
   * loading, and is called again for any that another process gives up. Keys that it leaves out are absent.
   */
  async fetchMany(
    keys: Iterable<string>,
    loadMany: BatchLoader<string, V>,
    options: TieredFetchOptions<V> = {},
  ): Promise<Map<string, V>> {
    checkKeys(keys);
    const distinct = new Set(keys);
    for (const key of distinct) checkName('each of keys', key);
    checkFunction('loadMany', loadMany);
    this.#checkFetch(options);
    const entryOptions = copyOf(options);
    return this.#transfer.memory.copies.fetchMany(
      distinct,
      (missing, context) => new FleetLoad(this.#transfer, missing, loadMany, entryOptions, context).run(),
      sharedOnly(options),
    );
  }

  /** A copy of this process's counters. */
  stats(): TieredCacheStats {
    const { redisHits, loads, loadFailures, memory } = this.#transfer;
    const { hits: memoryHits, misses: memoryMisses, evictions, expirations } = memory.stats();
    const hits = memoryHits + redisHits;
    const misses = memoryMisses - redisHits;
    const hitRatio = hitRatioOf(hits, misses);
    return {
      hits,
      misses,
      hitRatio,
      evictions,
      expirations,
      loads,
      loadFailures,
      memoryHits,
      redisHits,
      errors: this.#errors,
    };
  }

  /** Ends the cache's own connections and drops its memory. Later calls reject. Your client stays open. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#subscriber.close();
    this.#breaker.close();
    this.#transfer.memory.dropAll();
    this.#wakeReady();
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'TieredCache';
  }

  /** @internal */
  set [Symbol.toStringTag](tag: string) {
    setStringTag(this, tag);
  }

  /** Most reads that miss memory hit Redis, so a plain lookup comes before all that a load needs. */
  #peekOrLoad(key: string, loader: Loader<string, V>, given: TieredFetchOptions<V>): Promise<V> {
    const transfer = this.#transfer;
    const options = copyOf(given);
    if (transfer.memory.copies.isLoading(key)) return this.#load(key, loader, options);
    return unlessAborted(transfer.peek(key), options.signal).then((lookup) =>
      lookup !== undefined && 'value' in lookup ? lookup.value : this.#load(key, loader, options),
    );
  }

  #load(key: string, loader: Loader<string, V>, options: TieredFetchOptions<V>): Promise<V> {
    const loadMany: BatchLoader<string, V> = async (_, context) =>
      new Map([[key, await loader(key, context)]]);
    const loadOne: Loader<string, V> = async (_, context) =>
      (await new FleetLoad(this.#transfer, [key], loadMany, options, context).run()).get(key) as V;
    return this.#transfer.memory.copies.load(key, loadOne, sharedOnly(options));
  }

  #receive(message: string): void {
    const { memory, redis } = this.#transfer;
    const invalidation = readInvalidation(message);
    if (invalidation === undefined || invalidation.sender === redis.id) return;
    if (invalidation.kind === 'key') memory.dropKey(invalidation.name);
    else if (invalidation.kind === 'tag') memory.dropTag(invalidation.name, invalidation.shard);
    else memory.dropAll();
  }

  #wakeReady(): void {
    this.#nextChange = undefined;
    this.#onChange?.();
  }

  #checkKey(key: string): void {
    checkName('key', key);
    this.#checkOpen();
  }

  #checkFetch(options: TieredFetchOptions<V>): void {
    checkOptions(options, TIERED_FETCH_CHECKS);
    this.#checkOpen(options.signal);
  }

  #checkOpen(signal?: AbortSignal): void {
    if (this.#isClosed) throw new Error('The TieredCache is closed');
    if (signal?.aborted) throw signal.reason;
  }
}

/** A copy that is safe from what the caller does to the options later. */
function copyOf<V>({ ttl, tags, signal }: TieredFetchOptions<V>): TieredFetchOptions<V> {
  return { ttl, tags: tags?.slice(), signal };
}

/** Memory's loads only share the work among callers. A FleetLoad stores for itself, with Redis's terms. */
function sharedOnly<V>({ tags, signal }: TieredFetchOptions<V>): FetchOptions<string, V> {
  return { ttl: 0, size: 0, tags, signal };
}
