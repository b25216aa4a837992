// The names in this file keep their spelling in the build, since one build may open the door of another's cache.
import { hasMethod, wrongType } from '../util/check.js';
import type { DeleteCause } from './engine/account.js';
import type { Errors } from './engine/callbacks.js';
import type { EntryConfig } from './options/types.js';

export const DOOR: unique symbol = Symbol.for('warmlist.door');

/** The method by which a memoized function, its handles or a `TieredCache` gives the cache that it keeps in memory. */
export const INNER_CACHE: unique symbol = Symbol.for('warmlist.innerCache');

/** Runs a memoized function again. `isCurrent` says whether its result could still be stored. */
export type Rerun = (isCurrent: () => boolean) => unknown;

/**
 * All that memoize, Redis, the undici store and the simulator can do to a cache beyond its public methods. They see no
 * slot, and each method is a whole operation. Arguments are not checked. `errors` says where those of `onRemove` go.
 */
export interface Door<K, V> {
  /** Whether the policy or a budget knows keys by their fingerprints. */
  readonly usesFingerprints: boolean;
  /** Set by memoize. For the key of a call, it gives an object that stands for the function, and then the arguments. */
  pathOf?: ((key: unknown) => unknown[] | undefined) | undefined;
  /** Set by a `TieredCache`, whose entries are copies. It reads a key from Redis, and has `keep` store the copy. */
  readAgain?: ((key: K, keep: (value: V, options: EntryConfig<K, V>) => void) => Promise<void>) | undefined;
  /** Whether a budget measures the entries that are given no size. */
  readonly isMeasured: boolean | undefined;
  /** `onGone` is told when a key has no entry, load or remembered error any more. */
  whenGone(onGone: (key: K) => void): void;

  /** The key's value, or else `ifMissing`. Counts as a use. */
  get<M>(key: K, ifMissing: M, errors: Errors): V | M;
  /** Whether the entry that `get` has just found is past `refreshAfter`. */
  isStale(key: K): boolean;
  /** The key's entry, without using it. `state` is what the policy has learnt about it. */
  peek(key: K, errors: Errors): { value: V; isDue: boolean; state: number | undefined } | undefined;
  /** Whether the key has an entry, even an expired one, a load or a remembered error. */
  holds(key: K): boolean;
  /** The values with a tag, expired ones too. The first takes constant time. Nothing may change meanwhile. */
  valuesWithTag(tag: string): Iterable<V>;

  set(key: K, value: V, options: EntryConfig<K, V> | undefined, errors: Errors, loadTime?: number): void;
  /** Returns how many had a live entry. `cause` is for profiles. */
  delete(keys: readonly K[], errors: Errors, cause?: DeleteCause): number;
  /** @param scope - Narrows it to some keys. */
  invalidateTag(tag: string, errors: Errors, scope?: (key: K) => boolean): number;
  clear(errors: Errors): void;
  /** Returns a function that ends the watch, and tells whether nothing has invalidated the tag or cleared the cache. */
  watchTag(tag: string): () => boolean;

  /**
   * Waits for the key's load, or gives its remembered error. Calls `again` if the result turns out to be invalidated.
   * Without `again` the caller cannot wait.
   */
  join(key: K, again?: () => V | Promise<V>): { promise?: Promise<V>; error?: unknown } | undefined;
  /** The time at which a function starts. Every load is timed, and other work only for its cost. */
  startTiming(mayBeLoad: boolean): number | undefined;
  timeSince(startedAt: number | undefined): number | undefined;
  /** Call before a function runs that may return a promise, and `exit` once that has gone to `load`. */
  enter(): number;
  exit(): void;
  /** Makes a load of a promise. An invalidation since `enter` gave its number has overtaken it. */
  load(
    key: K,
    promise: unknown,
    options: EntryConfig<K, V> | undefined,
    since: number,
    startedAt?: number,
  ): Promise<V>;
  /** Remembers a function's error under `errorTtl`, and returns whether it did. */
  remember(key: K, error: unknown, options: EntryConfig<K, V> | undefined): boolean;
  /**
   * Reloads an entry that `isStale`, as `fetch` does, and returns a promise if the caller is to wait. One who cannot
   * wait is not held up either: the function runs in a microtask.
   */
  reload(
    key: K,
    rerun: Rerun,
    options?: EntryConfig<K, V>,
    again?: () => V | Promise<V>,
  ): Promise<V> | undefined;
  refresh(key: K, rerun: Rerun, options: EntryConfig<K, V> | undefined): Promise<V>;
}

export function checkCache(name: string, cache: unknown): void {
  if (!hasMethod(cache, DOOR)) throw wrongType(name, 'a warmlist cache', cache);
}

/** The door of a cache that has passed `checkCache`. */
export function doorOf<K, V>(cache: unknown): Door<K, V> {
  return (cache as { [DOOR](): Door<K, V> })[DOOR]();
}
