import { byValue, LRUCache, memoize, memoized, memoOf } from 'warmlist';
import { loadCache, saveCache } from 'warmlist/disk';
import { POLICY_NAMES } from '../support/caches.js';
import { useFolder } from './support.js';

const place = useFolder();
const CALLS = [[], [1], ['1'], [undefined], [1, 2], [1, 2, null], [NaN, 2n]];

/** The function before and after a restart. Its results say which one made them. */
function pair(optionsOf: (when: string) => any = () => ({}), wrap = (result): any => result): any[] {
  return ['old', 'new'].map((when) => memoize((...args) => wrap(`${when} ${args.length}`), optionsOf(when)));
}

describe.each<[string, () => object]>([
  ['plain keys', () => ({})],
  ['keys that an option sees', () => ({ onRemove: () => undefined })],
  ['a shared cache', () => ({ cache: new LRUCache({ max: 99 }) })],
  ['byValue', () => ({ key: byValue })],
])('with %s', (_, optionsOf) => {
  test('results come back', async () => {
    const [from, to] = pair(optionsOf);
    const results = CALLS.map((args) => from(...args));
    expect(await place.restart(from, to)).toEqual({ saved: 7, loaded: 7, skipped: 0 });
    expect(CALLS.map((args) => to(...args))).toEqual(results);
    expect([to.delete(1, 2), to(1, 2)]).toEqual([true, 'new 2']);
  });

  test('those that were promised come back as promises', async () => {
    const [from, to] = pair(optionsOf, (result) => (result.endsWith('2') ? result : Promise.resolve(result)));
    await Promise.all([from(1), from(1, 2), from(1, 2, 3)]);
    await place.restart(from, to);
    expect([to(1), to(1, 2), to(1, 2, 3)]).toEqual([expect.any(Promise), 'old 2', expect.any(Promise)]);
    expect(await to(1)).toBe('old 1');
  });

  test('calls that depend on an identity are skipped', async () => {
    const [from, to] = pair(optionsOf);
    from(new WeakMap());
    from(1, Symbol('s'));
    from.call({}, 1);
    expect(await saveCache(from, place.file)).toEqual({ saved: 0, skipped: 3 });
    expect(await loadCache(to, place.file)).toEqual({ loaded: 0, skipped: 0 });
  });

  test.each<[string, (f) => unknown, boolean[]]>([
    ['delete', (f) => f.delete(1, 2), [true, false]],
    ['delete with one argument', (f) => f.delete(1), [false, true]],
    ['delete with none', (f) => f.delete(), [true, true]],
    ['invalidateTag', (f) => f.invalidateTag('t2'), [true, false]],
    ['clear', (f) => f.clear(), [false, false]],
    ['set', (f) => f.set([1], 'given'), [false, true]],
    ['a call', (f) => f(1, 2), [true, false]],
  ])('%s during a load wins', async (_, act, areOld) => {
    const [from, to] = pair(() => ({ ...optionsOf(), tags: (...args) => [`t${args.length}`] }));
    from(1);
    from(1, 2);
    await saveCache(from, place.file);
    const loading = loadCache(to, place.file);
    act(to);
    await loading;
    expect([to(1), to(1, 2)].map((result) => result.startsWith('old'))).toEqual(areOld);
  });

  test("today's ttl and tags apply, and the saved tags too", async () => {
    jest.useFakeTimers();
    const [from, to] = pair((when) => ({
      ...optionsOf(),
      ttl: when === 'old' ? 9000 : 100,
      tags: [when],
      resultTags: (result) => [`${when}: ${result}`],
    }));
    for (const args of [[1], [1, 2], [1, 2, 3]]) from(...args);
    await place.restart(from, to);
    expect([to.invalidateTag('new: old 1'), to.invalidateTag('old: old 2'), to.has(1, 2, 3)]).toEqual([
      1,
      1,
      true,
    ]);
    jest.advanceTimersByTime(100);
    expect(to.has(1, 2, 3)).toBe(false);
    jest.useRealTimers();
  });
});

test.each(POLICY_NAMES)(
  'under %s, a function runs for the same calls as without a restart',
  async (policy) => {
    const [from, to] = pair(() => ({ policy, max: 50 }));
    const play = (f) => {
      f.resetStats();
      for (let step = 0; step < 2000; step++) f('user', ((step * step) % 173) % (step % 2 ? 40 : 173));
      return f.stats().hits;
    };
    play(from);
    await place.restart(from, to);
    expect(play(to)).toBe(play(from));
  },
);

test('tags that a deploy derives from the arguments apply to loaded results', async () => {
  const [from, to] = pair((when) => (when === 'old' ? {} : { tags: (user) => [`user:${user}`] }));
  from('ada', 1);
  await place.restart(from, to);
  expect(to.invalidateTag('user:ada')).toBe(1);
});

test.each([undefined, byValue])(
  'a reload of a loaded result works its resultTags out again (key: %p)',
  async (key) => {
    jest.useFakeTimers();
    const [from, to] = pair(() => ({
      cache: new LRUCache({ max: 9 }),
      key,
      refreshAfter: 30,
      tags: (id) => [`user ${id}`],
      resultTags: (result) => [result],
    }));
    from(1);
    await place.restart(from, to);
    jest.advanceTimersByTime(30);
    to(1);
    await jest.advanceTimersByTimeAsync(0);
    expect([to.peek(1), to.invalidateTag('new 1')]).toEqual(['new 1', 1]);
    jest.useRealTimers();
  },
);

test('a function that has become async takes no result that was not promised', async () => {
  const [from, to] = [memoize((id) => id), memoize(async (id) => id)];
  from(1);
  expect(await place.restart(from, to)).toMatchObject({ loaded: 0, skipped: 1 });
});

test('functions that share a cache each save their own results, and the cache its own entries', async () => {
  const caches = { old: new LRUCache({ max: 9 }).set('own', 1), new: new LRUCache({ max: 9 }) };
  const [[first, firstAgain], [second, secondAgain]] = [1, 2].map(() =>
    pair((when) => ({ cache: caches[when] })),
  );
  first(1);
  second(2);
  await saveCache(first, place.file);
  const loading = loadCache(firstAgain, place.file);
  secondAgain(3);
  secondAgain.clear();
  expect([await loading, firstAgain.has(1), secondAgain.has(1), firstAgain.has(2)]).toEqual([
    { loaded: 1, skipped: 0 },
    true,
    false,
    false,
  ]);
  expect(await saveCache(caches.old, place.file)).toEqual({ saved: 1, skipped: 2 });
});

test("a function's file is not for a cache, nor the other way round", async () => {
  const [f, cache] = [memoize((id) => id), new LRUCache({ max: 1 }).set(1, 1)];
  await expect(place.restart(f, cache)).rejects.toThrow(
    'it was saved from a memoized function, and not from a cache',
  );
  await expect(place.restart(cache, f)).rejects.toThrow(
    'it was saved from a cache, and not from a memoized function',
  );
});

test("an instance's results come back through memoOf", async () => {
  class Prices {
    constructor(readonly factor: number) {}

    @memoized()
    async quote(count: number) {
      return count * this.factor;
    }

    @memoized({ ttl: 60_000 })
    get base() {
      return this.factor;
    }
  }
  const [from, to] = [new Prices(2), new Prices(3)];
  await Promise.all([from.quote(1), from.quote(2), from.base]);
  await place.restart(memoOf(from, 'quote'), memoOf(to, 'quote'));
  await place.restart(memoOf(from, 'base'), memoOf(to, 'base'));
  expect([await to.quote(2), await to.quote(3), to.base]).toEqual([4, 9, 2]);
});
