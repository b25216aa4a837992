import { createCache, LRUCache, MemoryBudget } from 'warmlist';
import { profileCache } from 'warmlist/observe';
import { forEachPolicy, KEYS_OF_EVERY_TYPE } from '../support/caches.js';
import { manualClock, NO_MISSES, popularIds, request } from './support.js';

const ONE_SMALL_MINIATURE = { policies: ['lru'], sizes: [1] } as const;
const keys = Array.from({ length: 1000 }, (_, id) => `user:${id}`);

forEachPolicy((make) => {
  const INCIDENTS: Record<string, (cache) => unknown> = {
    invalidated: (cache) => cache.invalidateTag('all'),
    cleared: (cache) => cache.clear(),
    deleted: (cache) => keys.forEach((key) => cache.delete(key)),
    notStored: (cache) => keys.forEach((key) => cache.set(key, 1, { size: 5000 })),
    expired: () => jest.advanceTimersByTime(1000),
  };
  const options = { maxSize: 2000, sizeCalculation: () => 1, ttl: 1000, tags: ['all'] };

  test.each(Object.keys(INCIDENTS))('a thousand misses are put down to: %s', (cause) => {
    const cache = make(options);
    // Half of the entries are from before the profile.
    for (const key of keys.slice(0, 500)) cache.set(key, 1);
    const profile = profileCache(cache);
    for (const key of keys.slice(500)) cache.set(key, 1);
    INCIDENTS[cause](cache);
    for (const key of keys) cache.get(key);
    expect(profile.report().misses).toEqual({ ...NO_MISSES, [cause]: 1000 });
  });

  test('new keys are unseen, and those that made room for them were evicted', () => {
    const cache = make({ max: 100 });
    const profile = profileCache(cache);
    for (const key of keys) request(cache, key);
    for (const key of keys) cache.get(key);
    expect(profile.report()).toMatchObject({
      requests: 2000,
      misses: { ...NO_MISSES, unseen: 1000, evicted: 900 },
    });
  });
});

test('a cause is why the last entry left, whatever is done to the key afterwards', () => {
  const clock = manualClock();
  const cache = new LRUCache({ max: 2, clock });
  const profile = profileCache(cache);
  cache.set('evicted', 1).set('expired', 1, 10).set('cleared', 1);
  clock.time = 10;
  for (const key of ['evicted', 'unseen']) cache.delete(key);
  cache.clear();
  for (const key of ['evicted', 'unseen', 'expired', 'cleared']) cache.get(key);
  expect(profile.report().misses).toEqual({ ...NO_MISSES, evicted: 1, unseen: 1, expired: 1, cleared: 1 });
});

test('keys of every type are known again', () => {
  const cache = new LRUCache({ max: 100 });
  const profile = profileCache(cache, { keys: true });
  for (const key of KEYS_OF_EVERY_TYPE) cache.set(key, 1);
  cache.deleteWhere(() => true);
  for (const key of KEYS_OF_EVERY_TYPE) cache.get(key);
  expect(profile.report().misses).toEqual({ ...NO_MISSES, deleted: KEYS_OF_EVERY_TYPE.length });
});

test("what a budget takes for another member was evicted, and the profile leaves the budget's work as it is", () => {
  const [plain, profiled] = [false, true].map((isProfiled) => {
    const budget = new MemoryBudget({ maxSize: 50_000 });
    const caches = [0, 1].map(() => new LRUCache({ budget, sizeCalculation: () => 100 }));
    const profile = isProfiled ? profileCache(caches[0]) : undefined;
    const next = popularIds(1, 2000);
    for (let at = 0; at < 40_000; at++) request(caches[at % 2], at % 2 === 0 ? next() : at);
    return { members: budget.report(), report: profile?.report() };
  });
  const { unseen, evicted } = profiled.report.misses;
  expect(profiled.members).toEqual(plain.members);
  expect([unseen + evicted, evicted > unseen]).toEqual([plain.members[0].misses, true]);
});

describe("each cause's share is within 5 points after 10,000 misses", () => {
  /** A cache whose `onRemove` keeps the truth. */
  function watched(options: object) {
    const fates = new Map<unknown, string>();
    const truth = { ...NO_MISSES };
    const clock = manualClock();
    let deletesAre = 'deleted';
    const onRemove = (_, key, reason) => fates.set(key, reason === 'deleted' ? deletesAre : reason);
    const cache = createCache<string, number>({ ...options, clock, onRemove });
    const profile = profileCache(cache, ONE_SMALL_MINIATURE);
    return {
      cache,
      clock,
      truth,
      invalidate(tag: string) {
        deletesAre = 'invalidated';
        cache.invalidateTag(tag);
        deletesAre = 'deleted';
      },
      request(key: string, entry?: any) {
        if (cache.get(key) !== undefined) return;
        truth[fates.get(key) ?? 'unseen']++;
        if (!cache.set(key, 1, entry).has(key)) fates.set(key, 'notStored');
      },
      check() {
        const { misses } = profile.report();
        const all = cache.stats().misses;
        expect(all).toBeGreaterThanOrEqual(10_000);
        expect(Object.values(misses).reduce((sum, count) => sum + count)).toBe(all);
        for (const cause in truth) expect(Math.abs(misses[cause] - truth[cause]) / all).toBeLessThan(0.05);
      },
    };
  }

  test.each(['lru', 'adaptive'])('with all of them at once, under %s', (policy) => {
    const run = watched({ policy, maxSize: 3000, sizeCalculation: () => 1 });
    const next = popularIds(2, 400_000);
    for (let at = 1; at <= 240_000; at++) {
      const id = next();
      run.clock.time++;
      run.request(`k${id}`, {
        tags: [`t${id % 50}`],
        size: id % 37 === 5 ? 9999 : 1,
        ttl: id % 3 ? 1e9 : 500,
      });
      if (at % 20 === 0) run.cache.delete(`k${next()}`);
      if (at % 300 === 0) run.invalidate(`t${next() % 50}`);
      if (at % 15_000 === 0) run.cache.clear();
      if (at % 40_000 === 0) run.check();
    }
    run.cache.clear();
    expect(Math.min(...Object.values(run.truth))).toBeGreaterThan(1000);
  });

  test('where one key has half of the misses, among more keys than are remembered', () => {
    const run = watched({ max: 1000 });
    for (let at = 0; at < 150_000; at++) {
      run.request(`new${at}`);
      run.request('hot');
      run.cache.delete('hot');
    }
    run.check();
  });

  test('in a large cache whose keys left long before their misses', () => {
    const run = watched({ max: 200_000 });
    for (let id = 0; id < 400_000; id++) run.cache.set(`k${id}`, 1, id % 2 ? undefined : { tags: ['even'] });
    run.invalidate('even');
    for (let at = 0; run.cache.stats().misses < 10_000; at++) run.request(`k${(at * 7919) % 500_000}`);
    run.check();
  });
});

test('no count ever falls, however often it is read', () => {
  const cache = new LRUCache({ max: 1000 });
  const profile = profileCache(cache, ONE_SMALL_MINIATURE);
  const next = popularIds(3, 10_000_000);
  let last = profile.report().misses;
  for (let at = 1; at <= 200_000; at++) {
    request(cache, next());
    if (at % 997 !== 0) continue;
    const { misses } = profile.report();
    expect(Object.keys(misses).filter((cause) => misses[cause] < last[cause])).toEqual([]);
    last = misses;
  }
});
