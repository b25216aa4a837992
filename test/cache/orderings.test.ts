import fc from 'fast-check';
import { settle } from '../support/async.js';
import { forEachPolicy, SEEDED } from '../support/caches.js';
import { checkAtRest } from '../support/structure.js';

const calls = (...names) =>
  fc.array(
    fc.record({ name: fc.constantFrom(...names), key: fc.nat(1), fails: fc.nat(4), aborts: fc.nat(3) }),
    {
      minLength: 4,
      maxLength: 14,
    },
  );

/** Starts each call, and aborts some, at moments of the scheduler's choosing. Ends when all have settled. */
async function play(scheduler, script, actions) {
  const later = () => scheduler.schedule(Promise.resolve());
  const outcomes = script.map(async ({ name, key, fails, aborts }) => {
    const controller = new AbortController();
    if (aborts === 0) void later().then(() => controller.abort('aborted'));
    const work = () => later().then(() => fails === 0 && Promise.reject('failed'));
    await later();
    try {
      await actions[name](key, work, controller.signal);
    } catch (error) {
      if (error !== 'aborted' && error !== 'failed') throw error;
    }
  });
  await scheduler.waitFor(Promise.all(outcomes));
  await scheduler.waitIdle();
  await settle();
}

forEachPolicy((make) => {
  const settings = { ...SEEDED, numRuns: 60 };

  test('no update is lost to loads, aborts, failures or runExclusive', () =>
    fc.assert(
      fc.asyncProperty(
        fc.scheduler(),
        calls('update', 'update', 'fetch', 'exclusive'),
        async (scheduler, script) => {
          const cache = make({ max: 2 });
          const done = [0, 0];
          await play(scheduler, script, {
            update: (key, work, signal) =>
              cache
                .update(key, (count = 0) => work().then(() => count + 1), { signal })
                .then(() => done[key]++),
            fetch: (key, work, signal) => cache.fetch(key, () => work().then(() => 0), { signal }),
            exclusive: (_, work, signal) => cache.runExclusive(work, { signal }),
          });
          expect([cache.get(0) ?? 0, cache.get(1) ?? 0]).toEqual(done);
          checkAtRest(cache);
        },
      ),
      settings,
    ));

  test('no value read before a write or an invalidation is stored after it', () => {
    const names = [
      'fetch',
      'fetch',
      'fetchMany',
      'update',
      'set',
      'delete',
      'tag',
      'where',
      'clear',
      'pass',
      'exclusive',
    ];
    return fc.assert(
      fc.asyncProperty(fc.scheduler(), fc.nat(1), calls(...names), async (scheduler, extra, script) => {
        const source = [0, 0];
        const stale = [];
        // Every write passes through here, with the version of the source that its value was read from.
        const sizeCalculation = (version, key) => (version < source[key] ? stale.push(key) : 1);
        const cache = make({ max: 1 + extra, ttl: 20, refreshAfter: 10, sizeCalculation });
        const read = (key, work) => ((version) => work().then(() => version))(source[key]);
        const tags = ['all'];
        const changeAll = () => source.forEach((_, key) => source[key]++);
        await play(scheduler, script, {
          fetch: async (key, work, signal) => {
            const newest = source[key];
            if ((await cache.fetch(key, () => read(key, work), { signal, tags })) < newest) stale.push(key);
          },
          fetchMany: (_, work, signal) =>
            cache.fetchMany(
              [0, 1],
              (keys) => ((found) => work().then(() => found))(new Map(keys.map((key) => [key, source[key]]))),
              { signal, tags },
            ),
          update: (key, work, signal) => cache.update(key, () => read(key, work), { signal, tags }),
          set: (key) => cache.set(key, ++source[key], { tags }),
          delete: (key) => [source[key]++, cache.delete(key)],
          tag: () => [changeAll(), cache.invalidateTag('all')],
          where: (key) => [source[key]++, cache.deleteWhere((_, each) => each === key)],
          clear: () => [changeAll(), cache.clear()],
          pass: () => jest.advanceTimersByTime(10),
          exclusive: (_, work, signal) => cache.runExclusive(work, { signal }),
        });
        expect(stale).toEqual([]);
        for (const [key, version] of cache) expect(version).toBe(source[key]);
        checkAtRest(cache);
      }),
      settings,
    );
  });

  test('whatever callbacks do to the cache in the middle of a batch, every call ends and no key is stuck', () => {
    const meddling = fc.array(fc.tuple(fc.nat(7), fc.nat(3)), { minLength: 12, maxLength: 12 });
    const script = calls('fill', 'pass', 'pass', 'batch', 'batch', 'batch', 'update');
    return fc.assert(
      fc.asyncProperty(fc.scheduler(), meddling, script, async (scheduler, moves, steps) => {
        const keys = [0, 1, 2, 3];
        const pending = [];
        let [now, controller] = [0, new AbortController()];
        const meddle = () => {
          const [move, key] = moves.pop() ?? [];
          [
            () => cache.delete(key),
            () => cache.delete(0),
            () => cache.set(key, 'set'),
            () => cache.clear(),
            () => cache.deleteWhere((_, each) => each === key),
            () => pending.push(cache.fetch(key, () => 'own').catch(String)),
            () => pending.push(cache.update(key, () => 'updated')),
            () => controller.abort('aborted'),
          ][move]?.();
        };
        const clock = { now: () => now };
        const cache = make({ max: 4, ttl: 100, refreshAfter: 10, clock, onRemove: meddle, onError: meddle });
        const fill = () => keys.forEach((key) => cache.set(key, key, { ttl: key % 2 === 1 ? 5 : 100 }));
        fill();
        now = 10;
        await play(scheduler, steps, {
          fill,
          pass: () => (now += 10),
          update: (key, work, signal) => cache.update(key, work, { signal }),
          batch: (first, work) => {
            const loadMany = (asked) =>
              work().then(() => new Map(asked.slice(first).map((key) => [key, key])));
            return cache.fetchMany(keys, loadMany, { signal: (controller = new AbortController()).signal });
          },
        });
        await scheduler.waitFor(Promise.all(pending));
        await settle();
        checkAtRest(cache);
      }),
      settings,
    );
  });
});
