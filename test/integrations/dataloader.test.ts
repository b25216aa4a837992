import DataLoader from 'dataloader';
import { AdaptiveCache, LFUCache, LRUCache } from 'warmlist';

beforeEach(() => jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] }));
afterEach(() => jest.useRealTimers());

describe.each([LRUCache, LFUCache, AdaptiveCache])('DataLoader on %p', (Cache) => {
  function setUp(options = {}) {
    const cacheMap = new Cache<number, Promise<number>>({ max: 3, ...options });
    const batch = jest.fn(async (ids: readonly number[]) => ids.map((id) => id * 10));
    return { cacheMap, batch, loader: new DataLoader(batch, { cacheMap }) };
  }

  test('batches only the keys that are not cached', async () => {
    const { batch, loader } = setUp();
    expect(await loader.loadMany([1, 2, 1])).toEqual([10, 20, 10]);
    expect(await loader.loadMany([2, 3])).toEqual([20, 30]);
    expect(batch.mock.calls).toEqual([[[1, 2]], [[3]]]);
  });

  test('answers a batch that is larger than the cache', async () => {
    const { cacheMap, loader } = setUp();
    expect(await loader.loadMany([1, 2, 3, 4, 5])).toEqual([10, 20, 30, 40, 50]);
    expect(cacheMap.size).toBe(3);
  });

  test('loads again after the ttl', async () => {
    const { batch, loader } = setUp({ ttl: 1000 });
    for (const wait of [0, 999, 1]) {
      jest.advanceTimersByTime(wait);
      await loader.load(1);
    }
    expect(batch).toHaveBeenCalledTimes(2);
  });

  test('primes and clears, and does not keep a failed batch', async () => {
    const { cacheMap, batch, loader } = setUp();
    expect(await loader.prime(1, 7).load(1)).toBe(7);
    expect(await loader.clear(1).load(1)).toBe(10);
    loader.clearAll();
    batch.mockRejectedValueOnce(new Error('down'));
    await expect(loader.load(2)).rejects.toThrow('down');
    expect(cacheMap.size).toBe(0);
  });
});
