// Invalidations that meet a load or an update half way, and callbacks that change the cache during a batch.
import { memoize } from 'warmlist';
import { deferred, manualLoader, settle } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { checkAtRest } from '../support/structure.js';

const pass = (ms) => jest.advanceTimersByTime(ms);
const ofUser1 = (_, key) => key.startsWith('user:1:');
const allAs = (value) => (keys) => new Map(keys.map((key) => [key, value]));

forEachPolicy((make) => {
  describe('deleteWhere during a load', () => {
    test('a result that it accepts goes to earlier callers alone, and later ones share a new load', async () => {
      const cache = make({ max: 5 });
      const { calls, load } = manualLoader();
      const early = cache.fetch('user:1:posts', load);
      expect(cache.deleteWhere(ofUser1)).toBe(0);
      const late = [cache.fetch('user:1:posts', load), cache.fetch('user:1:posts', load)];
      calls[0].resolve('old');
      await settle();
      expect([await early, cache.size, calls.length]).toEqual(['old', 0, 2]);
      calls[1].resolve('new');
      expect([await Promise.all(late), cache.get('user:1:posts')]).toEqual([['new', 'new'], 'new']);
      checkAtRest(cache);
    });

    test('any other is shared and stored, and the predicate is asked once', async () => {
      const cache = make({ max: 5 });
      const predicate = jest.fn(ofUser1);
      const early = cache.fetch('user:2:posts', async () => 'first');
      cache.deleteWhere(predicate);
      const results = await Promise.all([early, cache.fetch('user:2:posts', () => 'second')]);
      expect([results, cache.size, predicate.mock.calls]).toEqual([
        ['first', 'first'],
        1,
        [['first', 'user:2:posts']],
      ]);
    });

    test('each caller is held only to the calls that came before', async () => {
      const cache = make({ max: 5 });
      const results = ['old', 'new'];
      const fetch = () => cache.fetch('k', async () => results.shift());
      const fetches = [fetch()];
      for (const doomed of ['other', 'old', 'other']) {
        cache.deleteWhere((value) => value === doomed);
        fetches.push(fetch());
      }
      expect(await Promise.all(fetches)).toEqual(['old', 'old', 'new', 'new']);
    });

    test.each([allAs('new'), () => new Map()])('a later batch loads such keys again', async (loadAgain) => {
      const cache = make({ max: 5 });
      const keys = ['user:1:a', 'user:2:a'];
      const early = cache.fetchMany(keys, allAs('old'));
      cache.deleteWhere(ofUser1);
      const late = await cache.fetchMany(keys, loadAgain);
      expect([[...(await early).values()], [...late]]).toEqual([
        ['old', 'old'],
        [...loadAgain(['user:1:a']), ['user:2:a', 'old']],
      ]);
      expect(new Map(cache)).toEqual(late);
      checkAtRest(cache);
    });

    test('it reaches a result that waits for a lock, a reload and an update', async () => {
      const cache = make({ max: 5, refreshAfter: 10 }).set('reloaded', 'kept').set('updated', 'kept');
      const gate = deferred();
      const doomed = () => gate.promise.then(() => 'doomed');
      pass(10);
      await cache.fetch('reloaded', doomed);
      const updates = [
        cache.update('updated', doomed),
        cache.update('locked', () => doomed().then(JSON.parse)),
      ];
      await cache.fetch('locked', () => 'doomed');
      cache.deleteWhere((value) => value === 'doomed');
      expect(await cache.fetch('locked', () => 'kept')).toBe('kept');
      gate.resolve();
      await Promise.allSettled(updates);
      await settle();
      expect([...cache.values()]).toEqual(['kept', 'kept', 'kept']);
      checkAtRest(cache);
    });

    test('a predicate that throws on the result counts as accepting it, and is reported', async () => {
      const onError = jest.fn();
      const cache = make({ max: 5, onError });
      const early = cache.fetch('k', async () => '{');
      cache.deleteWhere(JSON.parse);
      expect([await early, cache.size, onError.mock.calls]).toEqual(['{', 0, [[expect.anything(), 'k']]]);
    });

    test.each([
      [1000, 1],
      [1001, 0],
    ])('after %d calls during one load, %d results are stored', async (count, stored) => {
      const cache = make({ max: 5 });
      const early = cache.fetch('k', async () => 1);
      for (let at = 0; at < count; at++) cache.deleteWhere(() => false);
      expect([await early, cache.size]).toEqual([1, stored]);
    });

    test('a later caller who has aborted starts no load', async () => {
      const cache = make({ max: 5 });
      const controller = new AbortController();
      const early = cache.fetch('k', async () => 1);
      cache.deleteWhere(() => (controller.abort('bye'), true));
      await expect(cache.fetch('k', () => 2, { signal: controller.signal })).rejects.toBe('bye');
      expect([await early, cache.stats().loads]).toEqual([1, 1]);
    });

    test('a memoized function runs again for later callers', async () => {
      const cache = make({ max: 5 });
      const results = ['old', 'new'];
      const owner = { read: memoize<any>(async () => results.shift(), { cache }) };
      const early = owner.read(1);
      cache.deleteWhere((value) => value === 'old');
      const late = [owner.read(1), owner.read(1)];
      expect([await Promise.all([early, ...late]), await owner.read(1)]).toEqual([
        ['old', 'new', 'new'],
        'new',
      ]);
    });
  });

  describe('a callback in the middle of a batch', () => {
    /** A cache in which b has expired unnoticed, and a and c are due for a reload. */
    function cacheWhere(onRemoveOfB) {
      let now = 0;
      const onRemove = (_, key, reason) => key === 'b' && reason === 'expired' && onRemoveOfB(cache);
      const cache = make({ ttl: 1000, refreshAfter: 100, onRemove, clock: { now: () => now } });
      cache.set('a', 'old').set('b', 'old', { ttl: 50 }).set('c', 'old');
      now = 100;
      return cache;
    }

    test('that deletes a key which is due leaves the others to reload', async () => {
      const cache = cacheWhere((itself) => itself.delete('a'));
      const loadMany = jest.fn(allAs('new'));
      await cache.fetchMany(['a', 'b', 'c'], loadMany);
      await settle();
      expect(loadMany.mock.calls.map(([keys]) => keys)).toEqual([['b'], ['c']]);
      expect(new Map(cache)).toEqual(allAs('new')(['b', 'c']));
      checkAtRest(cache);
    });

    test('that aborts the caller leaves no key stuck', async () => {
      const controller = new AbortController();
      const cache = cacheWhere(() => controller.abort('bye'));
      const loadMany = jest.fn();
      await expect(cache.fetchMany(['x', 'b', 'y'], loadMany, { signal: controller.signal })).rejects.toBe(
        'bye',
      );
      expect([loadMany.mock.calls, await cache.fetch('y', () => 'own')]).toEqual([[], 'own']);
      checkAtRest(cache);
    });
  });

  test('a clock that throws in the middle of a batch, or of its failure, leaves no key stuck', async () => {
    let [now, readingsLeft] = [0, Infinity];
    const onError = jest.fn();
    const clock = { now: () => (readingsLeft-- > 0 ? now : JSON.parse('{')) };
    const cache = make({ ttl: 1000, refreshAfter: 10, clock, onError }).set('a', 1).set('b', 1);
    [now, readingsLeft] = [10, 0];
    await expect(cache.fetchMany(['x', 'a'], () => Promise.reject('down'))).rejects.toThrow(/JSON/);
    readingsLeft = Infinity;
    await cache.fetchMany(['a', 'b'], () => ((readingsLeft = 0), Promise.reject('down')));
    await settle();
    expect(onError.mock.calls.map(([error, key]) => `${key} ${error.name ?? error}`)).toEqual([
      ...['a SyntaxError', 'a down', 'b SyntaxError', 'b down'],
    ]);
    checkAtRest(cache);
  });

  test.each([
    ['free', undefined],
    ['held', 'old'],
  ])('a reload that finds its key gone while the lock is %s leaves %p', async (lock, left) => {
    const cache = make({ max: 5, refreshAfter: 10 }).set('k', 'old');
    const gate = deferred();
    const update = lock === 'held' && cache.update('k', () => gate.promise);
    pass(10);
    await cache.fetchMany(['k'], () => new Map());
    await settle();
    expect(cache.get('k')).toBe(left);
    gate.resolve('updated');
    await update;
    expect(cache.get('k')).toBe(left && 'updated');
  });

  test.each([{ ttl: 100 }, { idleTtl: 100 }])(
    'a result that waits for a lock is shared and stored only within its lifetime: %p',
    async (options) => {
      const cache = make({ max: 5, loadTimeout: 10, ...options });
      const gate = deferred();
      const held = cache.runExclusive(() => gate.promise);
      let loads = 0;
      const fetchAfter = (ms, key) => (pass(ms), cache.fetch(key, () => ++loads));
      await fetchAfter(0, 'forgotten');
      expect([await fetchAfter(0, 'k'), await fetchAfter(99, 'k'), await fetchAfter(1, 'k')]).toEqual([
        2, 2, 3,
      ]);
      gate.resolve();
      await held;
      await settle();
      expect([...cache]).toEqual([['k', 3]]);
      checkAtRest(cache);
    },
  );

  test('one that then cannot be sized is reported, and frees the lock', async () => {
    const onError = jest.fn();
    const cache = make({ max: 5, sizeCalculation: () => NaN, onError });
    await cache.runExclusive(() => cache.fetch('k', () => 1));
    await settle();
    expect([cache.size, onError.mock.calls]).toEqual([0, [[expect.any(RangeError), 'k']]]);
    checkAtRest(cache);
  });
});
