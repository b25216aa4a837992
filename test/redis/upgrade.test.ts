import { manualLoader } from '../support/async.js';
import { allOf, called, holds, never, range, useFleet } from './support/fleet.js';
import { buildReleased, hasReleasedSource, RELEASES } from './support/released.js';
import { describeWithRedis, RedisServer, startCluster } from './support/servers.js';

const HOUR = 3_600_000;
const VALUE = { at: new Date(5), parts: [new Map([[1n, 'é']]), Buffer.from('hi')] };
const CHANGES = {
  set: (cache) => cache.set('k', 'new'),
  delete: (cache) => cache.delete('k'),
  clear: (cache) => cache.clear(),
  invalidateTag: (cache) => cache.invalidateTag('t é'),
};

if (!hasReleasedSource)
  process.stderr.write('Skipped, because the commit of 1.0.0 is not in this clone: upgrades\n');

for (const isCluster of [false, true]) {
  const name = `TieredCache beside earlier releases on ${isCluster ? 'a Cluster' : 'one Redis'}`;
  (hasReleasedSource ? describeWithRedis : describe.skip)(name, () => {
    let servers: RedisServer[];
    let classes;
    beforeAll(async () => {
      classes = Object.fromEntries(RELEASES.map((version) => [version, buildReleased(version).TieredCache]));
      servers = isCluster ? await startCluster() : [await new RedisServer().start()];
    });
    afterAll(() => Promise.all(servers.map((server) => server.remove())));
    const fleet = useFleet(() => ({ port: servers[0].port, isCluster }));
    afterEach(() => expect(fleet.errors).toEqual([]));
    const released = (options?, version = '1.0.0') => fleet.cache(options, classes[version]);

    describe.each(
      RELEASES.flatMap((version) =>
        [version, 'this version', 'this version on node-redis'].map((who) => [version, who]),
      ),
    )('with %s, what %s does', (version, who) => {
      const pair = async () => {
        const redis = fleet.client({}, who.includes('node-redis') ? 'redis' : 'ioredis');
        const caches = [
          await released({}, version),
          await fleet.cache({ redis, refreshAfter: HOUR, ttl: 2 * HOUR }),
        ];
        return who === version ? caches : caches.reverse();
      };

      test('the other reads whole', async () => {
        const [writer, reader] = await pair();
        await writer.set('k', VALUE, { tags: ['t é', ''], ttl: 2 * HOUR });
        await writer.fetchMany(range(100), allOf(VALUE), { ttl: 2 * HOUR });
        expect(await reader.fetch('k', never)).toEqual(VALUE);
        expect([...(await reader.fetchMany(range(100), never)).values()]).toEqual(Array(100).fill(VALUE));
      });

      test.each(Object.keys(CHANGES))(
        "reaches the other's memory and overtakes its load (%s)",
        async (change) => {
          const [changer, other] = await pair();
          const expected = change === 'set' ? 'new' : undefined;
          for (const writer of [changer, other]) {
            await writer.set('k', 'old', { tags: ['t é'], ttl: 2 * HOUR });
            await holds(other, 'old');
            await CHANGES[change](changer);
            await holds(other, expected);
          }
          await other.delete('k');
          const { calls, load } = manualLoader();
          const value = other.fetch('k', load, { tags: ['t é'] });
          await called(calls);
          await CHANGES[change](changer);
          calls[0].resolve('overtaken');
          expect([await value, await (await fleet.cache()).get('k')]).toEqual(['overtaken', expected]);
        },
      );

      test('makes the other wait for its load', async () => {
        const [holder, waiter] = await pair();
        const { calls, load } = manualLoader();
        const first = holder.fetch('k', load, { ttl: 2 * HOUR });
        await called(calls);
        const second = waiter.fetch('k', never);
        calls[0].resolve(1);
        expect([await first, await second]).toEqual([1, 1]);
      });
    });

    test('1.0.0 reads the old value during a reload, and hears of its result and of setTtl', async () => {
      const [old, cache] = [await released(), await fleet.cache()];
      await old.set('k', 'old', { tags: ['t'] });
      const { calls, load } = manualLoader();
      const value = cache.refresh('k', load, { refreshAfter: HOUR, tags: (value) => [value] });
      await called(calls);
      expect(await (await released()).fetch('k', never)).toBe('old');
      calls[0].resolve('new');
      await value;
      await holds(old, 'new');
      await cache.setTtl('k', HOUR);
      expect([await (await released()).get('k'), await old.invalidateTag('new')]).toEqual(['new', 1]);
      await holds(cache, undefined);
    });

    test.each([...Object.keys(CHANGES), 'a tag from the value'])(
      '%s in 1.0.0 overtakes a reload',
      async (change) => {
        const [old, cache] = [await released(), await fleet.cache()];
        await cache.set('k', 'old', { tags: ['t é'] });
        const { calls, load } = manualLoader();
        const value = cache.refresh('k', load, { tags: (value) => [value] });
        await called(calls);
        await (CHANGES[change]?.(old) ?? old.invalidateTag('overtaken'));
        calls[0].resolve('overtaken');
        await value;
        expect(await (await fleet.cache()).get('k')).not.toBe('overtaken');
      },
    );

    test('1.0.0 overtakes a reload even by writing the same bytes again', async () => {
      const [old, cache] = [await released(), await fleet.cache()];
      await old.set('k', 'on');
      const { calls, load } = manualLoader();
      const value = cache.refresh('k', load);
      await called(calls);
      await old.set('k', 'on');
      calls[0].resolve('off');
      await value;
      expect(await (await fleet.cache()).get('k')).not.toBe('off');
    });

    test('the age of what 1.0.0 stored comes from a fixed ttl, and without one it is due', async () => {
      const old = await released({ ttl: 3 * HOUR });
      const cache = await fleet.cache({ ttl: 3 * HOUR, refreshAfter: HOUR, refreshWait: Infinity });
      await old.set('young', 'old');
      await old.set('aged', 'old', { ttl: HOUR });
      await old.set('unknown', 'old', { ttl: Infinity });
      const values = await cache.fetchMany(['young', 'aged', 'unknown'], allOf('new'));
      expect([...values.values()]).toEqual(['old', 'new', 'new']);
    });

    if (!isCluster)
      test('both hear each other after the same select', async () => {
        const selected = async () => {
          const redis = fleet.client();
          await redis.select(3);
          return { redis };
        };
        const [old, cache] = [await released(await selected()), await fleet.cache(await selected())];
        for (const [value, [writer, reader]] of [
          [old, cache],
          [cache, old],
          [old, cache],
        ].entries()) {
          await writer.set('k', value);
          await holds(reader, value);
        }
      });
  });
}
