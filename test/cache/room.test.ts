// The room that a cache takes, as entries come and go.
import { forEachPolicy } from '../support/caches.js';
import { countCalls } from '../support/counting.js';
import { engineOf } from '../support/structure.js';

function fill(cache, count, keyOf = (id): unknown => id, options = undefined) {
  for (let id = 0; id < count; id++) cache.set(keyOf(id), id, options);
  return cache;
}

forEachPolicy((make) => {
  test('overwriting a tagged key never deletes from a native Map or Set', () => {
    const cache = make({ max: 1000 });
    for (let id = 0; id < 1000; id++) cache.set(id, id, { tags: ['all', `own ${id}`] });
    const deletions = [countCalls(Map.prototype, 'delete'), countCalls(Set.prototype, 'delete')];
    for (let at = 0; at < 3000; at++) cache.set(7, at, { tags: [`own ${at % 2 ? 7 : 'other'}`, 'all'] });
    expect(deletions.map(({ count }) => count)).toEqual([0, 0]);
    expect(['own other', 'own 7', 'all'].map((tag) => cache.invalidateTag(tag))).toEqual([0, 1, 999]);
  });

  test('takes memory as it fills, and gives it back on resize and clear', () => {
    const cache = fill(make({ max: 10_000_000 }), 10);
    expect(engineOf(cache).store.room).toBe(16);
    fill(cache, 5000).resize({ max: 10 });
    expect([cache.size, cache.max, engineOf(cache).store.room]).toEqual([10, 10, 10]);
    for (const [key, value] of cache) expect(value).toBe(key);
    cache.clear();
    expect(engineOf(cache).store.room).toBe(0);
  });

  test('a loaded value that evicts the rest gives their room back', async () => {
    const cache = fill(make({ maxSize: 5000, sizeCalculation: () => 1 }), 5000);
    await cache.fetch('large', () => 0, { size: 5000 });
    expect([cache.size, engineOf(cache).store.room]).toEqual([1, 1]);
  });

  test('no tag outlives its entries', () => {
    const cache = make({ max: 3, ttl: 10 });
    for (let key = 0; key < 50; key++) cache.set(key, key, { tags: [`own ${key}`, 'all'] });
    expect(engineOf(cache).details.tags.index.size).toBe(4);
    jest.advanceTimersByTime(10);
    expect(engineOf(cache).details.tags.index.size).toBe(0);
  });

  test('writes remove due entries, so the size follows the live ones while no timer runs', () => {
    let now = 0;
    const cache = make({ ttl: 20, clock: { now: () => now } });
    for (let id = 0; id < 5000; id++, now += 0.125) cache.set(id, id);
    expect([cache.size, cache.stats().expirations]).toEqual([160, 4840]);
    expect(engineOf(cache).store.room).toBe(256);
  });

  test('the same holds when the lifetimes differ', () => {
    let now = 0;
    const cache = make({ ttl: (id) => 5 + (id % 31), clock: { now: () => now } });
    for (let id = 0; id < 5000; id++, now += 0.125) cache.set(id, id);
    expect(cache.size).toBeLessThan([...cache].length * 1.2);
  });

  test('an error from onRemove for such an entry goes to onError, and not to the writer', () => {
    let now = 0;
    const [error, onError] = [new Error('closed'), jest.fn()];
    const onRemove = () => {
      throw error;
    };
    const cache = make({ ttl: 20, clock: { now: () => now }, onRemove, onError }).set('old', 1);
    now = 20;
    cache.set('new', 2);
    expect([cache.size, onError.mock.calls]).toEqual([1, [[error, 'old']]]);
  });

  test('deleting entries one by one gives the room back, and the rest keep their order and lifetimes', () => {
    const cache = make({ max: 5000, ttl: (id) => 1000 + (id % 97), idleTtl: 5000 });
    fill(cache, 5000, String, { tags: ['all'] });
    const survivors = () =>
      [...cache].filter(([, id]) => id % 100 === 99).map(([key]) => [key, cache.remainingTtl(key)]);
    const before = survivors();
    for (let id = 0; id < 5000; id++) if (id % 100 !== 99) cache.delete(String(id));
    expect(engineOf(cache).store.room).toBeLessThan(256);
    expect([survivors(), before.length]).toEqual([before, 50]);
    expect(cache.invalidateTag('all')).toBe(50);
  });

  test('a large cache loses nothing that is done while it grows', () => {
    const room = 2 ** 14;
    const cache = fill(make({ max: room * 2, ttl: 1000, idleTtl: 2000 }), room - 70);
    for (let id = room - 70; id < room + 10; id++) {
      cache.set(id, id);
      // A change to a low slot, which has been copied by now. The shorter lifetime needs the timer wheel.
      cache.set(id % 100, -id, { ttl: id % 2 && id > room - 60 ? 500 : 1000 });
    }
    expect(engineOf(cache).store.room).toBe(room * 2);
    for (let id = room - 70; id < room + 10; id++)
      expect([cache.peek(id), cache.peek(id % 100)]).toEqual([id, -id]);
  });
});
