import { deferred, pass } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';

forEachPolicy((make) => {
  describe('setTtl', () => {
    test.each([{}, { ttl: 100 }, { ttl: 100, jitter: 1 }])('under %j gives exactly that', async (options) => {
      const cache = make({ max: 10, ...options }).set('a', 1);
      for (const ttl of [500, Infinity, 20]) {
        expect([cache.setTtl('a', ttl), cache.remainingTtl('a')]).toEqual([true, ttl]);
        await pass(19);
      }
      expect(cache.has('a')).toBe(true);
      await pass(1);
      expect(cache.has('a')).toBe(false);
    });

    test('is no use and no write', () => {
      const onRemove = jest.fn();
      const cache = make({ max: 10, onRemove }).set('a', 1).set('b', 2);
      const before = [[...cache], cache.stats()];
      cache.setTtl('a', 50);
      expect([[...cache], cache.stats(), ...onRemove.mock.calls]).toEqual(before);
    });

    test('does not bring an entry back, or make one', () => {
      const cache = make({ max: 10, ttl: 10 }).set('a', 1);
      jest.advanceTimersByTime(10);
      expect([cache.setTtl('a', 50), cache.setTtl('b', 50), [...cache]]).toEqual([false, false, []]);
    });

    test.each([0, -5])('%i ends the entry, and the callback follows later', async (ttl) => {
      const onRemove = jest.fn();
      const cache = make({ max: 10, onRemove }).set('a', 1);
      expect([cache.setTtl('a', ttl), cache.remainingTtl('a'), ...onRemove.mock.calls]).toEqual([
        true,
        undefined,
      ]);
      await pass(2000);
      expect(onRemove.mock.calls).toEqual([[1, 'a', 'expired']]);
    });

    test('extends neither the idle time nor the refresh age', async () => {
      const cache = make({ max: 10, idleTtl: 100, refreshAfter: 50, refreshWait: 5 }).set('a', 1);
      await pass(60);
      cache.setTtl('a', 500);
      expect([cache.remainingTtl('a'), await cache.fetch('a', () => 2)]).toEqual([40, 2]);
    });

    test('reads under idleTtl do not carry the entry past it', async () => {
      const cache = make({ max: 10, idleTtl: 100 }).set('a', 1);
      cache.setTtl('a', 150);
      await pass(90);
      expect([cache.get('a'), cache.remainingTtl('a')]).toEqual([1, 60]);
    });

    test.each(['update', 'refresh'])('holds for the result of an %s that is under way', async (method) => {
      const [cache, result] = [make({ max: 10, ttl: 100 }).set('a', 1), deferred()];
      const done = cache[method]('a', () => result.promise);
      await pass(0);
      cache.setTtl('a', 500);
      result.resolve(2);
      await done;
      expect([cache.get('a'), cache.remainingTtl('a')]).toEqual([2, 500]);
    });

    test.each([NaN, '5', undefined, () => 5])('refuses %p and changes nothing', (bad) => {
      const cache = make({ max: 10, ttl: 100 }).set('a', 1);
      expect(() => cache.setTtl('a', bad as number)).toThrow('ttl');
      expect(cache.remainingTtl('a')).toBe(100);
    });
  });

  test.each([{}, { jitter: 0.9 }, { idleTtl: 30 }, { jitter: 0.5, idleTtl: 30 }])(
    "the recipe for lru-cache's noUpdateTTL keeps the first deadline under %j",
    async (options) => {
      jest.spyOn(Math, 'random').mockReturnValue(0.5);
      const cache = make({ max: 10, ...options });
      cache.set('untouched', 0, { ttl: 200 }).set('a', 0, { ttl: 200 });
      while (cache.get('untouched') !== undefined) {
        expect(cache.has('a')).toBe(true);
        await cache.update('a', (count) => count + 1);
        await pass(1);
      }
      expect(cache.has('a')).toBe(false);
    },
  );
});
