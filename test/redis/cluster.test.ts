import { once } from 'node:events';
import { NodeRedisConnection } from '../../src/redis/clients/node-redis.js';
import CLIENTS from './support/clients.cjs';
import { never, useFleet } from './support/fleet.js';
import {
  addReplica,
  describeOverClients,
  describeWithRedis,
  eventually,
  startCluster,
  type RedisServer,
} from './support/servers.js';

describeWithRedis('TieredCache on a Cluster', () => {
  let nodes: RedisServer[];
  beforeAll(async () => void (nodes = await startCluster()));
  afterAll(() => Promise.all(nodes.map((node) => node.remove())));
  const fleet = useFleet(() => ({ port: nodes[0].port, isCluster: true }));

  test.each(['redis', 'redis5'])(
    '%s stays closed if that happens while the masters are looked up',
    async (name) => {
      const client = CLIENTS[name].open({ port: nodes[0].port, isCluster: true });
      await once(client, 'connect');
      const lookups = jest.spyOn(client._slots, 'rediscover');
      new NodeRedisConnection(client).refreshMasters();
      client.destroy();
      await lookups.mock.results[0].value.catch(() => undefined);
      try {
        await eventually(() => expect(client.masters).toEqual([]), 1000);
      } finally {
        client.destroy();
      }
    },
  );

  test.each(['freeze', 'kill'])(
    'the other nodes go on serving after a %s of one, and it is used again',
    async (fault) => {
      const keys = Array.from({ length: 100 }, (_, at) => `k${at}`);
      const cache = await fleet.cache({ timeout: 300, outageTtl: 0 });
      const loadAll = (value) =>
        cache.fetchMany(keys, (missing) => new Map(missing.map((key) => [key, value])));
      await eventually(() => Promise.all(keys.map((key) => cache.set(key, 'stored'))));
      await nodes[2][fault]();
      await eventually(async () =>
        expect(new Set((await loadAll('loaded')).values())).toEqual(new Set(['stored', 'loaded'])),
      );
      await expect(cache.clear()).rejects.toThrow('Redis is unavailable');
      await (fault === 'kill' ? nodes[2].start() : nodes[2].thaw());
      await eventually(() => Promise.all(keys.map((key) => cache.set(key, 'again'))), 30_000);
      await cache.ready();
      expect(new Set((await (await fleet.cache()).fetchMany(keys, never)).values())).toEqual(
        new Set(['again']),
      );
    },
  );

  test('a spare connection does not keep the process alive', async () => {
    const { run, child } = await fleet.process({ timeout: 300 });
    await run(`for (const node of redis.nodes()) await node.ping().then(() => node.stream.pause())`);
    await expect(run(`await cache.set('k', 1)`)).rejects.toThrow('unavailable');
    await eventually(() => run(`await cache.set('k', 2)`));
    await run(`process.removeAllListeners('disconnect'); redis.disconnect()`);
    child.disconnect();
    await eventually(() => expect(child.exitCode).toBe(0));
  });
});

describeOverClients('TieredCache when a Cluster fails over', ['ioredis', 'redis', 'redis5'], (clientName) => {
  let nodes: RedisServer[];
  const fleet = useFleet(() => ({ port: nodes[0].port, isCluster: true }), clientName);
  beforeEach(async () => {
    const started = (nodes = await startCluster());
    fleet.later(() => Promise.all(started.map((node) => node.remove())));
    await addReplica(nodes, nodes[2]);
  });
  const setAll = (value) =>
    `await Promise.all(Array.from({ length: 100 }, (_, at) => cache.set('k' + at, '${value}')))`;

  test.each(['freeze', 'kill'])(
    'after a %s, the replica is used and heard, and the process can exit',
    async (fault) => {
      const { run, child } = await fleet.process({ timeout: 300 });
      await eventually(() => run(setAll('old')));
      await nodes[2][fault]();
      await nodes[3].command('CLUSTER', 'FAILOVER', 'TAKEOVER');
      await eventually(() => run(setAll('new')));
      await eventually(async () =>
        expect(await nodes[3].command('PUBSUB', 'CHANNELS', `*${fleet.namespace}*`)).toHaveLength(1),
      );
      await run(`await cache.ready(); process.removeAllListeners('disconnect'); state.closeClient()`);
      child.disconnect();
      await eventually(() => expect(child.exitCode).toBe(0));
    },
  );
});
