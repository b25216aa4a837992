import { setImmediate } from 'node:timers/promises';
import { replay, type Contender } from '../contenders.js';
import { CELLS, create, loadBatches, loadKeys, REQUESTS, type Options } from '../real-grid.js';
import { compare, median } from '../statistics.js';
import type { Figures, Setting, Suite } from '../suite.js';

const TIMED_PASSES = 3;

const QUICK_CELLS = ['integers, orm-busy', 'reused paths, orm-busy', 'new mixed, oltp'];
const OURS = ['LRUCache', 'AdaptiveCache', 'compat'];

/** Nanoseconds per request. Making a batch's keys is not timed. */
function timePass(cache: Contender, batches: (() => unknown[])[]): number {
  let elapsed = 0;
  for (const batch of batches) {
    const keys = batch();
    const start = performance.now();
    replay(cache, keys);
    elapsed += performance.now() - start;
  }
  return (elapsed * 1e6) / REQUESTS;
}

/** Fills a cache, and returns a function that times one more pass through it. */
function warmUp(cell: string, cache: Contender, setting: Setting): () => number {
  const batches = loadBatches(cell, setting);
  timePass(cache, batches);
  return () => timePass(cache, batches);
}

function gridWith(options: Options): Pick<Suite, 'unit' | 'cases' | 'measure'> {
  /** A process has one cell, which it may measure several times. */
  let pass: (() => number) | undefined;
  return {
    unit: 'ns per request (get, then set on a miss)',
    cases: (full) => (full ? CELLS : QUICK_CELLS),
    measure: async (cell, contender, setting) => {
      pass ??= warmUp(cell, await create(contender, options), setting);
      return median(Array.from({ length: TIMED_PASSES }, pass));
    },
  };
}

function overLruCache(figures: Figures): Record<string, number> {
  return Object.assign({}, ...OURS.map((name) => compare(figures, name, ['lru-cache'])));
}

export const PLAIN_PEERS = ['lru-cache', 'mnemonist LRUMap', 'mnemonist LRUCache', 'lru.min', 'sieve-cache'];

export const plain: Suite = {
  ...gridWith('none'),
  title: 'Real keys with no options',
  contenders: (full) => [...OURS, ...PLAIN_PEERS.slice(0, full ? undefined : 1)],
  summarize: (figures) => ({ ...overLruCache(figures), ...compare(figures, 'LRUCache', PLAIN_PEERS) }),
};

export const ttl: Suite = {
  ...gridWith('ttl'),
  title: 'Real keys with a ttl',
  contenders: (full) => [
    ...OURS,
    'lru-cache',
    'toad-cache',
    ...(full ? ['LRUCache, coarse', 'lru-cache, exact'] : []),
  ],
  summarize: (figures) => ({
    ...overLruCache(figures),
    ...compare(figures, 'LRUCache', ['toad-cache']),
    ...compare(figures, 'LRUCache', ['lru-cache, exact']),
    ...compare(figures, 'LRUCache, coarse', ['lru-cache']),
  }),
};

export const sized: Suite = {
  ...gridWith('all'),
  title: 'Real keys with a ttl, a maxSize and a removal callback',
  contenders: () => [...OURS, 'lru-cache'],
  summarize: overLruCache,
};

const OTHER_POLICIES = ['LFUCache', "a user's CLOCK", 'lirs', 'adaptive with cost', 'gdsf with cost'];

export const policies: Suite = {
  ...gridWith('none'),
  title: 'Real keys with costs and other policies',
  cases: () => CELLS.filter((cell) => /^(integers|reused UUIDs|new mixed)/.test(cell)),
  unit: "multiples of LRUCache's speed in the same run. Higher is better",
  relativeTo: 'LRUCache',
  contenders: () => ['LRUCache', ...OTHER_POLICIES],
};

const CLOCKS = ['LRUCache, exact', 'lru-cache, exact', 'LRUCache, coarse', 'lru-cache, coarse'];

const CALLS_PER_TURN = 4;
/** The milliseconds of other work in each turn, and how many turns are timed. */
const TURNS = { 'turns back to back': [0, 50_000], 'a turn each millisecond': [1, 1000] };

export const turns: Suite = {
  title: 'Four requests in each turn of the event loop',
  unit: 'ns per turn, timers included, with a ttl and reused UUIDs on orm-busy',
  cases: () => Object.keys(TURNS),
  contenders: () => [...CLOCKS, 'no cache'],
  measure: async (name, contender, setting) => {
    const [otherWork, count] = TURNS[name as keyof typeof TURNS];
    const keys = loadKeys('reused UUIDs, orm-busy', setting);
    const cache = contender === 'no cache' ? { get: () => 1, set: () => 1 } : await create(contender, 'ttl');
    const runTurns = async (turnsToRun: number, workMs: number): Promise<number> => {
      const times: number[] = [];
      for (let turn = 0; turn < turnsToRun; turn++) {
        const batch = keys.slice(turn * CALLS_PER_TURN, (turn + 1) * CALLS_PER_TURN);
        const start = performance.now();
        replay(cache, batch);
        await setImmediate();
        const end = performance.now();
        times.push(end - start);
        while (performance.now() < end + workMs);
      }
      return median(times) * 1e6;
    };
    replay(cache, keys);
    await runTurns(20_000, 0);
    return runTurns(count, otherWork);
  },
};
