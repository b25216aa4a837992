import type { BuiltInPolicy, Cache, CacheConfig } from 'warmlist';
import { loadWarmlist } from '../builds.js';
import { scatter, shortKey } from '../keys.js';
import { nanosPer } from '../measure.js';
import type { Suite } from '../suite.js';
import { times } from '../times.js';

const BYTES = 64 * 2 ** 20;
const ENTRY_BYTES = 500;
const BATCH = 2 ** 17;
const IN_BUDGET = 'in a budget';

type Limits = (members: number) => CacheConfig<unknown, unknown>;

/** A cache's limit, as one of several that have the same bytes between them. */
async function limitsFor(contender: string): Promise<Limits> {
  const budget = new (await loadWarmlist()).MemoryBudget({ maxSize: BYTES });
  return (members) => (contender === IN_BUDGET ? { budget } : { maxSize: BYTES / members });
}

async function cachesOf(members: number, limits: Limits, policy: BuiltInPolicy): Promise<Cache[]> {
  const { createCache } = await loadWarmlist();
  return times(members, () =>
    createCache({ ...limits(members), policy, sizeCalculation: () => ENTRY_BYTES }),
  );
}

function hits(policy: BuiltInPolicy, entries: number, keyOf: (id: number) => unknown) {
  return async (limits: Limits): Promise<number> => {
    const [cache] = await cachesOf(1, limits, policy);
    const keys = times(entries, keyOf);
    for (const key of keys) cache.set(key, 1);
    const asked = times(BATCH, (at) => keys[(scatter(at) >>> 0) % entries]);
    return nanosPer(BATCH, () => {
      for (let at = 0; at < BATCH; at++) cache.get(asked[at]);
    });
  };
}

/** Each member in turn misses a new key and stores it. The caches are full. */
function writes(members: number) {
  return async (limits: Limits): Promise<number> => {
    const caches = await cachesOf(members, limits, 'lru');
    let next = 0;
    const batch = (): void => {
      for (const end = next + 4 * BATCH; next < end; next++) {
        const cache = caches[next % members];
        if (cache.get(next) === undefined) cache.set(next, 1);
      }
    };
    batch();
    return nanosPer(4 * BATCH, batch);
  };
}

/** Nine in ten requests hit, so the budget is watching the member all the time. */
async function mixed(limits: Limits): Promise<number> {
  const [cache] = await cachesOf(1, limits, 'lru');
  const keys = times(1000, shortKey);
  let next = 0;
  const batch = (): void => {
    for (const end = next + 16 * BATCH; next < end; next++) {
      const key = next % 10 === 0 ? next : keys[(scatter(next) >>> 0) % keys.length];
      if (cache.get(key) === undefined) cache.set(key, 1);
    }
  };
  return nanosPer(16 * BATCH, batch);
}

const CASES: Record<string, (limits: Limits) => Promise<number>> = {
  'lru hit, 1,000 numbers': hits('lru', 1000, scatter),
  'lru hit, 1,000 strings': hits('lru', 1000, shortKey),
  'lru hit, 100,000 strings': hits('lru', 100_000, shortKey),
  'adaptive hit, 1,000 strings': hits('adaptive', 1000, shortKey),
  'adaptive hit, 100,000 strings': hits('adaptive', 100_000, shortKey),
  'lru, nine hits to one miss and write': mixed,
  'miss and write, 2 members': writes(2),
  'miss and write, 10 members': writes(10),
  'miss and write, 100 members': writes(100),
  'miss and write, 1,000 members': writes(1000),
};

export const budget: Suite = {
  title: 'A budget',
  unit: 'ns per request, with 64 MiB for entries of 500 bytes',
  cases: () => Object.keys(CASES),
  contenders: () => [IN_BUDGET, 'own maxSize'],
  measure: async (name, contender) => CASES[name](await limitsFor(contender)),
};
