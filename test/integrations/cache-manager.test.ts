import { createCache } from 'cache-manager';
import { Keyv } from 'keyv';
import { AdaptiveCache, LFUCache, LRUCache } from 'warmlist';
import { settle } from '../support/async.js';

beforeEach(() => jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] }));
afterEach(() => jest.useRealTimers());

describe.each([LRUCache, LFUCache, AdaptiveCache])('cache-manager on %p', (Cache) => {
  /** NestJS's `CacheModule.register({ stores, ttl })` makes this same call. */
  function setUp(options = {}) {
    const store = new Cache({ max: 3 });
    return { store, manager: createCache({ stores: [new Keyv({ store })], ...options }) };
  }

  test('stores, reads, deletes and clears', async () => {
    const { store, manager } = setUp();
    await manager.mset(['a', 'b', 'c'].map((key) => ({ key, value: { key } })));
    await manager.del('b');
    expect(await manager.mget(['a', 'b'])).toEqual([{ key: 'a' }, undefined]);
    await manager.clear();
    expect(store.size).toBe(0);
    await expect(manager.disconnect()).resolves.toBeUndefined();
  });

  test("honours the module's ttl, an entry's own, and 0 as never", async () => {
    const { store, manager } = setUp({ ttl: 1000 });
    await manager.set('default', 1);
    await manager.set('own', 2, 5000);
    await manager.set('never', 3, 0);
    jest.advanceTimersByTime(1000);
    expect(await manager.mget(['default', 'own', 'never'])).toEqual([undefined, 2, 3]);
    expect(await manager.ttl('own')).toBe(Date.now() + 4000);
    jest.advanceTimersByTime(60_000);
    expect([...store.keys()]).toEqual(['keyv:never']);
  });

  test('wrap loads once, refreshes ahead and loads again after the ttl', async () => {
    const { manager } = setUp({ ttl: 1000, refreshThreshold: 300 });
    let loads = 0;
    const read = () => manager.wrap('a', async () => ++loads);
    expect([await read(), await read()]).toEqual([1, 1]);
    jest.advanceTimersByTime(800);
    expect(await read()).toBe(1);
    await settle();
    expect(await read()).toBe(2);
    jest.advanceTimersByTime(1000);
    expect(await read()).toBe(3);
  });

  test('as the first of two stores, is refilled from the second', async () => {
    const [store, second] = [new Cache({ max: 1 }), new Keyv()];
    const manager = createCache({ stores: [new Keyv({ store }), second] });
    await manager.set('a', 1);
    await manager.set('b', 2);
    expect(await manager.wrap('a', () => 0)).toBe(1);
    expect([...store.keys()]).toEqual(['keyv:a']);
  });
});
