import { testBehaviour } from './support/behaviour.js';
import { never, useFleet } from './support/fleet.js';
import { describeWithRedis, eventually, startCluster, type RedisServer } from './support/servers.js';

describeWithRedis('TieredCache on a Cluster', () => {
  let nodes: RedisServer[];
  beforeAll(async () => void (nodes = await startCluster()));
  afterAll(() => Promise.all(nodes.map((node) => node.remove())));
  const fleet = useFleet(() => ({ port: nodes[0].port, isCluster: true }));

  testBehaviour(fleet, () => nodes);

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
});
