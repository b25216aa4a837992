// An HTTP service whose caches survive a deploy: it loads them on start, and saves them on SIGTERM.
// Run `npx tsx examples/warm-restart.ts FOLDER`, ask it for a user, stop it with Ctrl-C, and start it again.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { AdaptiveCache, memoize } from 'warmlist';
import { loadCache, saveCache } from 'warmlist/disk';

interface User {
  seenAt: Date;
  roles: Map<string, string>;
}

/** Requests get this long to end, which leaves time to save before the process is killed. */
const GRACE_MS = 5000;

let backendCalls = 0;

// These two stand in for a database and a pricing service.

async function readUser(id: string): Promise<User> {
  backendCalls++;
  return { seenAt: new Date(), roles: new Map([['shop', id === 'ada' ? 'owner' : 'guest']]) };
}

async function quote(role: string, currency: string): Promise<number> {
  backendCalls++;
  return role.length + currency.length;
}

const users = new AdaptiveCache<string, User>({ max: 100_000, ttl: 3_600_000, loader: readUser });
const priceOf = memoize(quote, { ttl: 600_000 });

// Change a file's name when the shape of its values changes.
const folder = process.argv[2] ?? '.';
const files = new Map<string, object>([
  [join(folder, 'users-1.cache'), users],
  [join(folder, 'prices-1.cache'), priceOf],
]);

async function describeUser(id: string): Promise<string> {
  const { seenAt, roles } = await users.fetch(id);
  const price = await priceOf(roles.get('shop')!, 'EUR');
  return JSON.stringify({ seenAt: seenAt.toISOString(), price, backendCalls });
}

const server = createServer((request, response) => {
  describeUser(request.url!.slice(1)).then(
    (body) => response.writeHead(200, { 'content-type': 'application/json' }).end(body),
    () => response.writeHead(500).end(),
  );
});

/** A file that cannot be loaded or saved means a cold cache, which is no reason to fail. */
async function forEachFile(action: (subject: object, file: string) => Promise<object>): Promise<void> {
  for (const [file, subject] of files) {
    await action(subject, file).then(
      (counts) => console.log(file, counts),
      (error: Error) => console.error(error.message),
    );
  }
}

async function main(): Promise<void> {
  await forEachFile(loadCache);
  const stopped = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  await once(server.listen(Number(process.env.PORT ?? 0), '127.0.0.1'), 'listening');
  console.log(`GET http://127.0.0.1:${(server.address() as AddressInfo).port}/ada`);

  await stopped;
  setTimeout(() => server.closeAllConnections(), GRACE_MS).unref();
  await once(server.close(), 'close');
  await forEachFile(saveCache);
}

void main();
