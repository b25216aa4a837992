// An HTTP service in front of a backend that is slow and can fail.
// Run it with `npx tsx examples/http-service.ts`.
// It makes some requests to itself, before, during and after an outage, and exits. With PORT set, it goes on serving.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { AdaptiveCache, estimateSize } from 'warmlist';

interface Product {
  id: string;
  price: number;
}

const prices = new Map([
  ['tea', 4],
  ['coffee', 6],
]);
let isBackendDown = false;

async function readBackend(id: string, signal: AbortSignal): Promise<Product | null> {
  await delay(50, undefined, { signal });
  if (isBackendDown) throw new Error('The backend is down');
  const price = prices.get(id);
  return price === undefined ? null : { id, price };
}

/** The demonstration sets the time by hand, so that it need not wait. */
const isDemonstration = process.env.PORT === undefined;
let nowMs = 0;

/** An unknown product is `null`, which is cached too, for a shorter time. */
const products = new AdaptiveCache<string, Product | null>({
  maxSize: 50_000_000,
  sizeCalculation: estimateSize,
  clock: isDemonstration ? { now: () => nowMs } : undefined,
  // A price is fresh for 30 s. For the rest of an hour it is served only if the backend fails or takes over a second.
  refreshAfter: 30_000,
  refreshWait: 1000,
  ttl: (product) => (product === null ? 5000 : 3_600_000),
  // With no price to fall back on, a failure is repeated for 5 s without asking the backend.
  errorTtl: 5000,
  jitter: 0.1,
  loadTimeout: 2000,
  loader: (id, { signal }) => readBackend(id, signal),
  onError: (error, id) => console.error(`Could not reload ${JSON.stringify(id)}: ${String(error)}`),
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

/** Sends requests one after another, and prints the last answer. */
async function show(title: string, url: string, count: number, method = 'GET'): Promise<void> {
  const before = products.stats().loads;
  let answer = '';
  for (let sent = 0; sent < count; sent++) {
    const response = await fetch(url, { method });
    answer = response.ok ? await response.text() : `status ${response.status}`;
  }
  console.log(`${title}: ${answer}, requests: ${count}, backend calls: ${products.stats().loads - before}`);
}

async function demonstrate(origin: string): Promise<void> {
  const [tea, coffee] = [`${origin}/tea`, `${origin}/coffee`];
  const answers = await Promise.all(Array.from({ length: 20 }, async () => (await fetch(tea)).text()));
  console.log(`${answers.length} requests for ${answers[0]}, backend calls: ${products.stats().loads}`);
  await show('After a price rise', tea, 1, 'POST');

  isBackendDown = true;
  nowMs += 60_000;
  await show('In an outage, the last good price', tea, 5);
  await show('In an outage, a product never seen', coffee, 5);

  isBackendDown = false;
  prices.set('tea', 7);
  nowMs += 60_000;
  await show('After the outage, a fresh price', tea, 1);
  await show('After the outage, the other product', coffee, 1);
}

async function main(): Promise<void> {
  const server = createServer((request, response) => {
    handle(request, response).catch(() => response.writeHead(503).end());
  });
  await once(server.listen(Number(process.env.PORT ?? 0), '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  if (!isDemonstration) return console.log(`GET or POST ${origin}/tea`);
  await demonstrate(origin);
  server.close();
  server.closeAllConnections();
}

void main();
