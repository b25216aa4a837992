import type { CacheStats, LoadStats } from './options/types.js';

/** What {@link namedCaches} lists. */
export interface NamedCache {
  /** Its `name` option. */
  name: string;
  /** A cache, a memoized function, the handles of one instance's `@memoized` member, or a `TieredCache`. */
  cache: { stats(): CacheStats & LoadStats; readonly size?: number; readonly calculatedSize?: number };
}

/** Registered, so that both builds share one list. */
const LIST: unique symbol = Symbol.for('warmlist.namedCaches');

/** Each record lives as long as its cache. */
const records = new WeakMap<object, NamedCache>();
let collected: FinalizationRegistry<WeakRef<NamedCache>> | undefined;

function list(): Set<WeakRef<NamedCache>> {
  return ((globalThis as { [LIST]?: Set<WeakRef<NamedCache>> })[LIST] ??= new Set());
}

/** @internal Lists a cache that has a name. What is built around it calls this again, to be listed in its place. */
export function nameCache(inner: object, name: string | undefined, cache: NamedCache['cache']): void {
  if (name === undefined || typeof WeakRef !== 'function') return;
  const known = records.get(inner);
  if (known) return void (known.cache = cache);
  const record = { name, cache };
  const weak = new WeakRef(record);
  records.set(inner, record);
  list().add(weak);
  (collected ??= new FinalizationRegistry((gone) => list().delete(gone))).register(record, weak);
}

/**
 * The caches and memoized functions that have a `name` and have not been garbage collected, oldest first. Several may
 * have one name.
 * @example
 * ```ts
 * for (const { name, cache } of namedCaches()) console.log(name, cache.stats().hitRatio);
 * ```
 */
export function namedCaches(): NamedCache[] {
  return [...list()].flatMap((weak) => weak.deref() ?? []).map((record) => ({ ...record }));
}
