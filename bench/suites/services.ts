import { setImmediate } from 'node:timers/promises';
import { loadLruClass, loadWarmlist } from '../builds.js';
import { loadContender, replay, type Contender } from '../contenders.js';
import { batchesOf, REAL_KEYS } from '../real-keys.js';
import { compare, median } from '../statistics.js';
import type { Figures, Setting, Suite } from '../suite.js';
import { loadWorkload, type Workload } from '../workloads.js';

const SIZE = 10_000;
const HOUR = 3_600_000;
const REQUESTS = 250_000;
const TIMED_PASSES = 3;

const CELLS = REAL_KEYS.flatMap((keys) => ['orm-busy', 'oltp'].map((workload) => `${keys}, ${workload}`));
const QUICK_CELLS = ['integers, orm-busy', 'reused paths, orm-busy', 'new mixed, oltp'];
const OURS = ['LRUCache', 'AdaptiveCache', 'compat'];

type Options = 'none' | 'ttl' | 'all';

/** A contender has its default clock, unless its name ends in `, exact` or `, coarse`. */
async function create(contender: string, options: Options): Promise<Contender> {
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

function loadBatches(cell: string, { workloadFolder }: Setting): (() => unknown[])[] {
  const [keys, workload] = cell.split(', ');
  const ids = loadWorkload(workloadFolder, workload as Workload).subarray(0, REQUESTS);
  return batchesOf(ids, keys, workloadFolder);
}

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

function gridWith(options: Options): Pick<Suite, 'unit' | 'cases' | 'measure'> {
  return {
    unit: 'ns per request (get, then set on a miss)',
    cases: (full) => (full ? CELLS : QUICK_CELLS),
    measure: async (cell, contender, setting) => {
      const batches = loadBatches(cell, setting);
      const cache = await create(contender, options);
      timePass(cache, batches);
      return median(Array.from({ length: TIMED_PASSES }, () => timePass(cache, batches)));
    },
  };
}

function overLruCache(figures: Figures): Record<string, number> {
  return Object.assign({}, ...OURS.map((name) => compare(figures, name, ['lru-cache'])));
}

export const PLAIN_PEERS = ['lru-cache', 'mnemonist LRUMap', 'mnemonist LRUCache', 'lru.min'];

export const plain: Suite = {
  ...gridWith('none'),
  title: 'Real keys with no options',
  contenders: (full) => [...OURS, ...PLAIN_PEERS.slice(0, full ? undefined : 1)],
  summarize: (figures) => ({ ...overLruCache(figures), ...compare(figures, 'LRUCache', PLAIN_PEERS) }),
};

export const ttl: Suite = {
  ...gridWith('ttl'),
  title: 'Real keys with a ttl',
  contenders: () => [...OURS, 'lru-cache', 'toad-cache'],
  summarize: (figures) => ({ ...overLruCache(figures), ...compare(figures, 'LRUCache', ['toad-cache']) }),
};

export const sized: Suite = {
  ...gridWith('all'),
  title: 'Real keys with a ttl, a maxSize and a removal callback',
  contenders: () => [...OURS, 'lru-cache'],
  summarize: overLruCache,
};

const OTHER_POLICIES = ["a user's CLOCK", 'lirs', 'adaptive with cost', 'gdsf with cost'];

export const policies: Suite = {
  ...gridWith('none'),
  title: 'Real keys with costs and other policies',
  cases: () => CELLS.filter((cell) => /^(integers|reused UUIDs|new mixed)/.test(cell)),
  contenders: () => ['LRUCache', ...OTHER_POLICIES, 'lru-cache'],
  summarize: (figures) =>
    Object.assign({}, ...OTHER_POLICIES.map((name) => compare(figures, name, ['LRUCache']))),
};

const CLOCKS = ['LRUCache, exact', 'lru-cache, exact', 'LRUCache, coarse', 'lru-cache, coarse'];

export const clocks: Suite = {
  ...gridWith('ttl'),
  title: 'Real keys with a ttl and the same kind of clock',
  contenders: () => CLOCKS,
  summarize: (figures) => ({
    ...compare(figures, 'LRUCache, exact', ['lru-cache, exact']),
    ...compare(figures, 'LRUCache, coarse', ['lru-cache, coarse']),
  }),
};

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
    const keys = loadBatches('reused UUIDs, orm-busy', setting).flatMap((batch) => batch());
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
