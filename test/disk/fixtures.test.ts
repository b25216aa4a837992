// Node 20 saved these files at the start of 2026, but for the one that names Node 24.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { createCache, LFUCache, LRUCache, memoize } from 'warmlist';
import { loadCache } from 'warmlist/disk';

const SAVED_AT = Date.UTC(2026, 0, 1);
const pathOf = (name) => join(__dirname, '../fixtures/disk-v1', name);

beforeEach(() => void jest.useFakeTimers({ now: SAVED_AT + 1000 }));
afterEach(() => void jest.useRealTimers());

test("a cache's entries open whole", async () => {
  const cache = new LFUCache({ max: 9, ttl: 10_000, idleTtl: 900_000, refreshAfter: 30_000 });
  expect(await loadCache(cache, pathOf('entries.cache'))).toEqual({ loaded: 5, skipped: 0 });
  const usual = {
    state: 1,
    size: 0,
    expiresAt: SAVED_AT + 11_000,
    idleAt: SAVED_AT + 900_000,
    refreshAt: SAVED_AT + 30_000,
  };
  expect(cache.snapshot().entries).toEqual([
    { ...usual, key: 'types', value: expect.anything(), state: 3, size: 7, tags: ['t'] },
    {
      ...usual,
      key: 2,
      value: undefined,
      state: 2,
      expiresAt: SAVED_AT + 600_000,
      ttl: 600_000,
      refreshAt: SAVED_AT + 5000,
      refreshAfter: 5000,
    },
    { ...usual, key: 'late', value: 1 },
    { ...usual, key: 'last', value: { x: 1 } },
    { ...usual, key: null, value: 'forever', expiresAt: 'never' },
  ]);
  const types = {
    date: new Date(5),
    map: new Map([[1n, new Set(['a'])]]),
    bytes: Buffer.from('abc'),
    doubles: Float64Array.of(1.5),
    pattern: /a/g,
  };
  expect(inspect(cache.get('types'))).toBe(inspect(types));
});

test('sizes that were given are told from those that were worked out', async () => {
  const cache = new LRUCache<string, string>({ maxSize: 99, sizeCalculation: (value) => value.length });
  await loadCache(cache, pathOf('sizes.cache'));
  expect(cache.snapshot().entries.map(({ size }) => size)).toEqual([20, 4]);
});

test("a function's results open whole", async () => {
  const f = memoize((...args: number[]): unknown => args, { cost: 1 });
  expect(await loadCache(f, pathOf('results.cache'))).toEqual({ loaded: 2, skipped: 0 });
  expect([f(1), f(1, 2), await f(1, 2), f.invalidateTag('t1')]).toEqual([1, expect.any(Promise), 3, 2]);
});

test.each(Object.entries(JSON.parse(readFileSync(pathOf('policies.json'), 'utf8'))))(
  'what %s had learnt opens whole',
  async (policy: any, expected) => {
    const cache = createCache({ policy, max: 12 });
    await loadCache(cache, pathOf(`${policy}.cache`));
    expect(
      cache
        .snapshot()
        .entries.map(({ key, value, state }) => [key, value, state].join(':'))
        .join(),
    ).toBe(expected);
  },
);

test('a Float16Array from Node 24 opens where there is one, and is elsewhere refused as newer', async () => {
  const cache = new LRUCache({ max: 9 });
  const outcome = await loadCache(cache, pathOf('float16-from-node-24.cache')).catch(
    ({ message }) => message,
  );
  expect([outcome, cache.size]).toEqual(
    'Float16Array' in globalThis
      ? [{ loaded: 2, skipped: 0 }, 2]
      : [expect.stringContaining('from a newer Node'), 0],
  );
});
