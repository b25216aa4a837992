// Starts FleetLoads, or joins those that other callers in this process have started.
import { onAbort, type TaskContext } from '../../util/abort.js';
import type { Entry } from '../entry.js';
import { GONE, tagsOfResult, UNSTORED, type Reloaded } from '../memory/running-loads.js';
import type { CacheParts } from '../parts.js';
import { FleetLoad } from './fleet-load.js';
import { Purpose } from './key-load.js';
import type { Source } from './source.js';

/** How a reload ended for one who waited. With neither field, its result was invalidated before they came. */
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
  const options = { ...UNSTORED, signal, tags: typeof tags === 'function' ? tagsOfResult<V> : tags };
  const run = async (missing: string[], context: TaskContext): Promise<Map<string, Entry<V>>> => {
    const results = await new FleetLoad(parts, Purpose.Missing, missing, source, context.signal).run();
    for (const [key, result] of results) if (result === GONE) results.delete(key);
    return results as Map<string, Entry<V>>;
  };
  if (source.isBatch) return loads.fetchMany(new Set(keys), run, options);
  const entry = await loads.load(
    keys[0],
    async (key, context) => (await run([key], context)).get(key)!,
    options,
  );
  return new Map([[keys[0], entry]]);
}

/** Reloads in the background those of the due keys that are neither being reloaded nor backing off. `close` aborts it. */
export function startReloads<V>(parts: CacheParts<V>, due: string[], source: Source<V>): void {
  const { reloads, backOffs } = parts.memory.running;
  const keys = due.filter((key) => !reloads.isLoading(key) && !backOffs.has(key));
  if (keys.length === 0 || parts.isClosed) return;
  const controller = new AbortController();
  const load = new FleetLoad(parts, Purpose.Due, keys, source, controller.signal);
  const run = (_: string[], { signal }: TaskContext): Promise<Map<string, Reloaded<V>>> => {
    const stops = [signal, parts.closeSignal].map((each) =>
      onAbort(each, () => controller.abort(each.reason)),
    );
    return load.run().finally(() => stops.forEach((stop) => stop()));
  };
  reloads.fetchMany(new Set(keys), run, UNSTORED).catch((error: unknown) => {
    load.backOff();
    parts.reportLoadFailure(error, keys[0]);
  });
}

/** The end of the key's reload, or `undefined` if none is under way. It never rejects. */
export function joinReload<V>({ memory }: CacheParts<V>, key: string): Promise<ReloadEnd<V>> | undefined {
  const { reloads } = memory.running;
  if (!reloads.isLoading(key)) return undefined;
  return reloads
    .join(key, () => undefined as never)
    .then(
      (result) => ({ result }),
      (error: unknown) => ({ failure: { error } }),
    );
}

/** The result of a load that begins after this call, and that takes the lease from any other. */
export async function refreshKey<V>(
  parts: CacheParts<V>,
  key: string,
  source: Source<V>,
  signal: AbortSignal | undefined,
): Promise<V> {
  const { loads, reloads } = parts.memory.running;
  const run = async (_: string, context: TaskContext): Promise<Reloaded<V>> => {
    loads.revoke(key);
    const load = new FleetLoad(parts, Purpose.Refresh, [key], source, context.signal);
    try {
      return (await load.run()).get(key)!;
    } catch (error) {
      if (parts.memory.look(key)?.isDue) load.backOff();
      throw error;
    }
  };
  return ((await reloads.refresh(key, run, { ...UNSTORED, signal })) as Entry<V>).value;
}
