// `npm run consistency -- [rounds] [seed]`: a fleet races writes with fetches while Redis is disturbed. Each time that
// things are quiet, no instance may return an old version. The seed fixes the choices, though not the timing.
import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis as Redis5 } from 'ioredis';
import { Redis as Redis6 } from 'ioredis6';
import { Redis as Valkey } from 'iovalkey';
import { TieredCache } from 'warmlist/redis';
import { slotOf } from '../../src/redis/clients/slots.js';
import { Names, SHARDS } from '../../src/redis/format/names.js';
import { DELETE, SET } from '../../src/redis/scripts/entries.js';
import { ACQUIRE, ADD_TAGS, SETTLE } from '../../src/redis/scripts/leases.js';
import { RETIRE, SWEEP } from '../../src/redis/scripts/sweeps.js';
import { seededRandom } from '../../src/cache/keys/random.js';
import CLIENTS from '../redis/support/clients.cjs';
import { startMigration } from '../redis/support/migration.js';
import { startProxy, startProxyOf } from '../redis/support/proxy.js';
import { buildReleased, hasReleasedSource, RELEASES } from '../redis/support/released.js';
import { RedisServer, startCluster } from '../redis/support/servers.js';
import { KEYS, Traffic, type Instance } from './traffic.js';

const [rounds = 40, seed = 1] = process.argv.slice(2).map(Number);
assert.ok(rounds >= 1 && Number.isInteger(seed), 'Give at least 1 round, and a whole number as the seed');
const TIMEOUT_MS = 200;
const OUTAGE_TTL_MS = 100;
const ROUND_MS = 500;
const namespace = 'consistency';
const fraction = seededRandom(seed);
const random = (limit) => Math.floor(fraction() * limit);

// These clients leave their own ASKING unhandled, so a connection that is killed during a slot move would end the run.
for (const { prototype } of [Redis5, Redis6, Valkey] as any[]) {
  const { asking } = prototype;
  prototype.asking = function () {
    return asking.call(this).catch(() => undefined);
  };
}

type Proxy = Awaited<ReturnType<typeof startProxy>>;

function disturbancesOf(servers: RedisServer[], proxies: Proxy[]) {
  const any = () => servers[random(servers.length)];
  const evict = async (server) => {
    for (const key of await server.command('KEYS', 'warmlist:*'))
      if (random(10) === 0) await server.command('DEL', key);
  };
  const moveSlot = async () => {
    const migration = await startMigration(servers, slotOf(new Names(namespace).index(random(SHARDS))));
    await migration.move((await migration.keysLeft()).filter(() => random(2) === 0));
    await delay(random(2 * TIMEOUT_MS));
    await migration.finish();
  };
  const freeze = async (server) => {
    server.freeze();
    await delay(random(2 * TIMEOUT_MS));
    server.thaw();
  };
  const loseReplies = async () => {
    for (const { sha, source } of [
      SET,
      SET,
      SET,
      [DELETE, ACQUIRE, ADD_TAGS, SETTLE, RETIRE, SWEEP][random(6)],
    ]) {
      const proxy = proxies[random(proxies.length)];
      await Promise.race([
        proxy.loseReply(sha ?? source, () => delay(random(TIMEOUT_MS / 4))),
        delay(ROUND_MS),
      ]);
      proxy.disarm();
      await delay(TIMEOUT_MS);
    }
  };
  return [
    loseReplies,
    () => delay(0),
    () => any().command('CLIENT', 'KILL', 'TYPE', 'pubsub'),
    () => any().command('CLIENT', 'KILL', 'TYPE', 'normal'),
    () => any().command('SCRIPT', 'FLUSH'),
    () => evict(any()),
    () => freeze(any()),
    ...(servers.length > 1 ? [moveSlot, moveSlot] : []),
  ];
}

/** The first has no room in its memory, and shows what Redis holds. */
function startInstances(servers: RedisServer[], proxies: Proxy[], cleanUps: (() => unknown)[]): Instance[] {
  const isCluster = servers.length > 1;
  const shared = {
    namespace,
    timeout: TIMEOUT_MS,
    outageTtl: OUTAGE_TTL_MS,
    leaseTtl: 200,
    onError: () => undefined,
  };
  const setups: [string, object][] = [
    ['ioredis6', { memory: { maxSize: 1, sizeCalculation: () => 2 } }],
    ['ioredis', { refreshAfter: 50 }],
    ['redis', { refreshWait: Infinity, memory: { max: 30 } }],
    ['iovalkey', { refreshWait: 5, errorTtl: 20 }],
    ['redis5', {}],
  ];
  // The releases are not safe from lost replies, and every client of the Cluster goes through its proxies.
  if (hasReleasedSource && !isCluster) for (const version of RELEASES) setups.push([version, {}]);
  return setups.map(([name, options], at) => {
    const isReleased = RELEASES.includes(name);
    const clients = CLIENTS[isReleased ? 'ioredis' : name];
    const redis = clients.open({ port: (isReleased || at === 0 ? servers : proxies)[0].port, isCluster });
    const cache = new (isReleased ? buildReleased(name).TieredCache : TieredCache)({
      ...shared,
      ...options,
      redis,
    });
    cleanUps.push(() => cache.close().then(() => clients.close(redis)));
    return { name, cache, isReleased };
  });
}

async function check(title: string, servers: RedisServer[]) {
  process.on('exit', () => servers.forEach((server) => void server.remove()));
  const cleanUps: (() => unknown)[] = servers.map((server) => () => server.remove());
  try {
    const proxies = await Promise.all(
      servers.length > 1 ? servers.map(startProxyOf) : [startProxy(servers[0].port)],
    );
    cleanUps.push(...proxies.map(({ close }) => close));
    const [observer, ...instances] = startInstances(servers, proxies, cleanUps);
    const traffic = new Traffic(instances, observer.cache, random);
    const disturbances = disturbancesOf(servers, proxies);
    let values = 0;
    for (let round = 1; round <= rounds; round++) {
      let isOver = false;
      for (const proxy of proxies) proxy.sent = '';
      const disturb = async () => {
        await delay(random(ROUND_MS));
        // Only some lost replies meet a write that shows them, so that disturbance has every third round.
        await disturbances[round % 3 === 1 ? 0 : random(disturbances.length)]();
        // Sometimes the traffic goes on, and sometimes it stops before it can cover up what went wrong.
        await delay(random(2) * ROUND_MS);
        isOver = true;
      };
      await Promise.all([traffic.run(() => isOver), disturb()]);
      await Promise.all(instances.map(({ cache }) => cache.ready({ signal: AbortSignal.timeout(30_000) })));
      await delay(2 * TIMEOUT_MS + OUTAGE_TTL_MS);
      for (const { name, cache } of instances) {
        for (const key of KEYS) {
          const value = await cache.get(key);
          if (value === undefined) continue;
          assert.equal(
            value.version,
            traffic.versions.get(key),
            `${title}, round ${round}: ${name} has an old ${key}`,
          );
          values++;
        }
      }
      assert.deepEqual(traffic.faults, [], `${title}, round ${round}`);
    }
    assert.ok(values > rounds * 10, `${title}: only ${values} values were cached, which proves too little`);
    console.log(`${title}: no old version among ${values} values, after ${traffic.operations} operations`);
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

async function main() {
  await check('One Redis', [await new RedisServer().start()]);
  await check('A Cluster', await startCluster());
}

// After a failure, the traffic is still running. And a Cluster of node-redis 5 that is destroyed in the middle of its own
// lookup of the masters reconnects for ever.
main().then(
  () => process.exit(0),
  (error) => {
    console.error(error);
    process.exit(1);
  },
);
