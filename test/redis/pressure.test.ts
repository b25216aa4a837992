import { MAIN_CLIENTS, never, range, useFleet } from './support/fleet.js';
import { startProxy } from './support/proxy.js';
import { describeOverClients, describeWithRedis, eventually, RedisServer } from './support/servers.js';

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

  test('receipts are few however many changes are made, and go by themselves', async () => {
    const cache = await fleet.cache({ timeout: 1000 });
    await eventually(() => Promise.all(range(5000).map((key) => cache.set(key, 1))));
    const receipts = async () => (await server.command('KEYS', '*:receipt:*')).length;
    expect(await receipts()).toBeGreaterThan(0);
    expect(await receipts()).toBeLessThanOrEqual(512);
    await eventually(async () => expect(await receipts()).toBe(0));
  });

  test('a full Redis still keeps the receipt of a delete', async () => {
    const proxy = await startProxy(server.port);
    fleet.later(proxy.close);
    const cache = await fleet.cache({ redis: fleet.client({ port: proxy.port }) });
    await cache.set('k', 1);
    await server.command('CONFIG', 'SET', 'maxmemory', 1);
    expect((await Promise.all([proxy.loseReply(':key:k'), cache.delete('k')]))[1]).toBe(true);
  });

  test('large writes wait their turn, and do not use up their timeout on the way to Redis', async () => {
    const redis = fleet.client();
    const cache = await fleet.cache({ redis });
    const writes = Array.from({ length: 8 }, () => cache.set('k', 'x'.repeat(300_000)));
    expect(redis.commandQueue).toHaveLength(1);
    await Promise.all(writes);
  });
});

describeOverClients('TieredCache while its own process is busy', MAIN_CLIENTS, (clientName) => {
  let server: RedisServer;
  const fleet = useFleet(() => ({ port: server.port }), clientName);
  beforeAll(async () => void (server = await new RedisServer().start()));
  afterAll(() => server.remove());

  const timeout = 1500;
  const LARGE = 'x'.repeat(8_000_000);
  /** A burst of ten takes longer than the timeout to encode, on any machine. */
  const codec = {
    encode: (text) => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, timeout / 8), text),
    decode: String,
  };

  test.each([
    ['large values that are set', LARGE, (cache, key, value) => cache.set(key, value)],
    ['large values that are loaded', LARGE, (cache, key, value) => cache.fetch(key, () => value)],
    ['small values', 'x', (cache, key, value) => cache.set(key, value)],
  ])('the time spent on encoding ten %s makes none of them late', async (_, value, write) => {
    const [cache, other] = [await fleet.cache({ timeout, codec }), await fleet.cache({ codec })];
    await Promise.all(range(10).map((key) => write(cache, key, value)));
    for (const key of range(10)) expect((await other.get(key))?.length).toBe(value.length);
    expect(fleet.errors).toEqual([]);
  });

  test.each([
    ['get', (cache) => cache.get('k'), 'first'],
    ['setTtl', (cache) => cache.setTtl('k', 60_000), true],
    ['refresh', (cache) => cache.refresh('k', () => 'second').then(() => cache.get('k')), 'second'],
  ])('a set that is confirmed has not been passed by a later %s', async (_, call, expected) => {
    const cache = await fleet.cache({ timeout: 400 });
    const calls = Promise.allSettled([cache.set('k', 'first'), call(cache)]);
    await Promise.resolve();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
    const [set, later] = await calls;
    expect(set.status === 'rejected' ? set.reason.name : later).toEqual(
      set.status === 'rejected' ? 'RedisUnavailableError' : { status: 'fulfilled', value: expected },
    );
  });

  test('a change that was late is not sent again after a later one to its key', async () => {
    const cache = await fleet.cache({ timeout, codec });
    const first = cache.set('k', 'first');
    const others = range(10).map((key) => cache.set(key, 'x'));
    await Promise.all([cache.set('k', 'last'), first.catch(() => undefined), ...others]);
    expect(await (await fleet.cache({ codec })).get('k')).toBe('last');
  });
});
