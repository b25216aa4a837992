// The example service under mixed load and a heap cap. With generous counts it dies, and with a budget it stays flat.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { Pool } from 'undici';
import { seededRandom } from '../../src/cache/keys/random.js';

const HEAP_MIB = 128;
const STAGES = 20;
const CLIENTS = 8;
const LONGEST_LIFE_WITH_COUNTS_MS = 300_000;
/** What memory may grow to, beside what the full budget counts. */
const MOST_GROWTH = 1.4;
/** How much higher the second half's peak may be than the first's, as a share of the budget. */
const MOST_DRIFT = 0.15;

/** The shares of users and of prices in each phase. Pages have the rest. */
const PHASES = [
  [0.7, 0.2],
  [0.1, 0.8],
  [0.2, 0.1],
];

const mebibytes = (bytes) => (bytes / 2 ** 20).toFixed(1);

async function start(limit: 'budget' | 'counts', seed: number) {
  const execArgv = [...process.execArgv, `--max-old-space-size=${HEAP_MIB}`];
  const child = fork(join(__dirname, 'server.ts'), [limit], { execArgv, silent: true });
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  const lastWords = once(child, 'close').then(() => stderr);
  const next = async () => {
    const message = await Promise.race([once(child, 'message'), lastWords]);
    assert.ok(Array.isArray(message), `The service has died: ${message}`);
    return message[0];
  };
  const pool = new Pool(`http://127.0.0.1:${(await next()).port}`, { connections: CLIENTS });
  const random = seededRandom(seed);
  let requests = 0;

  /** Half of the keys are popular ones, and half have never been seen. */
  async function ask([users, prices]: number[]) {
    const id = ++requests % 2 === 0 ? Math.floor(100_000 ** random()) : 100_000 + requests;
    const roll = random();
    const route = roll < users ? 'users' : roll < users + prices ? 'prices' : 'pages';
    const { statusCode, body } = await pool.request(
      requests % 20_000 === 0
        ? { method: 'POST', path: `/teams/team-${10 + (id % 90)}` }
        : { method: 'GET', path: `/${route}/${id}` },
    );
    await body.dump();
    assert.equal(statusCode, 200);
  }

  async function load(phase: number[], ms: number) {
    const end = performance.now() + ms;
    const client = async () => {
      while (performance.now() < end) await ask(phase);
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
  }

  return {
    load,
    lastWords,
    requests: () => requests.toLocaleString('en-US'),
    measure: () => (child.send('memory'), next()),
    stop: () => (child.kill(), pool.destroy()),
  };
}

async function checkThatCountsDie(seed: number) {
  const service = await start('counts', seed);
  try {
    await assert.rejects(service.load(PHASES[0], LONGEST_LIFE_WITH_COUNTS_MS), 'The heap cap is too high');
  } finally {
    await service.stop();
  }
  assert.match(await service.lastWords, /heap out of memory/);
  console.log(
    `With counts, the service ran out of its ${HEAP_MIB} MiB after ${service.requests()} requests.`,
  );
}

export async function soakService(seconds: number, seed: number) {
  await checkThatCountsDie(seed);
  const service = await start('budget', seed);
  try {
    const empty = await service.measure();
    while ((await service.measure()).calculatedSize < empty.maxSize * 0.95)
      await service.load(PHASES[0], 1000);
    const inUse: number[] = [];
    for (let stage = 0; stage < STAGES; stage++) {
      await service.load(PHASES[(stage >> 1) % PHASES.length], (seconds * 1000) / STAGES);
      const { bytes, maxSize, calculatedSize, members } = await service.measure();
      const parts = members.map((member) => `${member.name} ${mebibytes(member.calculatedSize)}`);
      console.log(
        `${service.requests().padStart(12)} requests, ${mebibytes(bytes)} MiB in use: ${parts.join(', ')}`,
      );
      assert.ok(calculatedSize <= maxSize, 'over the budget');
      assert.ok(bytes - empty.bytes < maxSize * MOST_GROWTH, 'the budget counts too little');
      inUse.push(bytes);
    }
    const growth = Math.max(...inUse.slice(STAGES / 2)) - Math.max(...inUse.slice(0, STAGES / 2));
    assert.ok(growth < empty.maxSize * MOST_DRIFT, 'memory is growing');
    console.log(`With a budget of ${mebibytes(empty.maxSize)} MiB, its memory stayed flat for ${seconds} s.`);
  } finally {
    await service.stop();
  }
}
