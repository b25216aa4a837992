import { loadContender, PEERS, type Contender } from '../contenders.js';
import { scatter, shortKey } from '../keys.js';
import { nanosPer } from '../measure.js';
import { compare } from '../statistics.js';
import type { Suite } from '../suite.js';

const SIZE = 10_000;

type Operation = (cache: Contender, present: unknown[], absent: unknown[]) => void;

/** Each does `2 * SIZE` calls, and leaves the cache as full of `present` as it found it. */
const OPERATIONS: Record<string, Operation> = {
  'get hit': (cache, present) => {
    for (let pass = 0; pass < 2; pass++) for (let i = 0; i < SIZE; i++) cache.get(present[(i * 7919) % SIZE]);
  },
  'get miss': (cache, _present, absent) => {
    for (let pass = 0; pass < 2; pass++) {
      for (let i = 0; i < SIZE; i++)
        if (cache.get(absent[i]) !== undefined) throw new Error('An absent key was found');
    }
  },
  overwrite: (cache, present) => {
    for (let pass = 1; pass < 3; pass++)
      for (let i = 0; i < SIZE; i++) cache.set(present[(i * 7919) % SIZE], pass);
  },
  'evicting set': (cache, present, absent) => {
    for (let i = 0; i < SIZE; i++) cache.set(absent[i], 1);
    for (let i = 0; i < SIZE; i++) cache.set(present[i], 1);
  },
  'delete and set again': (cache, present) => {
    for (let i = 0; i < SIZE; i++) cache.delete!(present[i]);
    for (let i = 0; i < SIZE; i++) cache.set(present[i], 1);
  },
};

export const operations: Suite = {
  title: 'Single operations on a full cache of 10,000 entries',
  unit: 'ns per call',
  cases: (full) =>
    (full ? ['int', 'short'] : ['int']).flatMap((kind) =>
      Object.keys(OPERATIONS).map((name) => `${kind}, ${name}`),
    ),
  contenders: (full) => ['LRUCache', 'LFUCache', ...(full ? PEERS : ['lru-cache'])],
  measure: async (name, contender) => {
    const [kind, operation] = name.split(', ');
    const cache = (await loadContender(contender))(SIZE);
    if (operation.startsWith('delete') && cache.delete === undefined) return undefined;
    const keys = Array.from({ length: 2 * SIZE }, (_, id) => (kind === 'int' ? scatter(id) : shortKey(id)));
    const [present, absent] = [keys.slice(0, SIZE), keys.slice(SIZE)];
    for (const key of present) cache.set(key, 1);
    return nanosPer(2 * SIZE, () => OPERATIONS[operation](cache, present, absent));
  },
  summarize: (figures) => compare(figures, 'LRUCache', ['lru-cache']),
};
