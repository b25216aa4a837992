import { AdaptiveCache, createCache, LRUCache, memoize, memoized, memoOf, MemoryBudget } from 'warmlist';
import { clock } from '../../examples/clock-policy.js';
import { deferred } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { range } from '../support/requests.js';

/** Each value is its own size. */
const sized = { sizeCalculation: (size) => size };
const lru = (budget, options = {}) => new LRUCache<any, any>({ budget, ...sized, ...options });
const fill = (cache, count, size = 10) => range(count).forEach((key) => cache.set(key, size));

describe('bad input', () => {
  test.each([0, -1, NaN, Infinity, 2 ** 53, '100', 100n, null, undefined])(
    'a limit of %p',
    (maxSize: any) => {
      const error = typeof maxSize === 'number' ? RangeError : TypeError;
      expect(() => new MemoryBudget({ maxSize })).toThrow(error);
      const budget = new MemoryBudget({ maxSize: 100 });
      const cache = lru(budget).set(1, 100);
      expect(() => budget.resize({ maxSize })).toThrow('maxSize must be a number of bytes, above 0');
      expect([budget.maxSize, cache.size]).toEqual([100, 1]);
    },
  );

  test('no options, and unknown ones', () => {
    expect(() => new MemoryBudget(100 as any)).toThrow('options must be an object, got 100');
    expect(() => new MemoryBudget({ max: 1 } as any)).toThrow('Unknown option "max"');
  });

  test.each([100, null, {}, { maxSize: 100 }, MemoryBudget])('a budget of %p', (budget: any) => {
    for (const make of [createCache, memoized, (options) => memoize(String, options)])
      expect(() => make({ budget, max: 1 })).toThrow(/^budget must be a MemoryBudget, got /);
  });

  test('a cache that is refused does not join', () => {
    const budget = new MemoryBudget({ maxSize: 100 });
    expect(() => lru(budget, { name: 1 })).toThrow('name must be a string, got 1');
    expect(() => lru(budget, { cost: 1 })).toThrow('cost cannot be set');
    expect(() => memoize(String, { budget, cache: new LRUCache({ max: 1 }) })).toThrow(
      'budget cannot be set beside',
    );
    expect(budget.report()).toEqual([]);
  });

  test('a write that throws evicts from nobody', () => {
    const budget = new MemoryBudget({ maxSize: 100 });
    const [full, other] = [lru(budget), lru(budget)];
    fill(full, 10);
    expect(() => other.set(1, -1)).toThrow(RangeError);
    expect([full.size, other.size, budget.calculatedSize]).toEqual([10, 0, 100]);
  });
});

forEachPolicy((make) => {
  const member = (budget, options = {}) => make({ budget, ...sized, ...options });

  test('evicts nothing while there is room, and then no more than it needs', () => {
    const budget = new MemoryBudget({ maxSize: 10_000 });
    const [first, second] = [member(budget), member(budget)];
    fill(first, 900);
    fill(second, 100);
    expect([first.size, second.size, budget.calculatedSize]).toEqual([900, 100, 10_000]);
    second.set('large', 25);
    expect([second.has('large'), first.size + second.size, budget.calculatedSize]).toEqual([true, 998, 9995]);
    expect([first.max, first.maxSize]).toEqual([Infinity, Infinity]);
  });

  test('stores an entry as large as the budget, and leaves a larger one unstored', () => {
    const budget = new MemoryBudget({ maxSize: 100 });
    const [first, second] = [member(budget), member(budget)];
    fill(first, 9);
    second.set('a', 10).set('a', 101);
    expect([first.size, second.size]).toEqual([9, 0]);
    second.set('a', 10).set('a', 100);
    expect([first.size, second.get('a')]).toEqual([0, 100]);
  });

  test('keeps to its own limits too, which resize can change or lift', () => {
    const budget = new MemoryBudget({ maxSize: 100 });
    const [few, small] = [member(budget, { max: 2 }), member(budget, { maxSize: 30 })];
    for (const cache of [few, small]) fill(cache, 20);
    expect([few.size, small.set('large', 31).size]).toEqual([2, 3]);
    small.resize({ maxSize: 10 });
    few.resize({ max: Infinity });
    for (const key of range(7)) few.set(`new ${key}`, 10);
    expect([few.size, small.size]).toEqual([9, 1]);
  });

  test('gives its bytes back when entries leave in any way', () => {
    const budget = new MemoryBudget({ maxSize: 100 });
    const cache = member(budget);
    cache
      .set(1, 1)
      .set(2, 2, { tags: ['t'] })
      .set(3, 4, 50)
      .set(4, 8);
    const steps = [
      () => cache.delete(1),
      () => cache.invalidateTag('t'),
      () => jest.advanceTimersByTime(60),
      () => cache.clear(),
    ];
    expect(steps.map((step) => (step(), budget.calculatedSize))).toEqual([14, 12, 8, 0]);
  });

  test('gives up what has expired before what is live', () => {
    let now = 0;
    const budget = new MemoryBudget({ maxSize: 30 });
    const cache = member(budget, { clock: { now: () => now } });
    cache.set(1, 10).set(2, 10, 5).set(3, 10);
    now = 5;
    lru(budget).set(1, 10);
    expect([[...cache.keys()].sort(), cache.stats().evictions]).toEqual([[1, 3], 0]);
  });

  test('restores as much of a snapshot as the budget holds', () => {
    const source = make({ maxSize: 1000, ...sized });
    fill(source, 50);
    source.set('large', 200);
    const budget = new MemoryBudget({ maxSize: 100 });
    const cache = member(budget, { idleTtl: 1000 });
    cache.restore(source.snapshot());
    expect([cache.size, budget.calculatedSize]).toEqual([10, 100]);
  });
});

test('resize evicts at once from those who have most, and makes room at once', () => {
  const budget = new MemoryBudget({ maxSize: 500 });
  const [first, second] = [lru(budget), lru(budget)];
  fill(first, 45);
  fill(second, 5);
  budget.resize({ maxSize: 200 });
  expect([budget.maxSize, first.size, second.size]).toEqual([200, 15, 5]);
  budget.resize({ maxSize: 1000 });
  fill(second, 85);
  expect([first.size, second.size]).toEqual([15, 85]);
});

test('fractional sizes leave nothing behind', () => {
  const budget = new MemoryBudget({ maxSize: 7.3 });
  const caches = range(3).map(() => lru(budget));
  for (const key of range(500)) caches[key % 3].set(key, 0.1 + key / 977);
  for (const cache of caches) cache.clear();
  expect(budget.calculatedSize).toBe(0);
});

test('the report has each member, the largest first', () => {
  const budget = new MemoryBudget({ maxSize: 100 });
  const [small, large] = [lru(budget).set(1, 10), lru(budget, { name: 'large' }).set(1, 20).set(2, 30)];
  [1, 2, 2, 3].forEach((key) => large.get(key));
  expect(budget.report()).toEqual([
    { name: 'large', size: 2, calculatedSize: 50, hits: 3, misses: 1, hitRatio: 0.75 },
    { name: undefined, size: 1, calculatedSize: small.calculatedSize, hits: 0, misses: 0, hitRatio: 0 },
  ]);
});

describe('callbacks', () => {
  const failing = (name) => () => {
    throw new Error(name);
  };

  test('run once all evictions for a write are done', () => {
    const budget = new MemoryBudget({ maxSize: 60 });
    const seen = [];
    const onRemove = (_, __, reason) => seen.push([reason, ...caches.map((cache) => cache.size)]);
    const caches = range(3).map(() => lru(budget, { onRemove }));
    for (const cache of caches) fill(cache, 2);
    caches[0].set('all', 60);
    expect(seen).toEqual(Array(6).fill(['evicted', 1, 0, 0]));
  });

  test('throw the writer’s error to its caller, and give the others’ to their onError', () => {
    const budget = new MemoryBudget({ maxSize: 20 });
    const [onOwnError, onError] = [jest.fn(), jest.fn()];
    const writer = lru(budget, { onRemove: failing('own'), onError: onOwnError }).set('old', 10);
    const other = lru(budget, { onRemove: failing('other'), onError }).set('key', 10);
    expect(() => writer.set('new', 20)).toThrow('own');
    expect([onOwnError.mock.calls, onError.mock.calls]).toEqual([[], [[new Error('other'), 'key']]]);
    expect([writer.get('new'), other.size]).toEqual([20, 0]);
    budget.resize({ maxSize: 1 });
    expect(onOwnError.mock.calls).toEqual([[new Error('own'), 'new']]);
  });

  test('keep another member’s error from a callback that happens to call that member', () => {
    const budget = new MemoryBudget({ maxSize: 20 });
    const onError = jest.fn();
    const other = lru(budget, { onRemove: failing('other'), onError }).set('key', 10);
    lru(budget, { onRemove: () => other.delete('absent') })
      .set('old', 10)
      .set('new', 20);
    expect(onError).toHaveBeenCalledTimes(1);
  });

  test('that evict from each other 20,000 times need no deep stack', () => {
    const budget = new MemoryBudget({ maxSize: 10 });
    let left = 20_000;
    const caches = range(2).map((at) =>
      lru(budget, { onRemove: () => --left > 0 && caches[at].set(left, 10) }),
    );
    caches.forEach((cache) => cache.set('first', 10));
    expect([left, budget.calculatedSize]).toEqual([0, 10]);
  });

  test('a member whose clock or policy fails does not fail another’s write', () => {
    const budget = new MemoryBudget({ maxSize: 40 });
    const onError = jest.fn();
    let now = 0;
    const timed = lru(budget, { clock: { now: () => now } })
      .set(1, 10, 5000)
      .set(2, 10, 100);
    const policy = () => ({ ...clock(), evict: failing('no victim') });
    const own = createCache({ budget, ...sized, policy, onError }).set(1, 20);
    now = NaN;
    expect([lru(budget).set(1, 40).size, timed.size, own.size]).toEqual([1, 0, 0]);
    now = 0;
    timed.clear();
    expect(onError.mock.calls[0][0].message).toBe("The policy's evict threw: no victim");
  });

  test('a policy may not change a member of its budget', () => {
    const budget = new MemoryBudget({ maxSize: 20 });
    const other = lru(budget);
    const policy = () => ({ ...clock(), onInsert: () => void other.set(1, 20) });
    const cache = createCache({ budget, ...sized, policy });
    expect(() => cache.set(1, 10)).toThrow('A policy must not use its own cache, or one of the same budget');
    expect([other.size, budget.calculatedSize]).toEqual([0, 10]);
  });
});

describe('memoized functions', () => {
  test('have no default max in a budget, and keep one that is given', () => {
    const budget = new MemoryBudget({ maxSize: 2 ** 20 });
    const functions = [
      memoize(String, { budget, name: 'all' }),
      memoize(String, { budget, name: 'few', max: 5 }),
    ];
    for (const fn of functions) range(2000).forEach((id) => fn(id));
    expect(budget.report().map(({ name, size }) => [name, size])).toEqual([
      ['all', 2000],
      ['few', 5],
    ]);
  });

  test('count their arguments, and a result once it has come', async () => {
    const budget = new MemoryBudget({ maxSize: 2 ** 20 });
    const result = deferred();
    const promise = memoize<any>(() => result.promise, { budget })('a'.repeat(1000), 'b');
    expect(budget.calculatedSize).toBe(0);
    result.resolve('r'.repeat(2000));
    await promise;
    expect(Math.floor(budget.calculatedSize / 1000)).toBe(3);
  });

  test('each instance of a @memoized member is a member, from its first result', () => {
    const budget = new MemoryBudget({ maxSize: 100 });
    class Report {
      @memoized({ budget, name: 'total', ...sized })
      total() {
        return 40;
      }
    }
    const reports = range(3).map(() => new Report());
    reports.forEach((report) => report.total());
    expect(budget.report().map(({ name, size }) => `${name} ${size}`)).toEqual([
      'total 1',
      'total 1',
      'total 0',
    ]);
    for (const report of reports) memoOf(report, 'total').clear();
    expect(budget.calculatedSize).toBe(0);
  });
});

test('a name needs no budget', () => {
  expect(new AdaptiveCache({ max: 1, name: 'a' }).set(1, 2).get(1)).toBe(2);
  expect(memoize(String, { name: 'a' })(1)).toBe('1');
});
