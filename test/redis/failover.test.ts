import { Redis } from 'ioredis';
import { runScript } from '../support/processes.js';
import { useFleet } from './support/fleet.js';
import { startProxy } from './support/proxy.js';
import {
  describeOverClients,
  describeWithRedis,
  eventually,
  HOST,
  RedisServer,
  startReplica,
} from './support/servers.js';

const timeout = 400;

/** A master with a replica, which are new for each test. */
function useServers(clientName?: string) {
  const servers = {} as Record<'master' | 'replica', RedisServer>;
  const fleet = useFleet(() => ({ port: servers.master.port }), clientName);
  beforeEach(async () => {
    const master = (servers.master = await new RedisServer().start());
    fleet.later(() => master.remove());
    const replica = (servers.replica = await startReplica(master));
    fleet.later(() => replica.remove());
  });
  const replicated = () =>
    eventually(async () => expect(await servers.replica.command('KEYS', '*:key:k')).toHaveLength(1));
  return { servers, fleet, replicated };
}

describeOverClients(
  'TieredCache when an endpoint is pointed at a promoted replica',
  ['ioredis', 'redis'],
  (clientName) => {
    const { servers, fleet, replicated } = useServers(clientName);
    const reconnectOnError = (error) => (error.message.includes('READONLY') ? 2 : false);

    test.each([
      ['only reads', {}],
      ['writes', {}],
      ...(clientName === 'ioredis'
        ? ['only reads', 'writes'].map((what) => [what, { reconnectOnError }])
        : []),
    ])('a process that %s, on a client with %p, leaves the old master', async (what, options: any) => {
      const { master, replica } = servers;
      const endpoint = await startProxy(master.port);
      fleet.later(endpoint.close);
      const cache = await fleet.cache({ timeout, redis: fleet.client({ port: endpoint.port, ...options }) });
      await eventually(() => cache.set('k', 'old'));
      await replicated();
      // The old master follows a server of ours that has stopped, so its link stays down.
      const stopped = await new RedisServer().start();
      await stopped.remove();
      await replica.command('REPLICAOF', 'NO', 'ONE');
      await master.command('REPLICAOF', HOST, stopped.port);
      endpoint.target = replica.port;
      if (what === 'writes') await cache.set('other', 1).catch(() => undefined);
      const writer = await fleet.cache({ redis: fleet.client({ port: replica.port }) });
      await writer.set('k', 'new');
      await eventually(async () => expect(await cache.get('k')).not.toBe('old'), 5 * timeout);
      await cache.ready();
      await eventually(async () => expect(await cache.get('k')).toBe('new'));
      await writer.set('k', 'newer');
      await eventually(async () => expect(await cache.get('k')).toBe('newer'));
      await eventually(() => cache.delete('k'));
      expect(await replica.command('KEYS', '*:key:k')).toEqual([]);
      expect(fleet.errors).not.toEqual([]);
    });

    test('a master that becomes a healthy replica is left too, so that writes work again', async () => {
      const { master, replica } = servers;
      const endpoint = await startProxy(master.port);
      fleet.later(endpoint.close);
      const cache = await fleet.cache({ timeout, redis: fleet.client({ port: endpoint.port }) });
      await master.command('FAILOVER');
      await eventually(async () => expect((await replica.command('ROLE'))[0]).toBe('master'));
      endpoint.target = replica.port;
      await eventually(() => cache.set('k', 1));
    });

    test('a cache that is pointed at a replica reads from it, while its link is up', async () => {
      const writer = await fleet.cache();
      const reader = await fleet.cache({
        timeout: 1000,
        redis: fleet.client({ port: servers.replica.port }),
      });
      for (const value of ['old', 'new']) {
        await writer.set('k', value);
        await eventually(async () => expect(await reader.get('k')).toBe(value));
      }
      await expect(reader.set('other', 1)).rejects.toThrow('READONLY');
      expect([await reader.get('k'), fleet.errors]).toEqual(['new', []]);
      await servers.master.kill();
      await eventually(async () => expect(await reader.get('k')).toBeUndefined());
    });

    test('a master that has lost the replicas it needs is not read', async () => {
      const cache = await fleet.cache({ timeout });
      await eventually(() => cache.set('k', 'old'));
      await servers.master.command('CONFIG', 'SET', 'min-replicas-to-write', 2);
      await eventually(async () => expect(await cache.get('k')).toBeUndefined());
      expect(fleet.errors.map(String)).toContainEqual(expect.stringContaining('NOREPLICAS'));
    });
  },
);

describeWithRedis('TieredCache under Sentinel', () => {
  const { servers, fleet, replicated } = useServers();
  let sentinel: RedisServer;
  let options;
  beforeEach(async () => {
    const config = `sentinel monitor main ${HOST} ${servers.master.port} 1\n`;
    const started = (sentinel = await new RedisServer(false, config).start());
    fleet.later(() => started.remove());
    options = { sentinels: [{ host: HOST, port: sentinel.port }], name: 'main' };
  });
  const client = (more?) => {
    const redis = new Redis({ ...options, ...more }).on('error', () => undefined);
    fleet.later(() => redis.disconnect());
    return redis;
  };

  test.each([{}, { failoverDetector: true }])(
    'with %j, reads and writes follow a failover before the old master is demoted',
    async (more) => {
      const { master, replica } = servers;
      const [a, b] = await Promise.all([0, 1].map(() => fleet.cache({ timeout, redis: client(more) })));
      await eventually(() => a.set('k', 'old'));
      await replicated();
      expect(await b.get('k')).toBe('old');
      await eventually(() => sentinel.command('SENTINEL', 'FAILOVER', 'main'));
      await eventually(async () =>
        expect(await sentinel.command('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', 'main')).toContain(
          `${replica.port}`,
        ),
      );
      await (await fleet.cache({ redis: client() })).set('k', 'new');
      for (const cache of [a, b]) await eventually(async () => expect(await cache.get('k')).toBe('new'));
      await eventually(() => a.delete('k'));
      expect(await replica.command('KEYS', '*:key:k')).toEqual([]);
      await eventually(async () => expect(await b.get('k')).toBeUndefined());
      expect((await master.command('ROLE'))[0]).toBe('master');
    },
  );

  test('its connections to Sentinel do not keep the process alive', () => {
    const script = `const redis = new (require('ioredis'))(${JSON.stringify(options)});
      const cache = new (require('warmlist/redis').TieredCache)({ redis, namespace: 'exit', timeout: 600000 });
      await cache.ready(); console.log(await cache.fetch('k', () => 1)); await redis.quit();`;
    expect(runScript(script)).toBe('1');
  });
});
