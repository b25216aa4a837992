import { Slot } from '../slots/slot-list.js';
import { hasMethod, wrongType } from '../util/check.js';
import type { Errors } from './engine/callbacks.js';
import type { Claim, Claims } from './engine/claims.js';
import type { Engine } from './engine/engine.js';
import type { KeyListener } from './engine/key-events.js';
import { splitTags } from './engine/write-options.js';
import { BatchFetch } from './loading/batch-fetch.js';
import type { SharedLoads } from './loading/shared-loads.js';
import type { BatchLoader, EntryConfig, FetchConfig, Loader } from './options/types.js';

/** Registered, so that the ESM and CommonJS builds can work on each other's caches. */
export const OPERATIONS: unique symbol = Symbol.for('warmlist.operations');

/**
 * All that memoize, Redis and the simulator can do to a cache beyond its public methods. They see no slot, and each
 * operation runs its own callbacks. Arguments are not checked.
 */
export class Operations<K, V> {
  /** @param errors - What becomes of an error that `onRemove` throws during one of these operations. */
  constructor(
    private readonly engine: Engine<K, V>,
    private readonly loads: () => SharedLoads<K, V>,
    readonly remembersErrors: boolean,
    private readonly errors: Errors,
  ) {}

  /** The key's value, or else `ifMissing`. Counts as a use. */
  get<M>(key: K, ifMissing: M): V | M {
    const slot = this.engine.use(key, this.errors);
    return slot === Slot.None ? ifMissing : this.engine.values.get(slot);
  }

  has(key: K): boolean {
    return this.engine.findLive(key, this.errors) !== Slot.None;
  }

  /** Whether the key has an entry, even an expired one, a load or a remembered error. */
  holds(key: K): boolean {
    return this.engine.index.find(key) !== Slot.None || this.engine.keyEvents.isClaimed(key);
  }

  /** What the policy has learnt about the key's entry. For LFU, its count. */
  stateOf(key: K): number | undefined {
    const slot = this.engine.findLive(key, this.errors);
    return slot === Slot.None ? undefined : this.engine.policy.stateOf?.(slot);
  }

  /** The `startedAt` for a value that is about to be worked out. Every load is timed, and other work only for its cost. */
  startLoad(mayBeLoad: boolean): number | undefined {
    return mayBeLoad ? this.engine.rules.fineNow() : this.engine.rules.startLoad();
  }

  set(key: K, value: V, options?: EntryConfig<K, V>, startedAt?: number): void {
    const { engine } = this;
    if (options === undefined) return engine.setComputed(key, value, startedAt, this.errors);
    this.settled(engine.write(key, value, options, engine.rules.loadTimeSince(startedAt)));
  }

  /** Deletes the keys before any callback runs, and returns how many had a live entry. */
  delete(keys: readonly K[]): number {
    return this.settled(keys.filter((key) => this.engine.delete(key)).length);
  }

  /** Overtakes the key's load and forgets its remembered error, as a write does. Its entry stays. */
  revoke(key: K): void {
    this.engine.keyEvents.revokeKey(key);
  }

  /** Returns a function that tells whether one of some tags has been invalidated since now. It needs a claim to stay open. */
  watchTags(): (tags: readonly string[] | undefined) => boolean {
    const { tagLog } = this.engine.keyEvents;
    const since = tagLog.count;
    return (tags) => tagLog.hasAny(tags, since);
  }

  /** The values with a tag, expired ones too. The first takes constant time. Nothing may change meanwhile. */
  *valuesWithTag(tag: string): Generator<V> {
    const { tags, values } = this.engine;
    for (const slot of tags?.index.newestMembersOf(tag) ?? []) yield values.get(slot);
  }

  invalidateTag(tag: string): void {
    this.settled(this.engine.invalidateTag(tag));
  }

  /** Deletes those of a tag's entries whose keys are meant, and returns how many were live. */
  invalidateTagAmong(tag: string, isMeant: (key: K) => boolean): number {
    return this.settled(this.engine.invalidateTag(tag, isMeant));
  }

  clear(): void {
    this.settled(this.engine.clear());
  }

  /** Joins the key's load, or starts one, whether or not it has an entry. */
  load(key: K, loader: Loader<K, V>, options: FetchConfig<K, V> | undefined, startedAt?: number): Promise<V> {
    return this.loads().load(key, loader, options, startedAt);
  }

  /** Waits for the load that `isLoading` has just found. Calls `again` if its result turns out to be invalidated. */
  join(key: K, again: () => V | Promise<V>): Promise<V> {
    const loads = this.loads();
    return loads.join(loads.table.claims.get(key)!, again);
  }

  fetchMany(keys: Set<K>, loadMany: BatchLoader<K, V>, options: FetchConfig<K, V>): Promise<Map<K, V>> {
    return new BatchFetch(this.loads().table, loadMany, options).run(keys);
  }

  isLoading(key: K): boolean {
    return this.loads().table.running(key) !== undefined;
  }

  /** Whether the entry that `get` has just found is past `refreshAfter`. */
  isStale(key: K): boolean {
    const { engine } = this;
    return (
      engine.refreshTimes !== undefined &&
      engine.refreshTimes.isStale(engine.index.find(key), engine.timeOfUse())
    );
  }

  /** The same for an entry that `has` has just found. */
  isStaleNow(key: K): boolean {
    const { engine } = this;
    return engine.refreshTimes?.isStale(engine.index.find(key), engine.now()) ?? false;
  }

  /** Answers for an entry that `isStale`, as `fetch` does. Calls `again` if the reload has no answer for this caller. */
  fetchStale(
    key: K,
    loader: Loader<K, V>,
    options: EntryConfig<K, V> | undefined,
    again: () => V | Promise<V>,
  ): Promise<V> {
    return this.loads().fetchStale(key, this.engine.index.find(key), loader, options, again);
  }

  /** Reloads an entry that `isStale` in a microtask, if it is due, for a caller who takes the old value. */
  reloadLater(key: K, load: () => V | PromiseLike<V>, options: EntryConfig<K, V> | undefined): void {
    this.loads().reloadLater(key, this.engine.index.find(key), load, options);
  }

  refresh(key: K, loader: Loader<K, V>, options: FetchConfig<K, V> | undefined): Promise<V> {
    return this.loads().refresh(key, loader, options);
  }

  /** The key's remembered error. Call only if the cache `remembersErrors`. */
  failureOf(key: K): { readonly error: unknown } | undefined {
    return this.loads().runner.failures!.of(key);
  }

  /** Remembers the error of work that was no load. Call only if the cache `remembersErrors`, and holds nothing for the key. */
  rememberFailure(key: K, error: unknown, options: EntryConfig<K, V> | undefined): void {
    this.loads().runner.failures!.remember(key, error, splitTags(options?.tags));
  }

  /** A table of claims that the cache's writes and invalidations will revoke. */
  newClaims<C extends Claim<K>>(): Claims<K, C> {
    return this.engine.keyEvents.newClaims();
  }

  /** Calls `listener` with the key of each lookup. Returns a function that stops it. */
  onLookup(listener: KeyListener<K>): () => void {
    return this.engine.keyEvents.onLookup(listener);
  }

  /** Calls `listener` when a key has no entry, load or remembered error any more. It must not use the cache. */
  onGone(listener: KeyListener<K>): void {
    this.engine.keyEvents.onGone(listener);
  }

  /** Whether the policy or a listener knows keys by their fingerprints. */
  get usesFingerprints(): boolean {
    return this.engine.policy.onArrival !== undefined || this.engine.keyEvents.hasLookupListeners;
  }

  private settled<T>(result: T): T {
    this.engine.settle(this.errors);
    return result;
  }
}

export function checkCache(name: string, cache: unknown): void {
  if (!hasMethod(cache, OPERATIONS)) throw wrongType(name, 'a warmlist cache', cache);
}

/** The operations on a cache that has passed `checkCache`. */
export function operationsOf<K, V>(cache: unknown, errors: Errors): Operations<K, V> {
  return (cache as { [OPERATIONS](errors: Errors): Operations<K, V> })[OPERATIONS](errors);
}
