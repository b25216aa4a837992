import fc from 'fast-check';
import { LRUCache as NpmLru } from 'lru-cache';
import { createCache } from 'warmlist';
import * as simulator from 'warmlist/simulator';
import { generateTrace, simulate, traceOf } from 'warmlist/simulator';
import { SEEDED } from '../support/caches';
import { idsOf, read } from './support';

const POLICIES = [
  'lru',
  'lfu',
  'lfu-aging',
  'adaptive',
  'fifo',
  'sieve',
  's3fifo',
  'arc',
  'lirs',
  'gdsf',
] as const;
const small = generateTrace('mixed', { requests: 3000, keys: 200 });
const sized = (rows: string) => read(`key,size\n${rows.replaceAll(' ', '\n')}`, { sizeColumn: 'size' });

test('the module exports only what is documented', () => {
  const names = ['TraceError', 'generateTrace', 'readTrace', 'recordTrace', 'simulate', 'traceOf'];
  expect(Object.keys(simulator).sort()).toEqual(names);
});

test('each policy scores what the real cache does, and optimal bounds it', async () => {
  const { results } = await simulate(small, { sizes: [30] });
  expect(results.map(({ policy }) => policy)).toEqual([...POLICIES, 'optimal']);
  POLICIES.forEach((policy, at) => {
    const cache = createCache<number, number>({ policy, max: 30 });
    for (const id of idsOf(small)) if (cache.get(id) === undefined) cache.set(id, 1);
    const { hits } = cache.stats();
    expect(results[at]).toEqual({ policy, size: 30, hits, hitRatio: hits / 3000 });
    expect(hits).toBeLessThan(results.at(-1).hits);
  });
});

test('with room for every key, only first requests miss', async () => {
  const { results } = await simulate(small, { sizes: ['100%', '1000m'] });
  expect(new Set(results.map(({ hits }) => hits))).toEqual(new Set([3000 - small.distinctKeys]));
});

describe('optimal', () => {
  /** Tries every choice of victim. */
  function mostHits(keys: number[], limit: number, held: number[] = []): number {
    if (keys.length === 0) return 0;
    const [key, ...rest] = keys;
    if (held.includes(key)) return 1 + mostHits(rest, limit, held);
    if (held.length < limit) return mostHits(rest, limit, [...held, key]);
    return Math.max(...held.map((_, victim) => mostHits(rest, limit, held.with(victim, key))));
  }
  const optimalHits = async (trace, size) =>
    (await simulate(trace, { policies: ['optimal'], sizes: [size] })).results[0].hits;

  test('equals the best of all choices', async () => {
    const anyKeys = fc.array(fc.nat(5), { minLength: 1, maxLength: 12, size: 'max' });
    const property = fc.asyncProperty(anyKeys, fc.integer({ min: 1, max: 4 }), async (keys, limit) => {
      expect(await optimalHits(traceOf(keys), limit)).toBe(mostHits(keys, limit));
    });
    await fc.assert(property, SEEDED);
  });

  test('evicts the furthest key across blocks', async () => {
    const trace = generateTrace('zipf', { requests: 70_000, keys: 60 });
    const ids = idsOf(trace);
    const nextUses = new Map<number, number>();
    let hits = 0;
    ids.forEach((id, at) => {
      if (nextUses.has(id)) hits++;
      else if (nextUses.size === 20)
        nextUses.delete([...nextUses].reduce((a, b) => (b[1] > a[1] ? b : a))[0]);
      nextUses.set(id, ids.indexOf(id, at + 1) >>> 0);
    });
    expect(await optimalHits(trace, 20)).toBe(hits);
  });
});

describe('sizes', () => {
  const thousand = traceOf(Array(1000).keys());
  const limitsOf = async (trace, sizes?) =>
    (await simulate(trace, { policies: ['lru'], sizes })).results.map(({ size }) => size);

  test('are picked from the trace', async () => {
    expect(await limitsOf(thousand)).toEqual([5, 10, 20, 50, 100, 200, 500]);
    expect(await limitsOf(traceOf(['a']))).toEqual([1]);
  });

  test('take units, and come sorted without repeats', async () => {
    expect(await limitsOf(thousand, ['1.5k', '5%', 50, ' 7 '])).toEqual([7, 50, 1500]);
    expect(await limitsOf(await sized('a,300 b,100'), ['1KiB', '1 kB', '50%'])).toEqual([200, 1000, 1024]);
  });

  test.each([0, -1, 1.5, NaN, '', '101%', '1e3', 'many', '64MB', null])('%p is refused', async (size) => {
    await expect(limitsOf(thousand, [size])).rejects.toThrow(RangeError);
  });

  test('in bytes give byte hit ratios, and an entry that cannot fit evicts nothing', async () => {
    const { results } = await simulate(await sized('a,10 z,0 big,490 a,10 big,490 z,0'), { sizes: [100] });
    expect(results).toEqual(
      [...POLICIES, 'optimal'].map((policy) => ({
        policy,
        size: 100,
        hits: 2,
        hitRatio: 1 / 3,
        byteHitRatio: 0.01,
      })),
    );
  });

  test('that are all zero give no NaN', async () => {
    const { results } = await simulate(await sized('a,0 a,0'), { policies: ['lru'] });
    expect(results).toEqual([{ policy: 'lru', size: 1, hits: 1, hitRatio: 0.5, byteHitRatio: 0 }]);
  });
});

describe('contenders', () => {
  test('may be sync or async', async () => {
    const contenders = {
      npm: (max) => new NpmLru<string, number>({ max }),
      remote: async (max) => {
        const cache = new NpmLru<string, number>({ max });
        return { get: async (key) => cache.get(key) ?? null, set: async (key, size) => cache.set(key, size) };
      },
    };
    const { results } = await simulate(small, { policies: ['lru'], sizes: [30], contenders });
    expect(results).toEqual(['lru', 'npm', 'remote'].map((policy) => ({ ...results[0], policy })));
  });

  test('are told the unit, and given sizes as values', async () => {
    const map = new Map();
    const mine = jest.fn(() => map);
    await simulate(await sized('a,3 b,4 a,3'), { policies: [], sizes: [9], contenders: { mine } });
    expect(mine.mock.calls).toEqual([[9, { unit: 'bytes' }]]);
    expect([...map.values()]).toEqual([3, 4]);
  });

  test.each([
    [
      { mine: () => ({}) },
      '"mine" failed at size 5: the result of the factory must be an object with get and set',
    ],
    [
      { mine: () => ({ get: () => Promise.reject(new Error('down')), set() {} }) },
      '"mine" failed at size 5: down',
    ],
    [{ mine: 5 }, 'the contender "mine" must be a function'],
    [{ lru: () => new Map() }, 'needs another name'],
    [{}, 'policies must not be empty'],
  ])('that fail are named (%#)', async (contenders: any, message) => {
    await expect(simulate(small, { policies: [], sizes: [5], contenders })).rejects.toThrow(message);
  });
});

test.each(['lirs', 'gdsf'] as const)(
  'a contender called %s stands in for that policy, unless it is asked for',
  async (name) => {
    const contenders = { [name]: () => new Map() };
    const { results } = await simulate(small, { sizes: [5], contenders });
    expect(results.filter(({ policy }) => policy === name).map(({ hits }) => hits)).toEqual([
      3000 - small.distinctKeys,
    ]);
    await expect(simulate(small, { policies: [name], contenders })).rejects.toThrow('needs another name');
  },
);

test('progress rises to 1', async () => {
  const onProgress = jest.fn();
  await simulate(small, { policies: ['lru', 'fifo'], sizes: [5], onProgress });
  expect(onProgress.mock.calls.flat()).toEqual([0.5, 'lru', 1, 'fifo']);
});

test('bad arguments are named', async () => {
  await expect(simulate([1, 2] as any)).rejects.toThrow('trace must be the result of');
  await expect(simulate(small, { policies: ['mru' as any] })).rejects.toThrow(/policies.*"mru"/);
  await expect(simulate(small, { sizes: [] })).rejects.toThrow('sizes must be');
  expect(() => traceOf([])).toThrow('keys must not be empty');
  expect(() => generateTrace('zipf', { skew: -1 })).toThrow('skew must be');
  expect(() => generateTrace('zipf', { requests: 1e9 })).toThrow('requests must be');
});

describe('generators', () => {
  const make = (name, options = {}) => generateTrace(name, { requests: 4000, keys: 50, ...options });

  test.each(['zipf', 'scan', 'shifting', 'mixed'])('%s follows its seed', (name) => {
    expect(idsOf(make(name))).toEqual(idsOf(make(name, { seed: 1 })));
    expect(idsOf(make(name))).not.toEqual(idsOf(make(name, { seed: 2 })));
  });

  test('have their shapes', () => {
    expect(idsOf(make('loop', { requests: 7, keys: 3 }))).toEqual([0, 1, 2, 0, 1, 2, 0]);
    expect(make('zipf').distinctKeys).toBe(50);
    expect(make('scan').distinctKeys).toBe(50 + 1000);
    expect(make('shifting', { skew: 0 }).distinctKeys).toBe(5 * 50);
  });

  test("zipf follows Zipf's law", () => {
    const counts = Array(50).fill(0);
    for (const id of idsOf(make('zipf', { requests: 40_000, skew: 1 }))) counts[id]++;
    counts.sort((first, second) => second - first);
    for (const rank of [2, 3, 4]) expect((counts[rank - 1] * rank) / counts[0]).toBeCloseTo(1, 1);
  });
});
