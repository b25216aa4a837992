import { deferred, manualLoader, settle } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { checkAtRest } from '../support/structure.js';

const pass = (ms) => jest.advanceTimersByTime(ms);
const doubled = (keys) => new Map(keys.map((key) => [key, key * 2]));
const INVALIDATIONS: [string, (cache) => unknown][] = [
  ['delete', (cache) => cache.delete('k')],
  ['clear', (cache) => cache.clear()],
  ['invalidateTag', (cache) => cache.invalidateTag('t')],
  ['a set that is not kept', (cache) => cache.set('k', 0, { ttl: 0 })],
];

forEachPolicy((make) => {
  describe('fetch', () => {
    test('shares one load, stores it with its options, and uses the default loader', async () => {
      const loader = jest.fn(async (key) => `${key}!`);
      const cache = make({ max: 2, loader });
      expect(
        await Promise.all([cache.fetch('a', undefined, { ttl: 50, size: 3 }), cache.fetch('a')]),
      ).toEqual(['a!', 'a!']);
      expect([await cache.fetch('a'), cache.remainingTtl('a'), cache.calculatedSize]).toEqual(['a!', 50, 3]);
      expect(cache.stats()).toMatchObject({ hits: 1, misses: 2, loads: 1 });
      await expect(make({ max: 1 }).fetch('a')).rejects.toThrow(/loader/);
    });

    test.each(INVALIDATIONS)('%s during a load wins, and later callers load anew', async (_, invalidate) => {
      const cache = make({ max: 2 });
      const { calls, load } = manualLoader();
      const early = [cache.fetch('k', load, { tags: ['t'] }), cache.fetch('k', load)];
      invalidate(cache);
      const late = cache.fetch('k', load);
      calls[1].resolve('new');
      await settle();
      calls[0].resolve('old');
      expect([await Promise.all([...early, late]), cache.get('k')]).toEqual([['old', 'old', 'new'], 'new']);
      checkAtRest(cache);
    });

    test('a set during a load wins', async () => {
      const cache = make({ max: 2 });
      const waiting = cache.fetch('k', async () => 'loaded');
      cache.set('k', 'set');
      expect([await waiting, cache.get('k')]).toEqual(['loaded', 'set']);
    });

    test('loads in flight take no capacity', async () => {
      const cache = make({ max: 2 }).set('kept', 0);
      const fetches = [1, 2, 3].map((key) => cache.fetch(key, async () => key));
      expect([...cache.keys()]).toEqual(['kept']);
      expect([await Promise.all(fetches), cache.size]).toEqual([[1, 2, 3], 2]);
    });

    test('an abort rejects that caller alone, and the last one aborts the loader', async () => {
      const cache = make({ max: 2 });
      const { calls, load } = manualLoader();
      const controller = new AbortController();
      const leavers = ['shared', 'alone'].map((key) => cache.fetch(key, load, { signal: controller.signal }));
      const stayer = cache.fetch('shared', load);
      controller.abort('bye');
      for (const leaver of leavers) await expect(leaver).rejects.toBe('bye');
      expect(calls.map((call) => call.signal.aborted)).toEqual([false, true]);
      for (const call of calls) call.resolve(1);
      expect([await stayer, [...cache.keys()]]).toEqual([1, ['shared']]);
      await expect(cache.fetch('other', load, { signal: controller.signal })).rejects.toBe('bye');
      checkAtRest(cache);
    });

    test.each([() => Promise.reject(new Error('JSON')), () => JSON.parse('{')])(
      'a retry inside catch loads again',
      async (fail) => {
        const cache = make({ max: 2 });
        expect(await cache.fetch('k', fail).catch(() => cache.fetch('k', () => 'second'))).toBe('second');
        expect(cache.stats()).toMatchObject({ loads: 2, loadFailures: 1 });
      },
    );

    test('loadTimeout aborts and fails the load, and frees the key', async () => {
      const cache = make({ max: 2, loadTimeout: 100 });
      const { calls, load } = manualLoader();
      const hung = cache.fetch('k', load);
      pass(100);
      await expect(hung).rejects.toMatchObject({ name: 'TimeoutError' });
      expect([calls[0].signal.aborted, await cache.fetch('k', () => 'second')]).toEqual([true, 'second']);
      calls[0].resolve('late');
      await settle();
      expect([cache.get('k'), jest.getTimerCount()]).toEqual(['second', 0]);
    });

    test('a loader may fetch other keys', async () => {
      const cache = make({ max: 2, loader: async (n) => (n === 0 ? 0 : n + (await cache.fetch(n - 1))) });
      expect([await cache.fetch(10), cache.size]).toEqual([55, 2]);
    });

    test('a value that cannot be sized rejects and is not stored', async () => {
      const cache = make({ maxSize: 2, sizeCalculation: () => NaN });
      await expect(cache.fetch('k', () => 1)).rejects.toThrow(/sizeCalculation/);
      checkAtRest(cache);
    });
  });

  describe('refreshAfter', () => {
    const dueCache = (options?) => {
      const cache = make({ ttl: 60_000, refreshAfter: 100, ...options }).set('k', 'old', { tags: ['t'] });
      pass(100);
      return { cache, ...manualLoader() };
    };

    test('ten reads of an entry that is due get ten answers at once, and one load', async () => {
      const { cache, calls, load } = dueCache();
      expect(await Promise.all(Array.from({ length: 10 }, () => cache.fetch('k', load)))).toEqual(
        Array(10).fill('old'),
      );
      calls[0].resolve('new');
      await settle();
      expect([await cache.fetch('k', load), calls.length, cache.invalidateTag('t')]).toEqual(['new', 1, 1]);
    });

    test.each(INVALIDATIONS)('%s wins over a background reload', async (_, invalidate) => {
      const { cache, calls, load } = dueCache();
      await cache.fetch('k', load);
      invalidate(cache);
      calls[0].resolve('stale');
      await settle();
      expect([cache.has('k'), calls[0].signal.aborted]).toEqual([false, true]);
    });

    test('a reload that hangs past ttl no longer serves the old value', async () => {
      const { cache, calls, load } = dueCache();
      await cache.fetch('k', load);
      pass(60_000);
      const waiting = cache.fetch('k', load);
      calls[0].resolve('new');
      expect(await waiting).toBe('new');
    });

    test.each([jest.fn, () => undefined])(
      'a failed reload keeps the value and backs off',
      async (makeOnError: any) => {
        const onError = makeOnError();
        const { cache } = dueCache({ onError });
        const start = performance.now();
        const tries = [];
        for (let step = 0; step <= 15; step++, pass(100)) {
          expect(await cache.fetch('k', () => Promise.reject(tries.push(performance.now() - start)))).toBe(
            'old',
          );
          await settle();
        }
        expect(tries).toEqual([0, 100, 300, 700, 1500]);
        if (onError) expect(onError.mock.calls).toEqual([1, 2, 3, 4, 5].map((error) => [error, 'k']));
      },
    );
  });

  describe('fetchMany', () => {
    test('overlapping batches load each key once, and keep the order asked', async () => {
      const cache = make({ max: 2 });
      const loadMany = jest.fn(async (keys) => doubled(keys));
      const results = await Promise.all([
        cache.fetchMany([1, 2, 3, 1], loadMany),
        cache.fetchMany([5, 1, 2], loadMany),
      ]);
      expect(results.map((result) => [...result])).toEqual([
        [...doubled([1, 2, 3])],
        [...doubled([5, 1, 2])],
      ]);
      expect(loadMany.mock.calls.map(([keys]) => keys)).toEqual([[1, 2, 3], [5]]);
    });

    test('keys left out are absent and not cached, and a fetch that joined loads its own', async () => {
      const cache = make({ max: 5 });
      const batch = cache.fetchMany([1, 2, 3], () => doubled([1, 9]));
      const single = cache.fetch(2, () => 'own');
      expect([[...(await batch)], await single, [...cache.keys()].sort()]).toEqual([[[1, 2]], 'own', [1, 2]]);
    });

    test.each([[[2]], [{ 1: 2 }], [undefined]])('a result of %p is refused', async (result) => {
      const cache = make({ max: 5 });
      await expect(cache.fetchMany([1], () => result as any)).rejects.toThrow(/loadMany must be a Map/);
      expect(cache.size).toBe(0);
      checkAtRest(cache);
    });

    test('cached keys are not loaded, and those that are due reload in one batch', async () => {
      const cache = make({ max: 5, refreshAfter: 10 }).set(1, 'a').set(2, 'b');
      pass(10);
      const loadMany = jest.fn(doubled);
      expect([...(await cache.fetchMany([1, 2], loadMany)).values()]).toEqual(['a', 'b']);
      await settle();
      expect([[...(await cache.fetchMany([1, 2], loadMany)).values()], loadMany.mock.calls.length]).toEqual([
        [2, 4],
        1,
      ]);
    });
  });

  describe('update', () => {
    const increment = async (count = 0) => count + 1;

    test('concurrent updates lose nothing, and leave no lock', async () => {
      const cache = make({ max: 2 });
      await Promise.all(Array.from({ length: 500 }, (_, at) => cache.update(at % 2, increment)));
      expect([cache.get(0), cache.get(1)]).toEqual([250, 250]);
      checkAtRest(cache);
    });

    test.each(INVALIDATIONS)(
      '%s during an update wins, and the queue goes on from there',
      async (_, invalidate) => {
        const cache = make({ max: 2 }).set('k', 10, { tags: ['t'] });
        const gate = deferred();
        const updates = [
          cache.update('k', (count) => gate.promise.then(() => count + 1)),
          cache.update('k', increment),
        ];
        await settle();
        invalidate(cache);
        gate.resolve();
        expect([await Promise.all(updates), cache.get('k')]).toEqual([[11, 1], 1]);
      },
    );

    test('eviction or expiry during an update does not discard its result', async () => {
      const cache = make({ max: 1, ttl: 100 });
      for (const disturb of [() => cache.set('other', 0), () => pass(100)]) {
        await cache.set('k', 1).update('k', (count) => (disturb(), count + 1));
        expect(cache.get('k')).toBe(2);
      }
    });

    test('that also holds when the lifetime was the entry’s own', async () => {
      const cache = make({ max: 1 }).set('k', 1, { ttl: 100 });
      pass(60);
      await cache.update('k', (count) => (pass(50), count + 1));
      expect([cache.get('k'), cache.remainingTtl('k')]).toEqual([2, 40]);
    });

    test('a throw, a timeout and an abort each free the lock and store nothing', async () => {
      const cache = make({ max: 1 }).set('k', 1);
      const [late, controller] = [deferred(), new AbortController()];
      const outcomes = Promise.allSettled([
        cache.update('k', () => JSON.parse('{')),
        cache.update('k', () => late.promise, { timeout: 10 }),
        cache.update('k', () => (controller.abort(), late.promise), { signal: controller.signal }),
        cache.update('k', increment),
      ]);
      await settle();
      pass(10);
      const results = (await outcomes).map((outcome: any) => outcome.value ?? outcome.reason.name);
      late.resolve(99);
      await settle();
      expect([results, cache.get('k')]).toEqual([['SyntaxError', 'TimeoutError', 'AbortError', 2], 2]);
      checkAtRest(cache);
    });

    test.each(['stores', 'fails'])(
      'a load that ends under an update answers at once, and yields if that %s',
      async (end) => {
        const cache = make({ max: 1 });
        const gate = deferred();
        const update = cache.update('k', () => gate.promise).catch(() => undefined);
        await settle();
        expect([await cache.fetch('k', () => 'loaded'), cache.has('k')]).toEqual(['loaded', false]);
        gate[end === 'stores' ? 'resolve' : 'reject']('updated');
        await update;
        await settle();
        expect(cache.get('k')).toBe(end === 'stores' ? 'updated' : 'loaded');
        checkAtRest(cache);
      },
    );

    test('runExclusive waits for updates and holds off new ones', async () => {
      const cache = make({ max: 2 });
      const before = [cache.update('a', increment), cache.update('a', increment)];
      const exclusive = cache.runExclusive(() => settle().then(() => [...cache]));
      await Promise.all([...before, cache.update('b', increment)]);
      expect([await exclusive, cache.get('b')]).toEqual([[['a', 2]], 1]);
    });
  });
});
