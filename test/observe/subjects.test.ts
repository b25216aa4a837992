import { inspect } from 'node:util';
import {
  AdaptiveCache,
  createCache,
  LFUCache,
  LRUCache,
  memoize,
  memoized,
  memoOf,
  namedCaches,
} from 'warmlist';
import { profileCache } from 'warmlist/observe';
import { NO_MISSES, request } from './support.js';

describe('a profile watches', () => {
  test.each([
    ['one argument', (id) => [id]],
    ['several', (id) => ['user', id]],
  ])('a memoized function of %s', (_, argsOf) => {
    const f = memoize((...args) => args.length, { max: 3, tags: (...args) => [`t${args.at(-1)}`] });
    f(...argsOf(0));
    const profile = profileCache(f);
    for (const id of [1, 2, 3]) f(...argsOf(id));
    f.delete(...argsOf(1));
    f.invalidateTag('t2');
    f.clear();
    for (const id of [0, 1, 2, 3, 3]) f(...argsOf(id));
    expect(profile.report()).toMatchObject({
      requests: 8,
      misses: { ...NO_MISSES, unseen: 3, evicted: 1, deleted: 1, invalidated: 1, cleared: 1 },
    });
  });

  test('the whole of a shared cache, and keeps equal calls of two functions apart', async () => {
    const cache = new LRUCache({ max: 10 });
    const [f, g] = [1, 2].map(() => memoize(async (id: number) => id, { cache }));
    const profile = profileCache(f);
    await f(1);
    f.delete(1);
    await Promise.all([g(1), f(1)]);
    expect(profile.report().misses).toEqual({ ...NO_MISSES, unseen: 2, deleted: 1 });
  });

  test("one instance's results of a memoized member", () => {
    class Prices {
      @memoized()
      of(item: string) {
        return item.length;
      }
    }
    const [mine, other] = [new Prices(), new Prices()];
    mine.of('tea');
    const profile = profileCache(memoOf(mine, 'of'));
    memoOf(mine, 'of').delete('tea');
    for (const prices of [mine, mine, other]) prices.of('tea');
    expect(profile.report()).toMatchObject({ requests: 2, misses: { ...NO_MISSES, deleted: 1 } });
  });
});

test.each([
  [new LFUCache({ max: 8, aging: true }), 'lfu-aging', 'adaptive'],
  [new AdaptiveCache({ max: 8, cost: 'loadTime' }), 'adaptive', 'lru'],
])("the default policies are the cache's own and one other: %#", (cache, ...policies) => {
  expect([
    ...new Set(
      profileCache(cache)
        .report()
        .results.map(({ policy }) => policy),
    ),
  ]).toEqual(policies);
});

test('profiles stop in any order, and each keeps what it had found', () => {
  const cache = new LRUCache({ max: 1 });
  const profiles = [0, 1, 2].map(() => profileCache(cache));
  for (const at of [1, 1, 2, 0]) {
    cache.get(at);
    cache.resetStats();
    profiles[at].stop();
  }
  cache.get(9);
  expect(profiles.map((profile) => profile.report().requests)).toEqual([4, 1, 3]);
});

test("a failing clock or a hostile key fails no call of the profile's making", () => {
  const clock = { now: jest.fn(() => 0) };
  const cache = new LRUCache({ max: 2, ttl: 10, clock });
  const profile = profileCache(cache, { keys: true });
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  clock.now.mockImplementation(() => NaN);
  for (let at = 0; at < 3; at++) cache.get(proxy);
  expect(profile.report()).toMatchObject({ requests: 3, keys: [{ key: 'an object', misses: 3 }] });
});

test.each([
  [
    [new Map()],
    'subject must be a warmlist cache, a memoized function or what memoOf returns, got an object',
  ],
  [[() => 1], 'subject must be a warmlist cache'],
  [[null, { policies: ['optimal'] }], 'each of policies must be'],
  [[null, { policies: [] }], 'policies must be an array that is not empty'],
  [[null, { sizes: [0] }], 'each of sizes must be'],
  [[null, { sizes: Array.from({ length: 51 }, (_, at) => at + 1) }], '102 pairs, and the limit is 100'],
  [[null, { size: 1 }], 'size'],
])('bad arguments are refused: %#', ([subject, options]: any[], message) => {
  expect(() => profileCache(subject ?? new LRUCache({ max: 1 }), options)).toThrow(message);
});

describe('a report', () => {
  test('says when it has seen too little', () => {
    const cache = new LRUCache({ max: 100 });
    const profile = profileCache(cache);
    expect(profile.report()).toMatchObject({ requests: 0, hitRatio: 0, isReliable: false });
    for (let at = 0; at < 50; at++) request(cache, at);
    expect(String(profile.report())).toBe('The profile has seen too little to tell: 50 lookups so far.');
  });

  test('tells the causes alone where too few of the lookups were sampled', () => {
    const cache = new LRUCache({ max: 50_000 });
    for (let id = 0; id < 50_000; id++) cache.set(id, 1);
    const profile = profileCache(cache);
    for (let at = 0; at < 600; at++) request(cache, (cache.delete(7), 7));
    expect([profile.report().isReliable, ...String(profile.report()).split('\n')]).toEqual([
      false,
      'The cache hit 0.0% of 600 lookups.',
      '100% of the misses were for entries that were deleted.',
      'It has seen too little to tell what another size or policy would hit.',
    ]);
  });

  test('prints as sentences and a table, and is plain data in JSON', () => {
    const cache = new LRUCache({ max: 100 });
    const profile = profileCache(cache, { policies: ['lru', 'lirs'], sizes: [100, 200, 400] });
    for (let at = 0; at < 15_000; at++) request(cache, at % 150);
    const report = profile.report();
    expect(inspect(report).split('\n')).toEqual([
      'The cache hit 0.0% of 15,000 lookups.',
      '99% of the misses were for entries that were evicted.',
      '1% were for keys that had not been stored before.',
      'More memory helps: lru with 200 entries would hit 99.0%.',
      expect.stringMatching(/^Another policy helps: lirs with 100 entries would hit 6\d\.\d%\.$/),
      '',
      'entries    100    200    400',
      'lru       0.0%  99.0%  99.0%',
      expect.stringMatching(/^lirs {5}6\d\.\d% {2}99\.0% {2}99\.0%$/),
    ]);
    expect(JSON.parse(JSON.stringify(report))).toEqual(report);
    expect(report).not.toHaveProperty('keys');
  });

  test('lists the keys that miss most, as short text that cannot drive a terminal', () => {
    const f = memoize((...args: unknown[]) => args.length, { max: 100 });
    const profile = profileCache(f, { keys: true });
    const hot = [['\u001b[2J\u009b'], ['page', 7, {}], ['x'.repeat(500)]];
    for (let at = 0; at < 30_000; at++) {
      f(at);
      hot.forEach((args, rank) => at % (5 * (rank + 1)) === 0 && f(...args) && f.delete(...args));
    }
    const report = profile.report();
    expect(report.keys.slice(0, 3)).toEqual([
      { key: '\u001b[2J\u009b', misses: 6000 },
      { key: '"page", 7, an object', misses: 3000 },
      { key: `${'x'.repeat(80)}…`, misses: 2000 },
    ]);
    expect(String(report)).toContain(' 6,000  "\\u001b[2J\\u009b"');
  });
});

test('namedCaches lists each named subject as its user has it', () => {
  class Prices {
    @memoized({ name: 'member' })
    of(item: string) {
      return item.length;
    }
  }
  const prices = new Prices();
  const subjects = [
    new LRUCache({ name: 'twin', max: 1 }),
    createCache({ name: 'twin', max: 1, policy: 'arc' }),
    memoize(String, { name: 'function' }),
  ];
  void [new LRUCache({ max: 1 }), memoize(String), prices.of('tea')];
  expect(() => new LRUCache({ name: 'refused', max: 1, cost: 1 } as any)).toThrow();
  const listed = namedCaches();
  expect(listed.map(({ name }) => name)).toEqual(['twin', 'twin', 'function', 'member']);
  subjects.forEach((subject, at) => expect(listed[at].cache).toBe(subject));
  expect(listed[3].cache.stats()).toEqual(memoOf(prices, 'of').stats());
  expect(profileCache(listed[3].cache).report().size).toBe(1000);
});
