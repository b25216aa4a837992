// The same requests always give the same hits. When the budget is changed on purpose, check `npm run reference` and copy the new counts.
import { createCache, MemoryBudget } from 'warmlist';
import { seededRandom } from '../../src/cache/keys/random.js';
import { range } from '../support/requests.js';

const KEYS = {
  popular: (random) => Math.floor(3000 ** random()),
  even: (random) => Math.floor(500 * random()),
  few: (random) => Math.floor(20 * random()),
  loop: (_, turn) => turn % 260,
  scan: (_, turn) => turn,
};

/** Each member has a kind of key, its options, and perhaps something else that it does on each turn. Returning false skips the turn. */
const MIXES = {
  'unlike sizes': [
    ['popular', {}],
    ['even', { sizeCalculation: (key) => 10 + (key % 90) }],
    ['scan', {}],
  ],
  'a loop': [
    ['loop', {}],
    ['popular', { policy: 'arc' }],
    ['loop', { policy: 'lirs', maxSize: 9000 }],
  ],
  costs: [
    ['even', { policy: 'adaptive', cost: (key) => 1 + (key % 9) }],
    ['popular', { policy: 'gdsf' }],
    ['even', { max: 50 }],
  ],
  lifetimes: [
    ['even', { ttl: 300 }],
    ['popular', { ttl: 2000 }],
  ],
  changes: [
    ['even', {}, (cache, key, turn) => void (turn % 2 === 0 && cache.delete((key * 7) % 500))],
    ['even', {}, (cache, key, turn) => void (turn % 3 === 0 && cache.set((key * 7) % 500, 1))],
    ['popular', {}, (cache, _, turn) => void (turn % 900 === 0 && cache.clear())],
  ],
  bursts: [
    ['even', {}, (_, __, turn) => turn % 2000 < 500],
    ['popular', {}, (_, __, turn) => turn > 2500],
    ['scan', {}, (_, __, turn) => turn < 4500],
  ],
  'a long run of hits': [
    ['few', {}, (cache, key, turn) => void (turn === 3000 && range(400_000).forEach(() => cache.get(key)))],
    ['even', {}],
    ['popular', {}],
  ],
  'many members': range(12).map((at) => [
    at % 2 ? 'few' : 'popular',
    {},
    (_, __, turn) => (turn + at) % 4 === 0,
  ]),
};

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

test.each([
  ['unlike sizes', [3068, 524, 6000]],
  ['a loop', [458, 3304, 4022]],
  ['costs', [1587, 4802, 5952]],
  ['lifetimes', [3795, 2793]],
  ['changes', [4591, 3731, 3540]],
  ['bursts', [803, 1562, 4500]],
  ['a long run of hits', [20, 2374, 3677]],
  ['many members', [1060, 20, 1051, 20, 953, 20, 1048, 20, 1066, 20, 1005, 20]],
])('the misses of each member, with %s', (mix, misses) => {
  const random = seededRandom(1);
  let turn = 0;
  const common = {
    budget: new MemoryBudget({ maxSize: 40_000 }),
    sizeCalculation: () => 100,
    clock: { now: () => turn },
  };
  const caches = MIXES[mix].map(([, options]) => createCache({ ...common, ...options }));
  for (; turn < 6000; turn++)
    MIXES[mix].forEach(([keys, , act], at) => {
      const key = KEYS[keys](random, turn);
      if (act?.(caches[at], key, turn) !== false) caches[at].getOrInsertComputed(key, () => key);
    });
  expect(caches.map((cache) => cache.stats().misses)).toEqual(misses);
});
