import { Keyv } from 'keyv6';
import { AdaptiveCache, estimateSize, LFUCache, LRUCache } from 'warmlist';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

describe.each([LRUCache, LFUCache, AdaptiveCache])('Keyv 6 on %p', (Cache) => {
  function setUp(cacheOptions = {}, keyvOptions = {}) {
    const store = new Cache<string, unknown>({ max: 3, ...cacheOptions });
    return { store, keyv: new Keyv({ store, ...keyvOptions }) };
  }

  test('stores, reads and deletes, singly and in batches', async () => {
    const { keyv } = setUp();
    await keyv.set('a', { n: 1 });
    await keyv.setMany([{ key: 'b', value: Buffer.from('b') }]);
    expect(await keyv.getMany(['a', 'b', 'c'])).toEqual([{ n: 1 }, Buffer.from('b'), undefined]);
    expect([await keyv.delete('a'), await keyv.delete('a')]).toEqual([true, false]);
    expect(await keyv.hasMany(['a', 'b'])).toEqual([false, true]);
  });

  test('keeps to maxSize', async () => {
    const { store, keyv } = setUp({ max: 100, maxSize: 1000, sizeCalculation: estimateSize });
    for (let key = 0; key < 50; key++) await keyv.set(`${key}`, 'x'.repeat(100));
    expect(store.size).toBeGreaterThan(0);
    expect(store.size).toBeLessThan(10);
  });

  test.each([
    ['the call', 1000, { ttl: 2000 }, 1000],
    ['Keyv', undefined, { ttl: 2000 }, 2000],
    ['the cache', undefined, {}, 3000],
  ])('an entry leaves by itself at the ttl of %s', async (_, ttl, keyvOptions, lifetime) => {
    const { store, keyv } = setUp({ ttl: 3000 }, keyvOptions);
    await keyv.set('a', 1, ttl);
    expect(store.remainingTtl('a')).toBe(lifetime);
    jest.advanceTimersByTime(10_000);
    expect(store.size).toBe(0);
  });

  test('a namespace is listed and cleared by itself', async () => {
    const { store, keyv: users } = setUp({}, { namespace: 'users' });
    const posts = new Keyv({ store, namespace: 'posts' });
    await users.set('1', 'user');
    await posts.set('1', 'post');
    const listed = [];
    for await (const entry of users.iterator()) listed.push(entry);
    expect(listed).toEqual([['1', 'user']]);
    await users.clear();
    expect([await users.get('1'), await posts.get('1')]).toEqual([undefined, 'post']);
  });

  test('without serialization, a value comes back as the same object', async () => {
    const { keyv } = setUp({}, { serialization: false });
    const value = new Date();
    await keyv.set('a', value);
    expect(await keyv.get('a')).toBe(value);
  });
});
