// How expired entries that nobody asks for are cleared away: by the timer, and by writes.
import fc from 'fast-check';
import { LRUCache } from 'warmlist';
import { forEachPolicy, SEEDED } from '../support/caches.js';
import { range } from '../support/requests.js';

describe('the timer', () => {
  beforeEach(() => void jest.useFakeTimers());
  afterEach(() => {
    jest.restoreAllMocks();
    jest.useRealTimers();
  });

  test('removes each entry at its deadline, in any order of lifetimes, and wakes only a few times for each', () => {
    const ttl = fc.oneof(...[40, 2000, 100_000, 2 ** 32].map((max) => fc.integer({ min: 1, max })));
    fc.assert(
      fc.property(fc.array(fc.tuple(ttl, fc.nat(50)), { minLength: 5, maxLength: 20 }), (writes) => {
        const lateness = [];
        const onRemove = (deadline) => lateness.push(performance.now() - deadline);
        const cache = new LRUCache<number, number>({ max: 100, onRemove });
        writes.forEach(([lifetime, pause], key) => {
          cache.set(key, performance.now() + lifetime, lifetime);
          jest.advanceTimersByTime(pause);
        });
        for (let wakes = 0; wakes < writes.length * 10; wakes++) jest.advanceTimersToNextTimer();
        expect([lateness, jest.getTimerCount()]).toEqual([writes.map(() => 0), 0]);
      }),
      SEEDED,
    );
  });

  test('gives way to the event loop after about a millisecond, and then goes on', () => {
    let busy = 0;
    const fakeNow = performance.now.bind(performance);
    jest.spyOn(performance, 'now').mockImplementation(() => fakeNow() + busy);
    const cache = new LRUCache({ ttl: 10, onRemove: () => (busy += 1 / 64) });
    for (const key of range(200)) cache.set(key, key);
    jest.runOnlyPendingTimers();
    expect(cache.size).toBe(136);
    jest.runAllTimers();
    expect(cache.size).toBe(0);
  });
});

forEachPolicy((make) => {
  /** A cache whose time passes without its timer's knowing. */
  function untimed(options) {
    const clock = { time: 0, now: () => clock.time };
    return { cache: make({ ...options, clock }), clock };
  }

  test.each([undefined, () => undefined])(
    'each write to a cache with room removes two expired entries',
    (onRemove) => {
      const { cache, clock } = untimed({ ttl: 10, onRemove });
      for (const key of range(5)) cache.set(key, key);
      clock.time = 10;
      expect(['a', 'b', 'c', 'd'].map((key) => cache.set(key, 1).size)).toEqual([4, 3, 3, 4]);
      expect(cache.stats()).toMatchObject({ expirations: 5, evictions: 0 });
    },
  );

  test('what onRemove throws for those goes to onError, since the write did not cause them', () => {
    const onError = jest.fn();
    const onRemove = (_, key, reason) => {
      throw `${key} ${reason}`;
    };
    const { cache, clock } = untimed({ ttl: 10, onRemove, onError });
    cache.set('other', 1).set('own', 1);
    clock.time = 10;
    expect(() => cache.set('own', 2)).toThrow('own expired');
    expect(onError.mock.calls).toEqual([['other expired', 'other']]);
  });

  test.each([
    ['in order', undefined, 10],
    ['out of order', 2, 7],
    ['within a millisecond', 2.5, 7.5],
  ])('a full cache drops an expired entry before a live one, with deadlines %s', (_, ttl, time) => {
    const { cache, clock } = untimed({ max: 4, ttl: 10 });
    if (ttl === undefined) cache.set('expired', 1);
    clock.time = 5;
    cache.set('a', 1).set('b', 1).set('c', 1);
    if (ttl !== undefined) cache.set('expired', 1, ttl);
    cache.get('expired');
    clock.time = time;
    expect([...cache.set('d', 1).keys()].sort()).toEqual(['a', 'b', 'c', 'd']);
  });

  test('only entries whose time is up count as expirations', () => {
    const { cache, clock } = untimed({ max: 5, onRemove: () => undefined });
    cache.set('a', 1).set('a', 2).set('b', 1).set('c', 1, 10).delete('a');
    clock.time = 10;
    cache.clear();
    expect(cache.stats().expirations).toBe(1);
  });
});
