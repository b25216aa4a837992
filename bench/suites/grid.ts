import { loadWarmlist } from '../builds.js';
import { loadContender, PEERS, replay, type Contender, type Factory } from '../contenders.js';
import { KEY_KINDS, keysFor, scatter, shortKey, urlKey, type KeyKind } from '../keys.js';
import { nanosPer } from '../measure.js';
import { compare } from '../statistics.js';
import type { Setting, Suite } from '../suite.js';
import { loadWorkload, WORKLOADS, type Workload } from '../workloads.js';

const CELLS = Object.keys(KEY_KINDS).flatMap((kind) =>
  Object.keys(WORKLOADS).map((name) => `${kind}, ${name}`),
);
const QUICK_CELLS = ['int, hits 100k', 'short, hits 1k', 'built, orm-busy', 'url, oltp'];
const QUICK_REQUESTS = 100_000;

function replayBuilding(cache: Contender, numbers: readonly unknown[]): void {
  for (let index = 0; index < numbers.length; index++) {
    const key = `user:${numbers[index] as number}`;
    if (cache.get(key) === undefined) cache.set(key, index + 1);
  }
}

async function measureCell(
  cell: string,
  contender: string,
  { full, workloadFolder }: Setting,
): Promise<number> {
  const [kind, workload] = cell.split(', ') as [KeyKind, Workload];
  const ids = loadWorkload(workloadFolder, workload).subarray(0, full ? undefined : QUICK_REQUESTS);
  const keys = keysFor(ids, kind);
  const cache = (await loadContender(contender))(WORKLOADS[workload]);
  const run = kind === 'built' ? replayBuilding : replay;
  return nanosPer(keys.length, () => run(cache, keys));
}

/** Caches of the contender's library, as varied as it offers. */
async function neighboursOf(contender: string): Promise<Factory[]> {
  const onRemove = (): void => undefined;
  const sized = { maxSize: 1000, sizeCalculation: () => 2 };
  if (contender === 'lru-cache') {
    const { LRUCache } = await import('lru-cache');
    return [{}, { ttl: 60_000 }, sized, { dispose: onRemove }].map(
      (options) => (max) => new LRUCache({ max, ...options }) as Contender,
    );
  }
  const { LRUCache, createCache } = await loadWarmlist();
  return [
    ...[{}, { ttl: 60_000 }, sized, { onRemove }].map(
      (options) => (max: number) => new LRUCache({ max, ...options }),
    ),
    ...(['lfu', 'lfu-aging', 'adaptive', 'sieve', 's3fifo'] as const).map(
      (policy) => (max: number) => createCache({ policy, max }),
    ),
  ];
}

/** Shows V8 several caches, policies and kinds of key and value, as a real service does. */
async function crowd(contender: string): Promise<void> {
  const kinds = [scatter, shortKey, urlKey, (id: number) => id + 0.5, (id: number) => ({ id })];
  for (const factory of await neighboursOf(contender)) {
    for (const makeKey of kinds) {
      const cache = factory(300);
      const keys = Array.from({ length: 1000 }, (_, id) => makeKey(id));
      for (let index = 0; index < 20_000; index++) {
        const key = keys[(index * index + (index >> 3)) % (index % 2 === 0 ? 200 : 1000)];
        if (cache.get(key) === undefined || index % 31 === 0) cache.set(key, key);
        if (index % 97 === 0) cache.delete?.(key);
      }
    }
  }
}

const replays = {
  unit: 'ns per request (get, then set on a miss)',
  cases: (full: boolean) => (full ? CELLS : QUICK_CELLS),
  measure: measureCell,
};

export const grid: Suite = {
  ...replays,
  title: 'Keys of one pattern',
  contenders: () => ['LRUCache', ...PEERS],
  summarize: (figures) => ({
    ...compare(figures, 'LRUCache', ['lru-cache']),
    ...compare(figures, 'LRUCache', PEERS),
  }),
};

export const crowded: Suite = {
  ...replays,
  title: 'Keys of one pattern, in a process that has used other caches',
  contenders: () => ['LRUCache', 'lru-cache'],
  measure: async (cell, contender, setting) => {
    await crowd(contender);
    return measureCell(cell, contender, setting);
  },
  summarize: (figures) => compare(figures, 'LRUCache', ['lru-cache']),
};

export const lfu: Suite = {
  ...replays,
  title: 'The policies that count uses',
  cases: (full) => (full ? CELLS : ['int, hits 1k', 'short, oltp']),
  contenders: () => ['LFUCache', 'node-lfu-cache', 'AdaptiveCache', 'transitory'],
  summarize: (figures) => ({
    ...compare(figures, 'LFUCache', ['node-lfu-cache']),
    ...compare(figures, 'AdaptiveCache', ['transitory']),
  }),
};
