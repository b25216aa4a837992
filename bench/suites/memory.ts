import { loadLruClass, loadOwnClass } from '../builds.js';
import { loadContender, PEERS, type Contender } from '../contenders.js';
import { scatter } from '../keys.js';
import { bytesHeldBy, bytesInUse } from '../measure.js';
import type { Suite } from '../suite.js';

export const MILLION = 1_000_000;

export function fill<C extends Contender>(cache: C, count: number): C {
  for (let id = 0; id < count; id++) cache.set(scatter(id), id + 1);
  return cache;
}

/** A cache of a million whose entries leave by themselves. */
export async function createExpiring(contender: string, ttl: number): Promise<Contender & { size: number }> {
  const OwnClass = await loadOwnClass(contender);
  if (OwnClass !== undefined) return new OwnClass({ max: MILLION, ttl });
  const LRUCache = await loadLruClass(contender);
  return new LRUCache({ max: MILLION, ttl, ttlAutopurge: true });
}

/** Bytes allocated per request by a full cache, from the growth of the heap between collections. */
async function allocatedPerRequest(cache: Contender): Promise<number> {
  const requests = 20_000;
  const run = (): void => {
    for (let id = 0; id < requests; id++) {
      const key = scatter(id % 3 === 0 ? id : id % 500);
      if (cache.get(key) === undefined) cache.set(key, id + 1);
    }
  };
  for (let pass = 0; pass < 200; pass++) run();
  await bytesInUse();
  const before = process.memoryUsage().heapUsed;
  run();
  return (process.memoryUsage().heapUsed - before) / requests;
}

const PER_ENTRY = 'per entry, a million int keys after churn';
const EXPIRING = 'the same, expiring by themselves';
const NEARLY_EMPTY = 'in all, 10 entries and a max of a million';
const ALLOCATED = 'allocated per request when full';

export const memory: Suite = {
  title: 'Memory',
  unit: 'bytes',
  isExact: true,
  cases: () => [PER_ENTRY, EXPIRING, NEARLY_EMPTY, ALLOCATED],
  contenders: (full) => [
    'LRUCache',
    'LFUCache',
    'AdaptiveCache',
    'compat',
    ...PEERS.slice(0, full ? undefined : 1),
  ],
  measure: async (name, contender) => {
    const create = await loadContender(contender);
    // Code and feedback are paid for once per process, so they are left out.
    fill(create(100), 10_000);
    if (name === EXPIRING) {
      if (contender !== 'lru-cache' && PEERS.includes(contender)) return undefined;
      return (
        (await bytesHeldBy(async () => fill(await createExpiring(contender, 3_600_000), 2 * MILLION))) /
        MILLION
      );
    }
    if (name === ALLOCATED) return allocatedPerRequest(create(1000));
    if (name === PER_ENTRY) return (await bytesHeldBy(() => fill(create(MILLION), 3 * MILLION))) / MILLION;
    // Enough copies to stand out from the heap's noise, where each is not megabytes.
    const copies = (await bytesHeldBy(() => fill(create(MILLION), 10))) > MILLION ? 5 : 2000;
    return (
      (await bytesHeldBy(() => Array.from({ length: copies }, () => fill(create(MILLION), 10)))) / copies
    );
  },
};
