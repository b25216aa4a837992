import { AdaptiveCache, coarseClock, createCache, LRUCache, memoize } from 'warmlist';
import { clock } from '../../examples/clock-policy.js';
import { POLICY_NAMES } from '../support/caches.js';
import { hitRatio, range } from '../support/requests.js';
import { checkStructure } from '../support/structure.js';

const costsIn = (cache) => Object.fromEntries(cache.snapshot().entries.map(({ key, cost }) => [key, cost]));

describe.each(['adaptive', 'gdsf'] as const)('%s', (policy) => {
  const make = (options) => createCache<any, any>({ policy, ...options });
  const timed = (options = {}) => {
    let now = 0;
    const taking =
      (ms, result: any = 1) =>
      () => ((now += ms), result);
    return { cache: make({ max: 100, cost: 'loadTime', clock: { now: () => now }, ...options }), taking };
  };

  test('keeps the costly keys of a loop that does not fit', () => {
    const cache = make({ max: 100, cost: (_, key) => (key % 10 === 0 ? 100 : 1) });
    for (let round = 0; round < 20; round++) hitRatio(cache, range(800));
    expect(range(80).filter((at) => cache.has(at * 10)).length).toBeGreaterThanOrEqual(78);
  });

  test('with equal costs, keeps the small entries', () => {
    const cache = make({ maxSize: 1000, cost: 1, sizeCalculation: (key) => (key % 2 ? 1 : 50) });
    for (let round = 0; round < 20; round++) hitRatio(cache, range(1000));
    expect(hitRatio(cache, range(1000))).toBeGreaterThan(0.48);
  });

  test.each([
    [1e3, 1, 0],
    [1e300, 1, 0],
    [1e300, 1, 50],
    [Number.MAX_VALUE, 0, 50],
  ])('an entry of cost %d among those of %d, read %d times and never again, leaves', (high, low, reads) => {
    for (const max of [2, 100]) {
      const cache = make({ max, cost: (_, key) => (key === 'costly' ? high : low) }).set('costly', 1);
      hitRatio(cache, [...range(max - 1), ...Array(reads).fill('costly'), ...range(300, 1000)]);
      expect(cache.has('costly')).toBe(true);
      hitRatio(cache, range(14_000, 2000));
      expect(cache.has('costly')).toBe(false);
      checkStructure(cache);
    }
  });

  test('a large shrink keeps the costly entries', () => {
    const cache = make({ max: 20_000, cost: (value) => (value % 400 === 7 ? 1e6 : 1) });
    hitRatio(cache, range(20_000));
    cache.resize({ max: 100 });
    expect([...cache.keys()].filter((key) => key % 400 === 7)).toHaveLength(50);
  });

  test('empty entries do not pile up', () => {
    const cache = make({ maxSize: 1000, cost: 1, sizeCalculation: (key) => (key % 2) * 10 });
    hitRatio(cache, range(50_000));
    expect(cache.size).toBeLessThan(500);
  });

  test.each([{ size: 0 }, { size: 1e-30 }])(
    'one entry of %p does not stop it from following recent keys',
    (options) => {
      const [plain, odd] = range(2).map(() => make({ maxSize: 10_000, cost: 1, sizeCalculation: () => 10 }));
      const recent = (first) => range(10_000, first).flatMap((key) => [key, key - 300]);
      for (const cache of [plain, odd.set('odd', 1, options)]) hitRatio(cache, recent(0));
      expect(hitRatio(odd, recent(10_000))).toBeGreaterThan(hitRatio(plain, recent(10_000)) - 0.02);
    },
  );

  test('a restore passes over an entry that does not fit, and fills the room', () => {
    const cache = make({ maxSize: 100, cost: 1 });
    const entries = [[1, 10], [100, 200], ...Array(90).fill([1, 1])].map(([size, cost], key) => ({
      key,
      value: 1,
      size,
      cost,
    }));
    cache.restore({ version: 1, policy, entries });
    expect(cache.size).toBe(91);
  });

  test('a synchronous loader or reload is not charged for other work', async () => {
    const { cache, taking } = timed({ refreshAfter: 100 });
    await Promise.all([cache.fetch('quick', taking(1)), cache.fetch('slow', taking(50))]);
    expect(costsIn(cache)).toEqual({ quick: 1, slow: 50 });
    cache.clear();
    const times = [3, 4];
    const memoized = memoize(() => taking(times.shift())(), { cache });
    for (const step of [memoized, taking(200), memoized, taking(500)]) step();
    await new Promise(setImmediate);
    expect(Object.values(costsIn(cache))).toEqual([4]);
  });

  test('small costs count again once huge ones have left', () => {
    const cache = make({ max: 100, cost: (_, key) => (key < 0 ? 1e200 : key % 10 === 0 ? 100 : 1) });
    hitRatio(cache, range(1000, -1000));
    for (let round = 0; round < 60; round++) hitRatio(cache, range(800));
    expect(range(80).filter((at) => cache.has(at * 10)).length).toBeGreaterThan(70);
  });

  test.each([
    [() => -1, /result of cost.*-1/],
    [() => NaN, /result of cost.*NaN/],
    [() => Infinity, /result of cost.*Infinity/],
    [() => '5', /result of cost.*"5"/],
    [() => JSON.parse('{'), /JSON/],
  ])('a bad cost names its cause and changes nothing (%#)', async (bad, message) => {
    const onRemove = jest.fn();
    const cache = make({ max: 1, cost: (value) => (value === 'good' ? 2 : bad()), onRemove }).set(
      'a',
      'good',
    );
    const before = cache.snapshot();
    for (const key of ['a', 'b']) expect(() => cache.set(key, 'bad')).toThrow(message);
    await expect(cache.fetch('b', () => 'bad')).rejects.toThrow(message);
    await expect(cache.update('a', () => 'bad')).rejects.toThrow(message);
    expect(() => cache.restore({ ...before, entries: [{ key: 'b', value: 'bad' }] })).toThrow(message);
    expect([cache.snapshot(), onRemove.mock.calls]).toEqual([before, []]);
  });

  test.each([-1, NaN, Infinity, 'time', null])('the option %p is refused', (cost) =>
    expect(() => make({ max: 1, cost })).toThrow(/^cost must be/),
  );

  test('loadTime times each way to load, shares out a batch, and outlasts an update', async () => {
    const { cache, taking } = timed();
    cache.getOrInsertComputed('computed', taking(3));
    await cache.fetch('fetched', async () => (await 0, taking(40)()));
    await cache.fetchMany(
      ['one', 'two'],
      taking(
        10,
        new Map([
          ['one', 1],
          ['two', 2],
        ]),
      ),
    );
    await cache.update('fetched', taking(1));
    cache.set('by hand', 1);
    expect(costsIn(cache)).toEqual({ computed: 3, fetched: 40, one: 5, two: 5, 'by hand': undefined });
  });

  test('an entry that was set by hand counts as a typical one', () => {
    const { cache, taking } = timed();
    for (let round = 0; round < 20; round++) {
      for (const key of range(240)) {
        if (key % 6 !== 0) cache.getOrInsertComputed(key, taking(key % 6 === 1 ? 1e6 : 1e3));
        else if (cache.get(key) === undefined) cache.set(key, 1);
      }
    }
    const kept = (kind) => range(40).filter((at) => cache.has(at * 6 + kind)).length;
    expect(kept(1)).toBe(40);
    expect(kept(0)).toBeGreaterThanOrEqual(Math.max(kept(2), 10));
  });

  test('a coarse clock still times a synchronous call', () => {
    jest.useFakeTimers();
    const cache = make({ max: 1, cost: 'loadTime', clock: coarseClock(1000) });
    cache.getOrInsertComputed('a', () => jest.advanceTimersByTime(7));
    jest.useRealTimers();
    expect(costsIn(cache)).toEqual({ a: 7 });
  });

  test('memoize times a function before and after its first await, also in a shared cache', async () => {
    const { cache, taking } = timed();
    memoize(taking(3), { cache })();
    await memoize(async () => (taking(5)(), await 0, taking(20)()), { cache })();
    expect(
      cache
        .snapshot()
        .entries.map(({ cost }) => cost)
        .sort(),
    ).toEqual([25, 3]);
  });
});

test('other policies refuse a cost', () => {
  const others = [...POLICY_NAMES.filter((name) => name !== 'adaptive' && name !== 'gdsf'), clock] as any[];
  for (const policy of others) {
    expect(() => createCache({ policy, max: 1, cost: 1 })).toThrow(/^cost cannot be set with the policy/);
    expect(() => memoize(Math.abs, { policy, cost: 1 })).toThrow(/^cost cannot be set with the policy/);
  }
  expect(() => new LRUCache({ max: 1, cost: 1 })).toThrow('"lru"');
  expect(() => memoize(Math.abs, { cache: new AdaptiveCache({ max: 1 }), cost: 1 })).toThrow('beside cache');
});

test('memoize takes a policy, and is adaptive if it has only a cost', () => {
  const [plain, costed, named] = [{}, { cost: 1 }, { policy: 'lirs' as const }].map((options) => {
    const double = memoize((id: number) => id * 2, { max: 50, ...options });
    for (let call = 0; call < 2000; call++) double(call % 100);
    return double.stats().hitRatio;
  });
  expect([plain, costed > 0.4, named > 0.4]).toEqual([0, true, true]);
});
