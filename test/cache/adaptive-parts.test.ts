import fc from 'fast-check';
import { AdaptiveCache, LRUCache } from 'warmlist';
import { fingerprintOf } from '../../src/cache/keys/fingerprint.js';
import { mix } from '../../src/cache/keys/hash.js';
import { Fingerprints } from '../../src/cache/policy/adaptive/fingerprints.js';
import { ageOfGhost, History } from '../../src/cache/policy/adaptive/history.js';
import { SEEDED } from '../support/caches.js';
import { hitRatio, range } from '../support/requests.js';
import { checkStructure, engineOf } from '../support/structure.js';

describe('the history', () => {
  test('gives a ghost back once, with its notes and its age, also where the stamps wrap round', () =>
    fc.assert(
      fc.property(
        fc.integer(),
        fc.integer({ min: 1, max: 1023 }),
        fc.nat(2 ** 22),
        fc.nat(4095),
        (print, notes, stamp, age) => {
          const history = new History(1000);
          history.add(print, notes, stamp, stamp);
          const ghost = history.take(print);
          expect([ghost & 1023, ageOfGhost(ghost, stamp + age), history.take(print)]).toEqual([
            notes,
            age,
            0,
          ]);
        },
      ),
      SEEDED,
    ));

  test('keeps most recent and popular keys, and seldom takes one key for another', () => {
    const history = new History(10_000);
    for (const id of range(50_000)) history.add(mix(id), id < 1000 ? 15 : 1, id >> 8, id >> 8);
    const found = (count, first) =>
      range(count, first).filter((id) => history.take(mix(id)) !== 0).length / count;
    expect(found(1000, 0)).toBeGreaterThan(0.95);
    expect(found(10_000, 40_000)).toBeGreaterThan(0.9);
    expect(found(20_000, 1e6)).toBeLessThan(0.004);
  });
});

test('the epochs tell which entries LRU would hold', () => {
  const [adaptive, lru] = [new AdaptiveCache({ max: 1000 }), new LRUCache({ max: 1000 })];
  const requests = range(50_000).map((at) => (mix(at) >>> 0) % (at % 2 ? 1500 : 20_000));
  for (const cache of [adaptive, lru]) hitRatio(cache, requests);
  const { policy, index } = engineOf(adaptive);
  const keys = [...adaptive.keys()];
  const wrong = keys.filter((key) => policy.ageOf(index.find(key)) <= policy.epochs.reach !== lru.has(key));
  expect(keys.filter((key) => !lru.has(key)).length).toBeGreaterThan(300);
  expect(wrong.length).toBeLessThan(40);
});

test('it evicts the same when its stamps wrap round', () => {
  const requests = range(30_000).map((at) => (mix(at) >>> 0) % (at % 2 ? 150 : 2000));
  const [fresh, old] = range(2).map(() => new AdaptiveCache({ max: 100 }));
  engineOf(old).policy.epochs.now = 2 ** 22 - 4096;
  expect(hitRatio(old, requests)).toBe(hitRatio(fresh, requests));
  expect([[...old.keys()], engineOf(old).policy.epochs.now < 2 ** 21]).toEqual([[...fresh.keys()], true]);
  checkStructure(old);
});

test.each([500, 5000])('a cache of %d keeps most of a loop over long strings', (max) => {
  for (const keyOf of [
    (id) => `https://example.com/items/${id}/reviews`,
    (id) => `/${'a/'.repeat(8 + (id % 60))}${id}.js`,
  ]) {
    const [cache, keys] = [new AdaptiveCache({ max }), range(max * 2).map(keyOf)];
    expect(
      range(15)
        .map(() => hitRatio(cache, keys))
        .at(-1),
    ).toBeGreaterThan(0.45);
  }
});

describe('a fingerprint', () => {
  const index = { sampler: { sampleOf: () => ({ spares: [] }) }, hashAgain: jest.fn(() => 7) };
  const withRoom = (room: number) => ({ store: { room, index } }) as never;

  test.each([
    [12, 8192, 'all its characters'],
    [13, 8191, 'all its characters'],
    [13, 8192, "the index's hash"],
  ])('of a string of %d in room for %d comes from %s', (length, room, source) => {
    const key = 'k'.repeat(length);
    const expected = source === "the index's hash" ? mix(7) : fingerprintOf(key);
    expect(new Fingerprints().of(key, withRoom(room))).toBe(expected);
  });

  test('is worked out once for a miss and its write, and anew for any other key', () => {
    const [prints, large, key] = [new Fingerprints(), withRoom(8192), 'k'.repeat(13)];
    expect(prints.again('', large)).toBe(fingerprintOf(''));
    index.hashAgain.mockClear();
    expect([prints.of(key, large), prints.of(1, large), prints.again(key, large)]).toEqual([
      mix(7),
      fingerprintOf(1),
      mix(7),
    ]);
    expect(index.hashAgain).toHaveBeenCalledTimes(1);
    expect(['other', 2].map((each) => prints.again(each, large))).toEqual([
      fingerprintOf('other'),
      fingerprintOf(2),
    ]);
  });
});
