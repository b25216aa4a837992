// An HTTP service whose three caches share one memory budget.
// Run it with `npx tsx examples/budget-service.ts`.
// It makes some requests to itself, prints where the memory went, and exits. With PORT set, it goes on serving.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getHeapStatistics } from 'node:v8';
import { gzipSync } from 'node:zlib';
import { AdaptiveCache, LRUCache, memoize, MemoryBudget, type CacheConfig } from 'warmlist';

interface User {
  id: string;
  team: string;
  orders: { number: number; item: string }[];
}

/** A quarter of the container's memory, or of the heap's limit if there is no container or that is less. */
export function createBudget(): MemoryBudget {
  const memory = Math.min(process.constrainedMemory() || Infinity, getHeapStatistics().heap_size_limit);
  return new MemoryBudget({ maxSize: memory / 4 });
}

// These three stand in for a database, a pricing service and a renderer.

async function readUser(id: string): Promise<User> {
  const orders = Array.from({ length: 40 }, (_, number) => ({ number, item: `Item ${number} for ${id}` }));
  return { id, team: `team-${id.slice(-2)}`, orders };
}

async function quote(item: string, currency: string): Promise<{ amount: number; currency: string }> {
  return { amount: item.length * 1.25, currency };
}

async function render(path: string): Promise<Buffer> {
  return gzipSync(`<h1>Page ${encodeURIComponent(path)}</h1>${'<p>Some text.</p>'.repeat(100)}`);
}

/** Serves `/users/ID`, `/prices/ITEM?in=EUR` and `/pages/NAME`. A POST to `/teams/NAME` forgets a team's users. */
export function createService(limit: Pick<CacheConfig<unknown, unknown>, 'budget' | 'max'>): Server {
  const users = new AdaptiveCache<string, User>({
    ...limit,
    name: 'users',
    ttl: 600_000,
    tags: (user) => [user.team],
    loader: readUser,
  });
  const priceOf = memoize(quote, { ...limit, name: 'prices', ttl: 60_000 });
  const pages = new LRUCache<string, Buffer>({ ...limit, name: 'pages', loader: render });

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(request.url!, 'http://localhost');
    // A part of a string can keep all of it alive, and a budget cannot see that. A copy does not.
    const [, route, id = ''] = structuredClone(url.pathname.split('/'));
    const json = (value: unknown): void =>
      void response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(value));
    if (route === 'users') json(await users.fetch(id));
    else if (route === 'prices') json(await priceOf(id, url.searchParams.get('in') ?? 'EUR'));
    else if (route === 'teams' && request.method === 'POST') json(users.invalidateTag(id));
    else if (route === 'memory') json(limit.budget?.report() ?? []);
    else if (route !== 'pages') response.writeHead(404).end();
    else {
      const page = await pages.fetch(id);
      response.writeHead(200, { 'content-type': 'text/html', 'content-encoding': 'gzip' }).end(page);
    }
  }

  return createServer((request, response) => {
    answer(request, response).catch(() => response.writeHead(500).end());
  });
}

async function main(): Promise<void> {
  const budget = createBudget();
  const server = createService({ budget });
  await once(server.listen(Number(process.env.PORT ?? 0), '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  if (process.env.PORT !== undefined) return console.log(`GET ${origin}/users/42 or ${origin}/memory`);

  // The demonstration has a budget that it can fill. The same 100 users come again and again, and no page does.
  budget.resize({ maxSize: 2 ** 20 });
  for (let at = 0; at < 600; at++) {
    const paths = [`users/${at % 100}`, `prices/item-${at % 20}`, `pages/${at}`];
    await Promise.all(paths.map(async (path) => (await fetch(`${origin}/${path}`)).arrayBuffer()));
  }
  for (const { name, size, calculatedSize, hitRatio } of budget.report()) {
    const [kilobytes, percent] = [calculatedSize / 1000, hitRatio * 100].map(Math.round);
    console.log(`${name}: ${size} entries, ${kilobytes} kB, ${percent}% hits`);
  }
  server.close();
  server.closeAllConnections();
}

if (require.main === module) void main();
