// Starts FleetLoads, or joins those that other callers in this process have started.
import { boundedTags } from '../../cache/engine/tags.js';
import { BatchFetch } from '../../cache/loading/batch-fetch.js';
import type { Invoke } from '../../cache/loading/load-table.js';
import { ABSENT, type LoaderRun } from '../../cache/loading/load.js';
import { readTags } from '../../cache/options/checks.js';
import type { FetchConfig, Tags } from '../../cache/options/types.js';
import { onAbort } from '../../util/abort.js';
import type { Entry } from '../entry.js';
import type { EntryOptions } from '../entry-builder.js';
import { GONE, tagsOfResult, type Reloaded } from '../memory/running-loads.js';
import type { CacheParts } from '../parts.js';
import { FleetLoad } from './fleet-load.js';
import { Purpose } from './key-load.js';
import type { Source } from './source.js';

/** How a reload ended for one who waited. With neither field, it has nothing for them, and they ask again. */
export interface ReloadEnd<V> {
  result?: Reloaded<V>;
  failure?: { error: unknown };
}

/** The entries of keys that memory lacks. Those that a batch's loader left out are absent. */
export async function loadMissing<V>(
  parts: CacheParts<V>,
  keys: string[],
  source: Source<V>,
  signal: AbortSignal | undefined,
): Promise<Map<string, Entry<V>>> {
  const { loads } = parts.memory.running;
  const { tags } = source.options;
  const options = { signal, tags: typeof tags === 'function' ? tagsOfResult<V> : tags };
  const invoke: Invoke<string, Entry<V>> = async (run) => {
    // A key does not wait for the rest of its batch, nor share their failure.
    const results = await new FleetLoad(parts, Purpose.Missing, run.keys, source, run.context.signal).run(
      (at, result) => loads.table.answer(run.loads[at], result === GONE ? ABSENT : result),
    );
    for (const [key, result] of results) if (result === GONE) results.delete(key);
    return run.isBatch ? results : results.get(keys[0]);
  };
  if (source.isBatch) return new BatchFetch(loads.table, invoke, options).run(keys);
  const load = (given: FetchConfig<string, Entry<V>>): Promise<Entry<V>> =>
    loads.load(keys[0], invoke, given, load);
  return new Map([[keys[0], await load(options)]]);
}

/** Reloads in the background those of the due keys that are neither being reloaded nor backing off. `close` aborts it. */
export function startReloads<V>(parts: CacheParts<V>, due: string[], source: Source<V>): void {
  const { reloads, backOffs } = parts.memory.running;
  const keys = due.filter((key) => reloads.table.joinable(key) === undefined && !backOffs.has(key));
  if (keys.length === 0 || parts.isClosed) return;
  const controller = new AbortController();
  const load = new FleetLoad(parts, Purpose.Due, keys, source, controller.signal);
  const invoke: Invoke<string, Reloaded<V>> = ({ context }) => {
    const stops = [context.signal, parts.closeSignal].map((each) =>
      onAbort(each, () => controller.abort(each.reason)),
    );
    return load.run().finally(() => stops.forEach((stop) => stop()));
  };
  new BatchFetch(reloads.table, invoke, {}).run(keys).catch((error: unknown) => {
    load.backOff();
    parts.reportLoadFailure(error, keys[0]);
  });
}

/** The end of the key's reload, or `undefined` if none is under way. It never rejects. */
export function joinReload<V>(
  { memory, transport }: CacheParts<V>,
  key: string,
): Promise<ReloadEnd<V>> | undefined {
  const { reloads } = memory.running;
  const load = reloads.table.joinable(key);
  if (load === undefined) return undefined;
  return reloads
    .join(load, undefined, () => undefined as never)
    .then(
      (result) => ({ result }),
      // A refresh needs Redis, and a fetch does not.
      (error: unknown) => (!load.run.isBatch && transport.isFailure(error) ? {} : { failure: { error } }),
    );
}

/** The result of a load that begins after this call, and that takes the lease from any other. */
export async function refreshKey<V>(
  parts: CacheParts<V>,
  key: string,
  source: Source<V>,
  signal: AbortSignal | undefined,
): Promise<V> {
  const { running } = parts.memory;
  const { refreshTags } = running;
  const own = { tags: source.options.tags };
  const sharing = refreshTags.get(key) ?? new Set();
  refreshTags.set(key, sharing.add(own));
  const leave = (): unknown => refreshTags.get(key) === sharing && refreshTags.delete(key);
  const invoke = async ({ context }: LoaderRun<string, Reloaded<V>>): Promise<Reloaded<V>> => {
    const options = { ...source.options, ...merged([...sharing].map(({ tags }) => tags)) };
    leave();
    running.forgetLoad(key);
    const load = new FleetLoad(parts, Purpose.Refresh, [key], { ...source, options }, context.signal);
    try {
      return (await load.run()).get(key)!;
    } catch (error) {
      if (parts.memory.look(key)?.isDue) load.backOff();
      throw error;
    }
  };
  try {
    return ((await running.reloads.refresh(key, invoke, { signal })) as Entry<V>).value;
  } finally {
    if (sharing.delete(own) && sharing.size === 0) leave();
  }
}

/** The tags of all the calls that share one load. */
function merged<V>(all: (Tags<string, V> | undefined)[]): EntryOptions<V> {
  if (all.length < 2) return {};
  const names = new Set(all.flatMap((tags) => (typeof tags === 'object' ? tags : [])));
  const derives = [...new Set(all.filter((tags) => typeof tags === 'function'))];
  const derive = (value: V, key: string): string[] => derives.flatMap((each) => readTags(each(value, key)));
  return { tags: boundedTags(names, 0), derive: derives.length > 0 ? derive : undefined };
}
