// The caches and requests of the main grid: each kind of real key, on two traces.
import { loadLruClass, loadWarmlist } from './builds.js';
import { loadContender, type Contender } from './contenders.js';
import { batchesOf, REAL_KEYS } from './real-keys.js';
import type { Setting } from './suite.js';
import { loadWorkload, type Workload } from './workloads.js';

export const SIZE = 10_000;
const HOUR = 3_600_000;
export const REQUESTS = 250_000;

export const CELLS = REAL_KEYS.flatMap((keys) =>
  ['orm-busy', 'oltp'].map((workload) => `${keys}, ${workload}`),
);

export type Options = 'none' | 'ttl' | 'all';

/** A contender has its default clock, unless its name ends in `, exact` or `, coarse`. */
export async function create(contender: string, options: Options): Promise<Contender> {
  if (options === 'none') return (await loadContender(contender))(SIZE);
  if (contender === 'toad-cache') return new (await import('toad-cache')).LruMap(SIZE, HOUR);
  const [name, clock] = contender.split(', ');
  const tally = { removed: 0 };
  const onRemove = options === 'all' ? (): void => void tally.removed++ : undefined;
  // Sizes of 1 to 7, so that either limit can be the one that evicts.
  const sizes = { maxSize: SIZE * 4, sizeCalculation: (value: unknown) => 1 + ((value as number) % 7) };
  const common = { max: SIZE, ttl: HOUR, ...(options === 'all' && sizes) };
  if (name === 'LRUCache' || name === 'AdaptiveCache') {
    const warmlist = await loadWarmlist();
    return new warmlist[name]({
      ...common,
      onRemove,
      clock: clock === 'coarse' ? warmlist.coarseClock() : undefined,
    });
  }
  const LRUCache = await loadLruClass(name);
  return new LRUCache({ ...common, dispose: onRemove, ttlResolution: clock === 'exact' ? 0 : 1 });
}

export function loadBatches(cell: string, { workloadFolder }: Setting): (() => unknown[])[] {
  const [keys, workload] = cell.split(', ');
  const ids = loadWorkload(workloadFolder, workload as Workload).subarray(0, REQUESTS);
  return batchesOf(ids, keys, workloadFolder);
}

/** The keys of all of a cell's requests, in one list. */
export function loadKeys(cell: string, setting: Setting): unknown[] {
  return loadBatches(cell, setting).flatMap((batch) => batch());
}
