// Memoizing expensive calls. Run it with `npx tsx examples/memoize.ts`.
import { setTimeout as delay } from 'node:timers/promises';
import { byValue, memoize } from 'warmlist';

const routes = memoize((east: number, north: number): bigint =>
  east === 0 || north === 0 ? 1n : routes(east - 1, north) + routes(east, north - 1),
);

const search = memoize(
  async (query: { text: string; page: number }): Promise<string[]> => {
    await delay(20);
    return [`${query.text}, page ${query.page}`];
  },
  { key: byValue, ttl: 60_000 },
);

async function main(): Promise<void> {
  console.log(`${routes(25, 25)} routes across a 25 by 25 grid, in ${routes.stats().misses} calls`);
  await Promise.all([search({ text: 'tea', page: 1 }), search({ page: 1, text: 'tea' })]);
  console.log(`Two equal queries, searches run: ${search.stats().loads}`);
}

void main();
