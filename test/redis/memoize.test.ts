import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { byValue, memoize, memoized } from 'warmlist';
import { deferred } from '../support/async.js';
import { runScript } from '../support/processes.js';
import { never, useFleet } from './support/fleet.js';
import { describeWithRedis, eventually, RedisServer } from './support/servers.js';

describeWithRedis('memoize over a TieredCache', () => {
  let server: RedisServer;
  beforeAll(async () => void (server = await new RedisServer().start()));
  afterAll(() => server.remove());
  const fleet = useFleet(() => ({ port: server.port }));
  const over = (cache, fn, options = {}): any => memoize(fn, { cache, name: 'f', key: String, ...options });

  test('the fleet runs the function once for each key', async () => {
    const gate = deferred();
    const fn = jest.fn((id, page) => gate.promise.then(() => ({ id, page })));
    const key = (id, page) => `${id}/${page}`;
    const [f, g] = [over(await fleet.cache(), fn, { key }), over(await fleet.cache(), fn, { key })];
    const results = Promise.all([f(1, 2), g(1, 2), g(1, 2), g(1, 3)]);
    await eventually(() => expect(fn).toHaveBeenCalledTimes(2));
    gate.resolve();
    expect((await results).map(({ page }) => page)).toEqual([2, 2, 2, 3]);
    expect([fn.mock.calls.length, f.stats().loads + g.stats().loads]).toEqual([2, 2]);
  });

  test('a plain function becomes async, and keeps its name, its length and its this', async () => {
    const host = {
      base: 10,
      add: over(await fleet.cache(), function add(number) {
        return this.base + number;
      }),
    };
    expect([host.add.name, host.add.length]).toEqual(['add', 1]);
    await expect(host.add(1)).resolves.toBe(11);
    host.base = 20;
    expect([await host.add(1), await host.add.refresh(1), await host.add(1)]).toEqual([11, 21, 21]);
  });

  test("the handles act for every process, and on this function's results alone", async () => {
    const [a, b] = [await fleet.cache(), await fleet.cache()];
    const tags = (id) => [`user:${id}`];
    const [f, twin, other] = [
      over(a, String, { tags }),
      over(b, String, { tags }),
      over(a, String, { tags, name: 'g' }),
    ];
    await Promise.all([1, 2, 3, 4].flatMap((id) => [f(id), other(id)]));
    const { hits, misses } = twin.stats();
    expect([await twin.has(1), await twin.has(5), twin.stats()]).toMatchObject([
      true,
      false,
      { hits, misses },
    ]);
    expect([
      await twin.delete(1),
      await twin.invalidateTag('user:2'),
      await b.invalidateTag('user:3'),
    ]).toEqual([true, 1, 2]);
    const held = (memo) => Promise.all([1, 2, 3, 4].map((id) => memo.has(id)));
    await eventually(async () => expect(await held(f)).toEqual([false, false, false, true]));
    await twin.clear();
    await eventually(async () => expect(await f.has(4)).toBe(false));
    expect(await held(other)).toEqual([true, true, false, true]);
  });

  test('names and keys stay apart whatever their characters', async () => {
    const cache = await fleet.cache();
    const pairs = [
      ['a', 'b:c'],
      ['a:b', 'c'],
      ['', 'a:b:c'],
      ['a:b:c', ''],
    ];
    const memos = pairs.map(([name]) => over(cache, () => name, { name, tags: ['b'] }));
    for (const [at, [name, key]] of pairs.entries()) expect(await memos[at](key)).toBe(name);
    expect([await memos[0].invalidateTag('b'), await memos[1].has('c')]).toEqual([1, true]);
  });

  test('ttl and refreshAfter can be set beside the cache', async () => {
    let version = 0;
    const cache = await fleet.cache({ refreshWait: Infinity });
    const f = over(cache, () => ++version, {
      ttl: 50_000,
      refreshAfter: (result) => (result < 2 ? 0 : Infinity),
    });
    expect([await f(1), await f(1), await f(1)]).toEqual([1, 2, 2]);
    const [key] = await server.command('KEYS', `*${fleet.namespace}*:key:*`);
    expect(await server.command('PTTL', key)).toBeCloseTo(50_000, -4);
  });

  test('what a stamped record and a memoized function stored can be read, reloaded and invalidated', async () => {
    const commands = JSON.parse(readFileSync(join(__dirname, '../fixtures/redis-v1-stamped.json'), 'utf8'));
    for (const [name, ...args] of commands) await server.command(name, ...args);
    const cache = await fleet.cache({ namespace: 'stamped', refreshWait: Infinity });
    const f = over(cache, never, { name: 'posts' });
    expect([await f('ada'), await f.invalidateTag('user:ada')]).toEqual([['first post'], 1]);
    expect(await cache.fetch('due', (_, { previous }) => previous + 1, { tags: () => [] })).toBe(42);
    const [key] = await server.command('KEYS', '*stamped*:key:due');
    expect(await server.command('GET', key)).toMatch(/,ttl=Infinity,refresh=5,common=1 #listed #common\n42$/);
  });

  test('set stores for every process, with tags and ttl, and peek counts as nothing', async () => {
    const options = { ttl: 50_000, tags: (id) => [`user:${id}`], resultTags: ({ team }) => [team] };
    const [f, twin] = [over(await fleet.cache(), never, options), over(await fleet.cache(), never, options)];
    await Promise.all([1, 2, 3].map((id) => f.set([id], { team: `t${id}` })));
    expect([await twin.peek(1), await twin.peek(4), twin.stats()]).toMatchObject([
      { team: 't1' },
      undefined,
      { hits: 0, misses: 0 },
    ]);
    const [key] = await server.command('KEYS', `*${fleet.namespace}*:key:*`);
    expect(await server.command('PTTL', key)).toBeCloseTo(50_000, -4);
    expect([await twin(2), twin.stats().hits]).toEqual([{ team: 't2' }, 1]);
    twin.resetStats();
    expect(Object.values(twin.stats()).filter(Boolean)).toEqual([]);
    expect([await twin.invalidateTag('user:1'), await twin.invalidateTag('t2')]).toEqual([1, 1]);
    await twin.clear();
    expect(await twin.peek(3)).toBeUndefined();
  });

  test.each<[string, (twin) => unknown, unknown]>([
    ['nothing', () => undefined, 'loaded'],
    ['set', (twin) => twin.set([1], 'given'), 'given'],
    ['a tag of the arguments', (twin) => twin.invalidateTag('user:1'), undefined],
    ['a tag of the result', (twin) => twin.invalidateTag('is:loaded'), undefined],
    ['clear', (twin) => twin.clear(), undefined],
  ])('a running call with resultTags meets %s from another process', async (_, act, kept) => {
    const gate = deferred();
    const fn = jest.fn(() => gate.promise);
    const options = { tags: (id) => [`user:${id}`], resultTags: (result) => [`is:${result}`] };
    const [f, twin] = [over(await fleet.cache(), fn, options), over(await fleet.cache(), fn, options)];
    const call = f(1);
    await eventually(() => expect(fn).toHaveBeenCalled());
    await act(twin);
    gate.resolve('loaded');
    expect([await call, await twin.peek(1)]).toEqual(['loaded', kept]);
  });

  test('an object with an empty prototype, as Fastify makes, can be in a key and in a result', async () => {
    const query = Object.assign(Object.create(Object.create(null)), { page: '1' });
    await over(await fleet.cache(), (each) => each, { key: byValue })(query);
    expect(await over(await fleet.cache(), never, { key: byValue })({ page: '1' })).toEqual({ page: '1' });
  });

  test('processes do not share a result whose key has an identity in it', async () => {
    const cache = await fleet.cache();
    const callInNewProcess = async (name) => {
      let own;
      jest.isolateModules(() => void (own = jest.requireActual('warmlist')));
      const fn = jest.fn((user) => user.name);
      const f = own.memoize(fn, { cache, name: 'f', key: (user) => `user ${own.byValue(user)}` });
      const user = Object.create({ name });
      return [await f(user), await f(user), fn.mock.calls.length];
    };
    expect(await callInNewProcess('ada')).toEqual(['ada', 'ada', 1]);
    expect(await callInNewProcess('bo')).toEqual(['bo', 'bo', 1]);
  });

  test('bad input names its cause', async () => {
    const cache = await fleet.cache();
    expect(() => over(cache, String, { name: undefined })).toThrow('name is required');
    expect(() => over(cache, String, { key: undefined })).toThrow('key is required');
    expect(() => over(cache, String, { max: 5 })).toThrow('max cannot be set beside cache');
    expect(() => over(cache, String, { nmae: 'f' })).toThrow('Unknown option "nmae"');
    await expect(over(cache, never).set(1, 1)).rejects.toThrow('args must be an array');
    await expect(over(cache, never).set([1], Promise.resolve())).rejects.toThrow('not a promise');
    await expect(over(cache, String, { resultTags: () => 1 })(1)).rejects.toThrow('the result of resultTags');
    expect(() => memoized({ cache } as any)).toThrow('use memoize with a TieredCache');
    await expect(over(cache, never, { key: (id) => id })(1)).rejects.toThrow(
      'the result of key must be a string',
    );
    await expect(over(cache, never, { key: async () => 'k' })(1)).rejects.toThrow('it cannot be async');
    await expect(over(cache, () => Symbol())(1)).rejects.toThrow('cannot be encoded');
  });
});

test('the main entry loads none of the Redis code', () => {
  const script = `require('warmlist'); console.log(Object.keys(require.cache).filter((path) => /[/]redis[/]/.test(path)).length)`;
  expect(runScript(script)).toBe('0');
});
