import { AsyncLocalStorage } from 'node:async_hooks';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { reactive } from '@vue/reactivity';
import { LRUCache, memoize, MemoryBudget, namedCaches } from 'warmlist';
import { profileCache } from 'warmlist/observe';
import { TieredCache } from 'warmlist/redis';
import { deferred } from '../support/async.js';
import { runScript } from '../support/processes.js';
import { never, useFleet } from './support/fleet.js';
import { startProxy } from './support/proxy.js';
import { describeWithRedis, eventually, RedisServer } from './support/servers.js';

describeWithRedis('TieredCache on one Redis', () => {
  let server: RedisServer;
  beforeAll(async () => void (server = await new RedisServer().start()));
  afterAll(() => server.remove());
  const fleet = useFleet(() => ({ port: server.port }));
  const stored = async (part) =>
    (await server.keys()).filter((key) => key.includes(fleet.namespace) && key.includes(part));
  const proxied = async () => {
    const proxy = await startProxy(server.port);
    fleet.later(proxy.close);
    return { proxy, cache: await fleet.cache({ redis: fleet.client({ port: proxy.port }) }) };
  };

  test.each(['set', 'delete', 'clear', 'invalidateTag'])(
    'a read that began before %s is not kept or joined',
    async (name) => {
      const [{ proxy, cache }, writer] = [await proxied(), await fleet.cache()];
      await cache.set('witness', 1);
      await writer.fetch('k', () => 'old', { tags: ['t'] });
      const reads = async () =>
        Number(/cmdstat_pttl:calls=(\d+)/.exec(await server.command('INFO', 'commandstats'))?.[1] ?? 0);
      const before = await reads();
      proxy.holdReplies();
      const early = cache.fetch('k', never, { tags: ['t'] });
      await eventually(async () => expect(await reads()).toBeGreaterThan(before));
      await (name === 'set' ? writer.set('k', 'new') : writer[name](name === 'delete' ? 'k' : 't'));
      await writer.delete('witness');
      await eventually(() => {
        const { memoryHits } = cache.stats();
        void cache.get('witness');
        expect(cache.stats().memoryHits).toBe(memoryHits);
      });
      const late = cache.fetch('k', () => 'new');
      proxy.releaseReplies();
      expect([await early, await late, await cache.get('k')]).toEqual(['old', 'new', 'new']);
    },
  );

  test('a Redis hit is one call, and fetchMany sends all its reads before any reply', async () => {
    const keys = Array.from({ length: 500 }, (_, at) => `k${at}`);
    await (await fleet.cache()).fetchMany(keys, () => new Map(keys.map((key) => [key, 1])));
    const { proxy, cache } = await proxied();
    proxy.sent = '';
    await cache.fetch('k0', never);
    expect(proxy.sent.match(/\r\neval/g)).toHaveLength(1);
    proxy.holdReplies();
    const values = cache.fetchMany(keys, never);
    await eventually(() => expect(proxy.sent.match(/:key:/g)).toHaveLength(500));
    proxy.releaseReplies();
    expect((await values).size).toBe(500);
  });

  test('a slow load keeps its lease, and a stalled one still stores if nobody took over', async () => {
    const cache = await fleet.cache({ leaseTtl: 30 });
    const load = deferred();
    const value = cache.fetch('slow', () => load.promise);
    const [key] = (await eventually(
      async () => (expect(await stored('slow')).toHaveLength(1), stored('slow')),
    )) as string[];
    const endOf = () => server.command('ZSCORE', key.replace('key:slow', 'all'), 'key:slow').then(Number);
    const end = await endOf();
    await eventually(async () => expect(await endOf()).toBeGreaterThan(end + 60));
    load.resolve(1);
    await value;
    await cache.fetch('stalled', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 80));
    expect(await (await fleet.cache()).get('stalled')).toBe('timed-out');
  });

  test.each(
    [
      ['SET', 'junk'],
      ['SET', ''],
      ['SET', 'warmlist 2 00000000\n1'],
      ['APPEND', '0'],
      ['SETRANGE', 20, 'X'],
      ['LPUSH', 'x'],
    ].map((damage) => [damage]),
  )('a value after %j is a reported miss, and is loaded again', async ([command, ...args]: any) => {
    await (await fleet.cache()).set('k', 12345);
    const [key] = await stored(':key:');
    if (command === 'LPUSH') await server.command('DEL', key);
    await server.command(command, key, ...args);
    const cache = await fleet.cache();
    expect(await cache.get('k')).toBeUndefined();
    expect(fleet.errors.map(String)).toEqual([expect.stringContaining('"k" cannot be decoded')]);
    expect([await cache.fetch('k', () => 2), await (await fleet.cache()).get('k')]).toEqual([2, 2]);
  });

  test.each([['DEL'], ['SET', 'junk']].map((damage) => [damage]))(
    'an index after %j takes its entries with it',
    async ([command, ...args]: any) => {
      await (await fleet.cache()).set('k', 'old', { tags: ['t'] });
      await server.command(command, (await stored(':tag:'))[0], ...args);
      const cache = await fleet.cache();
      expect(await cache.fetch('k', () => 'new', { tags: ['t'] })).toBe('new');
      expect(await cache.invalidateTag('t')).toBe(1);
    },
  );

  test('a named cache is listed, and a profile of it or of its functions watches the memory tier', async () => {
    const cache = await fleet.cache({ memory: { name: 'profiled', max: 10 } });
    expect(
      namedCaches()
        .filter(({ name }) => name === 'profiled')
        .map((each) => each.cache === cache),
    ).toEqual([true]);
    const profiles = [cache, memoize(String, { cache, name: 'f', key: String })].map((each) =>
      profileCache(each),
    );
    await cache.set('a', 1);
    await cache.set('b', 1, { tags: ['t'] });
    await cache.delete('a');
    await cache.invalidateTag('t');
    for (const key of ['a', 'b', 'c']) await cache.get(key);
    for (const profile of profiles)
      expect(profile.report()).toMatchObject({
        requests: 3,
        misses: { deleted: 1, invalidated: 1, unseen: 1 },
      });
  });

  test('a function keeps calls apart whose keys are too long for the cache', async () => {
    const cache = await fleet.cache();
    const f = memoize((text: string) => text.at(-1), { cache, name: 'f', key: (text) => text });
    const [one, other] = ['\ud800', '\ud801'].map((end) => 'x'.repeat(70_000) + end);
    expect([await f(one), await f(other), await f(one), f.stats().loads]).toEqual([
      '\ud800',
      '\ud801',
      '\ud800',
      2,
    ]);
    expect(await cache.has('sha256:AoWN09E-kJsd5TS0VzGDKhiJ-hE7lNkU5nZoDt3D1HM')).toBe(true);
  });

  test('the memory tier can be in a budget, and what it gives up is still in Redis', async () => {
    const budget = new MemoryBudget({ maxSize: 10_000 });
    const cache = await fleet.cache({ memory: { budget, name: 'tier', maxSize: 9000 } });
    await cache.set('a', 'x'.repeat(6000), { tags: ['t'] });
    expect(budget.report()).toMatchObject([{ name: 'tier', size: 1 }]);
    const other = new LRUCache({ budget }).set(1, 'x'.repeat(6000));
    expect(await cache.get('a')).toHaveLength(6000);
    expect([cache.stats().redisHits, other.size]).toEqual([1, 0]);
    await cache.close();
    expect(budget.calculatedSize).toBe(0);
    expect(() => fleet.start({ memory: { budget: 1 } })).toThrow('budget must be a MemoryBudget, got 1');
  });

  test('stray messages are ignored', async () => {
    const [cache, writer] = [await fleet.cache(), await fleet.cache()];
    await Promise.all([cache.set('k', 1), cache.set('witness', 1)]);
    const [channel] = await server.command('PUBSUB', 'CHANNELS', `*${fleet.namespace}*`);
    for (const stray of [
      '',
      'null',
      '{}',
      '[',
      '"k"',
      '[1,"x",99,"tag","t"]',
      '[2,"x",0,"all",""]',
      '[1,"x",0,"key",7]',
      Buffer.of(255, 0),
    ]) {
      await server.command('PUBLISH', channel, stray);
    }
    await writer.delete('witness');
    await eventually(async () => expect(await cache.get('witness')).toBeUndefined());
    expect([await cache.get('k'), cache.stats().redisHits, fleet.errors]).toEqual([1, 0, []]);
  });

  test('another database or key prefix is another cache, messages included', async () => {
    const caches = await Promise.all(
      [{}, { db: 1 }, { keyPrefix: 'p' }].map((options) => fleet.cache({ redis: fleet.client(options) })),
    );
    for (const [at, cache] of caches.entries()) await cache.set('k', at);
    expect(await server.command('PUBSUB', 'CHANNELS', `*${fleet.namespace}*`)).toHaveLength(3);
    expect(await Promise.all(caches.map((cache) => cache.get('k')))).toEqual([0, 1, 2]);
  });

  test('values are the same from either tier, and do not follow later changes to the original', async () => {
    const codec = { encode: JSON.stringify, decode: (bytes) => JSON.parse(bytes.toString()) };
    const [a, b] = [await fleet.cache({ codec }), await fleet.cache({ codec })];
    const value = { at: new Date(0), list: [1] };
    await a.set('set', value);
    const loaded = await a.fetch('loaded', () => value);
    value.list.push(2);
    for (const seen of [loaded, await a.get('set'), await a.get('loaded'), await b.get('set')]) {
      expect(seen).toEqual({ at: '1970-01-01T00:00:00.000Z', list: [1] });
    }
  });

  test('what format 1 stored can be read and invalidated', async () => {
    const commands = JSON.parse(readFileSync(join(__dirname, '../fixtures/redis-v1.json'), 'utf8'));
    for (const [name, ...args] of commands) await server.command(name, ...args);
    const cache = await fleet.cache({ namespace: 'users {1}' });
    expect(await cache.get('ada é')).toEqual({
      born: new Date(-4861728000000),
      parts: [
        new Map([[1n, new Set(['é'])]]),
        Buffer.from('hi'),
        Uint8Array.of(1),
        /a/g,
        NaN,
        -0,
        undefined,
        null,
        true,
      ],
    });
    expect([await cache.invalidateTag('team a'), await cache.get('plain')]).toEqual([1, 'text']);
  });

  test('a full Redis rejects a write and changes nothing, and fetches go on', async () => {
    const cache = await fleet.cache();
    await cache.set('k', 'old');
    await server.command('CONFIG', 'SET', 'maxmemory', 1);
    fleet.later(() => server.command('CONFIG', 'SET', 'maxmemory', 0));
    await expect(cache.set('k', 'new')).rejects.toThrow('OOM');
    expect([await cache.get('k'), await cache.fetch('other', () => 1)]).toEqual(['old', 1]);
    expect([await cache.delete('k'), fleet.errors.map(String)]).toEqual([
      true,
      [expect.stringContaining('OOM')],
    ]);
  });

  test('bad input names its cause and changes nothing', async () => {
    const redis = fleet.client();
    const build = (options) => () => new TieredCache({ redis, namespace: 'n', ...options });
    expect(build({ redis: {} })).toThrow('redis must be an ioredis client');
    expect(build({ namespace: undefined })).toThrow('namespace must be a string');
    expect(build({ timeOut: 1 })).toThrow('Unknown option "timeOut"');
    expect(build({ memory: { max: 0 } })).toThrow('max must be');
    expect(build({ memory: { max: 1, policy: 'mru' } })).toThrow('policy must be');
    expect(build({ memory: { maxSize: 9 } })).toThrow('needs memory.sizeCalculation');
    const cache = await fleet.cache();
    await cache.set('k', 1);
    await expect(cache.set(1 as any, 2)).rejects.toThrow('key must be a string');
    await expect(cache.get('k'.repeat(70_000))).rejects.toThrow('at most 65536');
    await expect(cache.set('k', 2, { ttl: NaN })).rejects.toThrow('ttl must be');
    await expect(cache.set('k', { run() {} })).rejects.toThrow(
      '"k" cannot be encoded: value["run"] is a function',
    );
    await expect(cache.fetchMany(['x'], () => ({}) as any)).rejects.toThrow('must be a Map');
    expect([await cache.get('k'), cache.stats().memoryHits]).toEqual([1, 1]);
  });

  test('a process that quits its client exits, even without close', () => {
    const script = `const redis = new (require('ioredis'))(${server.port}, '127.0.0.1');
      const cache = new (require('warmlist/redis').TieredCache)({ redis, namespace: 'exit', ttl: 3600000, timeout: 9000 });
      await cache.ready(); console.log(await cache.fetch('k', () => 1)); await redis.quit();`;
    expect(runScript(script)).toBe('1');
  });

  test("another process's change runs onRemove in no request, and its rejection goes to onError", async () => {
    const requests = new AsyncLocalStorage();
    const memory = { max: 5, onRemove: async () => Promise.reject(requests.getStore() ?? 'no request') };
    const [cache, writer] = [await requests.run('first', fleet.cache, { memory }), await fleet.cache()];
    await requests.run('second', () => cache.set('k', 1));
    await writer.delete('k');
    await eventually(() => expect(fleet.errors).toEqual(['no request']));
  });

  test("reads that share a call decode in their own callers' contexts, and a reload runs in its caller's", async () => {
    const requests = new AsyncLocalStorage();
    const keys = Array.from({ length: 40 }, (_, at) => `k${at}`);
    const writer = await fleet.cache();
    for (const key of keys) await writer.set(key, 0, { refreshAfter: 0 });
    const cache = await fleet.cache({ codec: { encode: String, decode: () => requests.getStore() } });
    expect(await Promise.all(keys.map((key) => requests.run(key, () => cache.get(key))))).toEqual(keys);
    const reloader = await fleet.cache({ refreshWait: Infinity });
    const reload = (key) => requests.run(key, () => reloader.fetch(key, () => requests.getStore()));
    expect(await Promise.all(keys.map(reload))).toEqual(keys);
  });

  test("a ttl of null is none, and Vue's reactive leaves the cache working", async () => {
    const cache = reactive(await fleet.cache({ ttl: 60_000 }));
    await cache.set('k', 1, { ttl: null });
    expect(await cache.get('k')).toBe(1);
  });

  test('invalidation uses neither KEYS, SCAN nor a flush', async () => {
    await server.command('CONFIG', 'RESETSTAT');
    const cache = await fleet.cache();
    await cache.fetch('k', () => 1, { tags: ['t'] });
    await Promise.all([cache.invalidateTag('t'), cache.clear()]);
    expect(await server.command('INFO', 'commandstats')).not.toMatch(/keys|scan|flush/);
  });
});
