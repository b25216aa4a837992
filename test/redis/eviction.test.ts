import { allOf, never, range, useFleet } from './support/fleet.js';
import { describeWithRedis, eventually, RedisServer } from './support/servers.js';

describeWithRedis('TieredCache on a Redis that is full or flushed', () => {
  let server: RedisServer;
  const fleet = useFleet(() => ({ port: server.port }));
  beforeEach(async () => {
    const started = (server = await new RedisServer().start());
    fleet.later(() => started.remove());
  });
  const VALUE = 'x'.repeat(500);
  const WRITERS = {
    set: (cache, keys) => Promise.all(keys.map((key) => cache.set(key, VALUE))),
    fetchMany: (cache, keys) => cache.fetchMany(keys, allOf(VALUE)),
  };
  const SETUPS = {
    'a ttl': { ttl: 86_400_000 },
    'no ttl': {},
    'a tag for each': { ttl: 86_400_000, tags: (_, key) => [key] },
    'many tags': { ttl: 86_400_000, tags: (_, key) => ['all', `group:${key.slice(-2)}`] },
  };
  const POLICIES = ['lru', 'lfu', 'random'].flatMap((kind) => [`allkeys-${kind}`, `volatile-${kind}`]);

  test.each([
    ...[...POLICIES, 'volatile-ttl'].map((policy) => [policy, 'set', 'a ttl']),
    ['allkeys-lfu', 'fetchMany', 'no ttl'],
    ['allkeys-lfu', 'set', 'many tags'],
    ['allkeys-lfu', 'set', 'a tag for each'],
  ])('the number of entries holds steady under %s, with %s and %s', async (policy, writer, setup) => {
    await server.command('CONFIG', 'SET', 'maxmemory-policy', policy);
    await server.command('CONFIG', 'SET', 'maxmemory', '8mb');
    const cache = await fleet.cache(SETUPS[setup]);
    const counts: number[] = [];
    for (let round = 1; round <= 120; round++) {
      await WRITERS[writer](cache, range(250, `${round}:`));
      if (round % 40 === 0) counts.push((await server.command('KEYS', '*:key:*')).length);
    }
    expect(counts[0]).toBeGreaterThan(4000);
    expect(counts[0]).toBeLessThan(10_000);
    expect(Math.min(...counts) / counts[0]).toBeGreaterThan(0.85);
    expect(fleet.errors).toEqual([]);
  });

  test('under noeviction, fetchMany loads only what is not cached, and reports once', async () => {
    await (await fleet.cache()).fetchMany(range(950), allOf('stored'));
    const cache = await fleet.cache();
    await server.command('CONFIG', 'SET', 'maxmemory', 1);
    const loadMany = jest.fn(allOf('loaded'));
    const values = await cache.fetchMany(range(1000), loadMany);
    expect([values.size, loadMany.mock.calls.map(([keys]) => keys)]).toEqual([
      1000,
      [range(1000).slice(950)],
    ]);
    expect(fleet.errors.map(String)).toEqual([expect.stringContaining('OOM')]);
  });

  test('a result that finds Redis full gives its lease up, and refresh rejects', async () => {
    const cache = await fleet.cache({ leaseTtl: 600_000 });
    await cache.set('kept', 'old');
    const fill = () => server.command('CONFIG', 'SET', 'maxmemory', 1).then(() => 'loaded');
    expect(await cache.fetch('k', fill)).toBe('loaded');
    expect(await server.command('KEYS', '*:key:k')).toEqual([]);
    await expect(cache.refresh('kept', never)).rejects.toThrow('OOM');
    expect(await cache.get('kept')).toBe('old');
  });

  test.each(['before', 'during'])(
    'a reload that finds Redis full %s its load does not leave the old value there',
    async (when) => {
      const cache = await fleet.cache({ refreshWait: Infinity, outageTtl: 0 });
      await cache.set('k', 'old', { refreshAfter: 0 });
      const fill = () => server.command('CONFIG', 'SET', 'maxmemory', 1);
      if (when === 'before') await fill();
      expect([await cache.fetch('k', () => fill().then(() => 'new')), await cache.get('k')]).toEqual([
        'new',
        undefined,
      ]);
    },
  );

  test.each(['FLUSHALL', 'FLUSHDB'])(
    '%s drops memory, even if others write again at once',
    async (command) => {
      const [cache, other] = [await fleet.cache({ timeout: 1000 }), await fleet.cache({ timeout: 1000 })];
      await cache.fetchMany(range(50), allOf('old'));
      await server.command(command);
      await other.fetchMany(range(200, 'other'), allOf(1));
      await eventually(
        async () => expect((await cache.fetchMany(range(50), () => new Map())).size).toBe(0),
        3000,
      );
      expect(fleet.errors).toEqual([]);
    },
  );

  test('heartbeats leave memory alone while nothing is flushed', async () => {
    const cache = await fleet.cache({ timeout: 1000 });
    await cache.set('k', 1);
    await server.command('CONFIG', 'RESETSTAT');
    await server.command('EVAL', "redis.call('SELECT', 1) return redis.call('FLUSHDB')", 0);
    await eventually(async () =>
      expect(await server.command('INFO', 'commandstats')).toMatch(/cmdstat_publish:calls=[2-9]/),
    );
    expect([await cache.get('k'), cache.stats().redisHits]).toEqual([1, 0]);
  });
});
