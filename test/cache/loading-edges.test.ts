// The rarer turns of a load: exact deadlines, a clock that fails, work that must not be done, and limits.
import { createCache, LRUCache, memoize } from 'warmlist';
import { deferred, manualLoader, pass, settle, watch } from '../support/async.js';
import { range } from '../support/requests.js';

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick', 'queueMicrotask'] }));
afterEach(() => void jest.useRealTimers());

const make = (options: any = {}) => new LRUCache<any, any>({ max: 100, ...options });
const after = (ms, value) => new Promise<any>((resolve) => setTimeout(resolve, ms, value));
const allAs = (value) => (keys) => new Map<any, any>(keys.map((key) => [key, value]));
const down = new Error('down');
const fail = () => Promise.reject(down);

/** Its time moves only when the test says so, and no timer follows it. */
function handClock() {
  const clock = {
    time: 0,
    isBroken: false,
    now() {
      if (clock.isBroken) throw new Error('no time');
      return clock.time;
    },
  };
  return clock;
}

/** Holds the cache's lock until the result is called. */
async function lock(cache) {
  const task = deferred();
  const done = cache.runExclusive(() => task.promise);
  await settle();
  return async () => (task.resolve(), await done, await settle());
}

describe('a memoized call', () => {
  describe.each([
    ['synchronous', (run) => run],
    ['async', (run) => async (key) => run(key)],
  ])('that is %s', (_, shape) => {
    async function isStoredAfter(act) {
      const find = memoize(
        shape((key) => (act(find, key), key)),
        { tags: (key) => [key] },
      ) as any;
      await find('k');
      return find.has('k');
    }

    test('is stored though it invalidates other results', async () =>
      expect(await isStoredAfter((find) => (find.delete('other'), find.invalidateTag('other')))).toBe(true));

    test('is stored after 1,000 deletes of others, and no longer after more', async () => {
      const deleting = (count) => isStoredAfter((find) => range(count).forEach((id) => find.delete(id)));
      expect([await deleting(1000), await deleting(1001), await deleting(1002)]).toEqual([
        true,
        false,
        false,
      ]);
    });

    test('is stored though its caller had deleted it just before', async () => {
      let isStored;
      await isStoredAfter((find, key) => {
        if (key !== 'k') return void find.delete('other');
        find.delete('inner');
        isStored = Promise.resolve(find('inner')).then(() => find.has('inner'));
      });
      expect(await isStored).toBe(true);
    });

    test('is not stored if it deleted itself before calling another', async () =>
      expect(await isStoredAfter((find, key) => key === 'k' && (find.delete('k'), find('inner')))).toBe(
        false,
      ));

    test('is not troubled by the deletes that came between calls', async () => {
      const find = memoize(shape((key) => (find.delete('other'), key))) as any;
      await find('first');
      for (const id of range(1000)) find.delete(id);
      await find('second');
      expect(find.has('second')).toBe(true);
    });
  });
});

describe('a remembered error', () => {
  async function isRemembered(cache, key = 'k') {
    return (await cache.fetch(key, () => 'loaded').catch((error) => error)) === down;
  }

  test('ends at the very instant of errorTtl, with no timer', async () => {
    const clock = handClock();
    const cache = make({ errorTtl: 100, clock });
    await cache.fetch('k', fail).catch(() => {});
    clock.time = 99;
    expect(await isRemembered(cache)).toBe(true);
    clock.time = 100;
    expect(await isRemembered(cache)).toBe(false);
  });

  test('has one timer, which follows the oldest and goes with the last', async () => {
    const cache = make({ errorTtl: 100 });
    const timersAfter = async (ms) => (await pass(ms), jest.getTimerCount());
    await pass(500);
    for (const key of ['a', 'b', 'c']) await Promise.all([cache.fetch(key, fail).catch(() => {}), pass(30)]);
    cache.delete('b');
    expect([await timersAfter(10), await isRemembered(cache, 'c')]).toEqual([1, true]);
    expect([await timersAfter(59), await timersAfter(1)]).toEqual([1, 0]);
    await cache.fetch('d', fail).catch(() => {});
    cache.delete('d');
    expect(jest.getTimerCount()).toBe(0);
  });

  test('needs no timer if it never ends', async () => {
    const cache = make({ errorTtl: Infinity });
    await cache.fetch('k', fail).catch(() => {});
    expect([jest.getTimerCount(), cache.delete('k'), await isRemembered(cache)]).toEqual([0, false, false]);
  });

  test('is looked at again if the clock fails when its timer fires', async () => {
    const clock = handClock();
    await make({ errorTtl: 100, clock })
      .fetch('k', fail)
      .catch(() => {});
    clock.isBroken = true;
    await pass(100);
    expect(jest.getTimerCount()).toBe(1);
  });

  test.each([
    [{ max: 3 }, 3],
    [{ max: Infinity, ttl: 1e6 }, 1000],
  ])('is one of no more than the limit of %j', async (limit, most) => {
    const cache = make({ errorTtl: 100, ...limit });
    for (const key of range(most + 1)) await cache.fetch(key, fail).catch(() => {});
    expect([await isRemembered(cache, 1 as any), await isRemembered(cache, 0 as any)]).toEqual([true, false]);
  });

  test('is kept though a caller has aborted for another reason', async () => {
    const [cache, { calls, load }, abort] = [make({ errorTtl: 100 }), manualLoader(), new AbortController()];
    for (const options of [{ signal: abort.signal }, undefined]) watch(cache.fetch('k', load, options));
    abort.abort('gone');
    calls[0].reject(down);
    await settle();
    expect(await isRemembered(cache)).toBe(true);
  });

  test('is kept though another tag was invalidated during its load', async () => {
    const cache = make({ errorTtl: 100 });
    watch(cache.fetch('k', fail, { tags: ['mine'] }));
    cache.invalidateTag('other');
    await settle();
    expect(await isRemembered(cache)).toBe(true);
  });

  test("is kept under a call's tags function, until any tag is invalidated", async () => {
    const cache = make({ errorTtl: 100 });
    await cache.fetch('k', fail, { tags: (value) => [value] }).catch(() => {});
    expect(await isRemembered(cache)).toBe(true);
    cache.invalidateTag('any');
    expect(await isRemembered(cache)).toBe(false);
  });

  test('is forgotten by a refresh, even one that is given up', async () => {
    const [cache, abort] = [make({ errorTtl: 100 }), new AbortController()];
    await cache.fetch('k', fail).catch(() => {});
    watch(cache.refresh('k', () => new Promise(() => {}), { signal: abort.signal }));
    abort.abort();
    expect(await isRemembered(cache)).toBe(false);
  });
});

describe('a caller', () => {
  test('sets only the timers and listeners that it needs', async () => {
    const cache = make({ refreshAfter: 10, refreshWait: 50 }).set('old', 1);
    const timersOf = (key, options) => {
      const before = jest.getTimerCount();
      watch(cache.fetch(key, () => new Promise(() => {}), options));
      return jest.getTimerCount() - before;
    };
    await pass(10);
    const { signal } = new AbortController();
    expect([timersOf('new', { signal }), timersOf('new', { maxWait: 60 })]).toEqual([0, 1]);
    expect([undefined, 60, 50, 40].map((maxWait) => timersOf('old', { maxWait }))).toEqual([1, 2, 1, 1]);
  });

  test('that has nothing to wait for sets none', async () => {
    await make().set('k', 1).fetchMany(['k'], allAs(2), { maxWait: 50 });
    expect(jest.getTimerCount()).toBe(0);
  });

  test('that takes whatever comes shares one promise with the others', () => {
    const [cache, { load }] = [make(), manualLoader()];
    const [first, second, third] = [undefined, undefined, { ttl: 5 }].map((options) =>
      cache.fetch('k', load, options),
    );
    expect([second === first, third === first]).toEqual([true, true]);
  });

  test('does not ask again once its signal has fired', async () => {
    const [cache, abort, { calls, load }] = [make(), new AbortController(), manualLoader()];
    const first = cache.fetch('k', load);
    cache.deleteWhere(() => true);
    const late = watch(cache.fetch('k', load, { signal: abort.signal }));
    void Promise.resolve().then(() => void Promise.resolve().then(() => abort.abort('gone')));
    calls[0].resolve(1);
    await first;
    await settle();
    expect([late, calls.filter(({ signal }) => !signal.aborted).length]).toEqual([{ error: 'gone' }, 1]);
  });

  test('starts a load of its own at once if one of its tags was invalidated during the running one', () => {
    const [cache, { calls, load }] = [make(), manualLoader()];
    watch(cache.fetch('k', load));
    cache.invalidateTag('t');
    watch(cache.fetch('k', load, { tags: ['t'] }));
    expect(calls.length).toBe(2);
  });

  test.each(['running', 'waiting for the lock'])(
    'adds what its tags function gives to a result that is %s',
    async (state) => {
      const cache = make();
      const unlock = await lock(cache);
      const first = cache.fetch('k', async () => 'value');
      if (state !== 'running') await first;
      await cache.fetch('k', fail, { tags: (value) => [`of ${value}`] });
      await unlock();
      expect([cache.has('k'), cache.invalidateTag('of value')]).toEqual([true, 1]);
    },
  );

  test('does not take a waiting result if its tags function throws, or gives a tag that was invalidated', async () => {
    const cache = make();
    const unlock = await lock(cache);
    await cache.fetch('k', () => 'old');
    cache.invalidateTag('old');
    await expect(
      cache.fetch('k', fail, {
        tags: () => {
          throw down;
        },
      }),
    ).rejects.toBe(down);
    expect(await cache.fetch('k', () => 'new', { tags: (value) => [value] })).toBe('new');
    await unlock();
  });

  test('hears of a clock that fails when it would take the old value', async () => {
    const clock = handClock();
    const cache = make({ ttl: 100, refreshAfter: 10, refreshWait: 5, clock }).set('k', 'old');
    clock.time = 10;
    const answer = watch(cache.fetch('k', () => new Promise(() => {})));
    clock.isBroken = true;
    await pass(5);
    expect(answer.error.message).toBe('no time');
  });
});

describe('the functions of a write', () => {
  test('run once for a load, however many share it', async () => {
    const [ttl, tags, own] = [jest.fn(() => 100), jest.fn(() => ['t']), jest.fn(() => ['own'])];
    const cache = make({ ttl, tags });
    await Promise.all([
      cache.fetch('k', async () => 1, { tags: own, maxWait: 9 }),
      cache.fetch('k', fail, { tags: own }),
      cache.fetchMany(['k'], fail),
    ]);
    expect([ttl, tags, own].map((each) => each.mock.calls.length)).toEqual([1, 1, 1]);
  });

  test('do not run for a key that a batch leaves out, with or without the lock', async () => {
    const [ttl, tags] = [jest.fn(() => 100), jest.fn(() => ['t'])];
    const cache = make({ ttl, tags });
    await cache.fetchMany(['k'], () => new Map());
    const unlock = await lock(cache);
    await cache.fetchMany(['k'], () => new Map());
    expect(await cache.fetch('k', () => 'fresh', { ttl: 5, tags: [] })).toBe('fresh');
    await unlock();
    expect([ttl.mock.calls, tags.mock.calls]).toEqual([[], [['fresh', 'k']]]);
  });

  test.each([false, true])('do not run for a result that was overtaken (locked: %s)', async (isLocked) => {
    const [ttl, tags] = [jest.fn(() => 100), jest.fn(() => ['t'])];
    const cache = make({ ttl, tags });
    const unlock = isLocked ? await lock(cache) : settle;
    const loading = cache.fetch('k', async () => 1, { maxWait: 9 });
    cache.delete('k');
    await loading;
    await unlock();
    expect([ttl.mock.calls, tags.mock.calls]).toEqual([[], []]);
  });

  test('still judge an overtaken result for a caller who came after one of its tags was invalidated', async () => {
    const [cache, { calls, load }] = [make({ tags: (value) => [value] }), manualLoader()];
    const early = cache.fetch('k', load);
    cache.invalidateTag('old');
    const late = cache.fetch('k', () => 'new');
    cache.delete('k');
    calls[0].resolve('old');
    expect(await Promise.all([early, late])).toEqual(['old', 'new']);
  });

  test('reject a fetchMany if they throw on its overtaken value', async () => {
    const cache = make({
      ttl: () => {
        throw down;
      },
    });
    const answer = cache.fetchMany(['k'], async (keys) => allAs(1)(keys));
    cache.delete('k');
    await expect(answer).rejects.toBe(down);
  });
});

describe('fetchMany', () => {
  test('loads again a value that expires at the very instant of its answer, and no other', async () => {
    const cache = make().set('ends', 'old', { ttl: 50 }).set('lasts', 'old', { ttl: 51 });
    const loadMany = jest.fn((keys) =>
      keys[0] === 'slow' ? after(50, allAs('new')(keys)) : allAs('new')(keys),
    );
    const answer = watch(cache.fetchMany(['ends', 'lasts', 'slow'], loadMany));
    await pass(50);
    expect([...(answer.value as any).values()]).toEqual(['new', 'old', 'new']);
    expect(loadMany.mock.calls.map(([keys]) => keys)).toEqual([['slow'], ['ends']]);
  });

  test('keeps each value to its own deadline through a second load', async () => {
    const cache = make()
      .set('first', 'old', { ttl: 50 })
      .set('second', 'old', { ttl: 70 })
      .set('third', 'old', { ttl: 900 });
    const answer = watch(
      cache.fetchMany(['first', 'second', 'third', 'slow'], (keys) => after(50, allAs('new')(keys))),
    );
    for (const ms of [50, 50, 50]) await pass(ms);
    expect([...(answer.value as any).values()]).toEqual(['new', 'new', 'old', 'new']);
  });

  test('loads a value with no lifetime only once', async () => {
    const loadMany = jest.fn(allAs(1));
    expect(await make().fetchMany(['k'], loadMany, { ttl: 0 })).toEqual(new Map([['k', 1]]));
    expect(loadMany).toHaveBeenCalledTimes(1);
  });

  test('refuses a result that is only half a Map, and takes one that cannot be listed', async () => {
    const [onDiscard, onError] = [jest.fn(), jest.fn()];
    const cache = make({ onDiscard, onError });
    await expect(cache.fetchMany(['k'], () => new Set() as any)).rejects.toThrow('must be a Map');
    const found = await cache.fetchMany([1, 2], () => ({ has: (key) => key === 1, get: () => 'one' }) as any);
    expect([[...found], onDiscard.mock.calls, onError.mock.calls]).toEqual([[[1, 'one']], [], []]);
  });

  test('suspects a change of type only in a primitive key that is missing', async () => {
    const onError = jest.fn();
    await make({ onError }).fetchMany([1, {}, 3], () => allAs('x')([1, '1', '[object Object]']));
    expect(onError).not.toHaveBeenCalled();
  });

  test('reports a result that throws when it is listed for onDiscard', async () => {
    const onError = jest.fn();
    const batch = Object.assign(allAs(1)(['k']), {
      [Symbol.iterator]() {
        throw down;
      },
    });
    await make({ onDiscard() {}, onError }).fetchMany(['k'], () => batch);
    expect(onError.mock.calls).toEqual([[down, 'k']]);
  });

  test('discards no key that was left out, and no part of a single value that is a Map', async () => {
    const onDiscard = jest.fn();
    const cache = make({ onDiscard, refreshAfter: 10 }).set('gone', 1);
    await pass(10);
    await cache.fetchMany(['gone'], () => new Map());
    await cache.fetch('k', () => allAs(2)(['inner']));
    await settle();
    expect([cache.has('gone'), onDiscard.mock.calls]).toEqual([false, []]);
  });

  test('rejects if the clock fails on one of its keys', async () => {
    const clock = handClock();
    const cache = make({ clock }).set('timed', 1, { ttl: 5 });
    const loadMany = jest.fn(allAs(2));
    clock.isBroken = true;
    const answer = cache.fetchMany(['missing', 'timed'], loadMany);
    clock.isBroken = false;
    await expect(answer).rejects.toThrow('no time');
  });

  test('counts no stale hit for a key that was written while it waited', async () => {
    const cache = make({ refreshAfter: 10, refreshWait: 50 }).set('k', 'old');
    await pass(10);
    const answer = watch(cache.fetchMany(['k'], () => new Promise(() => {})));
    cache.set('k', 'new', { refreshAfter: 1000 });
    await pass(50);
    expect([answer.value, cache.stats().staleHits]).toEqual([new Map([['k', 'new']]), 0]);
  });
});

describe("a load's time", () => {
  const costsIn = (cache) => Object.fromEntries(cache.snapshot().entries.map(({ key, cost }) => [key, cost]));
  let clock;
  let cache;
  const taking =
    (ms, answer) =>
    async (...args) => (await undefined, (clock.time += ms), answer(...args));
  beforeEach(
    () => (cache = createCache({ policy: 'gdsf', max: 9, cost: 'loadTime', clock: (clock = handClock()) })),
  );

  test('is shared among the keys of its batch', async () => {
    await cache.fetchMany(['a', 'b'], taking(40, allAs(1)));
    expect(costsIn(cache)).toEqual({ a: 20, b: 20 });
  });

  test('stays the cost through an update, and through a reload that only confirms the value', async () => {
    await cache.fetch(
      'k',
      taking(40, () => ({})),
    );
    await cache.update(
      'k',
      taking(5, () => ({})),
    );
    await cache.update('new', () => 1);
    await cache.refresh(
      'k',
      taking(5, (_, { previous }) => previous),
    );
    expect(costsIn(cache)).toEqual({ k: 40, new: undefined });
    await cache.refresh(
      'k',
      taking(5, () => ({})),
    );
    expect(costsIn(cache).k).toBe(5);
  });

  test('ends when a loader that needs no promise returns', async () => {
    const loading = cache.fetch('k', () => ((clock.time += 3), 1));
    clock.time += 100;
    await loading;
    expect(cache.stats().loadTime).toBe(3);
  });

  test('stays the cost of an equal value only if the loader has looked at the old one', async () => {
    await cache.fetch(
      'k',
      taking(40, () => 7),
    );
    await cache.refresh(
      'k',
      taking(5, () => 7),
    );
    expect(costsIn(cache).k).toBe(5);
  });
});

describe('a reload', () => {
  test('gives its loader one map of previous values, however often that asks', async () => {
    const cache = make({ refreshAfter: 10 }).set('k', 1);
    const seen = [];
    await pass(10);
    await cache.fetchMany(
      ['k'],
      (keys, context) => (seen.push(context.previous, context.previous), allAs(2)(keys)),
    );
    expect(seen[0]).toBe(seen[1]);
  });

  test('that fails after it was overtaken does not put the next one off', async () => {
    const cache = make({ refreshAfter: 100 }).set('k', 1);
    const overtaken = deferred();
    watch(cache.refresh('k', () => overtaken.promise));
    cache.set('k', 2, { refreshAfter: 0 });
    overtaken.reject(down);
    await settle();
    const load = jest.fn(() => 3);
    await cache.fetch('k', load);
    expect(load).toHaveBeenCalledTimes(1);
  });

  test('that is queued rejects if the clock fails when its turn comes', async () => {
    const clock = handClock();
    const cache = make({ ttl: 100, errorTtl: 100, clock }).set('k', 1);
    const first = deferred();
    watch(cache.refresh('k', () => first.promise));
    const second = watch(cache.refresh('k', () => 3));
    clock.isBroken = true;
    first.resolve(2);
    await settle();
    expect(second.error.message).toBe('no time');
  });

  test('hands back no object to onDiscard that the cache still had when it began', async () => {
    const [onDiscard, pool] = [jest.fn(), {}];
    const cache = make({ onDiscard, refreshAfter: 10 }).set('object', pool).set('number', 7);
    await pass(10);
    await Promise.all([
      cache.fetch('object', () => after(5, pool)),
      cache.fetch('number', () => after(5, 7)),
    ]);
    cache.clear();
    await pass(5);
    expect(onDiscard.mock.calls).toEqual([[7, 'number']]);
  });
});

test('a timeout names the load', async () => {
  const answer = watch(make({ loadTimeout: 5 }).fetch('k', () => new Promise(() => {})));
  await pass(5);
  expect(answer.error.message).toBe('The load timed out after 5 ms');
});

test('a result that waited for the lock and was then overtaken is discarded, unless a caller has it', async () => {
  const onDiscard = jest.fn();
  const cache = make({ onDiscard, refreshAfter: 10 }).set('background', 'old');
  await pass(10);
  const unlock = await lock(cache);
  await cache.fetch('background', () => 'nobody has it');
  await cache.fetch('asked', () => 'the caller has it', { maxWait: 9 });
  cache.clear();
  await unlock();
  expect(onDiscard.mock.calls).toEqual([['nobody has it', 'background']]);
});

describe('setTtl during an update', () => {
  test('sets the deadline that the result keeps, and the lifetime of its reloads', async () => {
    const cache = make({ ttl: 1000 }).set('k', 1);
    await pass(500);
    watch(cache.update('k', () => (cache.setTtl('k', 100), after(30, 2))));
    await pass(30);
    expect(cache.remainingTtl('k')).toBe(70);
    await cache.refresh('k', () => 3);
    expect(cache.remainingTtl('k')).toBe(100);
  });
});
