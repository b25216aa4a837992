import DataLoader from 'dataloader';
import { AdaptiveCache, LFUCache, LRUCache } from 'warmlist';
import { runRecipe } from './recipe.js';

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

describe.each([LRUCache, LFUCache, AdaptiveCache])("the manual's DataLoader as the loader of %p", (Cache) => {
  async function setUp() {
    const recipe = await runRecipe('DataLoader', Cache, 'names', 'batches');
    recipe.batches.length = 0;
    return recipe;
  }

  test('the misses of one tick are one batch, with each key once', async () => {
    const { names, batches } = await setUp();
    const found = await Promise.all([1, 4, 5, 4].map((id) => names.fetch(id)));
    expect(found).toEqual(['user 1', 'user 4', 'user 5', 'user 4']);
    expect(batches).toEqual([[4, 5]]);
  });

  test('expired and deleted keys reach the backend again', async () => {
    const { names, batches } = await setUp();
    names.delete(1);
    await Promise.all([1, 2].map((id) => names.fetch(id)));
    jest.advanceTimersByTime(60_000);
    await Promise.all([1, 2].map((id) => names.fetch(id)));
    expect(batches).toEqual([[1], [1, 2]]);
  });

  test('a write while the batch gathers wins', async () => {
    const { names } = await setUp();
    const loading = names.fetch(9);
    names.set(9, 'newer');
    expect([await loading, names.get(9)]).toEqual(['user 9', 'newer']);
  });
});
