import { createCache as createDedupeCache } from 'async-cache-dedupe';
import { Mutex } from 'async-mutex';
import { loadLruClass, loadWarmlist } from '../builds.js';
import { scatter } from '../keys.js';
import { nanosPer, nanosPerAsync } from '../measure.js';
import { compare } from '../statistics.js';
import type { Suite } from '../suite.js';

const SIZE = 1000;
const [FRESH_MS, STALE_MS] = [60_000, 600_000];
const ALL_SET = 'all options';
const WITH_SIGNAL = 'a signal';
const [EXACT, REUSED] = ['exact clocks', 'reused readings'];
/** A slow case would otherwise be timed while V8 is still compiling it. */
const WARM_UP_BATCHES = 50;

type Fetch = (key: number) => Promise<unknown>;

const loader = async (key: number): Promise<number> => key;
const newSignal = (): AbortSignal => new AbortController().signal;
const tagsOf = (key: number): string[] => [`group ${key & 63}`];

/** As lru-cache does by default, it reuses a reading until a timer of a millisecond fires. */
function reusingClock(): { now(): number } {
  let reading: number | undefined;
  const read = (): number => {
    setTimeout(() => (reading = undefined), 1).unref();
    return performance.now();
  };
  return { now: () => (reading ??= read()) };
}

async function createOurs(name: string, hasSignal: boolean): Promise<Fetch | undefined> {
  const { LRUCache } = await loadWarmlist();
  if (!name.includes(ALL_SET)) {
    const cache = new LRUCache({ max: SIZE, loader });
    return hasSignal
      ? (key) => cache.fetch(key, undefined, { signal: newSignal() })
      : (key) => cache.fetch(key);
  }
  // An older build, given with `--baseline`, lacks these options.
  if (!('refresh' in LRUCache.prototype)) return undefined;
  const cache = new LRUCache<number, number>({
    max: SIZE,
    loader,
    ttl: FRESH_MS + STALE_MS,
    refreshAfter: () => FRESH_MS,
    refreshWait: 100,
    errorTtl: 1000,
    tags: tagsOf,
    onDiscard: () => undefined,
    clock: name.endsWith(REUSED) ? reusingClock() : undefined,
  });
  return (key) => cache.fetch(key, undefined, { maxWait: 1000 });
}

async function createLru(name: string, contender: string, hasSignal: boolean): Promise<Fetch> {
  const LRUCache = await loadLruClass(contender);
  const stale = { ttl: FRESH_MS, allowStale: true, allowStaleOnFetchRejection: true };
  const cache = new LRUCache<number, number>({
    max: SIZE,
    fetchMethod: loader,
    ...(name.includes(ALL_SET) && stale),
    ...(name.endsWith(EXACT) && { ttlResolution: 0 }),
  });
  return hasSignal ? (key) => cache.fetch(key, { signal: newSignal() }) : (key) => cache.fetch(key);
}

/** It keeps nothing without a `ttl`, which it takes in seconds. */
function createDedupe(name: string): Fetch | undefined {
  if ([WITH_SIGNAL, EXACT, REUSED].some((end) => name.endsWith(end))) return undefined;
  const isAllSet = name.endsWith(ALL_SET);
  const cache = createDedupeCache({
    ttl: FRESH_MS / 1000,
    stale: isAllSet ? STALE_MS / 1000 : undefined,
    storage: { type: 'memory', options: { size: SIZE, invalidation: isAllSet } },
  }).define('load', isAllSet ? { references: (key: number) => tagsOf(key) } : {}, loader);
  return (key) => cache.load(key);
}

async function create(name: string, contender: string): Promise<Fetch | undefined> {
  const hasSignal = name.endsWith(WITH_SIGNAL);
  if (contender === 'async-cache-dedupe') return createDedupe(name);
  return contender === 'LRUCache' ? createOurs(name, hasSignal) : createLru(name, contender, hasSignal);
}

export const loading: Suite = {
  title: 'fetch',
  unit: 'ns per awaited call, with a loader that answers at once',
  cases: () => [
    'hit',
    'miss',
    `miss, ${WITH_SIGNAL}`,
    `hit, ${ALL_SET}`,
    `hit, ${ALL_SET}, ${EXACT}`,
    `hit, ${ALL_SET}, ${REUSED}`,
    `miss, ${ALL_SET}`,
  ],
  contenders: () => ['LRUCache', 'compat', 'lru-cache', 'async-cache-dedupe'],
  measure: async (name, contender) => {
    const fetch = await create(name, contender);
    if (fetch === undefined) return undefined;
    const isMiss = name.startsWith('miss');
    let first = 0;
    const batch = async (): Promise<void> => {
      if (isMiss) first += SIZE;
      for (let i = 0; i < SIZE; i++) await fetch(scatter(first + i));
    };
    for (let round = 0; round < WARM_UP_BATCHES; round++) await batch();
    return nanosPerAsync(SIZE, batch);
  },
  summarize: (figures) => ({
    ...compare(figures, 'LRUCache', ['lru-cache']),
    ...compare(figures, 'compat', ['lru-cache']),
  }),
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
