import { Slot } from '../slots/slot-list.js';
import { BUILD, ofAnotherRelease } from '../util/build.js';
import { hasMethod, wrongType } from '../util/check.js';
import type { DeleteCause } from './engine/account.js';
import { Errors } from './engine/callbacks.js';
import type { Engine } from './engine/engine.js';
import { Claim } from './engine/invalidations.js';
import { invalidateTag } from './engine/operations.js';
import { Plan, splitTags } from './engine/plan.js';
import type { Scope } from './engine/tag-log.js';
import { INSIDES, type Insides } from './insides.js';
import { CallLog } from './loading/call-log.js';
import type { Invoke } from './loading/load-table.js';
import type { EntryConfig } from './options/types.js';

/** The method by which a memoized function, its handles or a `TieredCache` gives the cache that it keeps in memory. */
export const INNER_CACHE: unique symbol = Symbol.for('warmlist.innerCache');

/** Runs a memoized function again. `isCurrent` says whether its result could still be stored. */
export type Rerun = (isCurrent: () => boolean) => unknown;

/** Throws unless it is a cache of this release. */
export function checkCache(name: string, cache: unknown, expected = 'a warmlist cache'): void {
  if (!hasMethod(cache, INSIDES)) throw wrongType(name, expected, cache);
  if (!insidesOf(cache)) throw ofAnotherRelease(name);
}

function insidesOf<K, V>(cache: unknown): Insides<K, V> {
  return (cache as { [INSIDES](build: string): Insides<K, V> })[INSIDES](BUILD);
}

/**
 * All that memoize, Redis, the undici store and the simulator can do to a cache beyond its public methods. They see no
 * slot, and each method is a whole operation. Arguments are not checked. `errors` says where those of `onRemove` go.
 * They bring this code, so other programs do not bundle it.
 */
export class Door<K, V> {
  readonly insides: Insides<K, V>;
  private readonly engine: Engine<K, V>;

  /** @param cache - One that has passed `checkCache`. */
  constructor(cache: unknown) {
    this.insides = insidesOf(cache);
    this.engine = this.insides.engine;
  }

  /** Whether the policy or a budget knows keys by their fingerprints. */
  get usesFingerprints(): boolean {
    return (this.engine.policy.onArrival ?? this.engine.details.account) !== undefined;
  }

  /** Whether a budget measures the entries that are given no size. */
  get isMeasured(): boolean | undefined {
    return this.engine.details.account?.isMeasuring;
  }

  /** `onGone` is told when a key has no entry, load or remembered error any more. */
  whenGone(onGone: (key: K) => void): void {
    this.engine.needWatchers().whenGone(onGone);
  }

  /** The key's value, or else `ifMissing`. Counts as a use. */
  get<M>(key: K, ifMissing: M, errors: Errors): V | M {
    const slot = this.engine.use(key, errors);
    return slot === Slot.None ? ifMissing : this.engine.values.get(slot);
  }

  /** Whether the entry that `get` has just found is past `refreshAfter`. */
  isStale(key: K): boolean {
    const { engine } = this;
    return engine.details.refreshTimes !== undefined && engine.details.isStale(engine.index.find(key));
  }

  /** The key's entry, without using it. */
  peek(key: K, errors: Errors): { value: V; isDue: boolean } | undefined {
    const { engine } = this;
    const slot = engine.findLive(key, errors);
    if (slot === Slot.None) return undefined;
    return { value: engine.values.get(slot), isDue: engine.details.isStaleNow(slot) };
  }

  /** Whether the key has an entry, even an expired one, a load or a remembered error. */
  holds(key: K): boolean {
    const { engine } = this;
    return engine.index.find(key) !== Slot.None || engine.needWatchers().log.find(key) !== undefined;
  }

  /** The values with a tag, newest first, and expired ones too. The first takes constant time. Nothing may change meanwhile. */
  *valuesWithTag(tag: string): Generator<V> {
    const { details, values } = this.engine;
    const taggings = details.tags?.index.taggingsOf(tag) ?? [];
    for (let at = taggings.length - 1; at >= 0; at--)
      if (taggings[at]) yield values.get(taggings[at]!.member);
  }

  set(key: K, value: V, options: EntryConfig<K, V> | undefined, errors: Errors, loadTime?: number): void {
    this.engine.write(key, value, options, errors, loadTime);
  }

  /** Returns how many had a live entry. `cause` is for profiles. */
  delete(keys: readonly K[], errors: Errors, cause?: DeleteCause): number {
    return this.engine.delete(keys, errors, cause);
  }

  /** @param scope - Narrows it to some keys. */
  invalidateTag(tag: string, errors: Errors, scope?: Scope<K>): number {
    return invalidateTag(this.engine, tag, errors, scope);
  }

  clear(errors: Errors): void {
    this.engine.clear(errors);
  }

  /** Returns a function that ends the watch, and tells whether nothing has invalidated the tag or cleared the cache. */
  watchTag(tag: string): () => boolean {
    const { log } = this.engine.needWatchers();
    const claim = new Claim({} as K, undefined, false);
    log.addTags(claim, [tag]);
    log.open(claim);
    return () => log.close(claim);
  }

  /**
   * Waits for the key's load, or gives its remembered error. Calls `again` if the result turns out to be invalidated.
   * Without `again` the caller cannot wait.
   */
  join(key: K, again?: () => V | Promise<V>): { promise?: Promise<V>; error?: unknown } | undefined {
    const { loads } = this.insides;
    const load = again && loads?.table.joinable(key);
    return load ? { promise: loads!.shared.join(load, undefined, again) } : loads?.table.failures?.of(key);
  }

  /** The time at which a function starts. Every load is timed, and other work only for its cost. */
  startTiming(mayBeLoad: boolean): number | undefined {
    return mayBeLoad ? this.engine.rules.fineNow() : this.engine.rules.startTiming();
  }

  /** Call before a function runs that may return a promise, and `exit` once that has gone to `load`. */
  enter(): number {
    return (this.insides.calls ??= new CallLog(this.engine.needWatchers().log)).enter();
  }

  exit(): void {
    this.insides.calls!.exit();
  }

  /** Keeps the calls that are between `enter` and `exit` from storing under this key. */
  overtakeCalls(key: K): void {
    this.insides.calls?.onDelete(key);
  }

  /** Stores a function's result, unless an invalidation since `enter` gave its number has overtaken it. */
  keep(
    key: K,
    value: V,
    options: EntryConfig<K, V> | undefined,
    since: number,
    startedAt: number | undefined,
  ): void {
    const { engine } = this;
    const loadTime = engine.rules.timeSince(startedAt);
    // The fast path, which takes no options, would not ask the log.
    if (since !== engine.watchers!.log.count) options ??= {};
    engine.write(key, value, options, Errors.Throw, loadTime, since);
  }

  /** Makes a load of a promise. An invalidation since `enter` gave its number has overtaken it. */
  load(
    key: K,
    promise: unknown,
    options: EntryConfig<K, V> | undefined,
    since: number,
    startedAt?: number,
  ): Promise<V> {
    // Whatever the function's own calls left under this key gives way, as it does to any write.
    if (this.holds(key)) this.engine.put(key, undefined as V, new Plan<K, V>().set(0, 0, 0), Errors.Report);
    return this.insides.calls!.adopt(this.insides.needLoads().table, key, promise, options, since, startedAt);
  }

  /** Remembers a function's error under `errorTtl`, unless an invalidation has overtaken it. Returns whether it did. */
  remember(key: K, error: unknown, options: EntryConfig<K, V> | undefined, since: number): boolean {
    const { rules, watchers } = this.engine;
    if (rules.errorTtl === 0 || this.holds(key)) return false;
    const { log } = watchers!;
    const { names, derive } = splitTags(options?.tags);
    // An invalidation that needs a value to judge by may have been meant for it.
    if (since !== log.count && (derive ?? rules.derive)) return false;
    this.insides.needLoads().table.failures!.remember(key, error, names, derive !== undefined);
    const failure = log.find(key);
    if (failure) this.insides.calls!.catchUp(failure, since);
    return this.holds(key);
  }

  /**
   * Reloads an entry that `isStale`, as `fetch` does, and returns a promise if the caller is to wait. One who cannot
   * wait is not held up either: the function runs in a microtask.
   */
  reload(
    key: K,
    rerun: Rerun,
    options?: EntryConfig<K, V>,
    again?: () => V | Promise<V>,
  ): Promise<V> | undefined {
    const loads = this.insides.needLoads();
    const now = invokeOf<K, V>(rerun);
    const later: Invoke<K, V> = async (run) => {
      await undefined;
      run.startedAt = undefined;
      return loads.table.time(run, now);
    };
    return loads.reload(key, this.engine.index.find(key), again ? now : later, options, again);
  }

  refresh(key: K, rerun: Rerun, options: EntryConfig<K, V> | undefined): Promise<V> {
    return this.insides.needLoads().shared.refresh(key, invokeOf(rerun), options);
  }
}

function invokeOf<K, V>(rerun: Rerun): Invoke<K, V> {
  return ({ loads }) => rerun(() => loads[0].isOpen);
}
