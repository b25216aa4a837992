import { setImmediate } from 'node:timers/promises';
import { loadWarmlist } from '../builds.js';
import { longestGap, watchCollections } from '../collections.js';
import { POLICIES, type Contender } from '../contenders.js';
import { scatter, shortKey } from '../keys.js';
import { bytesInUse } from '../measure.js';
import { keysOf } from '../real-keys.js';
import type { Suite } from '../suite.js';
import { times } from '../times.js';
import { createExpiring, fill, MILLION } from './memory.js';

const HOUR = 3_600_000;
const OTHER_POLICIES = POLICIES.filter((policy) => policy !== 'lru');

const userKey = (id: number): string => Buffer.from(`user:${id}`).toString();

/** The keys that are written to a cache with room for a million, and its `ttl`. */
const WRITES: Record<string, (folder: string) => [keys: unknown[], ttl?: number]> = {
  'integers, grow and churn': () => [times(2 * MILLION, scatter)],
  'strings with a ttl, grow and churn': () => [times(2 * MILLION, shortKey), HOUR],
  'a million user:N, then paths': (folder) => [
    [...times(MILLION, userKey), ...keysOf('paths', MILLION, folder)],
  ],
  'objects, grow and churn': () => [times(2 * MILLION, (id) => ({ id }))],
};
const COLLECTING = ', with garbage collection';
const EXPIRING = 'a million entries expire together';

async function factoryOf(contender: string, ttl: number | undefined): Promise<() => Contender> {
  if (contender === 'lru-cache') {
    const { LRUCache } = await import('lru-cache');
    return () => new LRUCache({ max: MILLION, ttl }) as Contender;
  }
  const { createCache } = await loadWarmlist();
  const policy = OTHER_POLICIES.find((name) => name === contender) ?? 'lru';
  return () => createCache({ policy, max: MILLION, ttl });
}

async function longestWrite(
  create: () => Contender,
  keys: unknown[],
  countsCollections: boolean,
): Promise<number> {
  await bytesInUse();
  const stopWatching = watchCollections();
  const moments = new Float64Array(keys.length + 1).fill(-1);
  moments[0] = performance.now();
  const cache = create();
  for (let id = 0; id < keys.length; id++) {
    cache.set(keys[id], 1);
    moments[id + 1] = performance.now();
  }
  return longestGap(moments, countsCollections ? [] : await stopWatching());
}

/** The longest turn of the event loop until a million entries, all due by its first turn, have gone. */
async function longestTurnOfExpiry(contender: string): Promise<number> {
  const ttl = 3000;
  const cache = fill(await createExpiring(contender, ttl), MILLION);
  globalThis.gc!();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ttl + 10);
  let longest = 0;
  while (cache.size > 0) {
    const start = performance.now();
    await setImmediate();
    longest = Math.max(longest, performance.now() - start);
  }
  return longest;
}

export const pauses: Suite = {
  title: 'The longest single pause',
  unit: 'ms, for a cache of a million. The constructor and each write count',
  takesMedian: true,
  cases: () => [...Object.keys(WRITES), `strings with a ttl, grow and churn${COLLECTING}`, EXPIRING],
  contenders: () => ['LRUCache', ...OTHER_POLICIES, 'lru-cache'],
  measure: async (name, contender, { workloadFolder }) => {
    if (name === EXPIRING)
      return OTHER_POLICIES.some((each) => each === contender) ? undefined : longestTurnOfExpiry(contender);
    const [keys, ttl] = WRITES[name.replace(COLLECTING, '')](workloadFolder);
    return longestWrite(await factoryOf(contender, ttl), keys, name.endsWith(COLLECTING));
  },
};
