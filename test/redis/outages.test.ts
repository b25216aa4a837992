import { manualLoader } from '../support/async.js';
import { called, never, useFleet } from './support/fleet.js';
import { startProxy } from './support/proxy.js';
import { describeOverClients, eventually, RedisServer } from './support/servers.js';

describeOverClients('TieredCache when Redis fails', ['ioredis', 'redis'], (clientName) => {
  let server: RedisServer;
  const fleet = useFleet(() => ({ port: server.port }), clientName);
  beforeEach(async () => {
    const started = (server = await new RedisServer().start());
    fleet.later(() => started.remove());
  });
  const QUICK = { timeout: 200 };
  const recover = (fault) => (fault === 'kill' ? server.start() : server.thaw());
  const proxied = async (options = {}) => {
    const proxy = await startProxy(server.port);
    fleet.later(proxy.close);
    return {
      proxy,
      cache: await fleet.cache({ ...QUICK, ...options, redis: fleet.client({ port: proxy.port }) }),
    };
  };
  /** Whether a promise settles with no timer and no I/O. */
  const isImmediate = (promise) =>
    Promise.race([
      promise.then(
        () => true,
        () => true,
      ),
      new Promise((resolve) => setImmediate(resolve, false)),
    ]);

  describe.each(['kill', 'freeze'])('after a %s', (fault) => {
    test('a fetch that waits for a refresh does not fail with it', async () => {
      const cache = await fleet.cache({ ...QUICK, refreshAfter: 3_600_000, refreshWait: 2000 });
      const { calls, load } = manualLoader();
      await cache.set('k', 'old', { refreshAfter: 0 });
      const refreshed = expect(cache.refresh('k', load)).rejects.toMatchObject({
        name: 'RedisUnavailableError',
      });
      await called(calls);
      const fetched = cache.fetch('k', () => 'loaded');
      await server[fault]();
      calls[0].resolve('new');
      expect([await fetched, await cache.fetch('k', () => 'loaded')]).toEqual(
        Array(2).fill(expect.stringMatching(/old|loaded/)),
      );
      await refreshed;
    });

    test.each(['at start-up', 'later'])(
      '%s, fetches reach the loader and Redis is used when it is back',
      async (when) => {
        if (when === 'at start-up') await server[fault]();
        const cache = fleet.start(QUICK);
        if (when === 'later') await cache.ready().then(() => server[fault]());
        const load = jest.fn(async () => 'loaded');
        expect(await Promise.all([cache.fetch('k', load), cache.fetch('k', load)])).toEqual([
          'loaded',
          'loaded',
        ]);
        expect(load).toHaveBeenCalledTimes(1);
        for (let at = 0; at < 40; at++) expect(await isImmediate(cache.fetch(`k${at}`, load))).toBe(true);
        expect(await cache.get('absent')).toBeUndefined();
        for (const change of [
          () => cache.set('k', 1),
          () => cache.delete('k'),
          () => cache.clear(),
          () => cache.invalidateTag('t'),
        ]) {
          await expect(change()).rejects.toMatchObject({ name: 'RedisUnavailableError' });
        }
        expect(fleet.errors.map(String)).toContainEqual(expect.stringContaining('Redis is unavailable'));
        await recover(fault);
        await eventually(() => cache.set('k', 'back'));
        await cache.ready();
        expect(await (await fleet.cache()).fetch('k', never)).toBe('back');
      },
    );

    test('under load, every fetch is answered and the processes agree afterwards', async () => {
      const members = await Promise.all([0, 1].map(() => fleet.process({ ...QUICK, leaseTtl: 300 })));
      const traffic = `state.wrong = state.done = 0;
        state.workers = Array.from({ length: 20 }, async (_, worker) => {
          for (let at = worker; !state.stop; at += 7, state.done++) {
            const key = 'k' + (at % 50);
            if (at % 5 === 0) await cache.set(key, [key, Math.random()]).catch(() => {});
            if ((await cache.fetch(key, () => [key, Math.random()]))[0] !== key) state.wrong++;
            await new Promise(setImmediate);
          }
        })`;
      const everywhere = (body) => Promise.all(members.map(({ run }) => run(body)));
      const progress = (more = 'true') =>
        eventually(async () =>
          expect(await everywhere(`return state.done > 500 && ${more}`)).toEqual([true, true]),
        );
      await everywhere(traffic);
      await progress();
      await server[fault]();
      await everywhere('state.done = 0');
      await progress('cache.stats().errors > 0');
      await recover(fault);
      await everywhere('await cache.ready(); state.done = 0');
      await progress();
      expect(
        await everywhere('state.stop = true; await Promise.all(state.workers); return state.wrong'),
      ).toEqual([0, 0]);
      await eventually(async () => {
        const [a, b] = await everywhere(
          `return Promise.all(Array.from({ length: 50 }, (_, at) => cache.get('k' + at)))`,
        );
        expect(a).toEqual(b);
      });
    });
  });

  test('changes that a frozen Redis did not confirm are not applied when it thaws', async () => {
    const redis = fleet.client();
    const cache = await fleet.cache({ ...QUICK, redis });
    await eventually(() =>
      Promise.all(['a', 'b', 'c'].map((key) => cache.set(key, 'kept', { tags: [key] }))),
    );
    server.freeze();
    const changes = await Promise.allSettled([
      cache.set('a', 'late'),
      cache.delete('b'),
      cache.invalidateTag('c'),
      cache.clear(),
    ]);
    expect(changes.map(({ status }) => status)).toEqual(Array(4).fill('rejected'));
    server.thaw();
    await redis.ping();
    expect([...(await (await fleet.cache()).fetchMany(['a', 'b', 'c'], () => new Map())).values()]).toEqual([
      'kept',
      'kept',
      'kept',
    ]);
  });

  test("a write in the client's offline queue is not applied after a restart", async () => {
    const redis = fleet.client({ maxRetriesPerRequest: null });
    const cache = await fleet.cache({ ...QUICK, redis });
    await server.kill();
    await expect(cache.set('k', 'late')).rejects.toThrow('unavailable');
    await server.start();
    await redis.ping();
    expect((await server.keys()).join()).not.toContain(fleet.namespace);
  });

  test('a subscriber that goes silent drops the memory tier', async () => {
    const [{ proxy, cache }, writer] = [await proxied(), await fleet.cache()];
    await eventually(() => cache.set('k', 'old'));
    proxy.silence('subscriber');
    await writer.set('k', 'new');
    await eventually(async () => expect(await cache.get('k')).toBe('new'));
    expect(fleet.errors.map(String)).toContainEqual(
      expect.stringContaining('Invalidations are not being received'),
    );
  });

  test('a subscriber that is cut off for a moment drops the memory tier', async () => {
    const cache = await fleet.cache();
    await cache.set('k', 'old');
    await server.command('CLIENT', 'KILL', 'TYPE', 'pubsub');
    await eventually(async () =>
      expect([await cache.get('k'), cache.stats().redisHits > 0]).toEqual(['old', true]),
    );
  });

  test('Redis is used again though the old connections stay dead and open', async () => {
    const { proxy, cache } = await proxied();
    proxy.silence('all');
    await expect(cache.set('k', 1)).rejects.toThrow('unavailable');
    await eventually(() => cache.set('k', 2));
    expect(await (await fleet.cache()).get('k')).toBe(2);
  });

  test('during an outage memory keeps a value for outageTtl', async () => {
    let now = 0;
    await server.kill();
    const cache = fleet.start({ ...QUICK, outageTtl: 5000, memory: { max: 9, clock: { now: () => now } } });
    await cache.fetch('k', () => 1);
    now = 4999;
    expect(await cache.fetch('k', () => 2)).toBe(1);
    now = 5000;
    expect(await cache.fetch('k', () => 2)).toBe(2);
    await expect(cache.ready({ signal: AbortSignal.timeout(1) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
  });
});
