import { Mutex } from 'async-mutex';
import { loadLruClass, loadWarmlist } from '../builds.js';
import { scatter } from '../keys.js';
import { nanosPer, nanosPerAsync } from '../measure.js';
import { compare } from '../statistics.js';
import type { Suite } from '../suite.js';

const SIZE = 1000;

async function create(contender: string): Promise<{ fetch(key: number): Promise<unknown> }> {
  const loader = async (key: number): Promise<number> => key;
  if (contender === 'LRUCache') return new (await loadWarmlist()).LRUCache({ max: SIZE, loader });
  const LRUCache = await loadLruClass(contender);
  return new LRUCache({ max: SIZE, fetchMethod: loader });
}

export const loading: Suite = {
  title: 'fetch',
  unit: 'ns per awaited call, with a loader that answers at once',
  cases: () => ['hit', 'miss'],
  contenders: () => ['LRUCache', 'compat', 'lru-cache'],
  measure: async (name, contender) => {
    const cache = await create(contender);
    let first = 0;
    return nanosPerAsync(SIZE, async () => {
      if (name === 'miss') first += SIZE;
      for (let i = 0; i < SIZE; i++) await cache.fetch(scatter(first + i));
    });
  },
  summarize: (figures) => compare(figures, 'compat', ['lru-cache']),
};

async function nanosPerQueued(count: number, enqueue: () => Promise<unknown>): Promise<number> {
  await Promise.all(Array.from({ length: SIZE }, enqueue));
  const start = performance.now();
  await Promise.all(Array.from({ length: count }, enqueue));
  return ((performance.now() - start) * 1e6) / count;
}

export const locks: Suite = {
  title: 'Locks',
  unit: 'ns per call',
  cases: (full) => [
    'set, with no lock',
    'one at a time',
    '10000 queued on one key',
    ...(full ? ['100000 queued on one key'] : []),
  ],
  contenders: () => ['LRUCache', 'async-mutex around get and set'],
  measure: async (name, contender) => {
    const cache = new (await loadWarmlist()).LRUCache<number, number>({ max: SIZE });
    const mutex = new Mutex();
    const increment = async (count = 0): Promise<number> => count + 1;
    const update =
      contender === 'LRUCache'
        ? () => cache.update(1, increment)
        : () => mutex.runExclusive(async () => cache.set(1, await increment(cache.get(1))));
    if (name.includes('queued')) return nanosPerQueued(parseInt(name), update);
    if (name === 'one at a time') {
      return nanosPerAsync(SIZE, async () => {
        for (let i = 0; i < SIZE; i++) await update();
      });
    }
    if (contender !== 'LRUCache') return undefined;
    return nanosPer(SIZE, () => {
      for (let i = 0; i < SIZE; i++) cache.set(i, i);
    });
  },
};
