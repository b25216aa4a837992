// Moving the entries to other slots, and clearing, must leave no trace.
import fc from 'fast-check';
import { createCache } from 'warmlist';
import { EVICTION_OPTIONS, forEachPolicy, SEEDED } from '../support/caches.js';
import { range } from '../support/requests.js';
import { checkStructure, engineOf } from '../support/structure.js';

/** These size their memory of keys that have left by the cache's room, so they forget some when it shrinks. */
const REMEMBER_KEYS = /adaptive|arc|s3fifo|lirs/;
const NAMES = Object.keys(EVICTION_OPTIONS);
const script = fc.array(fc.tuple(fc.nat(9), fc.oneof(fc.nat(6), fc.nat(30))), {
  minLength: 200,
  maxLength: 200,
});
const settings = { ...SEEDED, numRuns: 20 };

/** The keys that the cache holds after each step. */
function play(cache, steps, between?) {
  return steps.map(([call, key]) => {
    if (call === 0) cache.delete(key);
    else if (cache.get(key) === undefined) cache.set(key, key);
    between?.();
    return [...cache.keys()].join();
  });
}

test.each(NAMES.filter((name) => !REMEMBER_KEYS.test(name)))(
  '%s evicts the same whether or not it is compacted',
  (name) =>
    fc.assert(
      fc.property(script, (steps) => {
        const [left, moved] = range(2).map(() => createCache({ ...EVICTION_OPTIONS[name], max: 10 }));
        expect(play(moved, steps, () => engineOf(moved).store.compact())).toEqual(play(left, steps));
      }),
      settings,
    ),
);

test.each(NAMES)('%s evicts after clear as a new cache does', (name) =>
  fc.assert(
    fc.property(script, script, (before, steps) => {
      const [fresh, cleared] = range(2).map(() => createCache({ ...EVICTION_OPTIONS[name], max: 10 }));
      play(cleared, before);
      cleared.clear();
      expect(play(cleared, steps)).toEqual(play(fresh, steps));
    }),
    settings,
  ),
);

forEachPolicy((make) => {
  test('open loops go on after the timer has removed most entries, and others have taken their slots', () => {
    const cache = make({ max: 1000 });
    for (const key of range(400)) cache.set(key, key, { ttl: key % 20 === 0 ? 1000 : 10 });
    const staying = [...cache.keys()].slice(1).filter((key) => key % 20 === 0);
    const loops = [cache.keys(), cache.keys()];
    for (const loop of loops) loop.next();
    jest.advanceTimersByTime(20);
    expect(engineOf(cache).store.room).toBeLessThan(100);
    for (const key of range(50)) cache.set(`new ${key}`, key);
    expect([...loops[0]]).toEqual(staying);
    cache.delete(staying.shift());
    cache.set('newer', 0);
    expect([...loops[1]]).toEqual(staying);
  });

  test('a loop is still told of removals after another has ended', () => {
    const cache = make({ max: 10 });
    for (const key of range(5)) cache.set(key, key);
    const order = [...cache.keys()];
    const outer = cache.keys();
    outer.next();
    expect([...cache.keys()]).toEqual(order);
    for (const key of order.slice(0, 2)) cache.delete(key);
    cache.set('new', 0);
    expect([...outer]).toEqual(order.slice(2));
  });

  test('callbacks that empty and refill the cache in the middle of a batch see each value leave once', () => {
    const left = [];
    const onRemove = (value) => {
      if (left.push(value) === 10) cache.deleteWhere((other) => other % 50 !== 1);
      if (left.length % 100 === 0) cache.set(`new ${left.length}`, -left.length);
      if (left.length % 25 === 0) checkStructure(cache);
    };
    const cache = make({ max: 1000, onRemove });
    for (const key of range(400)) cache.set(key, key, { tags: [`rest ${key % 2}`] });
    expect(cache.invalidateTag('rest 0')).toBe(200);
    const all = [...left, ...cache.values()].sort((a, b) => a - b);
    expect([all, cache.size]).toEqual([[-300, -200, -100, ...range(400)], 11]);
  });
});
