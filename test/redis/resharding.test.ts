import { slotOf } from '../../src/redis/clients/slots.js';
import { Names, shardOf } from '../../src/redis/format/names.js';
import { allOf, never, range, useFleet } from './support/fleet.js';
import { startMigration } from './support/migration.js';
import { describeOverClients, eventually, startCluster, type RedisServer } from './support/servers.js';

describeOverClients('TieredCache while a Cluster changes', ['ioredis', 'redis'], (clientName) => {
  let nodes: RedisServer[];
  beforeAll(async () => void (nodes = await startCluster()));
  afterAll(() => Promise.all(nodes.map((node) => node.remove())));
  const fleet = useFleet(() => ({ port: nodes[0].port, isCluster: true }), clientName);
  const timeout = 1000;
  const moving = range(400).filter((key) => shardOf(key) === 0);
  const others = range(400).filter((key) => shardOf(key) !== 0);
  const migrate = async () => {
    const migration = await startMigration(nodes, slotOf(new Names(fleet.namespace).index(0)));
    let finished;
    const finish = () => (finished ??= migration.finish());
    fleet.later(finish);
    return { ...migration, finish };
  };
  const isImmediate = (promise) =>
    Promise.race([promise.then(() => true), new Promise((resolve) => setImmediate(resolve, false))]);

  test("a key's slot is the one that Redis gives", async () => {
    for (const key of ['', 'plain', 'é{ü}', '{}{a}', 'a{{b}}', '{a}{b}', 'a}{', '{app}:warmlist:{n#1}:all'])
      expect(slotOf(key)).toBe(await nodes[0].command('CLUSTER', 'KEYSLOT', key));
  });

  test.each([{}, ...(clientName === 'ioredis' ? [{ enableAutoPipelining: true }] : [])])(
    'a slot that is held half migrated is one outage, and the others are untouched (%j)',
    async (options) => {
      const cache = await fleet.cache({ timeout, redis: fleet.client(options) });
      await cache.fetchMany([...moving.slice(0, 10), ...others], allOf('stored'));
      const migration = await migrate();
      await migration.move((await migration.keysLeft()).slice(0, 5));
      // Long enough for probes to fail, heartbeats to pass and a spare connection to be due.
      const endsAt = Date.now() + 6 * timeout;
      const useOthers = async () => {
        for (let at = 0; Date.now() < endsAt; at++) await cache.set(others[1 + (at % 300)], at);
      };
      const useMoving = async () => {
        expect(await cache.fetch(moving[10], () => 'loaded')).toBe('loaded');
        for (const key of moving.slice(11)) expect(await isImmediate(cache.fetch(key, () => 1))).toBe(true);
        await expect(cache.set(moving[0], 1)).rejects.toThrow(/unavailable for slot \d+/);
      };
      await Promise.all([useOthers(), useMoving()]);
      expect([await cache.get(others[0]), cache.stats().redisHits]).toEqual(['stored', 0]);
      await migration.finish();
      await cache.ready();
      await cache.set(moving[0], 'again');
      expect(await (await fleet.cache()).fetch(moving[1], never)).toBe('stored');
      expect(fleet.errors.map(String)).toEqual([expect.stringContaining('unavailable for slot')]);
    },
  );

  test.each([':tag:', ':all', ':key:'])('a set is all or nothing when only %s has migrated', async (part) => {
    const cache = await fleet.cache({ timeout: 300 });
    await eventually(() => cache.set(moving[0], 'old', { tags: ['t'], ttl: 600_000 }));
    const migration = await migrate();
    await migration.move((await migration.keysLeft()).filter((key) => key.includes(part)));
    const sets = moving.slice(0, 2).map((key) => cache.set(key, 'new', { tags: ['t'], ttl: 600_000 }));
    expect((await Promise.allSettled(sets)).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
    await migration.finish();
    const reader = await fleet.cache();
    expect([await reader.get(moving[0]), await reader.get(moving[1])]).toEqual(['old', undefined]);
    expect(await reader.invalidateTag('t')).toBe(1);
  });

  test('a migration that ends within the timeout is no outage, and changes keep their order', async () => {
    const cache = await fleet.cache();
    await cache.set(moving[0], 'old');
    const migration = await migrate();
    const changes = [cache.set(moving[0], 'first'), cache.set(moving[1], 'first', { tags: ['t'] })];
    await migration.finish();
    await Promise.all([...changes, cache.set(moving[0], 'second'), cache.invalidateTag('t')]);
    const reader = await fleet.cache();
    expect([await reader.get(moving[0]), await reader.get(moving[1]), fleet.errors]).toEqual([
      'second',
      undefined,
      [],
    ]);
  });

  test.each([0, 1, 2])('FLUSHALL on node %d alone drops memory', async (node) => {
    const cache = await fleet.cache({ timeout, namespace: 'on every node' });
    await cache.fetchMany(others, allOf('old'));
    await nodes[node].command('FLUSHALL');
    await eventually(async () =>
      expect((await cache.fetchMany(others, () => new Map())).size).toBeLessThan(others.length),
    );
  });
});
