import { clock } from '../../../examples/clock-policy.js';
import { manualLoader } from '../../support/async.js';
import { allOf, called, holds, never, range, type useFleet } from './fleet.js';
import { eventually, type RedisServer } from './servers.js';

const HOUR = 3_600_000;
/** Makes an entry due at once, with no wait for real time. Its reload brings `FRESH`. */
const DUE = { refreshAfter: 0 };
const FRESH = { refreshAfter: HOUR };
const fail = (message) => () => Promise.reject(new Error(message));

/** The loading options, on a single Redis and on a Cluster alike. */
export function testLoading(fleet: ReturnType<typeof useFleet>, servers: () => RedisServer[]) {
  const pair = (options?) => Promise.all([fleet.cache(options), fleet.cache(options)]);
  const ttlOf = async (key) => {
    for (const server of servers())
      for (const name of await server.command('KEYS', `*${fleet.namespace}*:key:${key}`))
        return server.command('PTTL', name);
  };
  const REMOVALS = {
    delete: (cache) => cache.delete('k'),
    clear: (cache) => cache.clear(),
    invalidateTag: (cache) => cache.invalidateTag('t'),
  };

  describe('refreshAfter', () => {
    test('every process gets the old value at once, one reloads, and all get the new one', async () => {
      const caches = [...(await pair()), ...(await pair())];
      await caches[0].set('k', 'old', DUE);
      const { calls, load } = manualLoader();
      for (let round = 0; round < 3; round++)
        expect(await Promise.all(caches.map((cache) => cache.fetch('k', load, FRESH)))).toEqual(
          Array(4).fill('old'),
        );
      await called(calls);
      expect(await (await fleet.cache()).get('k')).toBe('old');
      calls[0].resolve('new');
      for (const cache of caches) await holds(cache, 'new');
      expect([calls.length, await caches[1].fetch('k', never), fleet.errors]).toEqual([1, 'new', []]);
      expect(caches[1].stats().staleHits).toBe(3);
    });

    test('an age counts from the write, in a process that reads later and whatever the writer has set', async () => {
      let now = 0;
      const writer = await fleet.cache();
      const options = {
        refreshAfter: 150,
        refreshWait: Infinity,
        memory: { max: 9, clock: { now: () => now } },
      };
      const [late, patient] = [await fleet.cache(options), await fleet.cache({ ...options, ...FRESH })];
      await writer.set('k', 'old');
      const dueAt = Date.now() + 160;
      await eventually(() => expect(Date.now()).toBeGreaterThan(dueAt));
      expect(await patient.fetch('k', never)).toBe('old');
      // Redis's clock decides, even if memory's says that the entry is due.
      now = 2 * HOUR;
      expect(await patient.fetch('k', never)).toBe('old');
      expect(await late.fetch('k', () => 'new')).toBe('new');
    });

    test('it may come from the value, and get never reloads', async () => {
      const [a, b] = await pair({ refreshAfter: (value) => value.maxAge, refreshWait: Infinity });
      await a.set('k', { maxAge: 0 });
      expect([await b.get('k'), b.stats().loads]).toEqual([{ maxAge: 0 }, 0]);
      expect(await b.fetch('k', () => ({ maxAge: HOUR }))).toEqual({ maxAge: HOUR });
      await holds(a, { maxAge: HOUR });
      expect(await a.fetch('k', never)).toEqual({ maxAge: HOUR });
    });

    test("a reload in another process keeps the entry's ttl, refreshAfter and listed tags", async () => {
      const [a, b] = await pair({ ttl: HOUR, refreshWait: Infinity });
      await a.set('k', 1, { ...DUE, ttl: 50_000, tags: ['t'] });
      expect([await b.fetch('k', () => 2, { tags: ['u'] }), await b.fetch('k', () => 3)]).toEqual([2, 3]);
      expect(await ttlOf('k')).toBeLessThanOrEqual(50_000);
      expect(await a.invalidateTag('t')).toBe(1);
      await a.set('k', 1, DUE);
      await holds(b, 1);
      await b.fetch('k', () => 2, { tags: ['u'] });
      expect([await ttlOf('k'), await a.invalidateTag('u')]).toEqual([expect.closeTo(HOUR, -5), 1]);
    });

    test('close aborts a reload', async () => {
      const cache = await fleet.cache();
      await cache.set('k', 'old', DUE);
      const { calls, load } = manualLoader();
      await cache.fetch('k', load);
      await called(calls);
      await cache.close();
      expect(calls[0].signal.aborted).toBe(true);
    });

    test('a value that memory cannot hold is still served old', async () => {
      const cache = await fleet.cache({
        refreshWait: HOUR,
        memory: { maxSize: 1, sizeCalculation: () => 2 },
      });
      await cache.set('k', 'old', DUE);
      const { calls, load } = manualLoader();
      expect(await cache.fetch('k', load, { maxWait: 300 })).toBe('old');
      await called(calls);
      const waiting = cache.fetch('k', never);
      calls[0].reject(new Error('down'));
      expect([await waiting, await cache.fetch('k', never)]).toEqual(['old', 'old']);
    });

    test('another process takes over a reload whose holder is killed', async () => {
      const [holder, cache] = [
        await fleet.process({ leaseTtl: 200 }),
        await fleet.cache({ refreshWait: Infinity }),
      ];
      await cache.set('k', 'old', DUE);
      await holder.run(`await new Promise((started) => cache.fetch('k', () => new Promise(started)))`);
      const value = cache.fetch('k', () => 'new', FRESH);
      holder.child.kill('SIGKILL');
      expect(await value).toBe('new');
    });

    test('fetchMany loads the missing and the due in a batch each, and drops a key that is gone', async () => {
      const [a, b] = await pair({ refreshWait: Infinity });
      await a.fetchMany(range(40), allOf('old'), DUE);
      await a.set('fresh', 'kept');
      const loadMany = jest.fn(
        (keys, { previous }) =>
          new Map(keys.filter((key) => key !== 'k7').map((key) => [key, `after ${previous.get(key)}`])),
      );
      const values = await b.fetchMany(['missing', 'fresh', ...range(40)], loadMany as any, FRESH);
      expect([...values].slice(0, 3)).toEqual([
        ['missing', 'after undefined'],
        ['fresh', 'kept'],
        ['k0', 'after old'],
      ]);
      expect([values.size, loadMany.mock.calls.map(([keys]) => keys)]).toEqual([
        41,
        [['missing'], range(40)],
      ]);
      await holds(a, undefined, 'k7');
    });
  });

  describe('refreshWait', () => {
    test('after it the caller gets the old value, and the reload goes on', async () => {
      const [a, b] = await pair({ refreshWait: 5 });
      await a.set('k', 'old', DUE);
      const { calls, load } = manualLoader();
      expect(await b.fetch('k', load, FRESH)).toBe('old');
      await called(calls);
      calls[0].resolve('new');
      await holds(a, 'new');
    });

    test('a failure gives the old value to all who wait, in any process, and is not tried again at once', async () => {
      const [a, b] = await pair({ refreshWait: Infinity });
      await a.set('k', 'old', DUE);
      const { calls, load } = manualLoader();
      const here = a.fetch('k', load);
      await called(calls);
      const asked = async () =>
        (await Promise.all(servers().map((server) => server.command('INFO', 'commandstats'))))
          .map((info) => Number(/cmdstat_evalsha:calls=(\d+)/.exec(info)?.[1] ?? 0))
          .reduce((sum, count) => sum + count);
      const before = await asked();
      const elsewhere = b.fetch('k', load);
      await eventually(async () => expect(await asked()).toBeGreaterThan(before + 8));
      calls[0].reject(new Error('down'));
      expect([await here, await elsewhere]).toEqual(['old', 'old']);
      expect([await a.fetch('k', load), await b.fetch('k', load), calls.length]).toEqual(['old', 'old', 1]);
      expect([fleet.errors.map(String), a.stats().staleHits]).toEqual([['Error: down'], 2]);
      await a.set('k', 'newer', DUE);
      expect(await a.fetch('k', () => 'newest')).toBe('newest');
    });

    describe.each(['here', 'elsewhere'])('after a removal %s', (place) => {
      const setUp = async (name) => {
        const [a, b] = await pair({ refreshWait: Infinity });
        await a.set('k', 'old', { ...DUE, tags: ['t'] });
        const { calls, load } = manualLoader();
        const value = a.fetch('k', (key, context) =>
          load(key, context).then((given) => given ?? context.previous),
        );
        await called(calls);
        await REMOVALS[name](place === 'here' ? a : b);
        await holds(a, undefined);
        return { a, calls, value };
      };

      test.each(Object.keys(REMOVALS))('by %s, a failed reload does not give the old value', async (name) => {
        const { calls, value } = await setUp(name);
        calls[0].reject(new Error('down'));
        await expect(value).rejects.toThrow('down');
      });

      test.each(Object.keys(REMOVALS))(
        'by %s, a reload answers its caller and is not stored',
        async (name) => {
          const { a, calls, value } = await setUp(name);
          calls[0].resolve('overtaken');
          expect([await value, await a.get('k')]).toEqual(['overtaken', undefined]);
        },
      );

      test.each(Object.keys(REMOVALS))(
        'by %s, a loader that confirms the old value runs again',
        async (name) => {
          const { calls, value } = await setUp(name);
          calls[0].resolve(undefined);
          await called(calls, 2);
          calls[1].resolve('new');
          expect(await value).toBe('new');
        },
      );
    });

    test('fetchMany does not give an old value that was removed while it waited for other keys', async () => {
      const cache = await fleet.cache();
      await cache.set('k', 'old', DUE);
      const { calls, load } = manualLoader();
      const values = cache.fetchMany(['k', 'other'], load);
      await called(calls, 2);
      await cache.delete('k');
      for (const { key, resolve } of calls) resolve(allOf('new')(key));
      expect([...(await values).values()]).toEqual(['new', 'new']);
    });
  });

  test('errorTtl is for each process, and ends with a write, an invalidation or a value in Redis', async () => {
    const [a, b] = await pair({ errorTtl: HOUR });
    const ENDINGS = [
      () => a.refresh('k', () => 'fine'),
      () => b.fetch('k', () => 'fine'),
      ...Object.values(REMOVALS).map((remove) => () => remove(b)),
    ];
    for (const end of ENDINGS) {
      await a.delete('k');
      await holds(b, undefined);
      await expect(a.fetch('k', fail('down'), { tags: ['t'] })).rejects.toThrow('down');
      await expect(a.fetch('k', never)).rejects.toThrow('down');
      await expect(a.fetchMany(['k'], never)).rejects.toThrow('down');
      await end();
      await eventually(async () =>
        expect([...(await a.fetchMany(['k'], allOf('fine')))]).toEqual([['k', 'fine']]),
      );
    }
    await expect(a.refresh('other', fail('down too'))).rejects.toThrow('down too');
    await expect(a.fetch('other', never)).rejects.toThrow('down too');
  });

  test('maxWait ends one wait, and the load is stored even if that caller aborts afterwards', async () => {
    const [a, b] = await pair();
    const { calls, load } = manualLoader();
    const controller = new AbortController();
    const timedOut = { name: 'TimeoutError' };
    await expect(a.fetch('k', load, { maxWait: 0, signal: controller.signal })).rejects.toMatchObject(
      timedOut,
    );
    controller.abort();
    await called(calls);
    await expect(b.fetchMany(['k'], never, { maxWait: 5 })).rejects.toMatchObject(timedOut);
    calls[0].resolve('late');
    await holds(b, 'late');
    await Promise.allSettled([1, 2].map(() => a.fetch('other', load, { maxWait: 1 })));
    await called(calls, 2);
    calls[1].reject('unheard');
    await eventually(() => expect(fleet.errors.map(String)).toEqual(['unheard']));
  });

  describe('refresh', () => {
    test('readers keep the old value meanwhile and after a failure, and then all get the new one', async () => {
      const [a, b] = await pair();
      await a.set('k', 'old', { tags: ['t'] });
      await expect(a.refresh('k', fail('down'))).rejects.toThrow('down');
      const { calls, load } = manualLoader();
      const value = a.refresh(
        'k',
        async (key, context) => `${await load(key, context)} after ${context.previous}`,
      );
      await called(calls);
      expect([await a.fetch('k', never), await b.fetch('k', never)]).toEqual(['old', 'old']);
      calls[0].resolve('new');
      expect([await value, await a.get('k')]).toEqual(['new after old', 'new after old']);
      await holds(b, 'new after old');
      expect(await b.invalidateTag('t')).toBe(1);
    });

    test.each(['load', 'reload', 'refresh'])(
      "another process's older %s does not overwrite it",
      async (kind) => {
        const [a, b] = await pair({ refreshWait: Infinity });
        if (kind !== 'load') await a.set('k', 'old', DUE);
        const { calls, load } = manualLoader();
        const older = kind === 'refresh' ? a.refresh('k', load) : a.fetch('k', load);
        await called(calls);
        expect(await b.refresh('k', () => 'newer', FRESH)).toBe('newer');
        calls[0].resolve('older');
        expect(await older).toBe('older');
        await holds(a, 'newer');
        expect(await (await fleet.cache()).get('k')).toBe('newer');
      },
    );

    test('calls made while one is running share the next', async () => {
      const cache = await fleet.cache();
      const { calls, load } = manualLoader();
      const first = cache.refresh('k', load);
      await called(calls);
      const later = [cache.refresh('k', load), cache.refresh('k', load)];
      calls[0].resolve(1);
      await called(calls, 2);
      calls[1].resolve(2);
      expect([await first, await Promise.all(later), await cache.get('k'), calls.length]).toEqual([
        1,
        [2, 2],
        2,
        2,
      ]);
    });

    test.each(['lease', 'entry', 'new tag'])('no old value outlives it when its %s is lost', async (what) => {
      const [a, b] = await pair();
      await b.set('k', 'old');
      await holds(a, 'old');
      const { calls, load } = manualLoader();
      const value = a.refresh('k', load, { tags: what === 'new tag' ? ['t'] : [] });
      await called(calls);
      if (what === 'new tag') await b.invalidateTag('t');
      const pattern = `*${fleet.namespace}*:${{ lease: 'reload', entry: 'key' }[what]}:k`;
      for (const server of servers())
        for (const key of await server.command('KEYS', pattern)) await server.command('DEL', key);
      calls[0].resolve('new');
      const expected = what === 'new tag' ? undefined : 'new';
      expect([await value, await a.get('k')]).toEqual(['new', expected]);
      await holds(b, expected);
    });

    test.each([
      [[0, 1, 2], 2],
      [[2, 1, 0], 2],
      [[1, 0, -2], 1],
      [[0, 1, -2], 1],
      [[-2, 0, 1], 1],
      [[-2, -1, 0], 0],
    ])(
      'of three at once that end in the order %j, where a minus fails, number %d stays',
      async (order, stays) => {
        const caches = [...(await pair()), await fleet.cache()];
        await caches[0].set('k', 'old', { tags: ['t'] });
        const { calls, load } = manualLoader();
        const values = [];
        for (const cache of caches) {
          values.push(
            cache.refresh('k', load, { tags: (value) => [`value:${value}`] }).catch(() => 'failed'),
          );
          await called(calls, values.length);
          const startedAt = Date.now();
          await eventually(() => expect(Date.now()).toBeGreaterThan(startedAt + 1));
        }
        for (const at of order) {
          if (at < 0) calls[-at].reject(new Error('down'));
          else calls[at].resolve(at);
          await values[Math.abs(at)];
          if (at >= 0) expect(await caches[at].get('k')).toBeGreaterThanOrEqual(at);
        }
        for (const cache of caches) await holds(cache, stays);
        expect(await caches[0].invalidateTag(`value:${stays}`)).toBe(1);
      },
    );

    test('several at once that confirm the old value each load once', async () => {
      const caches = await pair();
      await caches[0].set('k', { etag: 1 });
      for (const order of [
        [0, 1],
        [1, 0],
      ]) {
        const { calls, load } = manualLoader();
        const values = [];
        for (const cache of caches) {
          values.push(cache.refresh('k', (key, context) => load(key, context).then(() => context.previous)));
          await called(calls, values.length);
        }
        for (const at of order) {
          calls[at].resolve();
          expect(await values[at]).toEqual({ etag: 1 });
        }
        expect(calls).toHaveLength(2);
      }
    });

    test('a result is stored though the old entry expires meanwhile', async () => {
      const [a, b] = await pair();
      await a.set('k', 'old', { tags: ['t'] });
      const { calls, load } = manualLoader();
      const value = a.refresh('k', load);
      await called(calls);
      for (const server of servers())
        for (const key of await server.command('KEYS', `*${fleet.namespace}*`))
          if (!key.includes(':reload:')) await server.command('PEXPIREAT', key, 1);
      calls[0].resolve('new');
      expect([await value, await b.get('k'), await b.invalidateTag('t')]).toEqual(['new', 'new', 1]);
    });

    test("a caller's own timeout is an abort, which is neither counted nor remembered", async () => {
      const cache = await fleet.cache({ errorTtl: HOUR });
      const { calls, load } = manualLoader();
      const controller = new AbortController();
      const value = cache.refresh('k', load, { signal: controller.signal });
      await called(calls);
      controller.abort(new DOMException('too slow', 'TimeoutError'));
      await expect(value).rejects.toMatchObject({ message: 'too slow' });
      expect([await cache.fetch('k', () => 1), cache.stats().loadFailures]).toEqual([1, 0]);
    });

    test('a write of the same value still overtakes it', async () => {
      const [a, b] = await pair();
      await a.set('k', 'same');
      const { calls, load } = manualLoader();
      const value = a.refresh('k', load);
      await called(calls);
      await b.set('k', 'same');
      calls[0].resolve('in between');
      expect([await value, await (await fleet.cache()).get('k')]).toEqual(['in between', 'same']);
    });
  });

  describe('as in a memory cache', () => {
    test('a fetch that joins a batch is not failed by another key of it', async () => {
      const [a, b] = await pair();
      await b.set('k', 'stored');
      const batch = expect(a.fetchMany(['k', 'other'], fail('down'))).rejects.toThrow('down');
      expect(await a.fetch('k', never)).toBe('stored');
      await batch;
    });

    test.each(['first', 'second', 'value:2', 'other:2'])(
      'refreshes that share a load each keep their tags: %s',
      async (tag) => {
        const cache = await fleet.cache();
        const { calls, load } = manualLoader();
        const running = cache.refresh('k', load);
        await called(calls);
        const given = [['first'], ['second'], (value) => [`value:${value}`], (value) => [`other:${value}`]];
        const queued = given.map((tags) => cache.refresh('k', load, { tags }));
        calls[0].resolve(1);
        await called(calls, 2);
        calls[1].resolve(2);
        await Promise.all([running, ...queued]);
        expect([await cache.invalidateTag('unrelated'), await cache.invalidateTag(tag)]).toEqual([0, 1]);
      },
    );

    test.each(['k0', 'v1', 'v3'])(
      'a key whose refreshes gather too many tags still reloads, and %s removes it',
      async (tag) => {
        const [a, b] = await pair();
        await a.set('k', 0, { tags: range(999) });
        for (const at of [1, 2, 3]) await a.refresh('k', () => at, { tags: [`v${at}`] });
        await holds(b, 3);
        expect(await a.invalidateTag(tag)).toBe(1);
        await Promise.all([holds(a, undefined), holds(b, undefined)]);
        expect(fleet.errors).toEqual([]);
      },
    );

    test.each(['memory', 'Redis'])(
      'fetchMany returns nothing from %s that has expired while it waited',
      async (tier) => {
        const [a, b] = await pair();
        await (tier === 'memory' ? a : b).set('k', 'old', { ttl: 300 });
        const loadMany = async (keys) => (await holds(b, undefined), allOf('new')(keys));
        expect([...(await a.fetchMany(['k', 'slow'], loadMany)).values()]).toEqual(['new', 'new']);
      },
    );

    test('a batch that returns its keys as numbers is reported', async () => {
      const values = await (await fleet.cache()).fetchMany(['1'], () => new Map([[1, 'row']]) as any);
      expect([values.size, String(fleet.errors.splice(0))]).toEqual([
        0,
        expect.stringContaining('asked for "1" and returned 1'),
      ]);
    });

    test.each<[string, any]>([
      ['cost', { cost: (value) => value }],
      ['load times', { policy: 'gdsf', cost: 'loadTime' }],
      ['a policy of its own', { policy: clock }],
    ])('memory takes %s', async (_, memory) => {
      const cache = await fleet.cache({ memory: { max: 2, ...memory } });
      for (const [at, key] of ['a', 'b', 'c', 'c'].entries()) await cache.fetch(key, () => at);
      expect([cache.stats(), fleet.errors]).toMatchObject([{ memoryHits: 1, evictions: 1 }, []]);
    });
  });

  describe('setTtl', () => {
    test('it changes the lifetime everywhere, with no callback, and a reload keeps it', async () => {
      const onRemove = jest.fn();
      const [a, b] = [await fleet.cache({ ttl: 5000, memory: { max: 9, onRemove } }), await fleet.cache()];
      await a.set('k', 1, { tags: ['t'] });
      expect([await a.setTtl('k', HOUR), await a.setTtl('absent', HOUR), await a.get('k')]).toEqual([
        true,
        false,
        1,
      ]);
      expect([await ttlOf('k'), onRemove.mock.calls, a.stats().hits]).toEqual([
        expect.closeTo(HOUR, -5),
        [],
        1,
      ]);
      await a.refresh('k', () => 2);
      expect([await ttlOf('k'), await b.setTtl('k', Infinity), await ttlOf('k')]).toEqual([
        expect.closeTo(HOUR, -5),
        true,
        -1,
      ]);
      expect([await a.get('k'), await b.get('k'), await a.setTtl('k', 20)]).toEqual([2, 2, true]);
      await Promise.all([holds(a, undefined), holds(b, undefined)]);
      expect(fleet.errors).toEqual([]);
    });

    test('a reload that is under way is stored with the new lifetime', async () => {
      const [a, b] = await pair({ ttl: 5000 });
      await a.set('k', 'old');
      const { calls, load } = manualLoader();
      const value = a.refresh('k', load, { tags: ['new'] });
      await called(calls);
      await b.setTtl('k', HOUR);
      calls[0].resolve('new');
      expect([await value, await a.get('k'), await ttlOf('k')]).toEqual([
        'new',
        'new',
        expect.closeTo(HOUR, -5),
      ]);
    });

    test('it drops the copies of an entry that Redis has evicted', async () => {
      const [a, b] = await pair();
      await b.set('k', 1);
      for (const server of servers())
        for (const key of await server.command('KEYS', `*${fleet.namespace}*:key:k`))
          await server.command('DEL', key);
      expect(await a.setTtl('k', 1)).toBe(false);
      await holds(b, undefined);
    });

    test('it leaves an entry due, does not pass a later write, and removes with 0', async () => {
      const cache = await fleet.cache({ refreshWait: Infinity });
      await cache.set('k', 1, DUE);
      await cache.setTtl('k', HOUR);
      expect(await cache.fetch('k', () => 2)).toBe(2);
      await Promise.all([cache.setTtl('k', 1000), cache.set('k', 3)]);
      expect([await ttlOf('k'), await cache.setTtl('k', 0), await cache.has('k')]).toEqual([-1, true, false]);
    });
  });

  describe('tags from the value', () => {
    const byOwner = (value) => [`owner:${value.owner}`];

    test.each(['here', 'elsewhere'])(
      'one that is invalidated %s during the load keeps it unstored',
      async (place) => {
        const [a, b] = await pair();
        const { calls, load } = manualLoader();
        const values = [a.fetch('k', load, { tags: byOwner }), a.fetch('other', load, { tags: byOwner })];
        await called(calls, 2);
        await (place === 'here' ? a : b).invalidateTag('owner:k');
        const joiner = place === 'here' && a.fetch('k', () => ({ owner: 'new' }), { tags: byOwner });
        for (const { key, resolve } of calls) resolve({ owner: key });
        expect(await Promise.all(values)).toEqual([{ owner: 'k' }, { owner: 'other' }]);
        const expected = joiner ? await joiner : undefined;
        expect(expected?.owner).not.toBe('k');
        expect([await a.get('k'), await b.get('k'), await b.get('other')]).toEqual([
          expected,
          expected,
          { owner: 'other' },
        ]);
        expect(await b.invalidateTag('owner:other')).toBe(1);
        await holds(a, undefined, 'other');
      },
    );

    test('a reload works them out again, and keeps those whose function it lacks', async () => {
      const [a, b] = await pair({ tags: byOwner });
      await a.set('k', { owner: 'ada', team: 1 }, { tags: (value) => [`team:${value.team}`] });
      await b.refresh('k', () => ({ owner: 'alan' }));
      expect([await a.invalidateTag('owner:ada'), await a.invalidateTag('team:1')]).toEqual([0, 1]);
    });

    test('a load that starts before ready is stored', async () => {
      await fleet.start({ tags: byOwner }).fetch('k', () => ({ owner: 'ada' }));
      expect(await (await fleet.cache()).invalidateTag('owner:ada')).toBe(1);
    });
  });
}
