import { hasMethod } from '../util/check.js';
import type { CacheStats, EntryConfig, RefreshAfter, Ttl } from './options/types.js';

/** @internal The method that gives a `TieredCache`'s {@link FleetDoor}, by which memoize knows one without importing it. */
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

/** @internal What memoize needs of a `TieredCache` beyond a {@link FleetCache}. */
export interface FleetDoor<V> {
  /** The key's entry, from memory or else Redis. It counts as neither a hit nor a miss. */
  peek(key: string): Promise<{ readonly value: V } | undefined>;
  set(key: string, value: V, options: EntryConfig<string, V>): Promise<void>;
  resetStats(): void;
  /** The key, or its digest if it is too long, as that of a large buffer is. */
  fit(key: string): string;
}

/** @internal */
export function isFleetCache(cache: unknown): boolean {
  return hasMethod(cache, FLEET_CACHE);
}
