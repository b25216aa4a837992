// An HTTP service in front of a slow backend. Run it with `npx tsx examples/http-service.ts`.
// It makes some requests to itself and exits. With PORT set, it goes on serving.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { AdaptiveCache, estimateSize } from 'warmlist';

interface Product {
  id: string;
  price: number;
}

const prices = new Map([['tea', 4]]);

/** An unknown product is `null`, which is cached too, for a shorter time. */
const products = new AdaptiveCache<string, Product | null>({
  maxSize: 50_000_000,
  sizeCalculation: estimateSize,
  ttl: (product) => (product === null ? 5000 : 60_000),
  refreshAfter: 30_000,
  jitter: 0.1,
  loadTimeout: 2000,
  onError: (error, id) => console.error(`Could not reload ${JSON.stringify(id)}`, error),
  loader: async (id, { signal }) => {
    await delay(50, undefined, { signal });
    const price = prices.get(id);
    return price === undefined ? null : { id, price };
  },
});

async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const id = request.url!.slice(1);
  if (request.method === 'POST' && prices.has(id)) {
    prices.set(id, prices.get(id)! + 1);
    products.delete(id);
  }
  const hangUp = new AbortController();
  response.on('close', () => hangUp.abort());
  const product = await products.fetch(id, undefined, { signal: hangUp.signal });
  response.writeHead(product === null ? 404 : 200, { 'content-type': 'application/json' });
  response.end(JSON.stringify(product));
}

async function main(): Promise<void> {
  const server = createServer((request, response) => {
    handle(request, response).catch(() => response.writeHead(503).end());
  });
  await once(server.listen(Number(process.env.PORT ?? 0), '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/tea`;
  if (process.env.PORT !== undefined) return console.log(`GET or POST ${url}`);

  const answers = await Promise.all(Array.from({ length: 20 }, async () => (await fetch(url)).text()));
  console.log(`${answers.length} requests for ${answers[0]}, backend calls: ${products.stats().loads}`);
  console.log(`After a price rise: ${await (await fetch(url, { method: 'POST' })).text()}`);
  server.close();
  server.closeAllConnections();
}

void main();
