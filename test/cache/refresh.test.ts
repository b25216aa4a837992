import { AsyncLocalStorage } from 'node:async_hooks';
import { deferred, manualLoader, pass, settle, watch } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { checkAtRest } from '../support/structure.js';

const DOWN = new Error('down');

forEachPolicy((make) => {
  function withLoader(options = {}) {
    const { calls, load } = manualLoader();
    return { cache: make({ max: 10, loader: load, ...options }), calls };
  }

  describe('refresh', () => {
    test('readers keep the old value until the new one is stored', async () => {
      const { cache, calls } = withLoader({ refreshWait: Infinity });
      cache.set('a', 'old');
      const refreshed = cache.refresh('a');
      expect(cache.stats()).toMatchObject({ hits: 0, misses: 0, loads: 1 });
      expect([cache.get('a'), await cache.fetch('a')]).toEqual(['old', 'old']);
      calls[0].resolve('new');
      expect([await refreshed, cache.get('a')]).toEqual(['new', 'new']);
      checkAtRest(cache);
    });

    test('a failure rejects, and keeps the old value', async () => {
      const onError = jest.fn();
      const cache = make({ max: 10, refreshAfter: 10, refreshWait: 5, onError }).set('a', 'old');
      await pass(10);
      await expect(cache.refresh('a', () => Promise.reject(DOWN))).rejects.toBe(DOWN);
      expect([cache.get('a'), onError.mock.calls]).toEqual(['old', []]);
      expect(await cache.refresh('a', () => 'in spite of the back-off')).toBe('in spite of the back-off');
    });

    test('a fetch of a missing key joins it', async () => {
      const { cache, calls } = withLoader();
      const answers = Promise.all([cache.refresh('a'), cache.fetch('a')]);
      calls[0].resolve(1);
      expect([await answers, calls.length]).toEqual([[1, 1], 1]);
    });

    test.each([
      [0, 1],
      [1, 0],
    ])(
      'an older load neither answers it nor overwrites it, if they end in the order %i, %i',
      async (...order) => {
        const { cache, calls } = withLoader();
        const answers = Promise.all([
          cache.fetch('a', undefined, { ttl: 50, tags: ['t'] }),
          cache.refresh('a'),
        ]);
        for (const at of order) {
          calls[at].resolve(['older', 'newer'][at]);
          await settle();
        }
        expect(await answers).toEqual(['older', 'newer']);
        expect([cache.get('a'), cache.remainingTtl('a'), cache.invalidateTag('t')]).toEqual(['newer', 50, 1]);
      },
    );

    test.each(['resolve', 'reject'])('calls during one share the next, after it does %s', async (end) => {
      const { cache, calls } = withLoader({ errorTtl: 100 });
      const answers = [1, 2, 3, 4].map(() => watch(cache.refresh('a')));
      await settle();
      expect(calls).toHaveLength(1);
      calls[0][end]('first');
      await settle();
      expect([calls.length, ...answers.slice(1)]).toEqual([2, {}, {}, {}]);
      calls[1].resolve('second');
      await settle();
      expect(answers.slice(1).map(({ value }) => value)).toEqual(['second', 'second', 'second']);
      expect([cache.get('a'), calls.length]).toEqual(['second', 2]);
      checkAtRest(cache);
    });

    test('the next one runs in the async context of its first caller', async () => {
      const [cache, storage, first] = [make({ max: 10 }), new AsyncLocalStorage(), deferred()];
      void storage.run('first', () => cache.refresh('a', () => first.promise));
      const second = storage.run('second', () => cache.refresh('a', () => storage.getStore()));
      first.resolve();
      expect(await second).toBe('second');
    });

    test('the next one does not wait for one that a delete has overtaken', async () => {
      const { cache, calls } = withLoader();
      void cache.refresh('a');
      const next = cache.refresh('a');
      cache.delete('a');
      await settle();
      calls[1].resolve('new');
      expect([await next, cache.get('a')]).toEqual(['new', 'new']);
    });

    test('a next one that all have left is never started', async () => {
      const { cache, calls } = withLoader();
      const controller = new AbortController();
      void cache.refresh('a');
      const next = cache.refresh('a', undefined, { signal: controller.signal });
      controller.abort('gone');
      await expect(next).rejects.toBe('gone');
      calls[0].resolve(1);
      await settle();
      expect(calls).toHaveLength(1);
      checkAtRest(cache);
    });

    test('a later write wins, and maxWait never answers with the old value', async () => {
      const { cache, calls } = withLoader();
      cache.set('a', 'old');
      const hasty = watch(cache.refresh('a', undefined, { maxWait: 5 }));
      await pass(5);
      expect(hasty.error.name).toBe('TimeoutError');
      cache.set('a', 'written');
      calls[0].resolve('loaded');
      await settle();
      expect(cache.get('a')).toBe('written');
    });

    test('it keeps the lifetime and tags that the entry was given', async () => {
      const cache = make({ max: 10, ttl: 1000 }).set('a', 1, { ttl: 50, tags: ['t'] });
      await pass(20);
      await cache.refresh('a', () => 2);
      expect([cache.remainingTtl('a'), cache.invalidateTag('t')]).toEqual([50, 1]);
    });

    test('it needs a loader', () => expect(make({ max: 1 }).refresh('a')).rejects.toThrow('loader'));
  });

  describe('previous', () => {
    const show = (_, { previous }) => `after ${previous}`;

    test('is the value that a reload or a refresh will replace', async () => {
      const cache = make({ max: 10, ttl: 100, refreshAfter: 10, refreshWait: 50, loader: show });
      expect(await cache.fetch('a')).toBe('after undefined');
      cache.set('a', 1);
      await pass(10);
      expect([await cache.fetch('a'), await cache.refresh('a')]).toEqual(['after 1', 'after after 1']);
    });

    test('is never an expired or deleted value', async () => {
      const cache = make({ max: 10, ttl: 100, loader: show })
        .set('a', 1)
        .set('b', 1)
        .set('c', 1, { ttl: 999 });
      await pass(100);
      cache.delete('c');
      const answers = [await cache.fetch('a'), await cache.refresh('b'), await cache.fetch('c')];
      expect(answers).toEqual(Array(3).fill('after undefined'));
    });

    test('is a map for a batch', async () => {
      const cache = make({ max: 10, refreshAfter: 10 }).set('a', 1);
      await pass(10);
      const loadMany = jest.fn(() => new Map());
      await cache.fetchMany(['a', 'b'], loadMany);
      expect(loadMany.mock.calls.map(([keys, { previous }]: any) => [keys, [...previous]])).toEqual([
        [['b'], []],
        [['a'], [['a', 1]]],
      ]);
    });

    test('returning it renews the entry and closes nothing', async () => {
      const [close, value] = [jest.fn(), {}];
      const cache = make({ max: 10, ttl: 100, onRemove: close, onDiscard: close }).set('a', value);
      await pass(60);
      expect(await cache.refresh('a', (_, { previous }) => previous)).toBe(value);
      expect([cache.remainingTtl('a'), close.mock.calls]).toEqual([100, []]);
    });

    describe.each([
      ['fetch', (cache, load) => cache.fetch('a', (_, { previous }) => load(previous))],
      ['refresh', (cache, load) => cache.refresh('a', (_, { previous }) => load(previous))],
      [
        'fetchMany',
        async (cache, load) => {
          const loadMany = async (_, { previous }) => new Map([['a', await load(previous.get('a'))]]);
          return (await cache.fetchMany(['a'], loadMany)).get('a');
        },
      ],
    ])('a %s that waits for it loads again', (_, call) => {
      test.each([
        ['deleted', {}, (cache) => cache.delete('a')],
        ['invalidated', {}, (cache) => cache.invalidateTag('t')],
        ['closed on expiry', { onRemove() {} }, () => pass(100)],
      ])('if it was %s meanwhile', async (_, options, lose) => {
        const answer = deferred();
        const cache = make({ max: 10, ttl: 100, refreshWait: Infinity, ...options });
        cache.set('a', 'old', { refreshAfter: 0, tags: ['t'] });
        const waiting = call(cache, (previous) => answer.promise.then(() => previous ?? 'new'));
        await lose(cache);
        answer.resolve();
        expect([await waiting, cache.get('a')]).toEqual(['new', 'new']);
      });
    });

    test('one that onRemove has closed meanwhile is not stored again, nor given to a later caller', async () => {
      const [close, value, answer] = [jest.fn(), {}, deferred()];
      const cache = make({ max: 10, ttl: 100, refreshAfter: 10, onRemove: close, onDiscard: close });
      cache.set('a', value);
      await pass(10);
      await cache.fetch('a', (_, { previous }) => answer.promise.then(() => previous));
      await pass(90);
      const later = cache.fetch('a', () => 'new');
      answer.resolve();
      expect([await later, close.mock.calls]).toEqual(['new', [[value, 'a', 'expired']]]);
    });
  });
});
