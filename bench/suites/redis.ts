import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { nanosPerAsync } from '../measure.js';
import { percentile } from '../statistics.js';
import type { Suite } from '../suite.js';
import { connectTiered, MEMORY_ENTRIES, nanosNow } from '../tiered.js';

const HITS = {
  'memory hit': MEMORY_ENTRIES / 2,
  'Redis hit': MEMORY_ENTRIES * 4,
  'Redis hit, 50 at a time': MEMORY_ENTRIES * 4,
  'Redis hit, tags from the value': MEMORY_ENTRIES * 4,
};
const DELAYS = { 'delete reaches another process, median': 0.5, 'the same, 99th percentile': 0.99 };

/** A loop over more keys than memory holds misses there every time. */
async function measureHits(name: keyof typeof HITS, contender: string, socket: string): Promise<number> {
  const cache = await connectTiered(contender, socket, name.includes('tags') ? ['users'] : undefined);
  const keys = Array.from({ length: HITS[name] }, (_, id) => `user:${id}`);
  let loads = 0;
  const fetch = (key: string): Promise<unknown> =>
    cache.fetch(key, () => ({ id: loads++, name: key, roles: ['reader'] }));
  const nanos = await nanosPerAsync(keys.length, async () => {
    if (!name.includes('50')) for (const key of keys) await fetch(key);
    else for (let at = 0; at < keys.length; at += 50) await Promise.all(keys.slice(at, at + 50).map(fetch));
  });
  if (loads !== keys.length) throw new Error(`${loads} loads for ${keys.length} keys`);
  return nanos;
}

async function measureDelay(share: number, contender: string, socket: string): Promise<number> {
  const cache = await connectTiered(contender, socket);
  const reader = fork(new URL('reader.mjs', import.meta.url), [contender, socket]);
  const delays: number[] = [];
  try {
    await once(reader, 'message');
    for (let round = 0; round < 1200; round++) {
      reader.send(`key:${round}`);
      await once(reader, 'message');
      const start = nanosNow();
      const [[droppedAt]] = await Promise.all([once(reader, 'message'), cache.delete(`key:${round}`)]);
      delays.push((droppedAt as number) - start);
    }
  } finally {
    reader.kill();
  }
  return percentile(delays.slice(200), share);
}

export const redis: Suite = {
  title: 'Memory in front of Redis',
  unit: 'ns, with Redis on a Unix socket of the same machine',
  takesMedian: true,
  cases: () => [...Object.keys(HITS), ...Object.keys(DELAYS)],
  contenders: () => ['TieredCache', 'TieredCache, node-redis', 'bentocache'],
  measure: async (name, contender, { workloadFolder }) => {
    const socket = join(workloadFolder, `${process.pid}.sock`);
    const server = spawn('redis-server', ['--port', '0', '--unixsocket', socket, '--save', ''], {
      stdio: 'ignore',
    });
    process.on('exit', () => server.kill('SIGKILL'));
    await Promise.all([once(server, 'spawn'), delay(300)]);
    return name in HITS
      ? measureHits(name as keyof typeof HITS, contender, socket)
      : measureDelay(DELAYS[name as keyof typeof DELAYS], contender, socket);
  },
};
