import { LRUCache } from 'warmlist/compat';
import { expectSame, perf, stateOf, useFakeTime } from './side-by-side.js';

afterEach(() => jest.useRealTimers());

const REMOVALS = {
  eviction: (cache) => cache.set('d', 4),
  overwrite: (cache) => cache.set('a', 5),
  delete: (cache) => cache.delete('a'),
  pop: (cache) => cache.pop(),
  clear: (cache) => cache.clear(),
  'stale get': (cache) => (jest.advanceTimersByTime(11), cache.get('a')),
  purgeStale: (cache) => (jest.advanceTimersByTime(11), cache.purgeStale()),
};
const REACTIONS = {
  'puts it back': (cache, value, key) => cache.set(key, value + 10),
  'adds another': (cache) => cache.set('z', 26),
  'deletes another': (cache) => cache.delete('b'),
  'deletes it': (cache, _, key) => cache.delete(key),
  'reads another': (cache) => cache.get('b'),
  clears: (cache) => cache.clear(),
};
const CASES = Object.keys(REMOVALS).flatMap((removal) =>
  Object.keys(REACTIONS).map((reaction) => [removal, reaction]),
);

function filled(Cache, options) {
  return new Cache({ max: 3, ttl: 10, ttlResolution: 0, perf, ...options })
    .set('a', 1)
    .set('b', 2)
    .set('c', 3);
}

/** A cache whose callback reacts to the first value that leaves. */
function reacting(Cache, callback, reaction, note) {
  let hasReacted = false;
  const cache = filled(Cache, {
    [callback]: (value, key, reason) => {
      note(value, key, reason);
      if (hasReacted) return;
      hasReacted = true;
      REACTIONS[reaction](cache, value, key);
    },
  });
  return cache;
}

// lru-cache's purgeStale loses its place when a callback changes the cache.
test('purgeStale removes every stale entry, whatever disposeAfter does', () => {
  for (const reaction of Object.keys(REACTIONS)) {
    useFakeTime();
    const cache = reacting(LRUCache, 'disposeAfter', reaction, () => undefined);
    REMOVALS.purgeStale(cache);
    expect([cache.info('b'), cache.info('c')]).toEqual([undefined, undefined]);
  }
});

test.each(CASES.filter(([removal]) => removal !== 'purgeStale'))(
  'after %s, a disposeAfter that %s has the same effect',
  (removal, reaction) =>
    expectSame((Cache, note) => {
      const cache = reacting(Cache, 'disposeAfter', reaction, note);
      REMOVALS[removal](cache);
      return stateOf(cache);
    }),
);

test.each(Object.keys(REMOVALS))('during %s, dispose sees the same cache', (removal) =>
  expectSame((Cache, note) => {
    const dispose = (value, key, reason) =>
      note(value, key, reason, cache.size, cache.has(key), cache.peek(key), cache.peek('c'));
    const cache = filled(Cache, { dispose });
    REMOVALS[removal](cache);
  }),
);

test.each(['eviction', 'overwrite', 'delete', 'pop'])(
  'during %s, a dispose that deletes another key has the same effect',
  (removal) =>
    expectSame((Cache, note) => {
      const cache = reacting(Cache, 'dispose', 'deletes another', note);
      REMOVALS[removal](cache);
      return stateOf(cache);
    }),
);

// lru-cache documents that writing from `dispose` breaks it, so there is nothing to compare with.
test.each(CASES)('during %s, a dispose that %s leaves the cache whole', (removal, reaction) => {
  useFakeTime();
  const cache = reacting(LRUCache, 'dispose', reaction, () => undefined);
  REMOVALS[removal](cache);
  cache.allowStale = true;
  expect(cache.size).toBeLessThanOrEqual(3);
  expect(new Set(cache.keys()).size).toBe(cache.size);
  expect([...cache.rkeys()].reverse()).toEqual([...cache.keys()]);
  for (const key of 'wxy') cache.set(key, 0);
  expect([...cache.keys()]).toEqual(['y', 'x', 'w']);
});

test('onInsert sees the same cache, and may write to it', () =>
  expectSame((Cache, note) => {
    const onInsert = (value, key, reason) => {
      note(value, key, reason, stateOf(cache));
      if (key === 'a') cache.set('echo', value);
    };
    const cache = new Cache({ max: 3, onInsert });
    return stateOf(cache.set('a', 1).set('a', 1).set('b', 2).set('c', 3).set('a', 4));
  }));

test('callbacks have the same `this`', () =>
  expectSame(async (Cache, note) => {
    const spy = (name) =>
      function () {
        note(name, this === cache, this === undefined);
        return 1;
      };
    const names = ['dispose', 'disposeAfter', 'onInsert', 'fetchMethod', 'memoMethod', 'sizeCalculation'];
    const cache = new Cache({ maxSize: 1, ...Object.fromEntries(names.map((name) => [name, spy(name)])) });
    cache.memo('a');
    await cache.fetch('b');
    cache.forEach(spy('forEach'));
    cache.rforEach(spy('rforEach'), {});
    cache.find(spy('find'));
  }));

test('memoMethod may recurse, and may change the options of the write', () =>
  expectSame((Cache) => {
    const memoMethod = (n, _, { options }) => {
      options.ttl = n + 1;
      return n < 2 ? n : cache.memo(n - 1) + cache.memo(n - 2);
    };
    const cache = new Cache({ max: 4, perf, memoMethod });
    return [cache.memo(12), cache.dump()];
  }));
