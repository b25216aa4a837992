// Whom the adaptive policy evicts: first in states that a snapshot sets up, and then over whole workloads.
import { AdaptiveCache } from 'warmlist';
import { seededRandom } from '../../src/cache/keys/random.js';
import { range } from '../support/requests.js';

const RINGS = ['probation', 'window', 'protected'];

/** A full cache. Each entry is a key, its ring, its count and perhaps its cost. The oldest of a ring comes last. */
function cacheOf(entries, options = {}) {
  const cache = new AdaptiveCache<string, number>({ max: entries.length, ...options });
  cache.restore({
    version: 1,
    policy: 'adaptive',
    entries: entries.map(([key, ring, count, cost]) => ({
      key,
      value: 1,
      cost,
      state: count * 4 + RINGS.indexOf(ring),
    })),
  });
  return cache;
}

const placesIn = (cache) =>
  cache.snapshot().entries.map(({ key, state }) => `${key} ${RINGS[state % 4]} ${state >> 2}`);

function victimOf(cache) {
  const before = [...cache.keys()];
  cache.set('new', 1);
  return before.find((key) => !cache.has(key));
}

describe("the window's oldest against probation's", () => {
  const duel = (candidate, victim) =>
    cacheOf([
      ['candidate', 'window', candidate],
      ['other', 'probation', 1],
      ['victim', 'probation', victim],
    ]);

  test.each([
    [3, 1, 'victim'],
    [2, 1, 'candidate'],
    [15, 13, 'victim'],
    [15, 14, 'candidate'],
  ])('with counts of %i and %i, the %s leaves', (candidate, victim, loser) =>
    expect(victimOf(duel(candidate, victim))).toBe(loser),
  );

  test('a candidate that wins goes to the head of probation', () => {
    expect(placesIn(duel(3, 1).set('new', 1))).toEqual([
      'new window 1',
      'candidate probation 3',
      'other probation 1',
    ]);
  });

  test('a victim that wins goes round again only if it has been used twice', () =>
    expect([1, 2].map((count) => [...duel(1, count).set('new', 1).keys()].at(-1))).toEqual([
      'victim',
      'other',
    ]));

  test("with nothing in probation, the victim is protected's oldest", () =>
    expect(
      victimOf(
        cacheOf([
          ['newer', 'protected', 1],
          ['older', 'protected', 1],
          ['candidate', 'window', 9],
        ]),
      ),
    ).toBe('older'));

  test('with nothing in the window, the victim leaves unopposed', () =>
    expect(
      victimOf(
        cacheOf([
          ['newer', 'probation', 1],
          ['older', 'probation', 15],
        ]),
      ),
    ).toBe('older'));
});

test('uses count once in an epoch, up to 15, and the first takes an entry from probation to protected', () => {
  const cache = cacheOf(
    [
      ['rare', 'probation', 2],
      ['popular', 'probation', 15],
      ...range(200).map((id) => [id, 'probation', 1]),
    ].reverse(),
  );
  for (const key of ['rare', 'rare', 'rare', 'popular']) cache.get(key);
  expect(placesIn(cache).slice(0, 2)).toEqual(['popular protected 15', 'rare protected 3']);
});

test('a key that comes back has its count again, and one more', () => {
  const cache = cacheOf([
    ['a', 'probation', 5],
    ['b', 'probation', 15],
    ['c', 'probation', 1],
  ]);
  const countOnReturn = (key) => (
    cache.delete(key),
    placesIn(cache.set(key, 1)).find((place) => place.startsWith(key))
  );
  expect(['a', 'b'].map(countOnReturn)).toEqual(['a window 6', 'b window 15']);
});

describe('with costs', () => {
  const withCosts = (...entries) => cacheOf(entries, { cost: 1 });

  test.each([
    [16, 'victim'],
    [15, 'candidate'],
  ])('a candidate that costs %i against a victim of 10, and the %s leaves', (cost, loser) =>
    expect(victimOf(withCosts(['candidate', 'window', 1, cost], ['victim', 'probation', 1, 10]))).toBe(loser),
  );

  test('the victim is the one that is worth least among the oldest forty', () => {
    const cheapAt = (place) => range(50).map((at) => [at, 'probation', 1, at === place ? 1 : 100 - at]);
    expect([10, 9].map((place) => victimOf(withCosts(...cheapAt(place))))).toEqual([10, 49]);
  });
});

/** Integer keys always give the same hits. When the policy is changed on purpose, check `npm run reference` and copy the new counts. */
describe('miss counts', () => {
  const STREAMS = {
    popular: (max, random) => Math.floor((max * 30) ** random()),
    recent: (max, random, at) => (at >> 2) - Math.floor(max * 1.2 * random() ** 2),
    loop: (max, _, at) => at % Math.ceil(max * 1.3),
    'short loop': (max, random, at) => (random() < 0.2 ? -at : at % Math.ceil(max * 0.7)),
  };
  const PHASES = ['popular', 'recent', 'loop', 'short loop', 'recent', 'popular'];
  const weightOf = (key) => 1 + (Math.abs(key) % 7) ** 2;

  /** What a request does besides a read, and a write if that misses. */
  const HABITS = {
    plain: () => {},
    'reads alone': (cache, key, chance) => chance < 0.3 && range(3).forEach(() => cache.get(key + 1)),
    'writes alone': (cache, key, chance) => chance < 0.3 && cache.set(key + 1, key + 1),
    deletes: (cache, key, chance) =>
      chance < 0.1 && (cache.delete(key + 1), cache.get(key + 1), cache.get(key + 1)),
    resizes: (cache, _, chance) =>
      chance < 0.0005 && cache.resize({ max: Math.ceil(cache.max * (chance < 0.0002 ? 0.3 : 2)) }),
    clears: (cache, _, chance) => chance < 0.0004 && cache.clear(),
  };
  const OPTIONS = {
    counts: (max) => ({ max }),
    lifetimes: (max) => ({ max, ttl: max * 6 }),
    sizes: (max) => ({ maxSize: max * 14, sizeCalculation: weightOf }),
    costs: (max) => ({ max, cost: (key) => (key % 11 ? weightOf(key) : key % 2 ? 0 : 1e6) }),
    'costs and sizes': (max) => ({ maxSize: max * 14, sizeCalculation: weightOf, cost: 1 }),
  };

  function missesOf(max, options, habit) {
    const random = seededRandom(max);
    let now = 0;
    const cache = new AdaptiveCache<number, number>({ ...OPTIONS[options](max), clock: { now: () => now } });
    for (const phase of PHASES)
      for (let left = 600 + max * 12; left > 0; left--) {
        const key = STREAMS[phase](max, random, ++now);
        if (cache.get(key) === undefined) cache.set(key, key);
        HABITS[habit](cache, key, random());
      }
    return cache.stats().misses;
  }

  beforeEach(() => void jest.useFakeTimers());
  afterEach(() => void jest.useRealTimers());

  test.each([
    ['counts', 'plain', [2190, 3548, 10534]],
    ['counts', 'reads alone', [4490, 6783, 20256]],
    ['counts', 'writes alone', [2002, 3208, 9421]],
    ['counts', 'deletes', [3015, 5303, 16666]],
    ['counts', 'resizes', [2300, 5713, 13997]],
    ['lifetimes', 'plain', [2197, 3654, 11287]],
    ['lifetimes', 'writes alone', [1975, 3212, 9567]],
    ['sizes', 'writes alone', [2221, 3058, 9115]],
    ['sizes', 'clears', [2503, 3254, 11319]],
    ['costs', 'plain', [2561, 6109, 17213]],
    ['costs', 'clears', [2579, 6154, 14767]],
    ['costs and sizes', 'reads alone', [4800, 5957, 18358]],
  ])('with %s and %s, in caches of 8, 60 and 300', (options, habit, misses) =>
    expect([8, 60, 300].map((max) => missesOf(max, options, habit))).toEqual(misses),
  );
});
