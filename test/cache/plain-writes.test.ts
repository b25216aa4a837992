import { LRUCache } from 'warmlist';
import { seededRandom } from '../../src/cache/keys/random.js';
import { range } from '../support/requests.js';
import { checkStructure } from '../support/structure.js';

beforeEach(() => void jest.useFakeTimers({ now: 0 }));
afterEach(() => void jest.useRealTimers());

// With an `onRemove`, a cache never takes the fast path.
test.each(range(20))(
  'with deadlines out of order, the fast path evicts no live entry for an expired one: %i',
  (seed) => {
    const random = seededRandom(seed + 1);
    let time = 0;
    const clock = { now: () => time };
    const caches = [undefined, () => undefined].map(
      (onRemove) => new LRUCache({ max: 8, ttl: 5000, clock, onRemove }),
    );
    for (const step of range(1000)) {
      const [kind, key, ms] = [random(), step - Math.floor(random() * 8), random() ** 4 * 60];
      time += kind < 0.3 ? ms / 8 : 0;
      if (kind < 0.1) jest.advanceTimersByTime(Math.floor(time) - jest.now());
      for (const cache of caches) {
        if (kind > 0.85) cache.setTtl(key, ms);
        else cache.set(step, step);
      }
      expect(caches[0].stats().evictions).toBe(caches[1].stats().evictions);
      expect([...caches[0].keys()]).toEqual([...caches[1].keys()]);
    }
    caches.forEach(checkStructure);
  },
);
