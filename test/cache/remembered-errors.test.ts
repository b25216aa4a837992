import { manualLoader, pass, settle, watch } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { range } from '../support/requests.js';
import { checkAtRest } from '../support/structure.js';

const DOWN = new Error('down');

forEachPolicy((make) => {
  async function afterFailure(options = {}) {
    const loader = jest.fn().mockRejectedValueOnce(DOWN).mockResolvedValue('loaded');
    const cache = make({ max: 10, errorTtl: 100, loader, ...options });
    await expect(cache.fetch('a', undefined, { tags: ['t'] })).rejects.toBe(DOWN);
    return { cache, loader };
  }

  test('a hundred fetches of a failing key make one call, until errorTtl is over', async () => {
    const { cache, loader } = await afterFailure();
    await pass(99);
    for (let count = 1; count < 100; count++) await expect(cache.fetch('a')).rejects.toBe(DOWN);
    expect(cache.stats()).toMatchObject({ misses: 100, loads: 1, loadFailures: 1 });
    await pass(1);
    expect([await cache.fetch('a'), loader.mock.calls.length]).toEqual(['loaded', 2]);
  });

  test('a remembered error is no entry, and evicts none', async () => {
    const onRemove = jest.fn();
    const cache = make({ max: 2, errorTtl: 100, onRemove });
    cache.set('x', 1).set('y', 2);
    for (const key of range(50)) watch(cache.fetch(key, () => Promise.reject(DOWN)));
    await settle();
    expect([cache.size, cache.has(49), cache.get(49), cache.delete(49)]).toEqual([
      2,
      false,
      undefined,
      false,
    ]);
    expect([cache.snapshot().entries.length, onRemove.mock.calls]).toEqual([2, []]);
  });

  test('it goes by itself when its time is up', async () => {
    const { cache } = await afterFailure();
    await pass(2000);
    checkAtRest(cache);
    expect(jest.getTimerCount()).toBe(0);
  });

  test.each([
    ['set', (cache) => cache.set('a', 1, { ttl: 1 })],
    ['a write that is not kept', (cache) => cache.set('a', 1, { ttl: 0 })],
    ['getOrInsertComputed', (cache) => [cache.getOrInsertComputed('a', () => 1), cache.setTtl('a', 1)]],
    ['update', (cache) => cache.update('a', () => 1, { ttl: 1 })],
    ['delete', (cache) => cache.delete('a')],
    ['clear', (cache) => cache.clear()],
    ['deleteWhere', (cache) => cache.deleteWhere(() => false)],
    ['invalidateTag', (cache) => cache.invalidateTag('t')],
    ['refresh', (cache) => cache.refresh('a', () => 1, { ttl: 1 })],
    ['restore', (cache) => cache.restore(cache.snapshot())],
  ])('%s forgets it', async (_, forget) => {
    const { cache } = await afterFailure();
    await forget(cache);
    await pass(1);
    checkAtRest(cache);
    expect(await cache.fetch('a')).toBe('loaded');
  });

  test('what happens to other keys and tags does not', async () => {
    const { cache } = await afterFailure();
    cache.set('b', 1).delete('b');
    cache.invalidateTag('other');
    await expect(cache.fetch('a')).rejects.toBe(DOWN);
  });

  test('any tag forgets it where the tags come from the value', async () => {
    const { cache } = await afterFailure({ tags: (value) => [value] });
    cache.invalidateTag('other');
    expect(await cache.fetch('a')).toBe('loaded');
  });

  test.each([
    ['delete', {}, (cache) => cache.delete('a')],
    ['deleteWhere', {}, (cache) => cache.deleteWhere(() => true)],
    ['a tag', { tags: ['t'] }, (cache) => cache.invalidateTag('t')],
    ['a tag of the value', { tags: () => ['t'] }, (cache) => cache.invalidateTag('t')],
  ])('a failure that %s has overtaken is not remembered', async (_, options, invalidate) => {
    const { calls, load } = manualLoader();
    const cache = make({ max: 10, errorTtl: 100, ...options });
    const failed = cache.fetch('a', load);
    invalidate(cache);
    calls[0].reject(DOWN);
    await expect(failed).rejects.toBe(DOWN);
    expect(await cache.fetch('a', () => 1)).toBe(1);
  });

  test('an abort is not remembered, even if the loader rejects with its reason', async () => {
    const { calls, load } = manualLoader();
    const cache = make({ max: 10, errorTtl: 100 });
    const controller = new AbortController();
    [cache.fetch('a', load, { signal: controller.signal }), cache.fetch('a', load)].forEach(watch);
    watch(cache.fetch('b', load, { signal: controller.signal }));
    watch(cache.fetch('c', () => Promise.reject(new DOMException('stopped', 'AbortError'))));
    controller.abort(DOWN);
    calls.forEach((call) => call.reject(DOWN));
    await settle();
    checkAtRest(cache);
    expect(await Promise.all(['a', 'b', 'c'].map((key) => cache.fetch(key, () => 1)))).toEqual([1, 1, 1]);
  });

  test('a timeout is remembered, and so is a throw of anything', async () => {
    const cache = make({ max: 10, errorTtl: 100, loadTimeout: 10 });
    const timedOut = watch(cache.fetch('a', manualLoader().load));
    watch(cache.fetch('b', () => Promise.reject(undefined)));
    await pass(10);
    await expect(cache.fetch('a', () => 1)).rejects.toBe(timedOut.error);
    await expect(cache.fetch('b', () => 1)).rejects.toBeUndefined();
  });

  test('a value that cannot be stored is no failure of the backend', async () => {
    const cache = make({ maxSize: 10, errorTtl: 100, sizeCalculation: (value) => value });
    await expect(cache.fetch('a', () => -1)).rejects.toThrow('sizeCalculation');
    expect(await cache.fetch('a', () => 1)).toBe(1);
  });

  test('a failure of a key with a value is not remembered past that value', async () => {
    const cache = make({ max: 10, errorTtl: 100, ttl: 10 }).set('a', 0);
    await expect(cache.refresh('a', () => Promise.reject(DOWN))).rejects.toBe(DOWN);
    await pass(10);
    expect(await cache.fetch('a', () => 1)).toBe(1);
  });

  test('fetchMany remembers a failure for each key, and still loads the keys that have none', async () => {
    const cache = make({ max: 10, errorTtl: 100 });
    await expect(cache.fetchMany(['a', 'b'], () => Promise.reject(DOWN))).rejects.toBe(DOWN);
    await expect(cache.fetch('b', () => 1)).rejects.toBe(DOWN);
    const loadMany = jest.fn(async (keys) => new Map(keys.map((key) => [key, 1])));
    await expect(cache.fetchMany(['c', 'a', 'd'], loadMany)).rejects.toBe(DOWN);
    await pass(2000);
    expect([loadMany.mock.calls.map(([keys]) => keys), cache.size]).toEqual([[['c', 'd']], 2]);
    checkAtRest(cache);
  });

  test('no more are remembered than max, and the oldest goes first', async () => {
    const cache = make({ max: 3, errorTtl: Infinity });
    for (const key of range(5)) await cache.fetch(key, () => Promise.reject(DOWN)).catch(String);
    const answers = range(5).map((key) => cache.fetch(key, () => key).catch(() => 'remembered'));
    expect(await Promise.all(answers)).toEqual([0, 1, 'remembered', 'remembered', 'remembered']);
  });

  test('0 remembers nothing', async () => {
    const { cache } = await afterFailure({ errorTtl: 0 });
    expect(await cache.fetch('a')).toBe('loaded');
  });
});
