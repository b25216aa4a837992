import { AdaptiveCache, createCache, LFUCache, LRUCache } from 'warmlist';
import { hitRatio, range } from '../support/requests.js';

const after = (policy, max, requests) => {
  const cache = createCache({ policy, max });
  hitRatio(cache, [...requests]);
  return [...cache.keys()].join('');
};

test.each([
  ['lru', 'abcad', 'dac'],
  ['fifo', 'abcad', 'dcb'],
  ['lfu', 'aabbbcd', 'bad'],
  ['lfu', 'abcd', 'dcb'],
  ['sieve', 'abcade', 'eda'],
  ['arc', 'aabcde', 'aed'],
  ['arc', 'aabcdb', 'bad'],
  ['s3fifo', 'abcda', 'adc'],
  ['s3fifo', 'aaabbcde', 'aed'],
])('%s at 3 entries turns %s into %s', (policy, requests, left) =>
  expect(after(policy, 3, requests)).toBe(left),
);

test('LRU picks the right victim after an overwrite and a delete', () => {
  const cache = new LRUCache({ max: 2 }).set(1, 1).set(2, 2).set(1, 1);
  cache.delete(1);
  expect([...cache.set(3, 3).keys()]).toEqual([3, 2]);
  expect([...cache.set(4, 4).keys()]).toEqual([4, 3]);
});

test('frequency is 1 after a set, and rises with gets and overwrites alone', () => {
  const cache = new LFUCache({ max: 2 }).set('a', 1);
  const counts = ['peek', 'has', 'get', 'set'].map((call) => (cache[call]('a', 2), cache.frequency('a')));
  expect([counts, cache.frequency('b')]).toEqual([[1, 1, 2, 3], undefined]);
});

test('with aging, LFU takes up a new working set within 50 rounds, and without it never', () => {
  const ratios = [true, false].map((aging) => {
    const cache = new LFUCache({ max: 100, aging });
    for (let round = 0; round < 1000; round++) hitRatio(cache, range(100));
    return range(50)
      .map(() => hitRatio(cache, range(100, 100)))
      .at(-1);
  });
  expect(ratios).toEqual([1, 0]);
});

describe.each<[string, (id: number) => unknown]>([
  ['integer', (id) => id],
  ['string', (id) => `key ${id}`],
  ['BigInt', (id) => BigInt(id)],
  [
    'object',
    (
      (objects) => (id) =>
        (objects[id] ??= {})
    )([]),
  ],
])('AdaptiveCache with %s keys', (_, keyOf) => {
  const rounds = (cache, count, ids) =>
    range(count)
      .map(() => hitRatio(cache, ids.map(keyOf)))
      .at(-1);

  test.each([{ max: 500 }, { maxSize: 1500, sizeCalculation: () => 3 }])(
    'keeps most of a loop that LRU misses, at %p',
    (options) => {
      expect(rounds(new AdaptiveCache(options), 20, range(1000))).toBeGreaterThan(0.45);
    },
  );

  test('keeps its working set through a scan', () => {
    const cache = new AdaptiveCache({ max: 500 });
    rounds(cache, 5, range(400));
    rounds(cache, 1, range(5000, 1000));
    expect(rounds(cache, 1, range(400))).toBeGreaterThan(0.95);
  });

  test('widens its window when only recency counts, and narrows it again for a loop', () => {
    const cache = new AdaptiveCache({ max: 500 });
    rounds(cache, 20, range(1000));
    const recent = (first) => range(20_000, first).flatMap((id) => [id, id - 1 - ((id * 7919) % 150)]);
    rounds(cache, 1, recent(10_000));
    expect(rounds(cache, 1, recent(30_000))).toBeGreaterThan(0.48);
    expect(rounds(cache, 40, range(700))).toBeGreaterThan(0.6);
  });
});

test('createCache builds the named classes, and refuses what it does not know', () => {
  expect(createCache({ max: 1 })).toBeInstanceOf(LRUCache);
  expect(createCache({ policy: 'adaptive', max: 1 })).toBeInstanceOf(AdaptiveCache);
  expect(createCache({ policy: 'lfu-aging', max: 1 })).toBeInstanceOf(LFUCache);
  for (const policy of ['optimal', 'constructor']) {
    expect(() => createCache({ policy, max: 1 } as any)).toThrow(/policy must be one of lru, lfu/);
  }
  expect(() => createCache({ policy: 'arc', max: 1, aging: true } as any)).toThrow(/aging/);
  expect(() => new LRUCache({ max: 1, aging: true } as any)).toThrow(/aging/);
});

test('an entry that outgrows an LFU cache while it is the least used keeps its count', () => {
  const cache = new LFUCache({ maxSize: 10 }).set('popular', 1, { size: 4 }).set('growing', 1, { size: 4 });
  for (const key of ['popular', 'popular', 'popular', 'popular', 'growing']) cache.get(key);
  cache.set('growing', 2, { size: 8 });
  expect([[...cache.keys()], cache.frequency('growing')]).toEqual([['growing'], 3]);
});
