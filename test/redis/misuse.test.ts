// Clients that the application has set up or uses in its own way, and servers that will not do what the cache needs.
import { rmSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { holds, MAIN_CLIENTS, useFleet } from './support/fleet.js';
import { describeOverClients, eventually, isRedis6, RedisServer, startLoneNode } from './support/servers.js';

describeOverClients(
  'TieredCache on a client or a server with ways of its own',
  MAIN_CLIENTS,
  (clientName) => {
    let server: RedisServer;
    let isCluster: boolean;
    const fleet = useFleet(() => ({ port: server.port, isCluster }), clientName);
    const isNodeRedis = clientName.startsWith('redis');
    const send = (redis, ...command) => (isNodeRedis ? redis.sendCommand(command) : redis.call(...command));
    const reported = (pattern) => eventually(() => expect(fleet.errors.join()).toMatch(pattern));
    async function start(flags: string[] = [], asCluster = false) {
      isCluster = asCluster;
      const started = (server = await (asCluster
        ? startLoneNode(...flags)
        : Object.assign(new RedisServer(), { moreFlags: flags }).start()));
      fleet.later(() => started.remove());
    }

    if (isNodeRedis)
      test.each([false, true])('changes keep their order under asap (Cluster: %p)', async (asCluster) => {
        await start([], asCluster);
        const cache = await fleet.cache({ redis: fleet.client({ commandOptions: { asap: true } }) });
        await Promise.all([1, 2, 3].map((value) => cache.set('k', value)));
        expect([await cache.get('k'), await (await fleet.cache()).get('k')]).toEqual([3, 3]);
      });

    test('the keyPrefix can be a Buffer', async () => {
      await start();
      const a = await fleet.cache({ redis: fleet.client({ keyPrefix: Buffer.from('é:') }) });
      const b = await fleet.cache({ redis: fleet.client({ keyPrefix: 'é:' }, 'ioredis') });
      for (const value of ['old', 'new']) {
        await a.set('k', value, { tags: ['t'] });
        await holds(b, value);
      }
      expect([await a.invalidateTag('t'), fleet.errors]).toEqual([1, []]);
    });

    test('a keyPrefix that is no text keeps its entries apart, or is refused by name', async () => {
      await start();
      const over = (byte) => fleet.cache({ redis: fleet.client({ keyPrefix: Buffer.of(byte) }) });
      if (!isNodeRedis) return expect(over(0xff)).rejects.toThrow('keyPrefix');
      await (await over(0xff)).set('k', 1);
      expect([await (await over(0xff)).get('k'), await (await over(0xfe)).get('k')]).toEqual([1, undefined]);
    });

    test('ready rejects, and names the cure, if the client logged in by a call of auth', async () => {
      await start();
      const redis = fleet.client();
      await redis.ping();
      await server.command('CONFIG', 'SET', 'requirepass', 'secret');
      await send(redis, 'AUTH', 'secret');
      const cache = fleet.start({ redis });
      await expect(cache.ready()).rejects.toThrow('Give the client its password as an option');
      await cache.set('k', 1);
      expect(fleet.errors.map(String)).toEqual([expect.stringContaining('cannot log in')]);
      await send(redis, 'CONFIG', 'SET', 'requirepass', '');
      await eventually(() => cache.ready());
    });

    (isRedis6() ? describe.skip : describe).each([false, true])(
      'where channels are sharded (Cluster: %p)',
      (asCluster) => {
        test.each([[['PUBLISH']], [['PUBLISH', 'SUBSCRIBE']]])(
          'ready rejects and says why, with %p renamed',
          async (names) => {
            await start(
              names.flatMap((name) => [
                '--rename-command',
                name,
                `OLD${name}`,
                '--rename-command',
                `S${name}`,
                name,
              ]),
              asCluster,
            );
            await expect(fleet.start({ timeout: 300 }).ready()).rejects.toThrow(
              'cannot use sharded channels',
            );
          },
        );
      },
    );

    test('a blocking command on the client is named, and a spare connection takes over', async () => {
      await start();
      const redis = fleet.client();
      const cache = await fleet.cache({ redis, timeout: 200 });
      send(redis, 'BLPOP', 'jobs', '0').catch(() => undefined);
      await reported('a blocking command such as BLPOP');
      await eventually(() => cache.set('k', 1));
      await cache.ready();
    });

    test('an open transaction on the client is named, confirms no change, and is then left alone', async () => {
      await start();
      const redis = fleet.client();
      const cache = await fleet.cache({ redis, timeout: 1000 });
      await send(redis, 'MULTI');
      await expect(cache.set('k', 'queued')).rejects.toThrow('the client is inside a MULTI');
      await eventually(() => cache.set('k', 'later'));
      expect((await send(redis, 'EXEC')).length).toBeLessThanOrEqual(2);
      expect(await (await fleet.cache()).get('k')).toBe('later');
    });

    if (!isNodeRedis)
      test("a Cluster's shard comes back after a transaction that ends at once", async () => {
        await start([], true);
        const redis = fleet.client();
        const cache = await fleet.cache({ redis, timeout: 500 });
        const [node] = redis.nodes('master');
        await node.call('MULTI');
        await Promise.all([expect(cache.set('k', 1)).rejects.toThrow('MULTI'), node.call('EXEC')]);
        await eventually(() => cache.set('k', 2));
      });

    test.each(['MISCONF', 'time', 'publish', 'subscribe'])(
      'a lasting refusal (%s) is named, and met with few connections',
      async (cause) => {
        await start();
        const count = async (name) => Number(new RegExp(`${name}:(\\d+)`).exec(await admin.info('stats'))[1]);
        const admin = fleet.client({}, 'ioredis');
        await admin.call('ACL', 'SETUSER', 'cache', 'on', '>secret', '~*', '&*', '+@all');
        const cache = await fleet.cache({
          redis: fleet.client({ username: 'cache', password: 'secret' }),
          timeout: 200,
        });
        if (cause === 'MISCONF') {
          await admin.config('SET', 'save', '3600 1');
          rmSync((await admin.config('GET', 'dir'))[1], { recursive: true });
          await admin.bgsave();
        } else {
          await admin.call('ACL', 'SETUSER', 'cache', `-${cause}`);
          await admin.client('KILL', 'TYPE', 'pubsub');
        }
        await reported(new RegExp(cause === 'MISCONF' ? cause : `(command: |')${cause}\\b`, 'i'));
        const before = await count('total_connections_received');
        // A rate needs real time. With no back-off, it is about 18.
        await delay(2000);
        expect((await count('total_connections_received')) - before).toBeLessThanOrEqual(7);
        await (cause === 'MISCONF'
          ? admin.config('SET', 'save', '')
          : admin.call('ACL', 'SETUSER', 'cache', '+@all'));
        await cache.ready();
      },
    );
  },
);
