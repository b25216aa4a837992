import fc from 'fast-check';
import { createCache, MemoryBudget } from 'warmlist';
import { profileCache } from 'warmlist/observe';
import { POLICY_NAMES, SEEDED } from '../support/caches.js';
import { manualClock, popularIds } from './support.js';

const optional = <T>(...values: T[]) => fc.constantFrom(undefined, ...values);
const limits = fc.record({
  max: optional(0, 1, 3000, 16_000_000, Infinity),
  maxSize: optional(0, 0.5, 1e6, 1e300, Infinity),
});
const options = fc.record({
  policy: fc.constantFrom(...POLICY_NAMES),
  ttl: fc.constantFrom(1e-9, 50, 1e300),
  idleTtl: optional(20),
  cost: optional(1e300),
  inBudget: fc.boolean(),
});
const SIZES = [0, 1e-300, 1, 1, 1, 10, 10, 5000, 1e12, Infinity];
const LIFETIMES = [undefined, undefined, -1, 1e-9, 1e6, 1e6, 1e300, Infinity];

function play({ inBudget, ...given }: any, steps: object[], seed: number, isProfiled: boolean) {
  const clock = manualClock();
  const budget = inBudget ? new MemoryBudget({ maxSize: 1e6 }) : undefined;
  const cost = ['adaptive', 'gdsf'].includes(given.policy) ? given.cost : undefined;
  const cache = createCache({ ...given, cost, clock, budget, sizeCalculation: () => 1 });
  const profile = isProfiled ? profileCache(cache, { policies: ['gdsf', 'lirs', 'adaptive'] }) : undefined;
  const next = popularIds(seed, 1e9);
  const anyOf = <T>(values: T[]) => values[Math.floor(next.random() * values.length)];
  const outcomes = [];
  const attempt = (call: () => unknown) => {
    try {
      call();
    } catch (error) {
      outcomes.push(error.message);
    }
  };
  for (const step of steps) {
    attempt(() => cache.resize(step));
    for (let at = 1; at <= 1000; at++, clock.time += at % 50 === 0 ? 1 : 0) {
      const id = next();
      if (cache.get(id) === undefined)
        attempt(() => cache.set(id, 1, { size: anyOf(SIZES), ttl: anyOf(LIFETIMES), tags: [`t${id % 40}`] }));
      if (at % 97 === 0) cache.setTtl(next(), anyOf(LIFETIMES) ?? 0);
      if (at % 301 === 0) cache.invalidateTag(`t${id % 40}`);
      if (at % 701 === 0) cache.deleteWhere((_, key: number) => key % 9 === 0);
    }
    outcomes.push(cache.stats(), [...cache.keys()].join());
    const { misses, results } = profile?.report() ?? { misses: { all: cache.stats().misses }, results: [] };
    expect(Object.values(misses).reduce((sum, count) => sum + count)).toBe(cache.stats().misses);
    expect(results.filter(({ hitRatio }) => !(hitRatio >= 0 && hitRatio <= 1))).toEqual([]);
  }
  cache.clear();
  return outcomes;
}

test('under extreme limits, sizes and lifetimes, a profile changes nothing and its figures add up', () => {
  const steps = fc.array(limits, { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(options, steps, fc.nat(), (...args) =>
      expect(play(...args, true)).toEqual(play(...args, false)),
    ),
    { ...SEEDED, numRuns: Number(process.env.FUZZ_RUNS ?? 25) },
  );
});
