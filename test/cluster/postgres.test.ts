import { Pool } from 'pg';
import { LRUCache } from 'warmlist';
import { shareInvalidations } from 'warmlist/cluster';
import { postgresChannel } from '../../examples/postgres-channel.js';
import { startProxy } from '../redis/support/proxy.js';
import { eventually } from '../redis/support/servers.js';
import { describeWithPostgres, PostgresServer } from './postgres-server.js';

describeWithPostgres('the channel over LISTEN and NOTIFY', () => {
  let server: PostgresServer;
  let admin: Pool;
  const cleanUps: (() => unknown)[] = [];
  const poolAt = (port) => new Pool({ ...server.login, port }).on('error', () => undefined);

  beforeAll(async () => {
    server = new PostgresServer();
    admin = poolAt((await server.start()).login.port);
  });
  beforeEach(() => {
    const log = jest.spyOn(console, 'error').mockImplementation();
    cleanUps.push(() => log.mockRestore());
  });
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });
  afterAll(async () => {
    await admin?.end();
    await server.remove();
  });

  async function join({ port = server.login.port, checkMs = 20_000 } = {}) {
    const pool = poolAt(port);
    cleanUps.push(() => pool.end());
    const channel = await postgresChannel(pool, checkMs);
    cleanUps.push(() => channel.close());
    const cache = new LRUCache<unknown, string>({ max: 2000, tags: ['all'] });
    return { cache, channel, everywhere: shareInvalidations(cache, { name: 'users', channel }) };
  }

  const listeners = async () =>
    (await admin.query(`SELECT pid FROM pg_stat_activity WHERE query IN ('LISTEN warmlist', 'SELECT 1')`))
      .rows;

  /** Ends once a message from `here` reaches `there` again, and so after any clearing that a reconnection brings. */
  const untilHeard = (here, there) =>
    eventually(async () => {
      there.cache.set('probe', '').set('witness', '');
      await here.everywhere.delete('probe');
      await eventually(() => expect(there.cache.has('probe')).toBe(false), 200);
      expect(there.cache.has('witness')).toBe(true);
    }, 40_000);

  test('carries keys as they are, and tags', async () => {
    const [here, there] = [await join(), await join()];
    const keys = [1, 1n, "'; --", '\0', '\\', '\ud800', '日本語 😀', ...Array(500).keys()];
    for (const key of [...keys, '1']) there.cache.set(key, 'old');
    await admin.query(`NOTIFY warmlist, 'not ours'; NOTIFY warmlist`);
    await Promise.all(keys.map((key) => here.everywhere.delete(key)));
    await eventually(() => expect([...there.cache.keys()]).toEqual(['1']));
    await here.everywhere.invalidateTag('all');
    await eventually(() => expect(there.cache.size).toBe(0));
  });

  test('takes the longest payload that Postgres does, and refuses a longer one before anything changes', async () => {
    const [here, there] = [await join(), await join()];
    await expect(here.channel.publish('x'.repeat(8000))).rejects.toThrow('payload string too long');
    const publish = jest.spyOn(here.channel, 'publish');
    await here.everywhere.delete('');
    const longest = 'x'.repeat(7999 - publish.mock.calls[0][0].length);
    const over = `é${longest.slice(1)}`;
    for (const { cache } of [here, there]) cache.set(longest, 'old').set(over, 'old');
    await expect(here.everywhere.delete(over)).rejects.toThrow('has 8000 bytes');
    await here.everywhere.delete(longest);
    await eventually(() => expect([...here.cache.keys(), ...there.cache.keys()]).toEqual([over, over]));
  });

  test('clears the cache as soon as its connection is dropped, and listens again at once', async () => {
    const [here, there] = [await join({ checkMs: 3_600_000 }), await join({ checkMs: 3_600_000 })];
    const { cache } = there;
    cache.set('a', 'old');
    for (const { pid } of await listeners()) await admin.query('SELECT pg_terminate_backend($1)', [pid]);
    await eventually(() => expect(cache.size).toBe(0));
    await untilHeard(here, there);
  });

  test('rejects calls while the server is down, and drops what was loaded before it listened again', async () => {
    const [here, there] = [await join(), await join({ checkMs: 1000 })];
    // Each failure is followed by a load.
    (console.error as jest.Mock).mockImplementation(() => setImmediate(() => there.cache.set('a', 'old')));
    await server.stop();
    await expect(here.everywhere.delete('b')).rejects.toThrow();
    await here.channel.close();
    await eventually(() => expect(there.cache.has('a')).toBe(true));
    await server.start();
    await untilHeard(here, there);
    expect(there.cache.has('a')).toBe(false);
  });

  test('notices a connection that has gone silent', async () => {
    const proxy = await startProxy(server.login.port);
    cleanUps.push(proxy.close);
    const [here, there] = [await join(), await join({ port: proxy.port, checkMs: 1000 })];
    there.cache.set('a', 'old');
    proxy.silence('all');
    await here.everywhere.delete('a');
    await eventually(() => expect(there.cache.size).toBe(0));
    await untilHeard(here, there);
  });

  test('leaves no connection after close, and rejects if it cannot log in', async () => {
    const { channel } = await join();
    await eventually(async () => expect(await listeners()).toHaveLength(1));
    await channel.close();
    await eventually(async () => expect(await listeners()).toEqual([]));
    await expect(postgresChannel(new Pool({ ...server.login, password: 'wrong' }))).rejects.toThrow(
      'password',
    );
  });
});
