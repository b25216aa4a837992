import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { loadWarmlist } from '../builds.js';
import { longestGap, watchCollections } from '../collections.js';
import { scatter } from '../keys.js';
import { bytesInUse } from '../measure.js';
import type { Setting, Suite } from '../suite.js';
import { MILLION } from './memory.js';

const HOUR = 3_600_000;
const LRU_CACHE = 'lru-cache, dump and v8';

interface Saver {
  cache: { get(key: string): unknown; set(key: string, value: object): unknown; size: number };
  save(file: string): Promise<unknown>;
  load(file: string): Promise<unknown>;
}

async function create(contender: string, max: number): Promise<Saver> {
  if (contender === LRU_CACHE) {
    const cache = new (await import('lru-cache')).LRUCache<string, object>({ max, ttl: HOUR });
    const load = async (file: string): Promise<void> => cache.load(deserialize(await readFile(file)));
    return { cache, save: (file) => writeFile(file, serialize(cache.dump())), load };
  }
  const { saveCache, loadCache } = await import('warmlist/disk');
  const cache = new (await loadWarmlist())[contender as 'LRUCache' | 'AdaptiveCache']({ max, ttl: HOUR });
  return { cache, save: (file) => saveCache(cache, file), load: (file) => loadCache(cache, file) };
}

/** The cache is full, has evicted, and is in no order of memory. */
async function filled(contender: string, max: number): Promise<Saver> {
  const saver = await create(contender, max);
  for (let id = 0; id < max * 1.2; id++) saver.cache.set(`user:${id}`, { id, name: `name ${id}` });
  for (let id = 0; id < max; id++) saver.cache.get(`user:${Math.abs(scatter(id)) % max}`);
  return saver;
}

/** The moments at which the event loop turned. */
async function turnsDuring(
  work: () => Promise<unknown>,
  onTurn?: () => Promise<unknown>,
): Promise<Float64Array> {
  const moments = [performance.now()];
  let isOver = false;
  const ended = work().finally(() => (isOver = true));
  while (!isOver) {
    await (onTurn ?? setImmediate)();
    moments.push(performance.now());
  }
  await ended;
  return Float64Array.from(moments);
}

const FIGURES: Record<string, (work: () => Promise<unknown>, empty: number) => Promise<number>> = {
  'ms in all': async (work) => {
    const start = performance.now();
    await work();
    return performance.now() - start;
  },
  'longest pause in ms': async (work) => {
    const stopWatching = watchCollections();
    return longestGap(await turnsDuring(work), await stopWatching());
  },
  'longest pause in ms, with garbage collection': async (work) => longestGap(await turnsDuring(work), []),
  "peak memory after a collection, in percent of the cache's": async (work, empty) => {
    let peak = 0;
    await turnsDuring(work, async () => {
      await setTimeout(250);
      peak = Math.max(peak, await bytesInUse());
    });
    return (100 * (peak - empty)) / ((await bytesInUse()) - empty);
  },
};

async function measure(
  name: string,
  contender: string,
  { workloadFolder }: Setting,
): Promise<number | undefined> {
  const [, action, count, figure] = /^(\w+) ([\d,]+): (.*)/.exec(name)!;
  const max = Number(count.replaceAll(',', ''));
  // Its `dump` takes time with the square of the entries, which is minutes for a million.
  if (contender === LRU_CACHE && max === MILLION) return undefined;
  const file = join(workloadFolder, 'restart.cache');
  if (action === 'load') await (await filled(contender, max)).save(file);
  const empty = await bytesInUse();
  const saver = await (action === 'load' ? create : filled)(contender, max);
  await bytesInUse();
  const result = await FIGURES[figure](() => saver[action as 'save' | 'load'](file), empty);
  if (saver.cache.size !== max) throw new Error(`${contender} has ${saver.cache.size} entries`);
  return result;
}

export const restarts: Suite = {
  title: 'Saving and loading',
  unit: 'the unit of each row. Entries have a ttl, a short string as key, and an object of two fields as value',
  takesMedian: true,
  cases: () =>
    ['save', 'load'].flatMap((action) => [
      `${action} 200,000: ms in all`,
      `${action} 200,000: longest pause in ms, with garbage collection`,
      ...Object.keys(FIGURES).map((figure) => `${action} ${MILLION.toLocaleString('en-US')}: ${figure}`),
    ]),
  contenders: () => ['LRUCache', 'AdaptiveCache', LRU_CACHE],
  measure,
};
