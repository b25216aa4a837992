// Each policy here is written again as its paper has it, with arrays, and must give the same hits.
import fc from 'fast-check';
import { createCache } from 'warmlist';
import { SEEDED } from '../support/caches.js';
import { hitRatio, range } from '../support/requests.js';
import { engineOf } from '../support/structure.js';

const take = (array, item) => array.includes(item) && array.splice(array.indexOf(item), 1).length > 0;

function s3fifo(max) {
  const [small, main, ghosts, hits] = [[], [], [], new Map()];
  const smallLimit = Math.max(Math.floor(max / 10), 1);
  const evict = () => {
    if (small.length >= smallLimit || main.length === 0) {
      while (small.length > 0) {
        const key = small.shift();
        if (hits.get(key) < 2) {
          if (ghosts.push(key) > max - smallLimit) ghosts.shift();
          return hits.delete(key);
        }
        hits.set(key, 0);
        main.push(key);
      }
    }
    for (; hits.get(main[0]) > 0; main.push(main.shift())) hits.set(main[0], hits.get(main[0]) - 1);
    return hits.delete(main.shift());
  };
  return (key) => {
    if (hits.has(key)) return Boolean(hits.set(key, Math.min(hits.get(key) + 1, 3)));
    const wasGhost = take(ghosts, key);
    if (hits.size === max) evict();
    (wasGhost ? main : small).push(key);
    hits.set(key, 0);
    return false;
  };
}

function lirs(max) {
  const [stack, queue, ghosts, lir] = [[], [], [], new Set()];
  const prune = () => {
    while (!lir.has(stack[0])) stack.shift();
  };
  return (key) => {
    const isHit = lir.has(key) || take(queue, key);
    take(ghosts, key);
    const wasOnStack = take(stack, key);
    if (!isHit && lir.size + queue.length === max) {
      const victim = queue.shift();
      if (stack.includes(victim) && ghosts.push(victim) > max) take(stack, ghosts.shift());
    }
    stack.push(key);
    if (wasOnStack || lir.size < max - 1) lir.add(key);
    else queue.push(key);
    if (lir.size === max) {
      lir.delete(stack[0]);
      queue.push(stack.shift());
    }
    prune();
    return isHit;
  };
}

const sizeOf = (key) => 1 + (key % 2);
const costOf = (key) => key % 5;

function gdsf(maxSize) {
  const entries = [];
  let floor = 0;
  return (key) => {
    const old = entries.find((entry) => entry.key === key);
    take(entries, old);
    while (entries.reduce((sum, entry) => sum + sizeOf(entry.key), sizeOf(key)) > maxSize) {
      floor = Math.min(...entries.map(({ priority }) => priority));
      take(
        entries,
        entries.find(({ priority }) => priority === floor),
      );
    }
    const uses = (old?.uses ?? 0) + 1;
    entries.push({ key, uses, priority: floor + (uses * costOf(key)) / sizeOf(key) });
    return old !== undefined;
  };
}

test.each<[string, (limit) => (key) => boolean, (limit) => any]>([
  ['s3fifo', s3fifo, (max) => ({ max })],
  ['lirs', lirs, (max) => ({ max })],
  ['gdsf', gdsf, (maxSize) => ({ maxSize, sizeCalculation: sizeOf, cost: costOf })],
])('%s hits when the published algorithm does', (policy, textbook, optionsOf) => {
  const requests = fc.array(fc.oneof(fc.nat(8), fc.nat(80)), { minLength: 400, maxLength: 400 });
  fc.assert(
    fc.property(fc.integer({ min: 2, max: 35 }), requests, (limit, keys) => {
      const cache = createCache({ policy, ...optionsOf(limit) });
      expect(keys.map((key) => hitRatio(cache, [key]) === 1)).toEqual(keys.map(textbook(limit)));
    }),
    { ...SEEDED, numRuns: 60 },
  );
});

test('lirs remembers no more keys that have left than it has entries', () => {
  const cache = createCache({ policy: 'lirs', max: 100 });
  hitRatio(cache, range(20_000));
  expect(engineOf(cache).policy.ghosts.size).toBe(100);
});
