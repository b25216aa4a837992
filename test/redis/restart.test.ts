import { readFileSync } from 'node:fs';
import { LRUCache, memoize } from 'warmlist';
import { loadCache, saveCache } from 'warmlist/disk';
import { useFolder } from '../disk/support.js';
import { range, useFleet } from './support/fleet.js';
import { describeWithRedis, RedisServer } from './support/servers.js';

describeWithRedis('a TieredCache across a restart', () => {
  const server = new RedisServer();
  const fleet = useFleet(() => server);
  const place = useFolder();
  beforeAll(() => server.start());
  afterAll(() => server.remove());

  async function saved(keys: string[]) {
    const cache = await fleet.cache();
    for (const key of keys) await cache.set(key, 'the old value');
    expect(await saveCache(cache, place.file)).toEqual({ saved: keys.length, skipped: 0 });
    return cache;
  }

  test('its memory gets what Redis has now for the saved keys', async () => {
    const other = await saved(['kept', 'changed', 'deleted']);
    await other.set('changed', 'new');
    await other.delete('deleted');
    const cache = fleet.start();
    expect(await loadCache(cache, place.file)).toEqual({ loaded: 2, skipped: 1 });
    await cache.ready();
    expect([await cache.get('kept'), await cache.get('changed')]).toEqual(['the old value', 'new']);
    expect(cache.stats()).toMatchObject({ memoryHits: 2, redisHits: 0 });
    expect(readFileSync(place.file).includes('the old value')).toBe(false);
  });

  test('a smaller memory takes the newest keys, and evicts nothing', async () => {
    await saved(range(400));
    const cache = await fleet.cache({ memory: { max: 301 } });
    await cache.set('live', 1);
    expect(await loadCache(cache, place.file)).toEqual({ loaded: 300, skipped: 100 });
    for (const key of ['live', ...range(400).slice(100)]) await cache.get(key);
    expect(cache.stats()).toMatchObject({ memoryHits: 301, redisHits: 0 });
  });

  test('values that have grown evict nothing, and stand behind the live ones', async () => {
    const other = await saved(range(50));
    for (const key of range(50)) await other.set(key, 'x'.repeat(100));
    const cache = await fleet.cache({ memory: { maxSize: 1000, sizeCalculation: (value) => value.length } });
    await cache.set('live', 'x'.repeat(500));
    expect(await loadCache(cache, place.file)).toEqual({ loaded: 5, skipped: 45 });
    await cache.set('next', 'x'.repeat(500));
    await cache.get('live');
    expect(cache.stats()).toMatchObject({ memoryHits: 1 });
  });

  test('a function over it stands for it, and a plain cache does not', async () => {
    await saved(['a']);
    const f = memoize(memoize(String), { cache: await fleet.cache(), name: 'f', key: String });
    expect(await loadCache(f, place.file)).toEqual({ loaded: 1, skipped: 0 });
    await expect(loadCache(new LRUCache({ max: 1 }), place.file)).rejects.toThrow('saved from a TieredCache');
  });
});
