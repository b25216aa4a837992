// A proxy passes one script to Redis, loses its reply and closes. ioredis and iovalkey then send the script again, and
// node-redis rejects. Meanwhile another process has made a change, which has to stand.
import * as entries from '../../src/redis/scripts/entries.js';
import * as health from '../../src/redis/scripts/health.js';
import * as indexes from '../../src/redis/scripts/indexes.js';
import * as leases from '../../src/redis/scripts/leases.js';
import * as sweeps from '../../src/redis/scripts/sweeps.js';
import { manualLoader } from '../support/async.js';
import CLIENTS from './support/clients.cjs';
import { allOf, called, holds, range, useFleet } from './support/fleet.js';
import { startProxy } from './support/proxy.js';
import { describeWithRedis, eventually, RedisServer, startLoneNode } from './support/servers.js';

const SCRIPTS = Object.fromEntries(
  Object.entries<any>({ ...entries, ...health, ...indexes, ...leases, ...sweeps }).filter(
    ([, each]) => each.source,
  ),
);
const SETUPS: [string, boolean][] = [
  ...Object.keys(CLIENTS).map((name): [string, boolean] => [name, false]),
  ...['ioredis', 'iovalkey', 'redis'].map((name): [string, boolean] => [name, true]),
];
const UNAVAILABLE = 'RedisUnavailableError';
const outcomeOf = (promise) => promise.catch((error) => error.name);

for (const [clientName, isCluster] of SETUPS)
  describeWithRedis(
    `a reply is lost on its way to ${clientName}${isCluster ? ' from a Cluster' : ''}`,
    () => {
      let server: RedisServer;
      let proxy: Awaited<ReturnType<typeof startProxy>>;
      let a, b;
      const tried = new Set<string>();
      const fleet = useFleet(() => ({ port: proxy.port, isCluster }), clientName);
      const resends = !clientName.startsWith('redis');
      /** What a call gives, if the client sends it again. */
      const unlessRejected = (value) => (resends ? value : UNAVAILABLE);
      const stored = async () =>
        (await server.keys()).filter((key) => key.includes(fleet.namespace) && !key.includes(':receipt:'));
      const direct = (options = {}) => {
        const redis = CLIENTS.ioredis.open(server);
        fleet.later(() => redis.disconnect());
        return fleet.cache({ redis, ...options });
      };
      const lose = (name, meanwhile?, skip?) => {
        tried.add(name);
        return proxy.loseReply(SCRIPTS[name].sha ?? SCRIPTS[name].source, meanwhile, skip);
      };
      /** Runs `call` with the fault, and gives its outcome once the cache is well again. */
      async function losing(name, call, meanwhile?, skip?) {
        const [, outcome] = await Promise.all([lose(name, meanwhile, skip), outcomeOf(call())]);
        await a.ready();
        return outcome;
      }
      async function allHold(value) {
        expect(await (await direct()).get('k')).toEqual(value);
        for (const cache of [a, b]) await holds(cache, value);
      }

      beforeAll(async () => {
        proxy = await startProxy(0);
        server = await (isCluster
          ? startLoneNode('--cluster-announce-port', `${proxy.port}`)
          : new RedisServer().start());
        proxy.target = server.port;
        for (const { source } of Object.values(SCRIPTS)) await server.command('SCRIPT', 'LOAD', source);
      });
      afterAll(() => (proxy.close(), server.remove()));
      beforeEach(async () => {
        proxy.sent = '';
        [a, b] = await Promise.all([fleet.cache(), direct()]);
      });

      describe.each([
        ['delete', (cache) => cache.delete('k'), undefined],
        ['set', (cache) => cache.set('k', 'new'), 'new'],
        ['invalidateTag', (cache) => cache.invalidateTag('t'), undefined],
        ['clear', (cache) => cache.clear(), undefined],
      ])("another process's %s stands", (_, change, expected) => {
        const tags = ['t'];
        const readAndChange = async () => {
          expect(await (await direct()).get('k')).toBe('old');
          await change(b);
        };

        test('after a set', async () => {
          expect(await losing('SET', () => a.set('k', 'old', { tags }), readAndChange)).toBe(
            unlessRejected(undefined),
          );
          await allHold(expected);
        });

        test('after the storing of a load, or of a refresh', async () => {
          expect(await losing('SETTLE', () => a.fetch('k', () => 'old', { tags }), readAndChange)).toBe(
            'old',
          );
          await allHold(expected);
          await b.set('k', 'older');
          await losing('SETTLE', () => a.refresh('k', () => 'old', { tags }), readAndChange);
          await allHold(expected);
        });

        test("after the listing of a load's new tags", async () => {
          await losing(
            'ADD_TAGS',
            () => a.fetch('k', () => 'old', { tags: () => tags }),
            () => change(b),
          );
          expect(await (await direct()).get('k')).toBe(expected);
        });

        test('after the renewal of a lease', async () => {
          const cache = await fleet.cache({ leaseTtl: 30 });
          await cache.fetch('k', () => lose('RENEW', () => change(b)).then(() => 'old'), { tags });
          await allHold(expected);
        });
      });

      test('a delete tells that it removed a key, and does not remove the next value', async () => {
        await b.set('k', 'old');
        expect(
          await losing(
            'DELETE',
            () => a.delete('k'),
            () => b.set('k', 'new'),
          ),
        ).toBe(unlessRejected(true));
        await allHold('new');
      });

      test('a setTtl tells that it was made, and a later one stands', async () => {
        await b.set('k', 1);
        expect(
          await losing(
            'RETIME',
            () => a.setTtl('k', 1e5),
            () => b.setTtl('k', 1e9),
          ),
        ).toBe(unlessRejected(true));
        expect(
          await server.command(
            'PTTL',
            (await stored()).find((key) => key.endsWith(':key:k')),
          ),
        ).toBeGreaterThan(1e8);
      });

      test('a reload that was stored replaces the copy in its own process', async () => {
        await a.set('k', 'old', { refreshAfter: 0 });
        expect(await losing('SETTLE', () => a.fetch('k', () => 'new', { refreshAfter: Infinity }))).toBe(
          'old',
        );
        await allHold('new');
      });

      test('a read, a lease, a message or the upkeep of tags leaves the next value alone', async () => {
        const calls = {
          PEEK: () => a.get('other'),
          ACQUIRE: () => a.fetch('other', () => 1),
          TELL: () => a.setTtl('absent', 1000),
          UNLIST: () => a.set('k', 'untagged'),
          HEARTBEAT: () => fleet.cache(),
          PROBE: () => fleet.cache(),
        };
        for (const [name, call] of Object.entries(calls)) {
          await b.set('k', 'old', { tags: ['t'] });
          await losing(name, call, () => b.set('k', name, { tags: ['t'] }));
          await allHold(name);
          expect(await b.invalidateTag('t')).toBe(1);
        }
      });

      test('pruning takes no live name', async () => {
        let isLost = false;
        void lose('PRUNE').then(() => (isLost = true));
        for (let at = 0; !isLost; at++) await outcomeOf(a.set(`k${at % 50}`, 1, { tags: ['t'] }));
        await eventually(() => Promise.all(range(50).map((key) => a.set(key, 1, { tags: ['t'] }))));
        expect(await b.invalidateTag('t')).toBe(50);
      });

      test('a load that fails meanwhile still gives up its lease', async () => {
        const { calls, load } = manualLoader();
        const cache = await fleet.cache({ leaseTtl: 3_600_000 });
        const value = cache.fetch('k', load);
        await called(calls);
        await Promise.all([
          lose('PEEK', () => calls[0].reject(new Error('failed'))),
          cache.get('other'),
          outcomeOf(value),
        ]);
        expect(await b.fetch('k', () => 'next')).toBe('next');
      });

      test.each([
        ['clear', 'RETIRE', 0],
        ['invalidateTag', 'RETIRE', 0],
        ['clear', 'SWEEP', 1],
        ['invalidateTag', 'SWEEP', 1],
      ])('%s of 2,000 keys leaves nothing behind, with the fault in %s', async (method, script, skip) => {
        await b.fetchMany(range(2000), allOf(1), {
          tags: (_, key) => (key.endsWith('0') ? ['t', `also:${key}`] : ['t']),
        });
        const outcome = await losing(
          script,
          () => (method === 'clear' ? a.clear() : a.invalidateTag('t')),
          undefined,
          skip,
        );
        if (method === 'invalidateTag') expect(outcome).toBe(unlessRejected(2000));
        // A shard that the rejected call had not reached still has its entries.
        if (outcome === UNAVAILABLE) await b.clear();
        if (resends) expect(await stored()).toEqual([]);
        await eventually(async () => expect(await stored()).toEqual([]));
      });

      test('what was written after an invalidation outlives its repetition', async () => {
        let written;
        await b.fetchMany(range(100), allOf('old'));
        await losing(
          'RETIRE',
          () => a.clear(),
          async () => {
            const retired = (await stored())
              .filter((key) => key.includes(':retired:'))
              .map((key) => key.split('}')[0]);
            await b.clear();
            await Promise.all(range(100).map((key) => b.set(key, 'new')));
            written = (await stored()).filter(
              (key) => key.includes(':key:') && retired.includes(key.split('}')[0]),
            );
          },
        );
        expect(written.length).toBeGreaterThan(0);
        expect(await stored()).toEqual(expect.arrayContaining(written));
      });

      test('a cache that starts later finishes the sweep of one that has ended', async () => {
        await b.fetchMany(range(2000), allOf(1), { tags: ['t'] });
        const redis = fleet.client();
        const ended = await fleet.cache({ redis });
        await Promise.all([
          lose('SWEEP', () => ended.close().then(() => CLIENTS[clientName].close(redis))),
          Promise.race([outcomeOf(ended.clear()), new Promise(setImmediate)]),
        ]);
        expect((await stored()).length).toBeGreaterThan(500);
        await Promise.all([lose('LAST_SWEEP'), fleet.cache()]);
        await eventually(async () => expect(await stored()).toEqual([]));
      });

      test('that was every script', () => expect([...tried].sort()).toEqual(Object.keys(SCRIPTS).sort()));
    },
  );
