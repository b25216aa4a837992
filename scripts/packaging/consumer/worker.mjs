// Runs in workerd, which has no timers while a module loads, and drops a request's timers when it ends.
import { coarseClock, LRUCache } from 'warmlist';
import { LRUCache as Compat } from 'warmlist/compat';

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
/** Outlives the request that calls it, so it never ends. */
const lost = (_key, { signal }) => wait(100).then(() => signal.aborted || 'lost');

const settings = [
  new LRUCache({ max: 10, ttl: 1000 }),
  new LRUCache({ max: 10, ttl: 1000, clock: coarseClock() }),
];
for (const cache of settings) cache.set('mode', 'stored');
const compat = new Compat({ max: 10, ttl: 500 });
const rows = new LRUCache({ max: 10, ttl: 600, refreshAfter: 10, loadTimeout: 300 });
const counts = new LRUCache({ max: 10 });

const ROUTES = {
  '/read': () => settings.map((cache) => cache.get('mode') ?? 'expired'),
  '/write-compat': () => compat.set('mode', 'stored').get('mode'),
  '/read-compat': () => compat.get('mode') ?? 'expired',
  '/lose-reload': async () => {
    rows.set('row', 'old');
    await wait(30);
    return rows.fetch('row', lost);
  },
  '/fetch': () => rows.fetch('row', async () => 'new'),
  '/lose-update': async () => {
    counts.update('count', lost, { timeout: 300 }).catch(() => undefined);
    await wait(1);
    return 'started';
  },
  '/update': () => counts.update('count', (count = 0) => count + 1),
};

export default {
  fetch: async (request) => new Response(String(await ROUTES[new URL(request.url).pathname]())),
};
