import { forEachPolicy } from '../support/caches.js';
import { settle } from '../support/async.js';

const pass = (ms) => jest.advanceTimersByTime(ms);

forEachPolicy((make) => {
  const reload = async (cache, value) => {
    await cache.fetch('k', () => value);
    await settle();
    return [cache.get('k'), cache.remainingTtl('k')];
  };

  test.each([60_000, undefined])(
    'a reload restarts the entry’s own lifetime, under a ttl of %p',
    async (ttl) => {
      const cache = make({ max: 5, ttl, refreshAfter: 100 });
      await cache.fetch('k', () => 'old', { ttl: 500 });
      for (const value of ['new', 'newer']) {
        pass(200);
        expect(await reload(cache, value)).toEqual([value, 500]);
      }
    },
  );

  test('a function is asked about the new value, and a snapshot keeps the time that it had left', async () => {
    const cache = make({ ttl: 60_000, refreshAfter: 100 }).set('k', 500, { ttl: (value) => value });
    pass(200);
    expect(await reload(cache, 900)).toEqual([900, 900]);
    pass(200);
    cache.restore(cache.snapshot());
    expect(await reload(cache, 2000)).toEqual([2000, 700]);
  });

  test('a plain write, of this key or of one that takes its slot, goes back to the cache’s ttl', async () => {
    const cache = make({ max: 1, ttl: 1000 });
    for (const key of ['k', 'other']) {
      cache.set('k', 0, { ttl: 2000 }).set(key, 0);
      pass(100);
      await cache.update(key, () => 1);
      expect(cache.remainingTtl(key)).toBe(1000);
    }
  });

  test.each([{}, { ttl: 60_000 }, { jitter: 0.9 }, { idleTtl: 500 }])(
    'an entry’s own deadline stays through updates, and they cannot keep it alive: %p',
    async (options) => {
      const random = jest.spyOn(Math, 'random').mockReturnValue(0);
      const cache = make({ max: 5, ...options }).set('k', 0, { ttl: 100 });
      const left = [];
      random.mockReturnValue(0.5);
      while (cache.has('k') && left.length < 100) {
        await cache.update('k', (count) => (pass(10), count + 1));
        left.push(cache.remainingTtl('k'));
      }
      expect(left).toEqual([90, 80, 70, 60, 50, 40, 30, 20, 10, 10, undefined]);
    },
  );

  test('so does the deadline of an entry from a snapshot that does not say how long it was', async () => {
    const cache = make({ max: 5 });
    cache.restore({
      version: 1,
      policy: 'lru',
      entries: [{ key: 'k', value: 0, expiresAt: Date.now() + 100 }],
    });
    await cache.update('k', () => pass(30));
    expect(cache.remainingTtl('k')).toBe(70);
  });

  test.each([100, undefined])('a ttl of null is none, in a cache with a ttl of %p', async (ttl) => {
    const cache = make({ max: 5, ttl }).set('set', 1, { ttl: null });
    await cache.fetch('fetch', () => 1, { ttl: null });
    await cache.fetchMany(['many'], () => new Map([['many', 1]]), { ttl: null });
    await cache.update('update', () => 1, { ttl: null });
    expect([...cache.keys()].map((key) => cache.remainingTtl(key))).toEqual(Array(4).fill(ttl ?? Infinity));
  });
});
