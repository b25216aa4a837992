import { setImmediate } from 'node:timers/promises';
import { loadContender, type Contender } from '../contenders.js';
import { scatter, shortKey } from '../keys.js';
import { bytesInUse, nanosPer } from '../measure.js';
import type { Suite } from '../suite.js';
import { createExpiring, fill, MILLION } from './memory.js';

async function longestWrite(contender: string, keyOf: (id: number) => unknown): Promise<number> {
  const create = await loadContender(contender);
  const keys = Array.from({ length: 3 * MILLION }, (_, id) => keyOf(id));
  await bytesInUse();
  let last = performance.now();
  let longest = 0;
  const cache = create(MILLION);
  for (let id = 0; id < keys.length; id++) {
    cache.set(keys[id], 1);
    const now = performance.now();
    longest = Math.max(longest, now - last);
    last = now;
  }
  return longest;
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

const EXPIRING = 'a million entries expire together';

export const pauses: Suite = {
  title: 'The longest single pause',
  unit: 'ms. Growing counts the constructor and each of three million writes',
  cases: () => ['int, grow to a million and churn', 'short, grow to a million and churn', EXPIRING],
  contenders: () => ['LRUCache', 'lru-cache'],
  measure: (name, contender) =>
    name === EXPIRING
      ? longestTurnOfExpiry(contender)
      : longestWrite(contender, name.startsWith('int') ? scatter : shortKey),
};

const SIZES = { '100,000': 100_000, '1 million': MILLION, '10 million': 10 * MILLION };
const BATCH = 200_000;

function measureAtSize(cache: Contender, size: number, isRead: boolean): Promise<number> {
  let next = size;
  fill(cache, size);
  return nanosPer(BATCH, () => {
    for (let i = 0; i < BATCH; i++, next++) {
      if (!isRead) cache.set(scatter(next), 1);
      else if (cache.get(scatter((scatter(next) >>> 0) % size)) === undefined)
        throw new Error('An entry has gone');
    }
  });
}

export const scale: Suite = {
  title: 'Cost by size',
  unit: 'ns per call, with int keys read evenly at random',
  cases: () =>
    ['get hit', 'evicting set'].flatMap((call) => Object.keys(SIZES).map((size) => `${call} at ${size}`)),
  contenders: () => ['LRUCache', 'lru-cache'],
  measure: async (name, contender) => {
    const size = SIZES[name.split(' at ')[1] as keyof typeof SIZES];
    try {
      return await measureAtSize((await loadContender(contender))(size), size, name.startsWith('get'));
    } catch (error) {
      // A cache on one Map cannot churn this many entries.
      if ((error as Error).message.includes('Map maximum size')) return undefined;
      throw error;
    }
  },
};
