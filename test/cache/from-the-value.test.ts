import { deferred, manualLoader, pass, settle } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { checkAtRest } from '../support/structure.js';

const THROWN = new Error('thrown');
const byOwner = (value) => [value.owner];

forEachPolicy((make) => {
  describe('tags', () => {
    test('those of the cache apply to every kind of write, beside those of the write', async () => {
      const cache = make({ max: 10, tags: (value, key) => [value.owner, `key:${key}`] });
      const ann = { owner: 'ann' };
      cache.set('set', ann, { tags: ['own'] }).set('other', { owner: 'bob' }, { tags: ['own'] });
      cache.getOrInsertComputed('computed', () => ann);
      await cache.fetch('fetched', () => ann);
      await cache.fetchMany(['batch'], () => new Map([['batch', ann]]));
      await cache.update('updated', () => ann);
      await cache.refresh('refreshed', () => ann);
      expect(['key:set', 'ann', 'own'].map((tag) => cache.invalidateTag(tag))).toEqual([1, 5, 1]);
    });

    test.each(['owner', 'team'])('a reload loses no tag of another caller’s function: %s', async (tag) => {
      const cache = make({ max: 10, loader: async () => ({ owner: 'owner', team: 'team' }) });
      const [ofOwner, ofTeam] = [{ tags: byOwner }, { tags: (value) => [value.team] }];
      await Promise.all([ofOwner, ofTeam].map((options) => cache.fetch('shared', undefined, options)));
      await cache.refresh('shared');
      for (const options of [ofOwner, ofTeam, {}]) await cache.refresh('in turn', undefined, options);
      expect(cache.invalidateTag(tag)).toBe(2);
    });

    test('a function that is written anew for each call leaves no tag of an earlier value', async () => {
      const cache = make({ max: 10 });
      for (const owner of ['ann', 'bob']) await cache.refresh('a', () => owner, { tags: (value) => [value] });
      expect(['ann', 'bob'].map((tag) => cache.invalidateTag(tag))).toEqual([0, 1]);
    });

    test('a list for the cache is copied, and stops loads too', async () => {
      const tags = ['all'];
      const cache = make({ max: 10, tags }).set('a', 1);
      tags[0] = 'changed';
      const loading = cache.fetch('b', async () => 2);
      expect([cache.invalidateTag('all'), await loading, cache.size]).toEqual([1, 2, 0]);
    });

    describe.each([
      ['the cache', { tags: byOwner }, {}],
      ['one call', {}, { tags: byOwner }],
    ])('a function of %s', (_, ofCache, ofCall) => {
      test.each(['refresh', 'update'])('is asked again about the result of %s', async (method) => {
        const cache = make({ max: 10, ...ofCache }).set('a', { owner: 'ann' }, ofCall);
        await cache[method]('a', () => ({ owner: 'bob' }));
        expect([cache.invalidateTag('ann'), cache.invalidateTag('bob')]).toEqual([0, 1]);
      });

      test.each(['fetch', 'refresh', 'update'])('%s stores nothing that was invalidated', async (method) => {
        const [cache, done] = [make({ max: 10, ...ofCache }), deferred()];
        cache.invalidateTag('bob');
        const answers = ['ann', 'bob'].map((owner) =>
          cache[method](owner, () => done.promise.then(() => ({ owner })), ofCall),
        );
        await settle();
        cache.invalidateTag('ann');
        done.resolve();
        expect(await Promise.all(answers)).toEqual([{ owner: 'ann' }, { owner: 'bob' }]);
        expect([...cache.keys()]).toEqual(['bob']);
        checkAtRest(cache);
      });

      test('fetchMany judges each key by its own tags', async () => {
        const cache = make({ max: 10, ...ofCache });
        const loadMany = async (keys) => new Map(keys.map((owner) => [owner, { owner }]));
        const answer = cache.fetchMany(['ann', 'bob'], loadMany, ofCall);
        cache.invalidateTag('ann');
        expect([(await answer).size, ...cache.keys()]).toEqual([2, 'bob']);
      });

      test.each([
        ['ann', 2],
        ['bob', 1],
      ])('a caller who comes after the invalidation of %s gets load %i', async (tag, version) => {
        const { calls, load } = manualLoader();
        const cache = make({ max: 10, ...ofCache });
        void cache.fetch('a', load, ofCall);
        cache.invalidateTag(tag);
        const later = cache.fetch('a', () => ({ owner: 'ann', version: 2 }), ofCall);
        calls[0].resolve({ owner: 'ann', version: 1 });
        expect([(await later).version, cache.get('a').version]).toEqual([version, version]);
      });
    });

    test('a result that waits for a lock is judged when it is stored', async () => {
      const [cache, held] = [make({ max: 10, tags: byOwner }), deferred()];
      const exclusive = cache.runExclusive(() => held.promise);
      await cache.fetch('a', async () => ({ owner: 'ann' }));
      cache.invalidateTag('ann');
      held.resolve();
      await exclusive;
      await settle();
      expect(cache.size).toBe(0);
    });

    test('after more invalidations than are kept, a result is not stored, and the next is', async () => {
      const [cache, slow] = [make({ max: 10, tags: byOwner }), deferred()];
      const answer = cache.fetch('a', () => slow.promise);
      cache.invalidateTag('ann');
      for (let count = 0; count < 25_000; count++) cache.invalidateTag(`other ${count}`);
      await cache.fetch('b', async () => ({ owner: 'ann' }));
      slow.resolve({ owner: 'ann' });
      expect([await answer, ...cache.keys()]).toEqual([{ owner: 'ann' }, 'b']);
    });
  });

  describe('refreshAfter', () => {
    async function isDue(cache, key) {
      const loader = jest.fn((_, { previous }) => previous);
      await cache.fetch(key, loader);
      await settle();
      return loader.mock.calls.length > 0;
    }

    test.each([
      ['a function of the cache', { refreshAfter: (value, key) => value * key.length }, {}],
      ['a number for one write', {}, { refreshAfter: 50 }],
      ['a function for one write', { refreshAfter: 5 }, { refreshAfter: (value) => value * 2 }],
    ])('%s holds, also after a reload and an update', async (_, ofCache, ofWrite) => {
      const cache = make({ max: 10, ...ofCache });
      await cache.fetch('ab', () => 25, ofWrite);
      for (let round = 0; round < 3; round++) {
        await pass(49);
        expect(await isDue(cache, 'ab')).toBe(false);
        await pass(1);
        expect(await isDue(cache, 'ab')).toBe(true);
        if (round === 1) await cache.update('ab', (value) => value);
      }
    });

    test('a later write does not inherit it, and other entries never get it', async () => {
      const cache = make({ max: 10 }).set('before', 1).set('a', 1, { refreshAfter: 5 }).set('a', 2);
      await pass(1000);
      expect([await isDue(cache, 'before'), await isDue(cache, 'a')]).toEqual([false, false]);
    });

    test('0 or a negative result is due at once, and Infinity never', async () => {
      const cache = make({ max: 10, refreshAfter: (value) => value });
      cache.set('zero', 1, { refreshAfter: 0 }).set('past', -5).set('never', 1, { refreshAfter: Infinity });
      expect([await isDue(cache, 'zero'), await isDue(cache, 'past')]).toEqual([true, true]);
      await pass(1e9);
      expect(await isDue(cache, 'never')).toBe(false);
    });

    test('a snapshot keeps it', async () => {
      const source = make({ max: 10, refreshAfter: 5 });
      source.set('a', 1, { refreshAfter: 50 }).set('never', 1, { refreshAfter: Infinity });
      await pass(20);
      const cache = make({ max: 10, refreshAfter: 5 });
      cache.restore(JSON.parse(JSON.stringify(source.snapshot())));
      await pass(29);
      expect(await isDue(cache, 'a')).toBe(false);
      await pass(1);
      expect([await isDue(cache, 'a'), await isDue(cache, 'never')]).toEqual([true, false]);
    });
  });

  describe.each([
    ['tags', 'a string', () => 'ann', 'the result of tags'],
    ['tags', 'a number in the list', () => [7], 'the result of tags'],
    ['tags', 'a promise', async () => [], 'the result of tags'],
    ['refreshAfter', 'NaN', () => NaN, 'the result of refreshAfter'],
    ['refreshAfter', 'nothing', () => undefined, 'the result of refreshAfter'],
    ...['tags', 'refreshAfter'].map((name): any => [
      name,
      'a throw',
      () => {
        throw THROWN;
      },
      THROWN,
    ]),
  ])('%s that gives %s', (name, _, bad, cause) => {
    test('names the cause and changes nothing', async () => {
      const [onRemove, onDiscard] = [jest.fn(), jest.fn()];
      const cache = make({ max: 1, ttl: 100, onRemove, onDiscard }).set('a', 1, { tags: ['t'] });
      const [before, options] = [cache.snapshot().entries, { [name]: bad }];
      for (const key of ['a', 'b']) {
        expect(() => cache.set(key, 2, options)).toThrow(cause);
        await expect(cache.update(key, () => 2, options)).rejects.toThrow(cause);
        await expect(cache.refresh(key, () => 2, options)).rejects.toThrow(cause);
      }
      await expect(cache.fetch('b', () => 2, options)).rejects.toThrow(cause);
      await expect(cache.fetchMany(['b'], () => new Map([['b', 2]]), options)).rejects.toThrow(cause);
      expect([cache.snapshot().entries, onRemove.mock.calls]).toEqual([before, []]);
      expect(onDiscard).toHaveBeenCalledTimes(4);
      checkAtRest(cache);
    });
  });

  test.each([
    ['tags', 'ann'],
    ['tags', [1]],
    ['refreshAfter', -1],
    ['refreshAfter', '5'],
    ['onDiscard', 5],
  ])('%s: %p is refused', (name, bad) => {
    expect(() => make({ max: 1, [name]: bad })).toThrow(name);
    expect(() => make({ max: 1 }).set('a', 1, { [name]: bad })).toThrow(name);
  });
});
