import { hasMethod, isObject } from '../util/check.js';
import type { AnyFunction } from './calls.js';
import type { CacheStats, RefreshAfter, Ttl } from './options/types.js';

/** @internal The method by which memoize knows a `TieredCache` without importing it. */
export const FLEET_CACHE: unique symbol = Symbol.for('warmlist.fleetCache');

/** What {@link memoize} passes to a {@link FleetCache} with each call. */
export interface FleetEntryOptions<V> {
  /** The result's lifetime. */
  ttl?: Ttl<string, V> | undefined;
  /** The age at which it is due for a reload. */
  refreshAfter?: RefreshAfter<string, V> | undefined;
  /** The names by which it can be removed. */
  tags?: readonly string[] | undefined;
}

/** The methods of a `TieredCache` that {@link memoize} uses. No other kind of object is accepted. */
export interface FleetCache<V> {
  /** The key's value, loaded once for the fleet if it has none. */
  fetch(key: string, loader: () => V | PromiseLike<V>, options: FleetEntryOptions<V>): Promise<V>;
  /** Loads the key now. */
  refresh(key: string, loader: () => V | PromiseLike<V>, options: FleetEntryOptions<V>): Promise<V>;
  /** Whether the key has a value. */
  has(key: string): Promise<boolean>;
  /** Removes the key everywhere. */
  delete(key: string): Promise<boolean>;
  /** Removes a tag's entries everywhere. */
  invalidateTag(tag: string): Promise<number>;
  /** This process's counters. */
  stats(): CacheStats;
}

/** Options of {@link memoize} over a `TieredCache`, which gives all processes one result. */
export interface FleetMemoizeOptions<Args extends unknown[] = never[], Result = unknown> {
  /**
   * The `TieredCache` to keep the results in, which several functions may share. Results go through its `codec`.
   * Options that are not listed here belong on the cache.
   */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- it may hold the results of other functions too
  cache: FleetCache<any>;
  /** Keeps this function's results apart from those of others. Every process has to use the same. */
  name: string;
  /**
   * Works out a call's key from its arguments. It must be the same in every process, as `String(byValue(query))` is.
   * If `byValue` compared anything by identity, the result stays with its process.
   *
   * A key that is too long for the cache is replaced by its SHA-256. `this` is passed to the function, but is not
   * part of the key.
   */
  key: (...args: Args) => string;
  /**
   * Names by which `invalidateTag` can remove a result, or a function that works them out from the arguments. A
   * result has at most 499 tags.
   */
  tags?: readonly string[] | ((...args: Args) => readonly string[]) | undefined;
  /** Works out more tags from the result. */
  resultTags?: ((result: Result) => readonly string[]) | undefined;
  /** Replaces the cache's `ttl`. */
  ttl?: Ttl<unknown, Result> | undefined;
  /** Replaces the cache's `refreshAfter`. */
  refreshAfter?: RefreshAfter<unknown, Result> | undefined;
}

/** @internal A `TieredCache`, which brings the code for memoizing over it. That gives a wrapper and its handles. */
export interface Memoizer {
  /** @param unshared - From the copy of the library that numbers the arguments, which need not be the cache's. */
  [FLEET_CACHE](
    fn: AnyFunction,
    options: FleetMemoizeOptions<unknown[]>,
    unshared: (key: string) => string,
  ): [AnyFunction, object];
}

/** @internal */
export function isOverFleetCache(
  options: unknown,
): options is FleetMemoizeOptions<unknown[]> & { cache: Memoizer } {
  return isObject(options) && hasMethod((options as { cache?: unknown }).cache, FLEET_CACHE);
}
