import { loadContender, type Contender } from '../contenders.js';
import { scatter } from '../keys.js';
import { nanosPer } from '../measure.js';
import type { Suite } from '../suite.js';
import { fill, MILLION } from './memory.js';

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
