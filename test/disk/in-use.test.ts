// What happens to a cache while it is being saved or loaded.
import { LRUCache } from 'warmlist';
import { loadCache, saveCache } from 'warmlist/disk';
import { profileCache } from 'warmlist/observe';
import { seededRandom } from '../../src/cache/keys/random.js';
import { forEachPolicy } from '../support/caches.js';
import { range } from '../support/requests.js';
import { checkAtRest } from '../support/structure.js';
import { during, filled, useFolder } from './support.js';

const place = useFolder();
const COUNT = 5000;
const tagsOf = (key) => ({ tags: [`t${key % 500}`] });

/** One random change, to the cache and to a map of what it may hold. */
function changer(cache, allowed: Map<number, string>, seed) {
  const random = seededRandom(seed);
  const forget = (isGone) => [...allowed.keys()].forEach((key) => isGone(key) && allowed.delete(key));
  return () => {
    const [kind, key] = [random(), Math.floor(random() * COUNT * 1.2)];
    if (kind < 0.4) return void cache.get(key);
    if (kind < 0.8) return void cache.set(key, allowed.set(key, `new ${kind}`).get(key), tagsOf(key));
    if (kind < 0.97) return void (cache.delete(key), allowed.delete(key));
    if (kind < 0.995) cache.invalidateTag(`t${key % 500}`);
    else cache.deleteWhere((_, other) => other % 500 === key % 500);
    forget((other) => other % 500 === key % 500);
  };
}

forEachPolicy((make) => {
  test('a file has what the cache had at the end of the save', async () => {
    const from = filled(make({ max: COUNT }), COUNT, tagsOf);
    const change = changer(from, new Map(), 1);
    // A save reads each of these twice. The changes stop at the last, before the save has ended.
    let reads = 0;
    for (const key of [10, 2500, 4990])
      from.set(`probe ${key}`, {
        get reads() {
          return void reads++;
        },
      });
    let changes = 0;
    const { saved } = await during(
      saveCache(from, place.file),
      () => reads < 6 && range(20).forEach(() => change(changes++)),
    );
    const to = make({ max: COUNT });
    await loadCache(to, place.file);
    expect(changes).toBeGreaterThan(0);
    expect([saved, new Map(to)]).toEqual([from.size, new Map(from)]);
    checkAtRest(from);
  });

  test('writes and invalidations during a load win', async () => {
    const from = filled(make({ max: COUNT }), COUNT, tagsOf);
    await saveCache(from, place.file);
    const to = make({ max: COUNT * 2 });
    const allowed = new Map<number, string>(from);
    const change = changer(to, allowed, 2);
    const sizes = new Set();
    await during(loadCache(to, place.file), () => {
      if (!sizes.has(to.size)) range(20).forEach(change);
      sizes.add(to.size);
    });
    expect(sizes.size).toBeGreaterThan(3);
    expect(new Map(to)).toEqual(allowed);
    checkAtRest(to);
  });
});

describe('a save', () => {
  /** Acts when the save reaches the last entry, and so has handed all others out. */
  async function savedWith(act: (cache) => unknown, options = {}) {
    const from = new LRUCache<any, any>({ max: COUNT + 1, ...options });
    let hasActed = false;
    const trigger = {
      get part() {
        if (!hasActed) setImmediate(() => act(from));
        return (hasActed = true);
      },
    };
    filled(from.set('trigger', trigger), COUNT, tagsOf);
    const to = new LRUCache<any, any>({ max: COUNT + 1, ...options });
    await place.restart(from, to);
    checkAtRest(from);
    return { from, to };
  }

  test.each<[string, (cache) => unknown]>([
    ['delete', (cache) => cache.delete(7)],
    ['set', (cache) => cache.set(7, 'new')],
    ['invalidateTag', (cache) => cache.invalidateTag('t7')],
    ['deleteWhere', (cache) => cache.deleteWhere((_, key) => key % 2)],
    ['clear', (cache) => (cache.clear(), cache.set(1, 'new'))],
    ['an eviction', (cache) => range(50, -50).forEach((key) => cache.set(key, 'new'))],
    ['resize, which moves entries', (cache) => cache.resize({ max: 40 })],
    ['restore', (cache) => cache.restore({ version: 1, policy: 'lru', entries: [{ key: 7, value: 'new' }] })],
  ])('follows %s', async (_, act) => {
    const { from, to } = await savedWith(act);
    expect([...to]).toEqual([...from]);
  });

  test('follows setTtl', async () => {
    const { to } = await savedWith((cache) => cache.setTtl(7, 60_000), { ttl: 3_600_000 });
    expect(to.remainingTtl(7)).toBeLessThanOrEqual(60_000);
  });

  test('ends although the writes do not', async () => {
    const from = filled(new LRUCache({ max: COUNT }), COUNT);
    let key = 0;
    const { saved } = await during(saveCache(from, place.file), () => from.set(key++ % 50, 'new'));
    expect(saved).toBeGreaterThanOrEqual(COUNT - 50);
  });

  test('is no use of any entry, and leaves a profile running', async () => {
    const from = filled(new LRUCache({ max: 9 }), 3);
    const saving = saveCache(from, place.file);
    const profile = profileCache(from);
    await saving;
    expect([...from.keys(), from.stats().hits]).toEqual([2, 1, 0, 0]);
    from.get(0);
    expect(profile.report().requests).toBe(1);
  });

  test('waits for a load that is under way', async () => {
    await saveCache(filled(new LRUCache({ max: COUNT }), COUNT), place.file);
    const cache = new LRUCache({ max: COUNT });
    const [, { saved }] = await Promise.all([loadCache(cache, place.file), saveCache(cache, place.file)]);
    expect(saved).toBe(COUNT);
  });
});

describe('a load', () => {
  /** Acts as soon as the load has been called. */
  async function loadedWith(act: (cache) => unknown) {
    await saveCache(filled(new LRUCache({ max: 9 }), 3, tagsOf), place.file);
    const cache = new LRUCache({ max: 9 });
    const loading = loadCache(cache, place.file);
    const acted = act(cache);
    return { cache, acted, ...(await loading) };
  }

  test.each<[string, (cache) => unknown, number[]]>([
    ['delete', (cache) => cache.delete(1), [2, 0]],
    ['a write that is not kept', (cache) => cache.set(1, 'new', 0), [2, 0]],
    ['invalidateTag', (cache) => cache.invalidateTag('t2'), [1, 0]],
    ['deleteWhere', (cache) => cache.deleteWhere((value) => value !== 'old 0'), [0]],
    ['clear', (cache) => cache.clear(), []],
    [
      'more predicates than it can keep',
      (cache) => range(1001).forEach(() => cache.deleteWhere(() => false)),
      [],
    ],
    ['nothing but a miss', (cache) => cache.get(1), [2, 1, 0]],
  ])('gives way to %s', async (_, act, keys) => {
    const { cache, loaded, skipped } = await loadedWith(act);
    expect([[...cache.keys()], loaded, skipped]).toEqual([keys, keys.length, 3 - keys.length]);
    checkAtRest(cache);
  });

  test("leaves a key to the loader that is running, and stores that one's result", async () => {
    let answer;
    const { cache, acted } = await loadedWith((cache) =>
      cache.fetch(1, () => new Promise((resolve) => (answer = resolve))),
    );
    answer('new');
    expect([await acted, cache.get(1), cache.size]).toEqual(['new', 'new', 3]);
  });

  test.each<[string, (cache) => unknown]>([
    ['is evicted', (cache) => cache.set('large', 1, { size: 9 }).delete('large')],
    ['expires', (cache) => cache.setTtl(1, 0) && cache.get(1)],
  ])('does not bring back an older value of an entry that %s meanwhile', async (_, act) => {
    await saveCache(filled(new LRUCache({ max: 9 }), 3), place.file);
    const cache = new LRUCache({ maxSize: 9, sizeCalculation: () => 1 }).set(1, 'new');
    const loading = loadCache(cache, place.file);
    act(cache);
    await loading;
    expect([...cache.keys()]).toEqual([2, 0]);
  });

  test('beside another adds each entry once', async () => {
    await saveCache(filled(new LRUCache({ max: COUNT }), COUNT), place.file);
    const cache = new LRUCache({ max: COUNT * 2 });
    const [one, other] = await Promise.all([loadCache(cache, place.file), loadCache(cache, place.file)]);
    expect([one.loaded + other.loaded, cache.size]).toEqual([COUNT, COUNT]);
  });
});
