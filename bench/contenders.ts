import { createRequire } from 'node:module';
import type { BuiltInPolicy } from 'warmlist';
import { POLICIES as BUILT_IN } from '../src/cache/policy/policies.js';
import { loadCompat, loadWarmlist } from './builds.js';

const require = createRequire(import.meta.url);

/** What every contender can do. */
export interface Contender {
  get(key: unknown): unknown;
  set(key: unknown, value: unknown): unknown;
  delete?(key: unknown): unknown;
}

export type Factory = (max: number) => Contender;

/** Reads each key, and writes it on a miss. */
export function replay(cache: Contender, keys: readonly unknown[]): void {
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index];
    if (cache.get(key) === undefined) cache.set(key, index + 1);
  }
}

const COSTS = [1, 10, 100];
const costOf = (value: unknown): number => COSTS[(value as number) % COSTS.length];

/** Each entry loads its library only when it is asked for. */
const CONTENDERS: Record<string, () => Promise<Factory>> = {
  LRUCache: async () => {
    const { LRUCache } = await loadWarmlist();
    return (max) => new LRUCache({ max });
  },
  LFUCache: async () => {
    const { LFUCache } = await loadWarmlist();
    return (max) => new LFUCache({ max });
  },
  AdaptiveCache: async () => {
    const { AdaptiveCache } = await loadWarmlist();
    return (max) => new AdaptiveCache({ max });
  },
  'adaptive with cost': async () => {
    const { AdaptiveCache } = await loadWarmlist();
    return (max) => new AdaptiveCache({ max, cost: costOf });
  },
  'gdsf with cost': async () => {
    const { createCache } = await loadWarmlist();
    return (max) => createCache({ policy: 'gdsf', max, cost: costOf });
  },
  lirs: async () => {
    const { createCache } = await loadWarmlist();
    return (max) => createCache({ policy: 'lirs', max });
  },
  "a user's CLOCK": async () => {
    const [{ createCache }, { clock }] = await Promise.all([
      loadWarmlist(),
      import('../examples/clock-policy.js'),
    ]);
    return (max) => createCache({ policy: clock, max });
  },
  compat: async () => {
    const { LRUCache } = await loadCompat();
    return (max) => new LRUCache({ max }) as Contender;
  },
  transitory: async () => (max) => {
    const cache = require('transitory').newCache().maxSize(max).build();
    let writes = 0;
    return {
      get: (key) => cache.getIfPresent(key) ?? undefined,
      set: (key, value) => {
        cache.set(key, value);
        // It evicts from a timer, which a replay loop never lets run.
        if (++writes % 100 === 0) cache.cleanUp();
      },
    };
  },
  'lru-cache': async () => {
    const { LRUCache } = await import('lru-cache');
    return (max) => new LRUCache({ max }) as Contender;
  },
  'mnemonist LRUMap': async () => (max) => new (require('mnemonist/lru-map'))(max),
  'mnemonist LRUCache': async () => (max) => new (require('mnemonist/lru-cache'))(max),
  'toad-cache': async () => {
    const { LruMap } = await import('toad-cache');
    return (max) => new LruMap(max);
  },
  'toad-cache object': async () => {
    const { LruObject } = await import('toad-cache');
    return (max) => new LruObject(max);
  },
  'tiny-lru': async () => {
    const { lru } = await import('tiny-lru');
    return (max) => lru(max);
  },
  'lru.min': async () => {
    const { createLRU } = await import('lru.min');
    return (max) => createLRU({ max });
  },
  'sieve-cache': async () => {
    const { SieveCache } = await import('@neophi/sieve-cache');
    return (max) => new SieveCache(max);
  },
  'node-lfu-cache': async () => (max) => require('node-lfu-cache')({ max }),
};

export const POLICIES = Object.keys(BUILT_IN) as BuiltInPolicy[];

export const PEERS = [
  'lru-cache',
  'mnemonist LRUMap',
  'mnemonist LRUCache',
  'toad-cache',
  'toad-cache object',
  'tiny-lru',
  'lru.min',
  'sieve-cache',
];

export function loadContender(name: string): Promise<Factory> {
  return CONTENDERS[name]();
}
