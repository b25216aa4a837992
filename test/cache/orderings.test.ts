import fc from 'fast-check';
import { memoize } from 'warmlist';
import { settle } from '../support/async.js';
import { forEachPolicy, SEEDED } from '../support/caches.js';
import { calls, play } from '../support/orderings.js';
import { checkAtRest } from '../support/structure.js';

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

  test('a refresh never undoes an update, and the last one to succeed is not lost to a lock', () =>
    fc.assert(
      fc.asyncProperty(
        fc.scheduler(),
        calls('update', 'refresh', 'refresh', 'refresh', 'exclusive'),
        async (scheduler, script) => {
          // Each value is the time at which it was read from the source, or written to it.
          let time = 0;
          const [newest, wentBack] = [[0, 0], []];
          const onRemove = (value, key) => cache.peek(key) < value && wentBack.push(key);
          const cache = make({ max: 2, onRemove }).set(0, 0).set(1, 0);
          const note = (key) => (value) => (newest[key] = Math.max(newest[key], value));
          await play(scheduler, script, {
            update: (key, work, signal) =>
              cache.update(key, () => work().then(() => ++time), { signal }).then(note(key)),
            refresh: (key, work, signal) =>
              cache
                .refresh(key, () => ((read) => work().then(() => read))(++time), { signal })
                .then(note(key)),
            exclusive: (_, work, signal) => cache.runExclusive(work, { signal }),
          });
          expect([cache.get(0), cache.get(1), wentBack]).toEqual([...newest, []]);
          checkAtRest(cache);
        },
      ),
      SEEDED,
    ));

  test('no memoized call gets or leaves a result from before an invalidation, wherever that was made', () => {
    const changes = ['delete', 'tag', 'clear', 'where', 'tag of the cache'];
    const script = calls(
      'call',
      'call',
      'call',
      'call and change',
      'refresh',
      'pass',
      'exclusive',
      ...changes,
    );
    return fc.assert(
      fc.asyncProperty(fc.scheduler(), fc.constantFrom(...changes), script, async (scheduler, own, steps) => {
        const [source, stale] = [[0, 0], []];
        const cache = make({ max: 2, ttl: 20, refreshAfter: 10, refreshWait: 5, errorTtl: 5 });
        const read = (key, work, isChanging) => {
          const version = source[key];
          if (isChanging) change[own](key);
          return work().then(() => ({ key, version }));
        };
        const fn = memoize(read, { cache, key: (key) => key, tags: (key) => [`key ${key}`] });
        const change = {
          delete: (key) => [source[key]++, fn.delete(key, undefined, false)],
          tag: (key) => [source[key]++, fn.invalidateTag(`key ${key}`)],
          clear: () => [source[0]++, source[1]++, fn.clear()],
          where: (key) => [source[key]++, cache.deleteWhere((value) => value.key === key)],
          'tag of the cache': (key) => [source[key]++, cache.invalidateTag(`key ${key}`)],
        };
        const checked = (call, isChanging) => async (key, work) => {
          const newest = source[key];
          if ((await call(key, work, isChanging)).version < newest) stale.push(key);
        };
        await play(scheduler, steps, {
          ...change,
          call: checked(fn, false),
          'call and change': checked(fn, true),
          refresh: checked(fn.refresh, false),
          pass: () => jest.advanceTimersByTime(6),
          exclusive: (_, work, signal) => cache.runExclusive(work, { signal }),
        });
        expect([stale, [...cache.values()].filter(({ key, version }) => version < source[key])]).toEqual([
          [],
          [],
        ]);
        jest.advanceTimersByTime(100);
        checkAtRest(cache);
      }),
      SEEDED,
    );
  });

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

  test('with every loading option, no caller gets a value or an error from before an invalidation, or one past its ttl', () => {
    const loads = ['fetch', 'plain', 'plain', 'impatient', 'fetchMany', 'refresh', 'pass', 'pass'];
    const script = calls(...loads, 'set', 'delete', 'tag', 'tag', 'where', 'clear', 'setTtl', 'exclusive');
    const waits = fc.constantFrom(0, 5, Infinity);
    return fc.assert(
      fc.asyncProperty(fc.scheduler(), waits, script, async (scheduler, refreshWait, steps) => {
        const source = [0, 0];
        const faults = [];
        const sizeCalculation = (value) => {
          if (value.version < source[value.key]) faults.push('stored');
          value.endsAt = Date.now() + 20;
          return 1;
        };
        const tags = ({ key }) => [`key ${key}`];
        const cache = make({
          max: 2,
          ttl: 20,
          refreshAfter: () => 10,
          errorTtl: 15,
          refreshWait,
          tags,
          sizeCalculation,
        });
        const valueOf = (key) => ({ key, version: source[key], endsAt: Infinity });
        const failedAt = [-1, -1];
        const read = (keys, work, answer) => {
          const values = keys.map(valueOf);
          return work().then(
            () => answer(values),
            (error) => {
              for (const { key, version } of values) failedAt[key] = Math.max(failedAt[key], version);
              throw error;
            },
          );
        };
        const loader =
          (work) =>
          (key, { previous }) => {
            if (previous !== undefined && previous.version < source[key]) faults.push('previous');
            return read([key], work, ([value]) => value);
          };
        const checked = async (key, call) => {
          const [newest, wasLoading] = [source[key], underWay[key] > 0];
          underWay[key]++;
          try {
            const value = await call();
            if (value.version < newest) faults.push('invalidated');
            if (value.endsAt <= Date.now()) faults.push('expired');
          } catch (error) {
            if (error === 'failed' && !wasLoading && failedAt[key] < newest) faults.push('old error');
            throw error;
          } finally {
            underWay[key]--;
          }
        };
        const underWay = [0, 0];
        const change = (key, invalidate) => [source[key]++, invalidate()];
        cache.set(0, valueOf(0));
        jest.advanceTimersByTime(10);
        await play(scheduler, steps, {
          fetch: (key, work, signal) => checked(key, () => cache.fetch(key, loader(work), { signal })),
          plain: (key, work) => checked(key, () => cache.fetch(key, loader(work))),
          impatient: (key, work) => checked(key, () => cache.fetch(key, loader(work), { maxWait: 8 })),
          refresh: (key, work, signal) => checked(key, () => cache.refresh(key, loader(work), { signal })),
          fetchMany: (key, work, signal) => {
            const loadMany = (keys) =>
              read(keys, work, (all) => new Map(all.map((each) => [each.key, each])));
            return checked(key, () =>
              cache.fetchMany([key], loadMany, { signal }).then((all) => all.get(key)),
            );
          },
          set: (key) => change(key, () => cache.set(key, valueOf(key))),
          delete: (key) => change(key, () => cache.delete(key)),
          tag: (key) => change(key, () => cache.invalidateTag(`key ${key}`)),
          where: (key) => change(key, () => cache.deleteWhere((value) => value.key === key)),
          clear: () => [source[0]++, source[1]++, cache.clear()],
          setTtl: (key) => cache.setTtl(key, 4) && (cache.peek(key).endsAt = Date.now() + 4),
          pass: () => jest.advanceTimersByTime(6),
          exclusive: (_, work, signal) => cache.runExclusive(work, { signal }),
        });
        expect(faults).toEqual([]);
        jest.advanceTimersByTime(100);
        checkAtRest(cache);
        expect(jest.getTimerCount()).toBe(0);
      }),
      SEEDED,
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
