import { inspect } from 'node:util';
import { forEachPolicy, KEYS_OF_EVERY_TYPE } from '../support/caches.js';

const range = (length) => Array.from({ length }, (_, at) => at);
const filled = (cache, count) => range(count).reduce((same, key) => same.set(key, key), cache);

forEachPolicy((make) => {
  describe('keys and values', () => {
    test('keys are compared as Map compares them', () => {
      const cache = make({ max: 100 });
      const map = new Map();
      KEYS_OF_EVERY_TYPE.forEach((key, at) => [cache.set(key, at), map.set(key, at)]);
      expect(cache.size).toBe(map.size);
      for (const key of KEYS_OF_EVERY_TYPE) expect(cache.get(key)).toBe(map.get(key));
      expect([...make({ max: 1 }).set(-0, 1).keys()]).toEqual([0]);
    });

    test('undefined is a value like any other', () => {
      const cache = make({ max: 2 }).set('a', undefined);
      expect([cache.has('a'), cache.getOrInsertComputed('a', () => 1), cache.delete('a')]).toEqual([
        true,
        undefined,
        true,
      ]);
    });

    test('getOrInsertComputed stores once, lets compute use the cache, and keeps no failure', () => {
      const cache = make({ max: 2 });
      const fibonacci = (n) =>
        n < 2 ? n : cache.getOrInsertComputed(n, () => fibonacci(n - 1) + fibonacci(n - 2));
      expect(fibonacci(15)).toBe(610);
      expect([cache.size, cache.peek(15)]).toEqual([2, 610]);
      expect(() => cache.getOrInsertComputed('x', () => JSON.parse('{'))).toThrow(/JSON/);
      expect(cache.has('x')).toBe(false);
    });

    test('deleteWhere counts what went, and removes nothing if the predicate throws', () => {
      const cache = filled(make({ max: 10 }), 10);
      expect(() => cache.deleteWhere((value) => value !== 5 || JSON.parse('{'))).toThrow(/JSON/);
      expect(cache.deleteWhere((value) => value % 2)).toBe(5);
      expect([...cache.keys()].sort()).toEqual([0, 2, 4, 6, 8]);
    });

    test('stats count lookups and evictions, but not peek or has', () => {
      const cache = filled(make({ max: 2 }), 3);
      for (const read of ['get', 'peek', 'has']) for (const key of [2, 2, 2, 9]) cache[read](key);
      expect(cache.stats()).toEqual({
        hits: 3,
        misses: 1,
        hitRatio: 0.75,
        evictions: 1,
        expirations: 0,
        loads: 0,
        loadFailures: 0,
        staleHits: 0,
        loadTime: 0,
      });
      cache.resetStats();
      expect(Object.values(cache.stats())).toEqual(Array(9).fill(0));
    });

    test('prints its entries and nothing of its insides', () => {
      const cache = make({ max: 5 });
      cache.set('a', { cache });
      expect(inspect(cache)).toMatch(/^\w*Cache\(1\/5\) \{ 'a' => \{ cache: \[Circular\] \} \}$/);
    });
  });

  describe('limits', () => {
    test.each(['10', 2.5, NaN, -1, 0, null, 2 ** 24 + 1])('a max of %p is refused by name', (max) => {
      expect(() => make({ max })).toThrow(/^max must be/);
      expect(() => make({ max: 1 }).resize({ max } as any)).toThrow(/^max must be/);
    });

    test('a misspelt option and a missing limit are refused, and options are not changed', () => {
      expect(() => make({ max: 1, tll: 5 })).toThrow(/"tll" \(5\)/);
      expect(() => make({})).toThrow(/needs a limit/);
      expect(
        make(Object.freeze({ max: 1 })).set(1, 1, Object.freeze({ tags: Object.freeze(['t']) })).size,
      ).toBe(1);
    });

    test('a key that was just set is readable, however popular the others are', () => {
      for (const max of [1, 2, 3, 50]) {
        const cache = filled(make({ max }), max);
        for (const key of range(200)) {
          for (const resident of [...cache.keys(), ...cache.keys()]) cache.get(resident);
          expect(cache.set(`new ${key}`, key).get(`new ${key}`)).toBe(key);
        }
        expect(cache.size).toBe(max);
      }
    });

    test('sizes add up, and evict as many entries as it takes', () => {
      const cache = make({ maxSize: 10, sizeCalculation: (value) => value.length });
      cache.set('a', 'xxx').set('b', 'xxx').set('c', 'x', { size: 4 });
      expect([cache.size, cache.calculatedSize, cache.maxSize]).toEqual([3, 10, 10]);
      cache.set('a', 'x'.repeat(10));
      expect([...cache.keys()]).toEqual(['a']);
      cache.resize({ maxSize: 9 });
      expect([cache.size, cache.calculatedSize]).toEqual([0, 0]);
    });

    test('an entry that is too big is not stored, its old value goes, and the others stay', () => {
      const onRemove = jest.fn();
      const cache = make({ maxSize: 10, sizeCalculation: (value) => value, onRemove });
      cache.set('a', 1).set('b', 2).set('a', 11);
      expect([...cache]).toEqual([['b', 2]]);
      expect(onRemove.mock.calls).toEqual([[1, 'a', 'replaced']]);
    });

    test.each([
      [{ size: NaN }, /size/],
      [{ size: -1 }, /size/],
      [{ ttl: NaN }, /ttl/],
      [{ ttl: () => 'soon' }, /result of ttl/],
      [{ ttl: () => JSON.parse('{') }, /JSON/],
      [{ tags: 'a' }, /tags/],
      [{ tags: [1] }, /tags/],
      [{ tll: 1 }, /tll/],
    ])('setting with %p names the cause and changes nothing', (options, message) => {
      const cache = make({ max: 1, maxSize: 5, sizeCalculation: () => 1 }).set('a', 1);
      for (const key of ['a', 'b']) expect(() => cache.set(key, 2, options as any)).toThrow(message);
      expect([...cache]).toEqual([['a', 1]]);
    });

    test('a huge size does not swallow the small ones, and one too large to count is refused', () => {
      const cache = make({ max: 9, sizeCalculation: (value) => value });
      cache
        .set('a', 2 ** 53 - 1)
        .set('b', 2 ** 53 - 1)
        .set('c', 3)
        .set('d', 0.25);
      cache.deleteWhere((value) => value > 3);
      expect(() => cache.set('c', 1e308)).toThrow(/size.*1e\+308/);
      expect(cache.calculatedSize).toBe(3.25);
    });

    test('a sizeCalculation that fails, or a missing size, changes nothing', () => {
      const cache = make({ maxSize: 5, sizeCalculation: (value) => value.size }).set('a', { size: 5 });
      expect(() => cache.set('a', null)).toThrow(/null/);
      expect(() => cache.set('b', {})).toThrow(/result of sizeCalculation.*undefined/);
      expect([...cache]).toEqual([['a', { size: 5 }]]);
      expect(() => make({ maxSize: 5 }).set('a', 1)).toThrow(/needs a size/);
    });
  });

  describe('iteration', () => {
    test.each<[string, (cache, key) => unknown]>([
      ['get', (cache, key) => [cache.get(key), cache.get(4)]],
      ['overwrite', (cache, key) => cache.set(key, 0)],
      ['set', (cache, key) => cache.set(key + 100, 0)],
      ['delete', (cache, key) => cache.delete(key)],
      ['delete of another', (cache, key) => cache.delete((key + 3) % 10)],
      ['delete and set', (cache, key) => [cache.delete(key), cache.set(key, 0)]],
      ['clear', (cache) => cache.clear()],
      ['resize', (cache) => cache.resize({ max: 4 })],
      ['another loop', (cache) => cache.forEach((_, key) => cache.get(key))],
    ])('with %s in the loop, each survivor comes once and nothing removed comes', (_, body) => {
      const cache = filled(make({ max: 10 }), 10);
      const seen = [];
      for (const key of cache.keys()) {
        expect([cache.has(key), seen.includes(key)]).toEqual([true, false]);
        seen.push(key);
        body(cache, key);
      }
      expect(seen).toEqual(expect.arrayContaining(range(10).filter((key) => cache.has(key))));
    });

    test('all forms agree, and none counts as use', () => {
      const cache = filled(make({ max: 5 }), 5);
      const before = cache.snapshot();
      const calls = [];
      cache.forEach((value, key, self) => calls.push(self === cache && [key, value]));
      expect([[...cache], [...cache.entries()]]).toEqual([calls, calls]);
      expect([[...cache.keys()], [...cache.values()]]).toEqual(
        [0, 1].map((at) => calls.map((call) => call[at])),
      );
      expect(cache.snapshot()).toEqual(before);
    });
  });

  describe('onRemove', () => {
    test('is called once for each value, with the reason', () => {
      const onRemove = jest.fn();
      const cache = make({ max: 1, onRemove });
      cache.set('a', 1).set('a', 1).set('a', 2).set('b', 3).delete('b');
      cache.set('c', 4).clear();
      expect(onRemove.mock.calls).toEqual([
        [1, 'a', 'replaced'],
        [2, 'a', 'evicted'],
        [3, 'b', 'deleted'],
        [4, 'c', 'cleared'],
      ]);
    });

    test('finds the entry gone, and may clear the cache or set the key again', () => {
      const calls = [];
      const onRemove = (value, key) => {
        calls.push([value, cache.has(key), [...cache.keys()].includes(key)]);
        if (value !== 1) return;
        cache.clear();
        cache.set(key, 'again');
      };
      const cache = make({ max: 2, onRemove }).set('a', 1).set('b', 2);
      cache.delete('a');
      expect(calls).toEqual([
        [1, false, false],
        [2, false, false],
      ]);
      expect([...cache]).toEqual([['a', 'again']]);
    });

    test('that throws stops no other call, and every error reaches the caller', () => {
      const onRemove = jest.fn((value) => {
        throw new Error(`bad ${value}`);
      });
      const cache = filled(make({ max: 3, onRemove }), 3);
      expect(() => cache.delete(0)).toThrow('bad 0');
      expect(() => cache.clear()).toThrow(
        expect.objectContaining({ errors: [expect.any(Error), expect.any(Error)] }),
      );
      expect([onRemove.mock.calls.length, cache.size]).toEqual([3, 0]);
    });

    test('can set off a long chain of removals without overflowing the stack', () => {
      const cache = filled(make({ max: 20_000, onRemove: (key) => cache.delete(key + 1) }), 20_000);
      cache.delete(0);
      expect(cache.size).toBe(0);
    });
  });

  describe('tags', () => {
    test('invalidateTag removes the entries that have the tag now', () => {
      const cache = make({ max: 10 });
      cache
        .set(1, 1, { tags: ['a', 'a', 'b'] })
        .set(2, 2, { tags: ['b'] })
        .set(3, 3, { tags: ['b'] })
        .set(3, 3);
      expect(['b', 'a', '__proto__'].map((tag) => cache.invalidateTag(tag))).toEqual([2, 0, 0]);
      expect([...cache.keys()]).toEqual([3]);
    });
  });
});
