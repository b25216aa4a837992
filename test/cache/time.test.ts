import { coarseClock } from 'warmlist';
import { forEachPolicy } from '../support/caches.js';

const DAY = 86_400_000;
const pass = (ms) => jest.advanceTimersByTime(ms);

forEachPolicy((make) => {
  test('an entry is expired from the instant its lifetime is reached, and reads do not extend it', () => {
    const cache = make({ ttl: 100 }).set('a', 1);
    pass(99);
    expect([cache.get('a'), cache.remainingTtl('a')]).toEqual([1, 1]);
    pass(1);
    expect([cache.get('a'), cache.remainingTtl('a'), cache.stats().expirations]).toEqual([
      undefined,
      undefined,
      1,
    ]);
  });

  test('no call sees an expired entry, even before the timer has run', () => {
    let now = 0;
    const calls = { get: undefined, peek: undefined, has: false, delete: false, remainingTtl: undefined };
    for (const [method, result] of Object.entries(calls)) {
      const cache = make({ ttl: 10, clock: { now: () => now } }).set('a', 1);
      now += 10;
      expect([[...cache], cache.snapshot().entries, cache[method]('a')]).toEqual([[], [], result]);
    }
  });

  test('a lifetime can be per entry or come from the value', () => {
    const cache = make({ ttl: (value) => value });
    cache.set('a', 10).set('b', 10, { ttl: 20 }).set('c', 10, 30).set('d', Infinity).set('e', 5).set('e', 0);
    expect([...'abcde'].map((key) => cache.remainingTtl(key))).toEqual([10, 20, 30, Infinity, undefined]);
  });

  test('30 days and Infinity neither overflow nor keep the timer busy', () => {
    const cache = make({ ttl: 30 * DAY }).set('forever', 1, { ttl: Infinity });
    expect(jest.getTimerCount()).toBe(0);
    const timers = jest.spyOn(globalThis, 'setTimeout');
    cache.set('month', 1);
    pass(30 * DAY - 1);
    expect(cache.size).toBe(2);
    pass(1);
    expect([cache.size, jest.getTimerCount()]).toEqual([1, 0]);
    expect(timers.mock.calls.length).toBeLessThan(12);
  });

  test('empties itself on time, with one timer and one call for each entry', () => {
    const start = performance.now();
    const late = [];
    const cache = make({
      ttl: (value) => value,
      onRemove: (ttl, _, reason) => late.push(`${reason} ${performance.now() - start - ttl}`),
    });
    for (let key = 1; key <= 300; key++) cache.set(key, key ** 3);
    expect(jest.getTimerCount()).toBe(1);
    pass(300 ** 3);
    expect([cache.size, late]).toEqual([0, Array(300).fill('expired 0')]);
  });

  test('deleting and setting again starts a new lifetime', () => {
    const cache = make({ ttl: 500 }).set('a', 1);
    pass(200);
    cache.delete('a');
    cache.set('a', 2);
    pass(400);
    expect(cache.get('a')).toBe(2);
  });

  test('an expired entry goes before any live one', () => {
    let now = 0;
    const cache = make({ max: 2, clock: { now: () => now } })
      .set('a', 1, 400)
      .set('b', 1, 100);
    cache.get('b');
    now = 200;
    expect([...cache.set('c', 1).keys()].sort()).toEqual(['a', 'c']);
    expect(cache.stats()).toMatchObject({ evictions: 0, expirations: 1 });
  });

  test('that also holds for lifetimes that end within the same millisecond', () => {
    let now = 0;
    const cache = make({ max: 3, clock: { now: () => now } })
      .set('a', 1, 100.9)
      .set('b', 1, 100.2)
      .set('c', 1, 100.7);
    now = 100.5;
    expect([...cache.set('d', 1).keys()].sort()).toEqual(['a', 'c', 'd']);
  });

  test('use extends idleTtl but never past ttl, and peek is no use', () => {
    const cache = make({ ttl: 100, idleTtl: 60 }).set('read', 1).set('peeked', 1);
    const seen = [40, 40, 19, 1].map((ms) => (pass(ms), [cache.get('read'), cache.peek('peeked')]));
    expect(seen).toEqual([
      [1, 1],
      [1, undefined],
      [1, undefined],
      [undefined, undefined],
    ]);
  });

  test('jitter only shortens, by up to its fraction', () => {
    jest.spyOn(Math, 'random').mockReturnValue(0.5);
    const cache = make({ ttl: 1000, jitter: 0.2 }).set('a', 1).set('b', 1, Infinity);
    expect([cache.remainingTtl('a'), cache.remainingTtl('b')]).toEqual([900, Infinity]);
  });

  test('a clock that jumps back or far ahead loses no entry and no expiry', () => {
    let now = 1.7e12;
    const cache = make({ ttl: 100, clock: { now: () => now } }).set('a', 1);
    now -= DAY;
    cache.set('b', 1);
    now += 100;
    pass(100);
    expect([cache.size, cache.has('a')]).toEqual([1, true]);
    now += 400 * DAY;
    pass(DAY);
    expect(cache.size).toBe(0);
  });

  test('the timer goes on after the clock has thrown', () => {
    let isBroken = false;
    const onError = jest.fn();
    const cache = make({ ttl: 10, onError, clock: { now: () => (isBroken ? NaN : performance.now()) } }).set(
      'a',
      1,
    );
    isBroken = true;
    pass(10);
    isBroken = false;
    pass(5000);
    expect([cache.size, onError.mock.calls[0][0].message]).toEqual([0, expect.stringMatching(/clock/)]);
  });

  test('coarseClock is at most a millisecond behind', () => {
    const cache = make({ ttl: 100, clock: coarseClock() }).set('a', 1);
    pass(98);
    expect(cache.get('a')).toBe(1);
    pass(3);
    expect([cache.size, cache.get('a')]).toEqual([0, undefined]);
  });

  test('an onRemove that throws under the timer goes to onError, or else to the console', () => {
    const failure = new Error('bad');
    const [onError, logged] = [jest.fn(), jest.spyOn(console, 'error').mockImplementation()];
    const onRemove = () => {
      throw failure;
    };
    make({ ttl: 10, onRemove, onError }).set('a', 1).set('b', 1);
    make({ ttl: 10, onRemove }).set('c', 1);
    pass(10);
    expect(onError.mock.calls).toEqual([
      [failure, 'a'],
      [failure, 'b'],
    ]);
    expect(logged.mock.calls).toEqual([[expect.any(String), failure]]);
  });

  test.each([
    { ttl: 0 },
    { ttl: NaN },
    { idleTtl: -1 },
    { jitter: 2 },
    { clock: {} },
    { refreshAfter: '1' },
    { loadTimeout: 0 },
  ])('%p is refused by name', (options) =>
    expect(() => make({ max: 1, ...options })).toThrow(new RegExp(`^${Object.keys(options)[0]} must`)),
  );
});
