import { never, useFleet } from './support/fleet.js';
import { describeWithRedis, eventually, RedisServer, startProxy } from './support/servers.js';

describeWithRedis('TieredCache under pressure', () => {
  let server: RedisServer;
  const fleet = useFleet(() => ({ port: server.port }));
  beforeEach(async () => {
    const started = (server = await new RedisServer().start());
    fleet.later(() => started.remove());
  });

  describe('an event loop that is blocked for longer than the timeout is no outage', () => {
    const timeout = 2000;
    const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, timeout + 100);

    test.each(['connecting', 'connected'])('at start-up, with a client that is %s', async (state) => {
      const redis = fleet.client();
      if (state === 'connected') await redis.ping();
      const cache = fleet.start({ redis, timeout });
      block();
      await cache.set('k', 1);
      expect(fleet.errors).toEqual([]);
    });

    test('during a read whose script has to be sent again', async () => {
      const cache = await fleet.cache({ timeout });
      await (await fleet.cache()).set('k', 1);
      const value = cache.fetch('k', never);
      block();
      expect([await value, fleet.errors]).toEqual([1, []]);
    });
  });

  test('renewals of a lease do not pile up behind one that is unanswered', async () => {
    const proxy = await startProxy(server.port);
    fleet.later(proxy.close);
    const cache = await fleet.cache({ leaseTtl: 3, redis: fleet.client({ port: proxy.port }) });
    const calls = () => proxy.sent.split('evalsha').length - 1;
    const sent = await cache.fetch('k', async () => {
      proxy.holdReplies();
      proxy.sent = '';
      await eventually(() => expect(calls()).toBeGreaterThan(0));
      for (let turn = 0; turn < 10; turn++) await server.command('PING');
      proxy.releaseReplies();
      return calls();
    });
    expect(sent).toBe(1);
  });

  test('the leases of a large batch last longer, in step with the time that renewing them takes', async () => {
    const cache = await fleet.cache({ leaseTtl: 3_600_000 });
    const keys = Array.from({ length: 10_001 }, (_, at) => `k${at}`);
    await cache.fetchMany(keys, async () => {
      const [lease] = await server.command('KEYS', '*:key:k0');
      expect(await server.command('PTTL', lease)).toBeGreaterThan(7_000_000);
      return new Map();
    });
  });

  test('a burst of invalidations gives Redis few entries to delete at a time', async () => {
    const proxy = await startProxy(server.port);
    fleet.later(proxy.close);
    const cache = await fleet.cache({ redis: fleet.client({ port: proxy.port }) });
    const tags = Array.from({ length: 10 }, (_, at) => `t${at}`);
    for (const tag of tags) {
      const keys = Array.from({ length: 400 }, (_, at) => `${tag}:${at}`);
      await cache.fetchMany(keys, () => new Map(keys.map((key) => [key, 1])), { tags: [tag] });
    }
    proxy.holdReplies();
    const removed = Promise.all(tags.map((tag) => cache.invalidateTag(tag)));
    await eventually(async () =>
      expect(await server.command('INFO', 'commandstats')).toContain('cmdstat_rename:calls=160,'),
    );
    expect(await server.command('DBSIZE')).toBeGreaterThan(3000);
    proxy.releaseReplies();
    expect(await removed).toEqual(Array(10).fill(400));
  });

  test('writes prune the names of entries that expired or were evicted', async () => {
    const cache = await fleet.cache();
    const keys = Array.from({ length: 200 }, (_, at) => `k${at}`);
    const ones = (missing) => new Map(missing.map((key) => [key, 1]));
    await cache.fetchMany(keys, ones);
    await cache.fetchMany(
      keys.map((key) => `brief:${key}`),
      ones,
      { ttl: 1 },
    );
    await cache.fetchMany(
      keys.map((key) => `evicted:${key}`),
      ones,
    );
    await server.command('DEL', ...(await server.command('KEYS', '*:key:evicted:*')));
    await eventually(async () => {
      await Promise.all(keys.map((key) => cache.set(key, 1)));
      const indexes = await server.command('KEYS', '*:all');
      const names = await server.command('ZUNION', indexes.length, ...indexes);
      expect(names).toHaveLength(keys.length);
    });
  });

  test('large writes wait their turn, and do not use up their timeout on the way to Redis', async () => {
    const redis = fleet.client();
    const cache = await fleet.cache({ redis });
    const writes = Array.from({ length: 8 }, () => cache.set('k', 'x'.repeat(300_000)));
    expect(redis.commandQueue).toHaveLength(1);
    await Promise.all(writes);
  });
});
