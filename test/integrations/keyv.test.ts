import { Keyv } from 'keyv';
import { AdaptiveCache, estimateSize, LFUCache, LRUCache } from 'warmlist';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

describe.each([LRUCache, LFUCache, AdaptiveCache])('Keyv on %p', (Cache) => {
  function setUp(cacheOptions = {}, keyvOptions = {}) {
    const store = new Cache<string, unknown>({ max: 3, ...cacheOptions });
    return { store, keyv: new Keyv({ store, throwOnErrors: true, ...keyvOptions }) };
  }

  test('stores, reads, deletes and clears, singly and in batches', async () => {
    const { store, keyv } = setUp();
    expect(await keyv.set('a', { n: 1 })).toBe(true);
    await keyv.setMany([
      { key: 'b', value: Buffer.from('b') },
      { key: 'c', value: null },
    ]);
    expect(await keyv.get(['a', 'b', 'c', 'd'])).toEqual([{ n: 1 }, Buffer.from('b'), null, undefined]);
    expect([await keyv.delete('a'), await keyv.delete('a')]).toEqual([true, false]);
    expect(await keyv.has(['a', 'b'])).toEqual([false, true]);
    await keyv.clear();
    expect(store.size).toBe(0);
  });

  test('keeps to max and maxSize', async () => {
    const [counted, sized] = [setUp(), setUp({ max: 100, maxSize: 1000, sizeCalculation: estimateSize })];
    for (let key = 0; key < 50; key++)
      for (const { keyv } of [counted, sized]) await keyv.set(`${key}`, 'x'.repeat(100));
    expect(counted.store.size).toBe(3);
    expect(sized.store.size).toBeGreaterThan(0);
    expect(sized.store.calculatedSize).toBeLessThanOrEqual(1000);
  });

  test("an entry leaves by itself at its own ttl or at Keyv's", async () => {
    const { store, keyv } = setUp({}, { ttl: 5000 });
    await keyv.set('own', 1, 1000);
    await keyv.set('default', 2);
    jest.advanceTimersByTime(999);
    expect(await keyv.get('own')).toBe(1);
    jest.advanceTimersByTime(1);
    expect([await keyv.has('own'), await keyv.get('default')]).toEqual([false, 2]);
    jest.advanceTimersByTime(10_000);
    expect(store.size).toBe(0);
  });

  test.each([undefined, 0])("a ttl of %p means the cache's own, or never", async (ttl) => {
    const [timeless, timed] = [setUp(), setUp({ ttl: 1000 })];
    for (const { keyv } of [timeless, timed]) await keyv.set('a', 1, ttl);
    expect(timeless.store.remainingTtl('keyv:a')).toBe(Infinity);
    expect(timed.store.remainingTtl('keyv:a')).toBe(1000);
  });

  test('a negative ttl removes the old value', async () => {
    const { keyv } = setUp();
    await keyv.set('a', 1);
    await keyv.set('a', 2, -1);
    expect(await keyv.get('a')).toBeUndefined();
  });

  test('namespaces that share a cache keep their keys apart, and clear empties it as it does a Map', async () => {
    for (const store of [new Cache({ max: 9 }), new Map()]) {
      const [users, posts] = ['users', 'posts'].map((namespace) => new Keyv({ store, namespace }));
      await users.set('1', 'user');
      await posts.set('1', 'post');
      expect([await users.get('1'), await posts.get('1')]).toEqual(['user', 'post']);
      await users.clear();
      expect(await posts.get('1')).toBeUndefined();
    }
  });

  test('deleteWhere clears one namespace', async () => {
    const { store, keyv } = setUp();
    await keyv.set('1', 'kept');
    await new Keyv({ store, namespace: 'users' }).set('1', 'user');
    store.deleteWhere((_, key) => key.startsWith('users:'));
    expect([...store.keys()]).toEqual(['keyv:1']);
  });

  test('Keyv offers no iterator, and the keys of the cache serve instead', async () => {
    const { store, keyv } = setUp();
    await keyv.set('a', 1);
    expect(keyv.iterator).toBeUndefined();
    expect(await Promise.all([...store.keys()].map((key) => keyv.get(key)))).toEqual([1]);
  });

  test('without serialization, a value comes back as the same object', async () => {
    const { keyv } = setUp({}, { serialize: undefined, deserialize: undefined });
    const value = new Date();
    await keyv.set('a', value);
    expect(await keyv.get('a')).toBe(value);
  });
});
