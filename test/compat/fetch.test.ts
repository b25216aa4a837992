import { AsyncLocalStorage } from 'node:async_hooks';
import { tracingChannel } from 'node:diagnostics_channel';
import { getEventListeners } from 'node:events';
import { LRUCache } from 'warmlist/compat';
import { deferred, pass, settle } from '../support/async.js';
import { expectSame, perf, settled, stateOf, useFakeTime } from './side-by-side.js';

const FLAGS = [
  {},
  { allowStale: true },
  { noDeleteOnFetchRejection: true },
  { allowStaleOnFetchRejection: true },
  { allowStaleOnFetchAbort: true },
  { ignoreFetchAbort: true },
  { ignoreFetchAbort: true, allowStaleOnFetchAbort: true },
];

const METHODS = {
  'returns a value': () => 2,
  'returns nothing': () => undefined,
  'returns a thenable': () => ({ then: (resolve) => resolve(2) }),
  throws: () => {
    throw new Error('failed');
  },
  'sets its own key': (cache, key) => (cache.set(key, 7), 2),
  'deletes its own key': (cache, key) => (cache.delete(key), 2),
  'sets another key': (cache) => (cache.set('other', 7), 2),
  'fetches another key': (cache, key) => (key === 'a' ? cache.fetch('other') : 2),
};

describe.each(Object.keys(METHODS))('a synchronous fetchMethod that %s', (name) => {
  test.each(name === 'deletes its own key' ? ['missing'] : ['missing', 'stale'])(
    'has the same effect on a %s entry',
    (entry) =>
      expectSame(async (Cache, note) => {
        for (const flags of FLAGS) {
          const fetchMethod = (key) => METHODS[name](cache, key);
          const cache = new Cache({ max: 3, ttl: 5, ttlResolution: 0, perf, fetchMethod, ...flags });
          if (entry === 'stale') cache.set('a', 1);
          jest.advanceTimersByTime(6);
          const answer = settled(cache.fetch('a'));
          note(flags, stateOf(cache), await answer);
          await settle();
          note(flags, stateOf(cache));
        }
      }),
  );
});

test.each([
  ['delete', (cache) => cache.delete('a')],
  ['clear', (cache) => cache.clear()],
  ['pop', (cache) => cache.pop()],
  ['eviction', (cache) => cache.set('b', 1).set('c', 1)],
  ['set', (cache) => cache.set('a', 1)],
])('a value that arrives after %s is stored or dropped alike', (_, remove) =>
  expectSame(async (Cache, note) => {
    for (const flags of FLAGS) {
      const load = deferred();
      const cache = new Cache({ max: 2, fetchMethod: () => load.promise, ...flags });
      const answer = settled(cache.fetch('a'));
      remove(cache);
      await settle();
      load.resolve(2);
      await settle();
      note(flags, await answer, stateOf(cache));
    }
  }),
);

test('a signal that has already fired has the same effect', () =>
  expectSame(async (Cache, note) => {
    for (const flags of FLAGS) {
      const fetchMethod = async (_key, _stale, { signal }) => (note(signal.aborted), 2);
      const cache = new Cache({ max: 2, fetchMethod, ...flags });
      note(flags, await settled(cache.fetch('a', { signal: AbortSignal.abort(new Error('early')) })));
      await settle();
      note(stateOf(cache));
    }
  }));

test.each([
  ['a value', () => 2],
  ['a promise', async () => 2],
])('a signal that fires inside a fetchMethod that returns %s has the same effect', (_, load) =>
  expectSame(async (Cache, note) => {
    for (const flags of FLAGS) {
      const controller = new AbortController();
      const cache = new Cache({
        max: 2,
        fetchMethod: () => (controller.abort(new Error('now')), load()),
        ...flags,
      });
      note(flags, await settled(cache.fetch('a', { signal: controller.signal })));
      await settle();
      note(stateOf(cache));
    }
  }),
);

test("the caller's signal is let go when the fetch ends", () =>
  expectSame(async (Cache) => {
    const { signal } = new AbortController();
    await new Cache({ max: 2, fetchMethod: async () => 1 }).fetch('a', { signal });
    return getEventListeners(signal, 'abort').length;
  }));

test('fetchMethod is given the same fields, which survive a spread', () =>
  expectSame((Cache) => {
    const fetchMethod = (_key, _stale, given) => [Object.keys(given), { ...given }.signal.aborted];
    return new Cache({ max: 2, fetchMethod }).fetch('a');
  }));

test("fetchMethod's signal can be read through a wrapper, and replaced", () =>
  expectSame((Cache) => {
    const fetchMethod = (_key, _stale, given) => {
      const wrappers = [new Proxy(given, {}), Object.create(given)];
      const seen = wrappers.map(({ signal }) => signal === given.signal);
      given.signal = AbortSignal.abort();
      return [seen, given.signal.aborted, Object.getPrototypeOf(given) === Object.prototype];
    };
    return new Cache({ max: 2, fetchMethod }).fetch('a');
  }));

test('fetchMethod can replace its options', () =>
  expectSame(async (Cache) => {
    const fetchMethod = (_key, _stale, given) => ((given.options = { ...given.options, size: 7 }), 1);
    const cache = new Cache({ maxSize: 20, sizeCalculation: () => 2, fetchMethod });
    await cache.fetch('a');
    return cache.calculatedSize;
  }));

describe.each([
  ['nothing else', () => undefined],
  ['an abort', (_, controller) => controller.abort('stop')],
  ['a delete', (cache) => cache.delete('a')],
  ['a set', (cache) => cache.set('a', 5)],
])('after staleFetchTimeout and %s', (_, interfere: any) => {
  test.each([
    ['a value', (load) => load.resolve(2)],
    ['no value', (load) => load.resolve(undefined)],
    ['a failure', (load) => load.reject(new Error('failed'))],
  ])('%s has the same effect', (_, end) =>
    expectSame(async (Cache, note) => {
      for (const flags of FLAGS) {
        const [load, controller, status] = [deferred(), new AbortController(), {}];
        const cache = new Cache({ max: 2, staleFetchTimeout: 3, fetchMethod: () => load.promise, ...flags });
        const answer = cache
          .set('a', 1)
          .fetch('a', { forceRefresh: true, signal: controller.signal, status });
        jest.advanceTimersByTime(3);
        note(flags, await answer, await cache.fetch('a'));
        for (const step of [() => interfere(cache, controller), () => end(load)]) {
          step();
          await settle();
          note(
            stateOf(cache),
            { ...status, cache: undefined },
            getEventListeners(controller.signal, 'abort').length,
          );
        }
      }
    }),
  );
});

test('fetchMethod may change staleFetchTimeout', () =>
  expectSame(async (Cache, note) => {
    const fetchMethod = (_key, _stale, { options }) => {
      options.staleFetchTimeout = 3;
      return deferred().promise;
    };
    const cache = new Cache({ max: 2, staleFetchTimeout: 50, fetchMethod }).set('a', 1);
    void cache.fetch('a', { forceRefresh: true }).then(note);
    for (const step of [2, 1, 50]) {
      jest.advanceTimersByTime(step);
      await settle();
      note('after', step);
    }
  }));

test.each(['fetch', 'forceFetch'])('%s is traced with the same events', (method) =>
  expectSame(async (Cache, note) => {
    const channel = tracingChannel('lru-cache');
    const storage = new AsyncLocalStorage();
    const events = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'];
    const handlers: any = Object.fromEntries(
      events.map((event) => [event, (status) => note(event, Object.keys(status).sort(), status.result)]),
    );
    const fetchMethod = async (key) => {
      note('fetchMethod', storage.getStore());
      if (key === 'bad') throw new Error('failed');
      return 1;
    };
    const cache = new Cache({ max: 2, fetchMethod });
    channel.subscribe(handlers);
    channel.start.bindStore(storage, () => 'span');
    try {
      for (const key of ['a', 'a', 'bad']) {
        await settled(cache[method](key));
        await settle();
      }
    } finally {
      channel.unsubscribe(handlers);
      channel.start.unbindStore(storage);
    }
  }),
);

test('a late result is stored though most entries were deleted meanwhile', () =>
  expectSame(async (Cache) => {
    const late = deferred();
    const flags = { ignoreFetchAbort: true, allowStaleOnFetchAbort: true };
    const cache = new Cache({ max: 1000, ...flags, fetchMethod: () => late.promise });
    const fetched = cache.fetch('a');
    for (let key = 0; key < 500; key++) cache.set(key, key);
    cache.delete('a');
    await fetched;
    for (let key = 0; key < 490; key++) cache.delete(key);
    late.resolve('late');
    await settle();
    return stateOf(cache);
  }));

test.each([
  ['rejects', (load, signal) => load.reject(signal.reason)],
  ['resolves to nothing', (load) => load.resolve(undefined)],
])('a fetch right after an aborted one loads again, if fetchMethod %s on the abort', async (_, end) => {
  let loads = 0;
  const fetchMethod = async (_key, _stale, { signal }) => {
    if (++loads > 1) return 'new';
    const load = deferred();
    signal.addEventListener('abort', () => end(load, signal));
    return await load.promise;
  };
  const cache = new LRUCache({ max: 2, ttl: 1, allowStaleOnFetchAbort: true, fetchMethod });
  const controller = new AbortController();
  const aborted = cache.set('a', 'old', { start: -1000 }).fetch('a', { signal: controller.signal });
  controller.abort();
  expect([await aborted, await cache.fetch('a'), loads]).toEqual(['old', 'new', 2]);
});

describe('a load that outlasts the ttl', () => {
  beforeEach(useFakeTime);
  afterEach(() => jest.useRealTimers());
  const fetchMethod = () => new Promise<string>((resolve) => setTimeout(resolve, 60, 'new'));

  test.each([
    ['ttlAutopurge', 'missing'],
    ['ttlAutopurge', 'stale'],
    ['purgeStale', 'missing'],
    ['purgeStale', 'stale'],
  ])('is not ended by %s, for a %s entry', async (purge, entry) => {
    const dispose = jest.fn();
    const cache = new LRUCache({
      max: 2,
      ttl: 20,
      ttlAutopurge: purge === 'ttlAutopurge',
      perf,
      dispose,
      fetchMethod,
    });
    if (entry === 'stale') cache.set('a', 'old');
    const answer = cache.fetch('a', { forceRefresh: true });
    await pass(30);
    if (purge === 'purgeStale') expect(cache.purgeStale()).toBe(entry === 'stale');
    await pass(30);
    expect([await answer, cache.get('a')]).toEqual(['new', 'new']);
    expect(dispose.mock.calls).toEqual(entry === 'stale' ? [['old', 'a', 'expire']] : []);
  });

  test('has no ttl while it runs, and a whole one afterwards even with noUpdateTTL', async () => {
    const cache = new LRUCache({ max: 2, ttl: 20, noUpdateTTL: true, perf, fetchMethod });
    void cache.fetch('a');
    expect(cache.getRemainingTTL('a')).toBe(Infinity);
    await pass(60);
    expect([cache.get('a'), cache.getRemainingTTL('a')]).toEqual(['new', 20]);
  });
});

test('an entry that was set at time 0 tells its ttl', () => {
  const status: any = {};
  const cache = new LRUCache({ max: 2, ttl: 20, perf: { now: () => 0 } }).set('a', 1, { status });
  expect([cache.info('a').ttl, status.ttl]).toEqual([20, 20]);
});
