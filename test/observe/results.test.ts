import { createCache, LRUCache, memoize, MemoryBudget, type Cache } from 'warmlist';
import { profileCache, type ProfileReport } from 'warmlist/observe';
import { mix } from '../../src/cache/keys/hash.js';
import { Fate, SampledFates } from '../../src/observe/fates.js';
import { nextPace } from '../../src/observe/pace.js';
import { manualClock, popularIds, request } from './support.js';

type Workload = (cache: Cache<any, any>, clock: { time: number }) => unknown;

/** Profiles one cache, and then runs a real cache of each policy and size in the report. */
async function errorsOf(options: any, workload: Workload, profileOptions = {}) {
  const run = async (changed: object, profiled = false) => {
    const clock = manualClock();
    const cache = createCache({ ...options, ...changed, clock });
    const profile = profiled ? profileCache(cache, profileOptions) : undefined;
    await workload(cache, clock);
    const outcome = { hitRatio: cache.stats().hitRatio, report: profile?.report() };
    profile?.stop();
    cache.clear();
    return outcome;
  };
  const { report } = await run({}, true);
  const errors = [];
  for (const { policy, size, hitRatio } of report.results) {
    const real = await run({ policy, [report.unit === 'bytes' ? 'maxSize' : 'max']: size });
    errors.push(Math.abs(real.hitRatio - hitRatio));
  }
  return { report, worst: Math.max(...errors) };
}

function repeat(
  times: number,
  keys: number,
  step: (cache, id: number, at: number, next) => unknown,
): Workload {
  return (cache, clock) => {
    const next = popularIds(1, keys);
    for (let at = 0; at < times; at++, clock.time++) step(cache, next(), at, next);
  };
}

const WORKLOADS: Record<string, [options: object, Workload]> = {
  'plain requests': [{ max: 5000 }, repeat(60_000, 100_000, (cache, id) => request(cache, `k${id}`))],
  'sizes in bytes': [
    { maxSize: 2_000_000 },
    repeat(60_000, 100_000, (cache, id) => request(cache, id, { size: 10 + ((id * 7919) % 2000) })),
  ],
  'a few entries that hold half of the bytes': [
    { maxSize: 20_000_000 },
    repeat(60_000, 20_000, (cache, id, at, { random }) =>
      random() < 0.2
        ? request(cache, `large${Math.floor(random() * 40)}`, { size: 400_000 })
        : request(cache, Math.floor(random() * 12_000), { size: 2000 }),
    ),
  ],
  'a tagged value that only a larger cache can hold': [
    { maxSize: 1000, tags: ['all'] },
    repeat(5000, 5, (cache, id, at) => {
      request(cache, id, { size: id === 0 ? 1500 : 10 });
      if (at % 4 === 0) cache.invalidateTag('all');
    }),
  ],
  'calls of deleteWhere': [
    { max: 300 },
    repeat(20_000, 3000, (cache, id, at) => {
      request(cache, id);
      if (at % 500 === 0) cache.deleteWhere((_, key) => at % 2000 === 0 || mix(key + at) % 3 === 0);
    }),
  ],
  'bursts of fetches that share a load': [
    { max: 200 },
    async (cache) => {
      const { random } = popularIds(1, 1);
      for (let burst = 0; burst < 4000; burst++) {
        const id = Math.floor(random() * 400);
        await Promise.all([1, 2, 3, 4].map(() => cache.fetch(id, async () => 1)));
      }
    },
  ],
  'reloads that renew the lifetime': [
    { max: 200, ttl: 2000, refreshAfter: 400 },
    async (cache, clock) => {
      const { random } = popularIds(1, 1);
      for (; clock.time < 12_000; clock.time++) await cache.fetch(Math.floor(random() * 600), () => 1);
    },
  ],
  'a ttl': [{ max: 2000, ttl: 8000 }, repeat(50_000, 50_000, (cache, id) => request(cache, id))],
  'an idle lifetime': [
    { max: 2000, idleTtl: 4000 },
    repeat(50_000, 50_000, (cache, id) => request(cache, id)),
  ],
  'lifetimes of their own, some of them renewed': [
    { max: 1000, ttl: (_, id) => 500 * (1 + (id % 20)) },
    repeat(25_000, 20_000, (cache, id) => (request(cache, id), id < 30 && cache.setTtl(id, 3000))),
  ],
  'tags that are invalidated': [
    { max: 2000, tags: (_, id) => [`own${id}`, `group${id % 200}`] },
    repeat(50_000, 50_000, (cache, id, at, next) => {
      request(cache, id);
      if (at % 100 === 0) cache.invalidateTag(`group${Math.floor(next.random() * 200)}`);
      if (at % 10 === 0) cache.invalidateTag(`own${next()}`);
    }),
  ],
  'deletes, writes that follow no miss, and clears': [
    { max: 1500, ttl: 20_000 },
    repeat(50_000, 30_000, (cache, id, at, next) => {
      request(cache, id);
      if (at % 7 === 0) cache.delete(next());
      if (at % 5 === 0) cache.set(next(), 1);
      if (at % 25_000 === 0) cache.clear();
    }),
  ],
  'keys that are never stored': [
    { max: 1000 },
    repeat(60_000, 20_000, (cache, id) => (id % 3 === 0 ? cache.get(id) : request(cache, id))),
  ],
  'a cache that shrinks its memory': [
    { max: 3000 },
    repeat(50_000, 30_000, (cache, id, at) => {
      request(cache, id, { tags: id % 20 === 0 ? [] : ['most'] });
      if (at % 20_000 === 0) cache.invalidateTag('most');
    }),
  ],
};

test.each(Object.keys(WORKLOADS))('with %s, each result is within 2 points of a real cache', async (name) => {
  const { report, worst } = await errorsOf(...WORKLOADS[name]);
  expect([report.isReliable, report.results.length]).toEqual([true, 10]);
  expect(worst).toBeLessThan(0.02);
});

test('it says when more memory buys nothing, and when it does', async () => {
  const invalidating = (every: number) =>
    repeat(60_000, 30_000, (cache, id, at) => {
      request(cache, id, { tags: ['all'] });
      if (at % every === 0) cache.invalidateTag('all');
    });
  const often = await errorsOf({ max: 1000 }, invalidating(1000));
  expect(often.worst).toBeLessThan(0.02);
  expect(String(often.report)).toContain('More memory buys nothing, up to 4,000 entries.');
  const { report } = await errorsOf({ max: 1000 }, invalidating(50_000), { policies: ['lru'] });
  expect(String(report)).toMatch(/More memory helps: lru with 4,000 entries would hit \d\d\.\d%\./);
});

test('the policies and sizes can be chosen', async () => {
  const options = { policies: ['lfu', 's3fifo', 'lfu'], sizes: [3000, 1000] };
  const { report, worst } = await errorsOf(...WORKLOADS['plain requests'], options);
  expect(report.results.map(({ policy, size }) => `${policy} ${size}`)).toEqual([
    'lfu 1000',
    'lfu 3000',
    's3fifo 1000',
    's3fifo 3000',
  ]);
  expect(worst).toBeLessThan(0.02);
});

test("a memoized function's delete and clear reach the results that only a larger cache has", () => {
  const hitRatioOf = (max: number, size?: number) => {
    const sum = memoize((a: number, b: number) => a + b, { max });
    const holder = { sum };
    const profile = profileCache(sum, { policies: ['lru'], sizes: [size ?? max] });
    for (let round = 0; round < 12; round++) {
      for (let id = 0; id < 300; id++) (id % 2 ? sum : holder.sum.bind(holder))(id, 1);
      for (let id = 0; id < 100; id++) sum.delete(id, 1);
      if (round % 3 === 0) sum.clear();
    }
    return size === undefined ? sum.stats().hitRatio : profile.report().results[0].hitRatio;
  };
  expect(hitRatioOf(100, 400)).toBe(hitRatioOf(400));
});

describe('the default sizes', () => {
  const sizesOf = ({ results, unit }: ProfileReport) => [unit, ...new Set(results.map(({ size }) => size))];

  test.each([
    [{ max: 100 }, ['entries', 25, 50, 100, 200, 400]],
    [{ max: 100, maxSize: 4000, sizeCalculation: () => 10 }, ['bytes', 1000, 2000, 4000, 8000, 16_000]],
    [{ ttl: 1e6 }, ['entries', 10, 20, 40, 80, 160]],
    [
      { budget: new MemoryBudget({ maxSize: 1e6 }), sizeCalculation: () => 10 },
      ['bytes', 100, 200, 400, 800, 1600],
    ],
  ])('follow the limit, or else the present size: %#', (options, sizes) => {
    const cache = new LRUCache(options);
    const profile = profileCache(cache);
    for (let at = 0; at < 40_000; at++) request(cache, at % 40);
    const report = profile.report();
    expect(sizesOf(report)).toEqual(sizes);
    expect(report.results[0].hitRatio).toBeLessThan(0.02);
    expect(report.results[3].hitRatio).toBeGreaterThan(0.98);
  });

  test('follow a resize, and the results start afresh', () => {
    const cache = new LRUCache({ max: 100, sizeCalculation: () => 1 });
    const profile = profileCache(cache);
    for (let at = 0; at < 5000; at++) request(cache, at % 150);
    cache.resize({ max: Infinity, maxSize: 200 });
    for (let at = 0; at < 20_000; at++) request(cache, at % 150);
    const report = profile.report();
    expect([report.requests, ...sizesOf(report)]).toEqual([25_000, 'bytes', 50, 100, 200, 400, 800]);
    expect(report.results[2].hitRatio).toBeGreaterThan(0.98);
  });
});

test('the sample widens again when a large cache is made small', () => {
  const cache = new LRUCache({ max: 100_000 });
  const profile = profileCache(cache, { policies: ['lru'] });
  for (let id = 0; id < 100_000; id++) request(cache, id);
  cache.resize({ max: 100 });
  for (let at = 0; at < 30_000; at++) request(cache, at % 150);
  expect(profile.report().results.map(({ hitRatio }) => Math.round(hitRatio * 10))).toEqual([
    0, 0, 0, 10, 10,
  ]);
});

test('a cache with no limit is measured by its recent peak just after a clear, and by its size once that has passed', () => {
  const cache = new LRUCache({ ttl: 1e6 });
  const profile = profileCache(cache, { policies: ['lru'], sizes: [1] });
  for (let id = 0; id < 640; id++) request(cache, id);
  cache.clear();
  expect(profile.report().size).toBe(640);
  for (let at = 0; at < 140_000; at++) request(cache, at % 10);
  expect(profile.report().size).toBe(10);
});

test('a profile of a warm cache starts warm', () => {
  const cache = new LRUCache({ max: 20_000 });
  for (let id = 0; id < 20_000; id++) cache.set(id, 1);
  const profile = profileCache(cache, { policies: ['lru'] });
  for (let id = 0; id < 20_000; id++) cache.get(id);
  expect(profile.report().results.map(({ hitRatio }) => Math.round(hitRatio * 20) / 20)).toEqual([
    0, 0, 1, 1, 1,
  ]);
});

describe('the pace', () => {
  const work = {
    events: 2 ** 15,
    miniatures: 10,
    lookups: 2 ** 15,
    lookupsEver: 2 ** 24,
    entries: 1000,
    share: 1 / 4,
  };

  test('halves the sample and then has the miniatures rest, but neither early on in a small cache', () => {
    expect(nextPace(work)).toEqual({ rest: 999 * 2 ** 15 });
    expect(nextPace({ ...work, lookupsEver: 1e6 })).toEqual({ rest: 0 });
    expect(nextPace({ ...work, share: 1 })).toBe('halve');
    expect(nextPace({ ...work, share: 1, lookupsEver: 1e5 })).toEqual({ rest: 0 });
    expect(nextPace({ ...work, entries: 10_000, share: 1 / 16 })).toBe('halve');
    expect(nextPace({ ...work, entries: 1e6, share: 1 / 1024, lookups: 2 ** 26 })).toEqual({ rest: 0 });
  });
});

test('once the sample of fates can halve no more, the keys that are in use stay and the oldest go', () => {
  const fates = new SampledFates();
  const hashOf = (id: number) => id << 8;
  fates.set(hashOf(1), Fate.Deleted);
  for (let id = 3; id < 400_000; id++) {
    fates.set(hashOf(id), Fate.Stored);
    if (id % 10_000 === 0) fates.set(hashOf(2), Fate.Expired);
  }
  expect([fates.mask, ...[1, 2, 399_999].map((id) => fates.get(hashOf(id)))]).toEqual([
    255,
    Fate.Unseen,
    Fate.Expired,
    Fate.Stored,
  ]);
});
