import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { createClientPool, createSentinel } from 'redis';
import { allOf, range, useFleet } from './support/fleet.js';
import {
  describeOverClients,
  describeWithRedis,
  eventually,
  HOST,
  RedisServer,
  startCluster,
  startLoneNode,
} from './support/servers.js';

const MANUAL = readFileSync(join(__dirname, '../../docs/redis-operations.md'), 'utf8');
const [, ...ACL] = /^ACL SETUSER .*/m.exec(MANUAL)[0].split(' ');
const USER = { username: 'cache', password: 'PASSWORD' };

/** Runs every script, down each of its paths. */
async function useEverything(a, b, servers: RedisServer[]) {
  const tags = (value) => [`value:${value}`];
  await a.fetchMany(range(600), allOf(1), { tags: ['t', 'u'], ttl: 60_000 });
  await a.fetchMany(range(20, 'brief'), allOf(1), { ttl: 1 });
  await a.set('k', 1, { tags: ['old'], refreshAfter: 0 });
  await a.set('k', 1, { tags: ['new'], refreshAfter: 0 });
  const slowly = () => new Promise((resolve) => setTimeout(resolve, 30, 2));
  expect([await b.fetch('k', slowly, { tags }), await b.fetch('cold', slowly, { tags })]).toEqual([2, 2]);
  expect([await a.refresh('k', () => 3), await a.setTtl('k', 9000), await b.delete('k')]).toEqual([
    3,
    true,
    true,
  ]);
  expect([await b.get('k1'), await b.invalidateTag('t')]).toEqual([1, 600]);
  await a.fetchMany(range(600), allOf(1), { tags: ['t'] });
  for (const server of servers)
    for (const key of await server.command('KEYS', '*:key:k1?')) await server.command('DEL', key);
  await a.fetchMany(range(2000, 'more'), allOf(1), { tags: ['t'] });
  await b.clear();
  await eventually(async () => expect(await a.get('k2')).toBeUndefined());
}
const OPTIONS = { leaseTtl: 30, refreshWait: Infinity };

describeOverClients(
  'TieredCache and the setup of one Redis',
  ['ioredis', 'iovalkey', 'redis'],
  (clientName) => {
    let server: RedisServer;
    const fleet = useFleet(() => ({ port: server.port }), clientName);
    beforeEach(async () => {
      const started = (server = await new RedisServer().start());
      fleet.later(() => started.remove());
    });
    const DB = clientName === 'redis' ? 'database' : 'db';

    test.each(['before', 'after'])(
      'a database that is selected %s the cache is made is coherent with one in the options',
      async (when) => {
        const redis = fleet.client();
        if (when === 'before') await redis.select(3);
        const selected = await fleet.cache({ redis, timeout: 1000 });
        const configured = await fleet.cache({ redis: fleet.client({ [DB]: 3 }) });
        if (when === 'after') {
          await selected.set('k', 'in database 0');
          await redis.select(3);
          await eventually(async () => expect(await selected.get('k')).toBeUndefined());
          await selected.ready();
        }
        for (const [writer, reader] of [
          [selected, configured],
          [configured, selected],
        ]) {
          for (const value of ['old', 'new']) {
            await writer.set('k', value);
            await eventually(async () => expect(await reader.get('k')).toBe(value), 500);
          }
        }
        expect(fleet.errors).toEqual([]);
      },
    );

    test('a full Redis is no outage', async () => {
      const cache = await fleet.cache();
      await (await fleet.cache()).set('k', 1);
      await server.command('CONFIG', 'SET', 'maxmemory', 1);
      await expect(cache.set('other', 1)).rejects.toThrow('OOM');
      expect([await cache.get('k'), fleet.errors]).toEqual([1, []]);
    });

    test.each([{}, { keyPrefix: 'app:', [DB]: 2 }])(
      "the manual's user is enough, on a client with %j",
      async (options) => {
        await server.command('ACL', ...ACL);
        const [a, b] = await Promise.all(
          [0, 1].map(() => fleet.cache({ ...OPTIONS, redis: fleet.client({ ...USER, ...options }) })),
        );
        await useEverything(a, b, [server]);
        expect([fleet.errors, await fleet.client({ ...USER, ...options }).quit()]).toEqual([[], 'OK']);
      },
    );

    test.each(['time', 'publish', 'subscribe', 'get', 'set', 'zadd', 'zscore', 'rename', 'eval', 'evalsha'])(
      'the error names the command %s when the user lacks it',
      async (command) => {
        await server.command('ACL', ...ACL, `-${command}`);
        const cache = fleet.start({ redis: fleet.client(USER) });
        const note = (error) => fleet.errors.push(error);
        await cache.set('k', 1, { tags: ['t'] }).catch(note);
        await cache.delete('k').catch(note);
        await cache.fetch('k', () => 1, { tags: ['t'] });
        await cache.invalidateTag('t').catch(note);
        await eventually(() =>
          expect(fleet.errors.join()).toMatch(new RegExp(`(command: |')${command}\\b`, 'i')),
        );
        if (command === 'eval') expect(fleet.errors.join()).toContain('it refuses scripts');
      },
    );
  },
);

describeOverClients("TieredCache and the manual's user on a Cluster", ['ioredis', 'redis'], (clientName) => {
  let nodes: RedisServer[];
  const fleet = useFleet(() => ({ port: nodes[0].port, isCluster: true }), clientName);

  test('it is enough', async () => {
    nodes = await startCluster();
    fleet.later(() => Promise.all(nodes.map((node) => node.remove())));
    for (const node of nodes) await node.command('ACL', ...ACL);
    const options = clientName === 'redis' ? { defaults: USER } : { redisOptions: USER };
    const [a, b] = await Promise.all(
      [0, 1].map(() => fleet.cache({ ...OPTIONS, redis: fleet.client(options) })),
    );
    await useEverything(a, b, nodes);
    expect(fleet.errors).toEqual([]);
  });
});

describeWithRedis("TieredCache's scripts", () => {
  let server: RedisServer;
  const fleet = useFleet(() => ({ port: server.port }));
  beforeAll(async () => void (server = await new RedisServer().start()));
  afterAll(() => server.remove());

  test('they touch only the keys that they declare', async () => {
    const monitor = new Redis({ host: HOST, port: server.port, monitor: true });
    fleet.later(() => monitor.disconnect());
    await new Promise((resolve) => monitor.once('monitoring', resolve));
    const [undeclared, used] = [[] as string[], new Set<string>()];
    let declared = new Set<string>();
    monitor.on('monitor', (_, [command, ...args], source) => {
      used.add(command);
      if (source !== 'lua') declared = new Set(args.slice(2, 2 + Number(args[1])));
      else if (command !== 'PUBLISH')
        undeclared.push(...args.slice(0, command === 'RENAME' ? 2 : 1).filter((key) => !declared.has(key)));
    });
    await useEverything(await fleet.cache(OPTIONS), await fleet.cache(OPTIONS), [server]);
    await server.command('ECHO', 'end');
    await eventually(() => expect(used).toContain('ECHO'));
    expect([...used]).toEqual(expect.arrayContaining(['RENAME', 'ZCARD', 'ZREM', 'PERSIST']));
    expect(undeclared).toEqual([]);
  });

  test('reads that are made together share calls', async () => {
    await (await fleet.cache()).fetchMany(range(200), allOf(1), { tags: ['t'] });
    const calls = async (read) => {
      const cache = await fleet.cache();
      await cache.get('loads the script');
      await server.command('CONFIG', 'RESETSTAT');
      expect(await Promise.all(range(200).map((key) => read(cache, key)))).toEqual(Array(200).fill(1));
      return Number(/cmdstat_evalsha:calls=(\d+)/.exec(await server.command('INFO', 'commandstats'))[1]);
    };
    expect(await calls((cache, key) => cache.fetch(key, () => 0, { tags: ['t'] }))).toBeLessThanOrEqual(16);
    expect(await calls((cache, key) => cache.get(key))).toBeLessThanOrEqual(32);
  });

  test('reads work on a service that looks like one Redis, but takes one slot in a call', async () => {
    const node = await startLoneNode();
    fleet.later(() => node.remove());
    const [a, b] = await Promise.all(
      [0, 1].map(() => fleet.cache({ redis: fleet.client({ port: node.port }) })),
    );
    await a.fetchMany(range(20), allOf(1));
    expect([await Promise.all(range(20).map((key) => b.get(key))), fleet.errors]).toEqual([
      Array(20).fill(1),
      [],
    ]);
  });

  test('a pool or a Sentinel of node-redis is refused by name', () => {
    const sentinelRootNodes = [{ host: HOST, port: server.port }];
    const pool = createClientPool({ url: `redis://${HOST}:${server.port}` });
    for (const redis of [pool, createSentinel({ name: 'main', sentinelRootNodes })])
      expect(() => fleet.start({ redis })).toThrow('redis must be an ioredis client or cluster, or one of');
  });
});
