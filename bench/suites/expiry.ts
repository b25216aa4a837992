import type { Contender } from '../contenders.js';
import { scatter } from '../keys.js';
import { nanosPer } from '../measure.js';
import { compare } from '../statistics.js';
import type { Suite } from '../suite.js';
import { fill } from './memory.js';

const SIZE = 10_000;
const HOUR = 3_600_000;

async function create(contender: string, isExact: boolean): Promise<Contender> {
  if (contender === 'LRUCache') {
    const { LRUCache, coarseClock } = await import('warmlist');
    return new LRUCache({ max: SIZE, ttl: HOUR, clock: isExact ? undefined : coarseClock() });
  }
  const { LRUCache } = await import(contender === 'compat' ? 'warmlist/compat' : 'lru-cache');
  return new LRUCache({ max: SIZE, ttl: HOUR, ttlResolution: isExact ? 0 : 1 }) as Contender;
}

export const expiry: Suite = {
  title: 'Entries with a lifetime',
  unit: 'ns per call, on 10,000 int keys. The coarse clock is coarseClock(), or the default ttlResolution',
  cases: () => ['get, exact clock', 'get, coarse clock', 'evicting set, coarse clock'],
  contenders: () => ['LRUCache', 'compat', 'lru-cache'],
  measure: async (name, contender) => {
    const cache = fill(await create(contender, name.includes('exact')), SIZE);
    let next = SIZE;
    const write = (): void => {
      for (let i = 0; i < SIZE; i++) cache.set(scatter(next++), 1);
    };
    const read = (): void => {
      for (let i = 0; i < SIZE; i++) {
        if (cache.get(scatter((i * 7919) % SIZE)) === undefined) throw new Error('An entry has gone');
      }
    };
    return nanosPer(SIZE, name.startsWith('get') ? read : write);
  },
  summarize: (medians) => compare(medians, 'compat', ['lru-cache']),
};
