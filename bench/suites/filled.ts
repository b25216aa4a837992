// What the caches of the main grid have achieved, and what they take, after one pass from empty.
import { replay, type Contender } from '../contenders.js';
import { bytesHeldBy } from '../measure.js';
import { CELLS, create, loadKeys, SIZE } from '../real-grid.js';
import type { Suite } from '../suite.js';

export const WITH_TTL = ' with ttl';
export const COMPARED = ['LRUCache', 'AdaptiveCache', 'compat', 'lru-cache'];

/** Enough to stand out from the heap's noise. */
const COPIES = 16;

/** New strings would give the same hits as reused ones, and their text would count as the cache's. */
const grid = {
  isExact: true,
  cases: () => CELLS.filter((cell) => !cell.startsWith('new ')),
  contenders: () => COMPARED.flatMap((name) => [name, name + WITH_TTL]),
};

async function filled(contender: string, keys: unknown[]): Promise<Contender> {
  const cache = await createEmpty(contender);
  replay(cache, keys);
  return cache;
}

function createEmpty(contender: string): Promise<Contender> {
  return create(contender.replace(WITH_TTL, ''), contender.endsWith(WITH_TTL) ? 'ttl' : 'none');
}

export const hits: Suite = {
  ...grid,
  title: 'Hits on real keys',
  unit: 'percent of requests, from an empty cache. Higher is better',
  measure: async (cell, contender, setting) => {
    const keys = loadKeys(cell, setting);
    const cache = await createEmpty(contender);
    let misses = 0;
    replay({ get: (key) => cache.get(key), set: (key, value) => (misses++, cache.set(key, value)) }, keys);
    return 100 * (1 - misses / keys.length);
  },
};

export const bytes: Suite = {
  ...grid,
  title: 'Memory on real keys',
  unit: 'bytes per entry of a full cache, without the keys and values themselves',
  measure: async (cell, contender, setting) => {
    const keys = loadKeys(cell, setting);
    // Code, feedback and flattened keys are paid for once per process, so they are left out.
    await filled(contender, keys);
    const held = await bytesHeldBy(() =>
      Promise.all(Array.from({ length: COPIES }, () => filled(contender, keys))),
    );
    return held / COPIES / SIZE;
  },
};
