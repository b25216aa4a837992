import { Slot } from '../slots/slot-list.js';
import type { Entries } from './entries.js';
import type { Entry, GetOptions, HasOptions, PeekOptions } from './types.js';

export function get<K extends {}, V extends {}, FC>(
  entries: Entries<K, V, FC>,
  key: K,
  options: GetOptions<K, V, FC>,
): V | undefined {
  const { cache, ages } = entries;
  const { status, allowStale = cache.allowStale, updateAgeOnGet = cache.updateAgeOnGet } = options;
  const slot = entries.find(key);
  if (slot === Slot.None) {
    if (status !== undefined) status.get = 'miss';
    return undefined;
  }
  const value = entries.valueAt(slot);
  const isFetching = entries.placeholderAt(slot) !== undefined;
  if (status !== undefined) ages?.describe(slot, status);
  if (!entries.isStale(slot)) {
    if (status !== undefined) status.get = isFetching ? 'fetching' : 'hit';
    entries.list.touch(slot);
    if (updateAgeOnGet) ages?.restart(slot);
    return value;
  }
  const { noDeleteOnStaleGet = cache.noDeleteOnStaleGet } = options;
  if (!isFetching && !noDeleteOnStaleGet) entries.delete(key, 'expire');
  if (status !== undefined) status.get = isFetching ? 'stale-fetching' : 'stale';
  if (!allowStale || value === undefined) return undefined;
  if (status !== undefined) status.returnedStale = true;
  return value;
}

export function has<K extends {}, V extends {}, FC>(
  entries: Entries<K, V, FC>,
  key: K,
  options: HasOptions<K, V, FC>,
): boolean {
  const { status, updateAgeOnHas = entries.cache.updateAgeOnHas } = options;
  const slot = entries.find(key);
  if (slot === Slot.None && status !== undefined) status.has = 'miss';
  if (slot === Slot.None || entries.valueAt(slot) === undefined) return false;
  const isFresh = !entries.isStale(slot);
  if (isFresh && updateAgeOnHas) entries.ages?.restart(slot);
  if (status !== undefined) {
    status.has = isFresh ? 'hit' : 'stale';
    entries.ages?.describe(slot, status);
  }
  return isFresh;
}

export function peek<K extends {}, V extends {}, FC>(
  entries: Entries<K, V, FC>,
  key: K,
  options: PeekOptions<K, V, FC>,
): V | undefined {
  const { status, allowStale = entries.cache.allowStale } = options;
  const slot = entries.find(key);
  const isRefused = slot !== Slot.None && !allowStale && entries.isStale(slot);
  const value = slot === Slot.None || isRefused ? undefined : entries.valueAt(slot);
  if (status !== undefined) status.peek = isRefused ? 'stale' : value === undefined ? 'miss' : 'hit';
  return value;
}

/** For `info`, the `ttl` is what is left as of now. For `dump`, it is whole, from a start on the wall clock. */
export function entryAt<K extends {}, V extends {}, FC>(
  entries: Entries<K, V, FC>,
  slot: number,
  form: 'info' | 'dump',
): Entry<V> | undefined {
  const { ages, sizes, perf } = entries;
  const value = slot === Slot.None ? undefined : entries.valueAt(slot);
  if (value === undefined) return undefined;
  const entry: Entry<V> = { value };
  if (ages !== undefined && (form === 'dump' || ages.ttlOf(slot) !== 0)) {
    const age = perf.now() - ages.startOf(slot);
    entry.ttl = form === 'dump' ? ages.ttlOf(slot) : ages.ttlOf(slot) - age;
    entry.start = form === 'dump' ? Math.floor(Date.now() - age) : Date.now();
  }
  if (sizes !== undefined) entry.size = sizes.of(slot);
  return entry;
}
