// The rules that every way to write and to load has in common.
import fc from 'fast-check';
import { LRUCache, memoize, memoized, memoOf } from 'warmlist';
import { deferred, pass, settle, watch } from '../support/async.js';
import { forEachPolicy, SEEDED } from '../support/caches.js';
import { range } from '../support/requests.js';
import { checkAtRest } from '../support/structure.js';

const allAs = (value) => (keys) => new Map(keys.map((key) => [key, value]));
const after = (ms, value) => new Promise<any>((resolve) => setTimeout(resolve, ms, value));

forEachPolicy((make) => {
  test.each<[string, (cache) => unknown]>([
    ['invalidateTag', (cache) => cache.invalidateTag('t')],
    ['deleteWhere', (cache) => cache.deleteWhere(() => true)],
    ['clear', (cache) => cache.clear()],
    ['resize', (cache) => cache.resize({ max: 1 })],
    ['restore', (cache) => cache.restore({ version: 1, policy: 'lru', entries: [{ key: 9, value: 9 }] })],
    ['set', (cache) => cache.set(9, 9)],
  ])(
    'a clock that throws at any point of %s changes nothing, and no callback outlives the call',
    (_, call) => {
      for (let readings = 0, hasThrown = true; hasThrown; readings++) {
        let left = Infinity;
        const onRemove = jest.fn();
        const cache = make({
          max: 3,
          ttl: 100,
          onRemove,
          clock: { now: () => (left-- > 0 ? 0 : JSON.parse('{')) },
        });
        for (const key of range(3)) cache.set(key, key, { tags: ['t'] });
        left = readings;
        try {
          call(cache);
          hasThrown = false;
        } catch {
          expect([cache.size, onRemove.mock.calls]).toEqual([3, []]);
        }
        left = Infinity;
        onRemove.mockClear();
        cache.delete('absent');
        expect(onRemove).not.toHaveBeenCalled();
        checkAtRest(cache);
      }
    },
  );

  test('a write with no options does what one with empty options does', () => {
    const step = fc.tuple(
      fc.constantFrom('set', 'set', 'set', 'get', 'delete', 'pass', 'own', 'walk', 'load'),
      fc.nat(7),
    );
    const play = (limits, steps, options) => {
      let now = 0;
      const cache = make({ ...limits, clock: { now: () => now } });
      const [walk, seen] = [cache.keys(), []];
      for (const [at, [name, key]] of steps.entries()) {
        if (name === 'set') cache.set(key, at, options);
        if (name === 'own') cache.setTtl(key, 7);
        if (name === 'pass') now += key;
        if (name === 'get' || name === 'delete') seen.push(cache[name](key));
        if (name === 'walk') seen.push(walk.next().value);
        if (name === 'load') seen.push(cache.fetch(key, () => -at));
        seen.push([...cache].map(([each, value]) => [each, value, cache.remainingTtl(each)]));
      }
      return Promise.all(seen).then((all) => [all, cache.snapshot().entries, cache.stats()]);
    };
    return fc.assert(
      fc.asyncProperty(
        fc.record({ max: fc.integer({ min: 1, max: 5 }), ttl: fc.constantFrom(undefined, 10) }),
        fc.array(step, { minLength: 20, maxLength: 60 }),
        async (limits, steps) =>
          expect(await play(limits, steps, undefined)).toEqual(await play(limits, steps, {})),
      ),
      { ...SEEDED, numRuns: 60 },
    );
  });

  describe.each([
    ['runExclusive', (cache, held) => cache.runExclusive(() => held)],
    ['an update that fails', (cache, held) => cache.update('k', () => held.then(JSON.parse)).catch(String)],
  ])('two refreshes that end during %s', (_, lock) => {
    const refreshTwice = async (results, meanwhile = (cache): unknown => cache) => {
      const [cache, held] = [make({ max: 5, errorTtl: 100 }).set('k', 'old'), deferred()];
      const locked = lock(cache, held.promise);
      for (const result of results) await cache.refresh('k', () => result ?? JSON.parse('{')).catch(String);
      meanwhile(cache);
      held.resolve();
      await locked;
      await settle();
      checkAtRest(cache);
      return cache.get('k');
    };

    test.each([
      [['first', undefined], 'first'],
      [[undefined, 'second'], 'second'],
      [['first', 'second'], 'second'],
    ])('with %p leave %p', async (results, left) => expect(await refreshTwice(results)).toBe(left));

    test('are overtaken by a write', async () =>
      expect(await refreshTwice(['first', undefined], (cache) => cache.set('k', 'written'))).toBe('written'));
  });

  test('a refresh that was held up by a lock does not overtake the next', async () => {
    const [cache, next] = [make({ max: 5 }), deferred()];
    await cache.runExclusive(async () => {
      await cache.refresh('k', () => 'first');
      void cache.refresh('k', () => next.promise);
    });
    await settle();
    expect(cache.get('k')).toBe('first');
    next.resolve('second');
    await settle();
    expect(cache.get('k')).toBe('second');
  });

  test('a fetch that was held up by a lock gives way to a refresh', async () => {
    const cache = make({ max: 5 });
    await cache.runExclusive(async () => {
      await cache.fetch('k', () => 'fetched');
      void cache.refresh('k', () => deferred().promise);
    });
    await settle();
    expect(cache.has('k')).toBe(false);
  });

  describe.each<[string, (cache) => unknown]>([
    ['deleteWhere', (cache) => cache.deleteWhere(() => false)],
    ['invalidateTag', (cache) => cache.invalidateTag('other')],
  ])('a call that joins a load after a harmless %s', (_, harmless) => {
    test.each<[string, (cache) => unknown]>([
      ['clear', (cache) => cache.clear()],
      ['invalidateTag', (cache) => cache.invalidateTag('t')],
    ])('gets its value despite a later %s, and one that comes after that does not', async (_, overtake) => {
      const [cache, done] = [make({ max: 5, tags: () => ['t'] }), deferred()];
      const calls = [cache.fetch('k', () => done.promise)];
      harmless(cache);
      calls.push(cache.fetch('k', () => 'second'));
      overtake(cache);
      calls.push(cache.fetch('k', () => 'third'));
      done.resolve('first');
      expect(await Promise.all(calls)).toEqual(['first', 'first', 'third']);
    });
  });

  test('a tag that is invalidated twice keeps the value from a call that came in between', async () => {
    const [cache, done] = [make({ max: 5, tags: () => ['t'] }), deferred()];
    const calls = [cache.fetch('k', () => done.promise)];
    cache.invalidateTag('t');
    calls.push(cache.fetch('k', () => 'second'));
    cache.invalidateTag('t');
    done.resolve('first');
    expect(await Promise.all(calls)).toEqual(['first', 'second']);
  });

  test("a memoized call shares the load that its expired entry's onRemove has begun", async () => {
    let [now, runs] = [0, 0];
    const cache = make({ max: 5, ttl: 10, clock: { now: () => now }, onRemove: () => void fn(1) });
    const fn = memoize(async (id) => id * ++runs, { cache });
    await fn(1);
    now = 20;
    expect([await fn(1), runs]).toEqual([2, 2]);
  });

  describe('fetchMany returns nothing that has expired while it waited for a slow key', () => {
    const slowly = (keys) => after(keys.includes('slow') ? 450 : 0, allAs('new')(keys));

    test.each([{}, { refreshAfter: 10 }, { refreshAfter: 10, refreshWait: 5 }])(
      'a hit, with %p',
      async (options) => {
        const cache = make({ ttl: 100, ...options })
          .set('k', 'old')
          .set('lasting', 'old', { ttl: 900, refreshAfter: 900 });
        await pass(50);
        const answer = watch(cache.fetchMany(['k', 'slow', 'lasting'], slowly));
        for (const ms of [0, 450, 1]) await pass(ms);
        expect([...(answer.value as Map<string, string>).values()]).toEqual(['new', 'new', 'old']);
      },
    );

    test('the result of a load that it joined', async () => {
      const cache = make({ ttl: 100 });
      void cache.fetch('k', () => after(10, 'old'));
      const answer = watch(cache.fetchMany(['k', 'slow'], slowly));
      for (const ms of [10, 440, 1]) await pass(ms);
      expect(answer.value).toEqual(allAs('new')(['k', 'slow']));
    });

    test('and ends even if every load outlasts the ttl', async () => {
      const cache = make({ ttl: 100 }).set('k', 'old');
      const answer = watch(cache.fetchMany(['k', 'slow'], (keys) => after(450, allAs('new')(keys))));
      for (const ms of [450, 450, 450]) await pass(ms);
      expect(answer.value).toEqual(allAs('new')(['k', 'slow']));
    });
  });

  test.each([
    [[1, 2], ['1', '2'], /asked for 1 and returned "1"/],
    [['7'], [7n], /asked for "7" and returned 7n/],
  ])(
    'a batch that is asked for %p and returns %p is reported once',
    async (asked: any[], returned: any[], message) => {
      const onError = jest.fn();
      const cache = make({ max: 5, onError });
      expect((await cache.fetchMany(asked, () => allAs('row')(returned))).size).toBe(0);
      expect(onError.mock.calls).toEqual([
        [expect.objectContaining({ message: expect.stringMatching(message) }), asked[0]],
      ]);
    },
  );

  test('a batch that only leaves a key out is not', async () => {
    const onError = jest.fn();
    await make({ max: 5, onError }).fetchMany([1, '1', 2], () => allAs('row')(['1', 3]));
    expect(onError).not.toHaveBeenCalled();
  });

  describe.each(['delete', 'clear', 'invalidateTag'])(
    'an async function that calls its own %s at once',
    (handle) => {
      test.each<[string, (fn) => any]>([
        ['alone', (fn) => memoize(fn, { tags: ['t'] })],
        ['in a shared cache', (fn) => memoize(fn, { cache: make({ max: 5 }), tags: () => ['t'] })],
        ["under the cache's tags", (fn) => memoize(fn, { cache: make({ max: 5, tags: () => ['t'] }) })],
      ])('is not stored: %s', async (_, wrap) => {
        let runs = 0;
        const fn = wrap(async (key) => (++runs === 1 && fn[handle](handle === 'delete' ? key : 't'), runs));
        expect([await fn(1), fn.has(1), await fn(1), await fn(1)]).toEqual([1, false, 2, 2]);
      });
    },
  );

  test("one function's invalidateTag leaves the running calls of another in the same cache", async () => {
    const [cache, done] = [make({ max: 5, tags: (value) => [`value ${value}`] }), deferred()];
    const [first, second] = range(2).map(() =>
      memoize<any>(() => done.promise, { cache, tags: () => ['t'] }),
    );
    const calls = [first(1), second(1)];
    for (const tag of ['t', 'value 7']) first.invalidateTag(tag);
    done.resolve(7);
    await Promise.all(calls);
    expect([first.has(1), second.has(1)]).toEqual([false, true]);
  });
});

test.each(['delete', 'clear'])('the same holds for the first call of a method, with %s', async (handle) => {
  let runs = 0;
  const owner: any = {};
  owner.method = memoized()(async () => (++runs === 1 && memoOf(owner, 'method')[handle](), runs), {
    kind: 'method',
  });
  expect([await owner.method(), await owner.method(), await owner.method()]).toEqual([1, 2, 2]);
});

describe('the tags that reloads gather', () => {
  test.each(['v0', 'v1001', 'v1199'])(
    'refreshes that each add a tag, after which %s still applies',
    async (tag) => {
      const cache = new LRUCache({ max: 5 });
      for (const at of range(1200)) await cache.refresh('k', () => at, { tags: [`v${at}`] });
      expect([cache.get('k'), cache.snapshot().entries[0].tags.length]).toEqual([1199, 1]);
      const overtaken = cache.refresh('k', async () => 'late');
      expect([cache.invalidateTag(tag), await overtaken, cache.size]).toEqual([1, 'late', 0]);
    },
  );

  test('an entry that was written with many tags keeps just those through a reload', async () => {
    const cache = new LRUCache({ max: 5 }).set('k', 1, { tags: range(3000).map(String) });
    await cache.refresh('k', () => 2, { tags: ['7'] });
    expect([cache.invalidateTag('other'), cache.invalidateTag('2999')]).toEqual([0, 1]);
  });
});
