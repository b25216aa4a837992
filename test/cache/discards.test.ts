import fc from 'fast-check';
import { manualLoader, pass, settle, watch } from '../support/async.js';
import { forEachPolicy, SEEDED } from '../support/caches.js';
import { calls, play } from '../support/orderings.js';
import { checkAtRest } from '../support/structure.js';

forEachPolicy((make) => {
  const setUp = (options = {}) => {
    const [onDiscard, onRemove, onError] = [jest.fn(), jest.fn(), jest.fn()];
    const cache = make({ max: 5, onDiscard, onRemove, onError, ...options });
    return { cache, onDiscard, onRemove, onError, ...manualLoader() };
  };

  test.each([
    ['its only caller has aborted', (_, controller) => controller.abort()],
    ['it has timed out', () => jest.advanceTimersByTime(100)],
    [
      'its key was deleted and its caller has left',
      (cache) => [cache.delete('a'), jest.advanceTimersByTime(50)],
    ],
  ])('a result is discarded once if %s', async (_, happen) => {
    const { cache, onDiscard, onRemove, calls, load } = setUp({ loadTimeout: 100 });
    const controller = new AbortController();
    watch(cache.fetch('a', load, { signal: controller.signal, maxWait: 50 }));
    happen(cache, controller);
    await settle();
    calls[0].resolve('late');
    await settle();
    expect([onDiscard.mock.calls, onRemove.mock.calls, cache.size]).toEqual([[['late', 'a']], [], 0]);
  });

  test('a result that is not stored but reaches a caller is that caller’s to close', async () => {
    const { cache, onDiscard, calls, load } = setUp();
    const fetched = cache.fetch('a', load);
    cache.delete('a');
    calls[0].resolve('mine');
    expect([await fetched, cache.size, onDiscard.mock.calls]).toEqual(['mine', 0, []]);
  });

  test.each([
    ['was overtaken by a write', {}, (cache) => cache.set('a', 'written')],
    ['is too large', { maxSize: 10, sizeCalculation: (value) => (value === 'new' ? 11 : 1) }, () => 0],
    ['has no lifetime', { ttl: (value) => (value === 'new' ? 0 : 100) }, () => 0],
  ])('a background reload that %s is discarded', async (_, options, happen) => {
    const { cache, onDiscard, calls, load } = setUp({ refreshAfter: 10, ...options });
    cache.set('a', 'old');
    await pass(10);
    expect(await cache.fetch('a', load)).toBe('old');
    happen(cache);
    calls[0].resolve('new');
    await settle();
    expect(onDiscard.mock.calls).toEqual([['new', 'a']]);
  });

  test('a batch’s values for keys that nobody asked for are discarded', async () => {
    const { cache, onDiscard } = setUp();
    await cache.fetchMany(['a'], () => new Map(Object.entries({ a: 1, b: 2 })));
    expect([[...cache], onDiscard.mock.calls]).toEqual([[['a', 1]], [[2, 'b']]]);
  });

  test.each([
    [
      'throws',
      (error) => {
        throw error;
      },
    ],
    ['rejects', (error) => Promise.reject(error)],
  ])('an onDiscard that %s is reported, and the other values are still discarded', async (_, fail) => {
    const { cache, onDiscard, onError } = setUp();
    const error = new Error('cannot close');
    onDiscard.mockImplementation(() => fail(error));
    await cache.fetchMany(['a'], () => new Map(Object.entries({ a: 1, b: 2, c: 3 })));
    await settle();
    expect(onError.mock.calls).toEqual([
      [error, 'b'],
      [error, 'c'],
    ]);
  });

  test('every loaded value is stored, handed to a caller or discarded, and none is closed twice', () => {
    const loads = ['fetch', 'plain', 'plain', 'impatient', 'fetchMany', 'refresh', 'renew', 'pass', 'pass'];
    const script = calls(...loads, 'set', 'delete', 'tag', 'where', 'clear', 'update', 'exclusive');
    const options = fc.record({
      max: fc.constantFrom(1, 3),
      refreshWait: fc.constantFrom(0, 5, Infinity),
      loadTimeout: fc.constantFrom(undefined, 10),
      errorTtl: fc.constantFrom(0, 5),
    });
    return fc.assert(
      fc.asyncProperty(fc.scheduler(), options, script, async (scheduler, given, steps) => {
        const made = [];
        const open = (key) => {
          made.push({ key, handed: 0, removed: 0, discarded: 0 });
          return made.at(-1);
        };
        const cache = make({
          ...given,
          ttl: 20,
          refreshAfter: 10,
          tags: ({ key }) => [`key ${key}`],
          onRemove: (value) => value.removed++,
          onDiscard: (value) => value.discarded++,
        });
        const loader = (work) => (key) => work().then(() => open(key));
        const hand = (value) => value.handed++;
        cache.set(0, open(0));
        jest.advanceTimersByTime(10);
        await play(scheduler, steps, {
          fetch: (key, work, signal) => cache.fetch(key, loader(work), { signal }).then(hand),
          plain: (key, work) => cache.fetch(key, loader(work)).then(hand),
          impatient: (key, work) => cache.fetch(key, loader(work), { maxWait: 4 }).then(hand),
          refresh: (key, work, signal) => cache.refresh(key, loader(work), { signal }).then(hand),
          renew: (key, work, signal) =>
            cache
              .fetch(key, (_, { previous }) => work().then(() => previous ?? open(key)), { signal })
              .then(hand),
          fetchMany: (first, work, signal) => {
            const loadMany = () =>
              work().then(() => new Map([0, 1, 2].slice(first).map((key) => [key, open(key)])));
            return cache.fetchMany([0, 1], loadMany, { signal }).then((values) => values.forEach(hand));
          },
          set: (key) => cache.set(key, open(key)),
          update: (key, work, signal) =>
            cache.update(key, () => work().then(() => ({ key, removed: 0 })), { signal }),
          delete: (key) => cache.delete(key),
          tag: (key) => cache.invalidateTag(`key ${key}`),
          where: (key) => cache.deleteWhere((value) => value.key === key),
          clear: () => cache.clear(),
          pass: () => jest.advanceTimersByTime(6),
          exclusive: (_, work, signal) => cache.runExclusive(work, { signal }),
        });
        cache.clear();
        // Once the cache is cleared, whatever was stored has been removed.
        const isRight = ({ handed, removed, discarded }) =>
          discarded === 0
            ? removed === 1 || (removed === 0 && handed > 0)
            : discarded + removed + handed === 1;
        expect(made.filter((value) => !isRight(value))).toEqual([]);
        checkAtRest(cache);
      }),
      SEEDED,
    );
  });
});
