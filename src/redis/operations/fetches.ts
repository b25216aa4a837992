// What `fetch`, `fetchMany` and `refresh` do once their arguments are checked and copied.
import type { BatchReloader, Reloader } from '../../cache/options/types.js';
import { unlessAborted } from '../../util/abort.js';
import type { CacheParts } from '../parts.js';
import type { TieredFetchConfig } from '../types.js';
import { FetchCall } from './fetch-call.js';
import { readThrough } from './reads.js';
import { refreshKey, startReloads } from './shared-loads.js';
import { batchSource, singleSource } from './source.js';
import { WaitLimits } from './wait-limits.js';

/** For a key that memory lacks. Most such keys are in Redis, so a plain read comes before all that a wait needs. */
export function fetchMissing<V>(
  parts: CacheParts<V>,
  key: string,
  loader: Reloader<string, V>,
  options: TieredFetchConfig<V>,
): Promise<V> {
  if (options.maxWait !== undefined || parts.memory.running.isLoading(key))
    return valueOf(key, newCall(parts, loader, options).answer([key], []));
  const read = readThrough(parts, key, parts.builder.listedTags(options));
  return unlessAborted(read, options.signal).then((entry) => {
    if (options.signal?.aborted) throw options.signal.reason;
    if (entry === undefined) return valueOf(key, newCall(parts, loader, options, true).answer([key], []));
    parts.counts.redisHits++;
    return entry.isDue ? fetchDue(parts, key, entry.value, loader, options) : entry.value;
  });
}

/** For a key whose value is past its `refreshAfter`. */
export function fetchDue<V>(
  parts: CacheParts<V>,
  key: string,
  old: V,
  loader: Reloader<string, V>,
  options: TieredFetchConfig<V>,
): Promise<V> {
  if (parts.refreshWait > 0) return valueOf(key, newCall(parts, loader, options).answer([], [key]));
  startReloads(parts, [key], singleSource(loader, options));
  parts.counts.staleHits++;
  return Promise.resolve(old);
}

export async function fetchMany<V>(
  parts: CacheParts<V>,
  keys: Set<string>,
  loadMany: BatchReloader<string, V>,
  options: TieredFetchConfig<V>,
): Promise<Map<string, V>> {
  const call = new FetchCall(parts, batchSource(loadMany, options), new WaitLimits(options));
  const values = await call.answer(...call.lookUp(keys));
  const inOrder = new Map<string, V>();
  for (const key of keys) if (values.has(key)) inOrder.set(key, values.get(key) as V);
  return inOrder;
}

export function refresh<V>(
  parts: CacheParts<V>,
  key: string,
  loader: Reloader<string, V>,
  options: TieredFetchConfig<V>,
): Promise<V> {
  const limits = new WaitLimits(options);
  const value = limits.essential(refreshKey(parts, key, singleSource(loader, options), limits.loadSignal));
  return limits.limit(value, (error) => parts.reportLoadFailure(error, key));
}

function newCall<V>(
  parts: CacheParts<V>,
  loader: Reloader<string, V>,
  options: TieredFetchConfig<V>,
  hasMissedRedis?: boolean,
): FetchCall<V> {
  return new FetchCall(parts, singleSource(loader, options), new WaitLimits(options), hasMissedRedis);
}

function valueOf<V>(key: string, values: Promise<Map<string, V>>): Promise<V> {
  return values.then((found) => found.get(key) as V);
}
