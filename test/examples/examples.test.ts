import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { useFolder } from '../disk/support.js';
import { describeWithRedis, HOST, RedisServer } from '../redis/support/servers.js';
import { CLI, runProgram } from '../support/processes.js';

test('the HTTP service calls its backend once for many requests, and lives through an outage', async () => {
  const { stdout, stderr } = await runProgram('examples/http-service.ts', [], { env: { PORT: undefined } });
  expect(stdout.trim().split('\n')).toEqual([
    '20 requests for {"id":"tea","price":4}, backend calls: 1',
    'After a price rise: {"id":"tea","price":5}, requests: 1, backend calls: 1',
    'In an outage, the last good price: {"id":"tea","price":5}, requests: 5, backend calls: 1',
    'In an outage, a product never seen: status 503, requests: 5, backend calls: 1',
    'After the outage, a fresh price: {"id":"tea","price":7}, requests: 1, backend calls: 1',
    'After the outage, the other product: {"id":"coffee","price":6}, requests: 1, backend calls: 1',
  ]);
  expect(stderr).toBe('Could not reload "tea": Error: The backend is down\n');
});

test('the service with a budget gives its memory to the users who come back', async () => {
  const { stdout } = await runProgram('examples/budget-service.ts', [], { env: { PORT: undefined } });
  expect(stdout).toMatch(/^users: 100 entries, \d+ kB, [78]\d% hits$/m);
  expect(stdout).toMatch(/^prices: 20 entries, \d+ kB, 9\d% hits$/m);
  expect(stdout).toMatch(/^pages: \d\d entries, \d+ kB, 0% hits$/m);
});

test('memoize runs each distinct call once', async () => {
  const { stdout } = await runProgram('examples/memoize.ts');
  expect(stdout).toBe(
    '126410606437752 routes across a 25 by 25 grid, in 675 calls\nTwo equal queries, searches run: 1\n',
  );
});

test('with load times as costs, a memoized function takes under half the time', async () => {
  const { stdout } = await runProgram('examples/cost.ts');
  const [uncached, plain, costed] = [...stdout.matchAll(/: (\d+) s/g)].map(([, seconds]) => Number(seconds));
  expect(plain).toBeLessThan(uncached);
  expect(costed).toBeLessThan(plain / 2);
});

test('the simulator runs CLOCK beside the built-in policies', async () => {
  const flags =
    'simulate --workload zipf --requests 20000 --sizes 100 --json --contender examples/clock-policy.ts';
  const { stdout } = await runProgram(CLI, flags.split(' '));
  const hits = Object.fromEntries(JSON.parse(stdout).results.map((result) => [result.policy, result.hits]));
  expect(hits.clock).toBeGreaterThan(hits.fifo);
  expect(hits.clock).toBeLessThan(hits.optimal);
});

describe('the service that saves its caches', () => {
  const place = useFolder();

  /** Starts it, asks for a user, and stops it with SIGTERM. */
  async function visit() {
    const running = runProgram('examples/warm-restart.ts', [place.folder], { env: { PORT: undefined } });
    let printed = '';
    let answer;
    try {
      while (!/GET .*\n/.test(printed))
        printed += await Promise.race([once(running.child.stdout, 'data'), running]);
      answer = await (await fetch(/GET (.*)/.exec(printed)[1])).json();
    } finally {
      running.child.kill('SIGTERM');
    }
    return { answer, stderr: (await running).stderr };
  }

  test('starts warm, with its dates and maps', async () => {
    const { answer } = await visit();
    expect(answer.backendCalls).toBe(2);
    expect(await visit()).toEqual({ answer: { ...answer, backendCalls: 0 }, stderr: '' });
    expect(readdirSync(place.folder)).toEqual(['prices-1.cache', 'users-1.cache']);
  });

  test('starts cold from a damaged file, and replaces it', async () => {
    writeFileSync(join(place.folder, 'users-1.cache'), '{"version":1,');
    expect(await visit()).toMatchObject({
      answer: { backendCalls: 2 },
      stderr: expect.stringContaining('users-1.cache'),
    });
    expect(await visit()).toMatchObject({ answer: { backendCalls: 0 }, stderr: '' });
  });
});

describeWithRedis('the example with two processes', () => {
  test("one sees the other's load and its write", async () => {
    const server = await new RedisServer().start();
    try {
      const { stdout } = await runProgram('examples/two-processes.ts', [], {
        env: { REDIS_URL: `redis://${HOST}:${server.port}` },
      });
      expect(stdout).toBe(
        'first: loaded 4\nsecond: read 4, loads: 0\nfirst: setting 5\nsecond: read 5, loads: 0\n',
      );
    } finally {
      await server.remove();
    }
  });
});
