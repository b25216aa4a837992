// Two processes that share one cache through Redis.
// Run it with `REDIS_URL=redis://127.0.0.1:6379 npx tsx examples/two-processes.ts`.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { TieredCache } from 'warmlist/redis';

async function first(prices: TieredCache<number>): Promise<void> {
  await prices.clear();
  await prices.fetch('tea', () => delay(50, 4));
  console.log('first: loaded 4');
  const child = fork(process.argv[1], ['second']);
  await once(child, 'message');
  console.log('first: setting 5');
  await prices.set('tea', 5);
  await once(child, 'exit');
}

async function second(prices: TieredCache<number>): Promise<void> {
  const read = (): Promise<number> => prices.fetch('tea', () => delay(50, 4));
  console.log(`second: read ${await read()}, loads: ${prices.stats().loads}`);
  process.send!('has a copy in memory');
  while ((await read()) === 4) await delay(1);
  console.log(`second: read ${await read()}, loads: ${prices.stats().loads}`);
  process.disconnect();
}

async function main(url: string | undefined): Promise<void> {
  if (url === undefined) throw new Error('Set REDIS_URL to the address of a Redis server');
  const redis = new Redis(url);
  const prices = new TieredCache<number>({ redis, namespace: 'example-prices', ttl: 60_000, timeout: 2000 });
  try {
    await prices.ready({ signal: AbortSignal.timeout(10_000) });
    await (process.argv[2] === 'second' ? second(prices) : first(prices));
  } finally {
    await prices.close();
    redis.disconnect();
  }
}

void main(process.env.REDIS_URL);
