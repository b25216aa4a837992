import { LRUCache as Original } from 'lru-cache';
import { LRUCache } from 'warmlist/compat';
import { runScript } from '../support/processes.js';
import { expectSame, perf, stateOf, useFakeTime } from './side-by-side.js';

afterEach(() => jest.useRealTimers());

function methodsOf(Cache) {
  const members = Object.entries(Object.getOwnPropertyDescriptors(Cache.prototype));
  return members.filter(([name, { value }]) => value && name !== 'constructor').map(([name]) => name);
}

test('the class has the same members', () =>
  expectSame((Cache) => {
    const cache = new Cache({ max: 1 });
    const names = (object) => Reflect.ownKeys(object).map(String).sort();
    return [String(cache), names(cache), names(Cache.prototype)];
  }));

test('a cache serves as the options of another, of either library', () => {
  const options = {
    max: 3,
    maxSize: 9,
    ttl: 5,
    allowStale: true,
    perf,
    sizeCalculation: () => 2,
    dispose() {},
  };
  for (const [From, To] of [
    [LRUCache, LRUCache],
    [LRUCache, Original],
    [Original, LRUCache],
  ] as any) {
    const copy = new To(new From(options).set('a', 1));
    for (const name in options) expect(copy[name]).toBe(options[name]);
    expect(copy.size).toBe(0);
  }
});

test('keys of every kind are told apart alike', () =>
  expectSame((Cache) => {
    const keys = [1, '1', NaN, 0, -0, '', '__proto__', 2 ** 40, 1n, true, Symbol.iterator, {}, {}, null];
    const cache = new Cache({ max: 20 });
    keys.forEach((key, at) => cache.set(key, at));
    return [cache.size, keys.map((key) => cache.get(key))];
  }));

test('falsy values and promises are values like any other', () =>
  expectSame(async (Cache, note) => {
    const cache = new Cache({ max: 9, fetchMethod: () => 'loaded', dispose: note });
    for (const [key, value] of [0, '', false, null, NaN, Promise.resolve(1)].entries()) {
      cache.set(key, value);
      note(cache.has(key), Object.is(cache.get(key), value), await cache.fetch(key));
    }
    note(cache.dump().length, [...cache.keys()], cache.pop());
  }));

test('a loop may delete the entry that it is at', () =>
  expectSame((Cache, note) => {
    const cache = new Cache({ max: 5 });
    for (const walk of ['keys', 'rkeys']) {
      for (const key of [1, 2, 3, 4, 5]) cache.set(key, key);
      for (const key of cache[walk]()) note(key, key % 2 === 1 && cache.delete(key));
      note(stateOf(cache));
    }
  }));

describe('a subclass', () => {
  test('may add fields and wrap methods, as path-scurry does', () =>
    expectSame((Cache) => {
      class Counting extends Cache {
        entriesSet = 0;
        constructor(maxSize) {
          super({ maxSize, sizeCalculation: (value) => value.length + 1 });
        }
        set(key, value) {
          this.entriesSet++;
          return super.set(key, value);
        }
      }
      const cache = new Counting(5).set('a', [1]).set('b', [1, 2]).set('c', []);
      return [cache instanceof Cache, cache.entriesSet, stateOf(cache)];
    }));

  test('has the same overrides called by the other methods', () =>
    expectSame(async (Cache, note) => {
      class Spy extends Cache {}
      for (const name of methodsOf(Cache)) {
        Spy.prototype[name] = function (...args) {
          note(name);
          return Cache.prototype[name].apply(this, args);
        };
      }
      for (const fetchMethod of [undefined, async () => 1]) {
        const cache = new (Spy as any)({ max: 2, ttl: 5, perf, fetchMethod, memoMethod: () => 1 });
        cache.set('a', undefined);
        cache.memo('b');
        await cache.fetch('c');
        await cache.forceFetch('b');
        cache.find(() => true);
        cache.forEach(() => undefined);
        cache.load(cache.dump());
        note([...cache].length, cache.pop());
        jest.advanceTimersByTime(9);
        cache.purgeStale();
      }
    }));
});

describe.each([
  ['to lru-cache', LRUCache, Original],
  ['from lru-cache', Original, LRUCache],
] as any)('a dump carried as JSON %s', (_, From, To) => {
  test('keeps order, sizes and deadlines across two clocks', () => {
    useFakeTime();
    const options = { max: 5, maxSize: 20, ttl: 100, ttlResolution: 0 };
    const source = new From({ ...options, perf });
    source.set('a', 1, { size: 2 }).set('stale', 2, { size: 3, ttl: 10 }).set('kept', 3, { size: 4, ttl: 0 });
    source.get('a');
    jest.advanceTimersByTime(30);
    const text = JSON.stringify(source.dump());
    jest.advanceTimersByTime(20);
    const target = new To({ ...options, perf: { now: () => perf.now() + 5000 } }).set('old', 0, { size: 1 });
    target.load(JSON.parse(text));
    expect(stateOf(target)).toEqual({
      size: 3,
      calculatedSize: 9,
      entries: Object.entries({ a: 1, kept: 3 }),
    });
    expect(['a', 'stale', 'kept'].map((key) => target.getRemainingTTL(key))).toEqual([50, -40, Infinity]);
  });

  test('keeps the most recent entries in a smaller cache', () => {
    const target = new To({ max: 2 });
    target.load(JSON.parse(JSON.stringify(new From({ max: 3 }).set(1, 1).set(2, 2).set(3, 3).dump())));
    expect([...target.keys()]).toEqual([3, 2]);
  });
});

test('load does not change its input', () => {
  const entry = { value: 1, ttl: 50, start: Date.now() };
  const given = { ...entry };
  new LRUCache({ max: 2 }).load([['a', given]]);
  expect(given).toEqual(entry);
});

test('memory is taken as the cache fills, where lru-cache takes it at once', () => {
  const megabytes = runScript(`
    const used = async () => { await collect(); const m = process.memoryUsage(); return (m.heapUsed + m.arrayBuffers) / 1e6; };
    const taken = [];
    for (const { LRUCache } of [require('warmlist/compat'), require('lru-cache')]) {
      const before = await used();
      const cache = (globalThis['kept' + taken.length] = new LRUCache({ max: 1e6, ttl: 1e6, maxSize: 1e9 }));
      for (let key = 0; key < 100; key++) cache.set(key, key, { size: 1 });
      taken.push((await used()) - before);
    }
    console.log(JSON.stringify(taken));`);
  const [ours, theirs] = JSON.parse(megabytes);
  expect(ours).toBeLessThan(1);
  expect(theirs).toBeGreaterThan(20);
});
