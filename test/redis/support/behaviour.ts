import { manualLoader } from '../../support/async.js';
import { POLICY_NAMES } from '../../support/caches.js';
import { never, range, type useFleet } from './fleet.js';
import { eventually, type RedisServer } from './servers.js';

const upper = (keys) => new Map(keys.map((key) => [key, key.toUpperCase()]));

const AUTO_PIPELINING = { enableAutoPipelining: true };
const CLIENT_SETUPS: Record<string, [object, string][]> = {
  ioredis: [
    [{ keyPrefix: 'app:' }, 'ioredis'],
    [{ keyPrefix: '{app}:' }, 'ioredis'],
    [{ enableOfflineQueue: false }, 'ioredis'],
    [{ lazyConnect: true }, 'ioredis'],
    [AUTO_PIPELINING, 'ioredis'],
    [{ stringNumbers: true, redisOptions: { stringNumbers: true } }, 'ioredis'],
    [{ keyPrefix: 'six:' }, 'ioredis6'],
    [AUTO_PIPELINING, 'ioredis50'],
  ],
  iovalkey: [
    [{ keyPrefix: 'app:' }, 'iovalkey'],
    [AUTO_PIPELINING, 'iovalkey'],
  ],
  redis: [
    [{ keyPrefix: 'app:' }, 'redis'],
    [{ RESP: 2 }, 'redis'],
    [{ disableOfflineQueue: true }, 'redis'],
    [{ clientSideCache: { maxEntries: 10 } }, 'redis'],
    [{ commandOptions: { typeMapping: { 58: String } } }, 'redis'],
  ],
  redis5: [[{ RESP: 3 }, 'redis5']],
};

/** What holds on a single Redis and on a Cluster alike. */
export function testBehaviour(fleet: ReturnType<typeof useFleet>, servers: () => RedisServer[]) {
  const storedKeys = async () =>
    (await Promise.all(servers().map((server) => server.keys())))
      .flat()
      .filter((key) => key.includes(fleet.namespace) && !key.includes(':receipt:'));
  const pair = (options?) => Promise.all([fleet.cache(options), fleet.cache(options)]);
  const INVALIDATIONS = {
    set: (cache) => cache.set('k', 'new'),
    delete: (cache) => cache.delete('k'),
    clear: (cache) => cache.clear(),
    invalidateTag: (cache) => cache.invalidateTag('t'),
  };

  test.each(POLICY_NAMES)('a read tries memory, then Redis, then the loader (%s)', async (policy) => {
    const [a, b] = await pair({ memory: { policy, max: 5 } });
    expect(await a.get('k')).toBeUndefined();
    expect([await a.fetch('k', () => 1), await a.fetch('k', never)]).toEqual([1, 1]);
    expect([await b.fetch('k', never), await b.get('k')]).toEqual([1, 1]);
    expect(a.stats()).toMatchObject({ misses: 2, loads: 1, memoryHits: 1, redisHits: 0 });
    expect(b.stats()).toMatchObject({
      hits: 2,
      misses: 0,
      loads: 0,
      memoryHits: 1,
      redisHits: 1,
      hitRatio: 1,
    });
  });

  test('a copy from Redis keeps its remaining lifetime', async () => {
    let now = 0;
    const [a, b] = await pair({ ttl: 600_000, memory: { max: 5, clock: { now: () => now } } });
    await a.set('k', 1, { ttl: 100_000 });
    await eventually(async () => expect([await b.get('k'), b.stats().memoryHits > 0]).toEqual([1, true]));
    const { redisHits } = b.stats();
    now = 50_000;
    await b.get('k');
    expect(b.stats().redisHits).toBe(redisHits);
    now = 100_000;
    await b.get('k');
    expect(b.stats().redisHits).toBe(redisHits + 1);
  });

  test.each(Object.keys(INVALIDATIONS))("%s reaches another process's memory", async (name) => {
    const [a, b] = await Promise.all([fleet.cache(), fleet.process()]);
    await a.fetch('k', () => 'old', { tags: ['s', 't'] });
    expect(
      await b.run(`await cache.get('k'); return [await cache.get('k'), cache.stats().memoryHits]`),
    ).toEqual(['old', 1]);
    await INVALIDATIONS[name](a);
    expect(await a.fetch('k', () => 'new')).toBe('new');
    await eventually(async () =>
      expect(await b.run(`return cache.fetch('k', () => 'loaded again')`)).toBe('new'),
    );
  });

  describe.each(['here', 'elsewhere'])('an invalidation made %s', (place) => {
    test.each(Object.keys(INVALIDATIONS))('wins over a load that began before it (%s)', async (name) => {
      const [a, b] = await pair();
      const { calls, load } = manualLoader();
      const early = a.fetch('k', load, { tags: ['t'] });
      await eventually(() => expect(calls).toHaveLength(1));
      const writer = place === 'here' ? a : b;
      await INVALIDATIONS[name](writer);
      if (place === 'here') expect(await a.fetch('k', () => 'new')).toBe('new');
      calls[0].resolve('old');
      expect(await early).toBe('old');
      expect([await a.fetch('k', () => 'new'), await b.fetch('k', never)]).toEqual(['new', 'new']);
    });
  });

  test('namespaces, keys and tags stay apart whatever their characters', async () => {
    const names = [
      'x',
      'x:',
      'x*',
      '{x}',
      'x}#0',
      'x %0020',
      'x  ',
      '',
      '\n',
      '\ud800',
      '\ud801',
      '\ufffd',
      'all',
    ];
    const redis = fleet.client();
    const caches = await Promise.all(
      names.map((name) => fleet.cache({ redis, namespace: fleet.namespace + name, memory: { max: 1 } })),
    );
    for (const [at, cache] of caches.entries()) {
      for (const name of names) await cache.set(name, [at, name], { tags: [name] });
    }
    await caches[0].clear();
    expect((await caches[0].fetchMany(names, () => new Map())).size).toBe(0);
    for (const [at, cache] of [...caches.entries()].slice(1)) {
      expect(await cache.invalidateTag(names[at])).toBe(1);
      const left = names.filter((name) => name !== names[at]).map((name) => [at, name]);
      expect([...(await cache.fetchMany(names, () => new Map())).values()]).toEqual(left);
    }
  });

  test('clearing one namespace leaves the memory of another', async () => {
    const y = { namespace: `${fleet.namespace}y` };
    const [ax, bx, by] = await Promise.all([fleet.cache(), fleet.cache(), fleet.cache(y)]);
    await Promise.all([bx.set('k', 1), by.set('k', 2)]);
    await ax.clear();
    await eventually(async () => expect(await bx.get('k')).toBeUndefined());
    expect([await by.get('k'), by.stats().memoryHits]).toEqual([2, 1]);
  });

  test('an overwrite replaces the tags, and removals say what they removed', async () => {
    const cache = await fleet.cache();
    await cache.set('k', 1, { tags: ['old'] });
    await cache.set('k', 2, { tags: ['new'] });
    expect([await cache.invalidateTag('old'), await cache.get('k')]).toEqual([0, 2]);
    expect([await cache.delete('k'), await cache.delete('k')]).toEqual([true, false]);
    await cache.set('k', 3);
    await cache.set('k', 4, { ttl: 0 });
    expect([await cache.get('k'), await cache.fetch('k', () => 5, { ttl: -1 }), await storedKeys()]).toEqual([
      undefined,
      5,
      [],
    ]);
  });

  test('bookkeeping expires with its entries, and not before', async () => {
    const cache = await fleet.cache({ ttl: 30 });
    await cache.set('long', 1, { ttl: Infinity, tags: ['t'] });
    await Promise.all(range(40).map((key) => cache.set(key, 1, { tags: ['t', key] })));
    await cache.fetch('loaded', () => 1, { tags: ['u'] });
    await eventually(async () => expect(await storedKeys()).toHaveLength(3));
    expect([await cache.invalidateTag('t'), await storedKeys()]).toEqual([1, []]);
  });

  test('a large tag and a large namespace leave nothing behind', async () => {
    const cache = await fleet.cache();
    await cache.fetchMany(range(2500), upper, { tags: ['t', 'u'] });
    await cache.fetchMany(range(5000), upper);
    expect(await cache.invalidateTag('t')).toBe(2500);
    await cache.clear();
    expect(await storedKeys()).toEqual([]);
  });

  test('calls that are not awaited take effect in order', async () => {
    const cache = fleet.start();
    const writes = range(300).map((value, at) => (at % 7 === 0 ? cache.clear() : cache.set('k', value)));
    expect(await cache.get('k')).toBe('k299');
    await Promise.all(writes);
    expect([await cache.get('k'), await (await fleet.cache()).get('k')]).toEqual(['k299', 'k299']);
  });

  test('fetchMany loads what no tier has, in order, across every node', async () => {
    const [a, b] = await pair();
    await a.fetchMany(range(50), upper);
    const loadMany = jest.fn((keys) => upper(keys.filter((key) => key !== 'k60')));
    const values = await b.fetchMany(range(100), loadMany as any);
    expect([...values]).toEqual([...upper(range(100))].filter(([key]) => key !== 'k60'));
    expect(loadMany.mock.calls.map(([keys]) => keys)).toEqual([range(100).slice(50)]);
    expect(await a.fetch('k60', () => 'free')).toBe('free');
    for (const server of servers()) expect((await server.keys()).join()).toContain(fleet.namespace);
  });

  test('batches that overlap across processes load each key once', async () => {
    const [a, b] = await pair();
    const [first, second] = [manualLoader(), manualLoader()];
    const one = a.fetchMany(['1', '2', '3'], first.load);
    await eventually(() => expect(first.calls).toHaveLength(1));
    const two = b.fetchMany(['1', '2', '5'], second.load);
    await eventually(() => expect(second.calls).toHaveLength(1));
    for (const { key, resolve } of [...second.calls, ...first.calls]) resolve(upper(key));
    expect([[...(await one).keys()], [...(await two).keys()], second.calls[0].key]).toEqual([
      ['1', '2', '3'],
      ['1', '2', '5'],
      ['5'],
    ]);
  });

  test('4 processes with 1,000 fetches each run the loader once', async () => {
    const members = await Promise.all([0, 1, 2, 3].map(() => fleet.process()));
    const body = `const load = () => new Promise((resolve) => setTimeout(resolve, 100, process.pid));
      const values = await Promise.all(Array.from({ length: 1000 }, () => cache.fetch('k', load)));
      return { values, loads: cache.stats().loads }`;
    const results = await Promise.all(members.map(({ run }) => run(body)));
    expect(new Set(results.flatMap(({ values }) => values)).size).toBe(1);
    expect(results.map(({ loads }) => loads).sort()).toEqual([0, 0, 0, 1]);
  });

  test('one process takes over from a lease holder that is killed under load', async () => {
    const [holder, ...others] = await Promise.all([0, 1, 2].map(() => fleet.process({ leaseTtl: 600 })));
    await holder.run(`await new Promise((started) => cache.fetch('k', () => new Promise(started)))`);
    const body = `state.all = Promise.all(Array.from({ length: 200 }, (_, at) => cache.fetch(at % 2 ? 'k' : 'k' + at, (key) => {
      if (key === 'k') state.tookOver = true; return 'value' })))`;
    await Promise.all(others.map(({ run }) => run(body)));
    holder.child.kill('SIGKILL');
    const results = await Promise.all(
      others.map(({ run }) => run('return [new Set(await state.all).size, state.tookOver ?? false]')),
    );
    expect(results.sort()).toEqual([
      [1, false],
      [1, true],
    ]);
  });

  test.each(['fails', 'is aborted', 'times out', 'cannot be encoded'])(
    'a load that %s gives its lease up at once',
    async (how) => {
      const [a, b] = await Promise.all([
        fleet.cache({ leaseTtl: 600_000, loadTimeout: how === 'times out' ? 300 : 60_000 }),
        fleet.cache(),
      ]);
      const { calls, load } = manualLoader();
      const controller = new AbortController();
      const failure = a.fetch('k', load, { signal: controller.signal }).catch((error) => error.message);
      await eventually(() => expect(calls).toHaveLength(1));
      const waiting = b.fetch('k', () => 'second');
      if (how === 'fails') calls[0].reject(new Error('it fails'));
      if (how === 'is aborted') controller.abort(new Error('it is aborted'));
      if (how === 'cannot be encoded') calls[0].resolve(() => 1);
      expect([await failure, await waiting]).toEqual([
        expect.stringContaining(how.replace('times', 'timed')),
        'second',
      ]);
    },
  );

  test('one caller aborts and the other gets the value', async () => {
    const cache = await fleet.cache();
    const [early, late] = [new AbortController(), new AbortController()];
    const { calls, load } = manualLoader();
    const answers = Promise.allSettled(
      [early.signal, late.signal, undefined].map((signal) => cache.fetch('k', load, { signal })),
    );
    early.abort('early');
    await eventually(() => expect(calls).toHaveLength(1));
    late.abort('late');
    calls[0].resolve(1);
    expect(await answers).toMatchObject([{ reason: 'early' }, { reason: 'late' }, { value: 1 }]);
  });

  test.each(CLIENT_SETUPS[fleet.clientName])('works on a client with %j of %s', async (options, name) => {
    const a = fleet.start({ redis: fleet.client(options, name) });
    await a.fetchMany(range(40), upper, { tags: ['t'], ttl: 60_000 });
    const b = await fleet.cache({ redis: fleet.client(options, name) });
    expect((await b.fetchMany(range(40), never)).size).toBe(40);
    expect(await a.invalidateTag('t')).toBe(40);
    await eventually(async () => expect((await b.fetchMany(range(40), () => new Map())).size).toBe(0));
    expect(fleet.errors).toEqual([]);
  });

  test('scripts are sent again after Redis forgets them', async () => {
    const cache = await fleet.cache();
    await cache.fetch('a', () => 1);
    for (const server of servers()) await server.command('SCRIPT', 'FLUSH');
    expect([await cache.fetch('b', () => 2), await (await fleet.cache()).get('b'), fleet.errors]).toEqual([
      2,
      2,
      [],
    ]);
  });

  test('close leaves the client open and refuses later calls', async () => {
    const redis = fleet.client();
    const cache = await fleet.cache({ redis });
    await cache.set('k', 1);
    await cache.close();
    for (const call of [
      cache.get('k'),
      cache.fetch('k', never),
      cache.set('k', 1),
      cache.clear(),
      cache.ready(),
    ]) {
      await expect(call).rejects.toThrow('closed');
    }
    expect(await redis.exists('nothing')).toBe(0);
    for (const server of servers()) {
      await eventually(async () =>
        expect(await server.command('PUBSUB', 'CHANNELS', `*${fleet.namespace}*`)).toEqual([]),
      );
    }
  });
}
