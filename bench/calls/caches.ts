import type { Cache } from 'warmlist';
import type { LRUCache as Compat } from 'warmlist/compat';
import { loadCompat, loadWarmlist } from '../builds.js';
import { POLICIES } from '../contenders.js';
import { shortKey } from '../keys.js';
import { awaited, BATCH, drain, each, whole, type Call, type Calls } from './call.js';

const HOUR = 3_600_000;
const KEYS = Array.from({ length: BATCH }, (_, id) => shortKey(id));
const OBJECT_KEY = {};

/** Keys that no cache has had. */
let nextNew = 0;

interface Basic {
  readonly max: number;
  get(key: unknown): unknown;
  peek(key: unknown): unknown;
  has(key: unknown): boolean;
  set(key: unknown, value: number): unknown;
  delete(key: unknown): unknown;
  clear(): void;
  keys(): IterableIterator<unknown>;
  values(): IterableIterator<unknown>;
  entries(): IterableIterator<unknown>;
  forEach(callback: () => unknown): void;
}

function fill<C extends Basic>(cache: C, write: (key: unknown, id: number) => unknown): C {
  for (let id = 0; id < cache.max; id++) write(KEYS[id] ?? (id % 2 === 0 ? shortKey(id) : { id }), id);
  return cache;
}

const BASIC_CALLS: Record<string, Call<Basic>> = {
  get: each((cache, at) => cache.get(KEYS[at])),
  'peek and has': each((cache, at) => cache.peek(KEYS[at]) !== undefined && cache.has(KEYS[at])),
  'set, overwriting': each((cache, at) => cache.set(KEYS[at], at)),
  'set, evicting': each((cache) => cache.set(nextNew++, 1)),
  'delete and set': each((cache, at) => [cache.delete(KEYS[at]), cache.set(KEYS[at], at)]),
  'delete and set one object': each((cache) => [cache.delete(OBJECT_KEY), cache.set(OBJECT_KEY, 1)]),
  'keys().next() and set': each((cache) => [cache.keys().next(), cache.set(nextNew++, 1)]),
  'keys, values, entries, forEach': whole((cache) => [
    ...[cache.keys(), cache.values(), cache.entries()].map(drain),
    cache.forEach(() => undefined),
  ]),
  'clear and fill': whole((cache) => {
    cache.clear();
    for (let id = 0; id < cache.max; id++) cache.set(id, id);
  }),
};

const loadMany = (keys: unknown[]): Map<unknown, number> => new Map(keys.map((key) => [key, 1]));

export const cacheCalls: Calls<Cache<unknown, number>> = {
  subjects: async (max) => {
    const { createCache } = await loadWarmlist();
    return POLICIES.filter((policy) => policy !== 'gdsf').map((policy) => () => {
      const cache = createCache<unknown, number>({ policy, max, ttl: HOUR });
      return fill(cache, (key, id) => cache.set(key, id, { tags: ['all', `own ${id}`] }));
    });
  },
  calls: {
    ...BASIC_CALLS,
    'set one key with new tags': each((cache, at) => cache.set(KEYS[0], at, { tags: [KEYS[at & 1], 'all'] })),
    'set with a ttl of its own': each((cache, at) => cache.set(KEYS[at], at, HOUR - at * 1000)),
    'set and invalidateTag': each((cache, at) =>
      cache.set(KEYS[at], at, { tags: ['one'] }).invalidateTag('one'),
    ),
    getOrInsertComputed: each((cache) => cache.getOrInsertComputed(nextNew++, () => 1)),
    'resize by one and set': each((cache, at) => {
      cache.resize({ max: cache.max + (at % 2 === 0 ? 1 : -1) });
      cache.set(nextNew++, 1);
    }),
    'remainingTtl, stats, resetStats': each((cache, at) => [
      cache.remainingTtl(KEYS[at]),
      cache.stats(),
      cache.resetStats(),
    ]),
    'fetch, a hit': awaited((cache, at) => cache.fetch(KEYS[at], () => 1)),
    'fetch, a miss': awaited((cache) => cache.fetch(nextNew++, () => 1)),
    'fetchMany, a hit and a miss': awaited((cache, at) => cache.fetchMany([KEYS[at], nextNew++], loadMany)),
    update: awaited((cache, at) => cache.update(KEYS[at], () => at)),
    runExclusive: awaited((cache) => cache.runExclusive(() => 1)),
    deleteWhere: whole((cache) => cache.deleteWhere((value) => value < 0)),
    'snapshot and restore': whole((cache) => cache.restore(cache.snapshot())),
  },
};

export const compatCalls: Calls<Compat<NonNullable<unknown>, number>> = {
  subjects: async (max) => {
    const { LRUCache } = await loadCompat();
    const cache = new LRUCache({ max, ttl: HOUR, fetchMethod: () => 1, memoMethod: () => 1 });
    return [() => fill(cache, (key, id) => cache.set(key!, id))];
  },
  calls: {
    ...BASIC_CALLS,
    'pop and set': each((cache) => [cache.pop(), cache.set(nextNew++, 1)]),
    'info and getRemainingTTL': each((cache, at) => [cache.info(KEYS[at]), cache.getRemainingTTL(KEYS[at])]),
    'memo, a miss': each((cache) => cache.memo(nextNew++)),
    'fetch, a miss': awaited((cache) => cache.fetch(nextNew++)),
    'find and purgeStale': whole((cache) => [cache.find((value) => value < 0), cache.purgeStale()]),
    'dump and load': whole((cache) => cache.load(cache.dump())),
  },
};
