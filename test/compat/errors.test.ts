import { runScript } from '../support/processes.js';
import { LRUCache } from 'warmlist/compat';
import { expectSame, outcomeOf, perf, settled, stateOf } from './side-by-side.js';

const ODD_VALUES = [undefined, null, 0, -1, 1.5, 3, NaN, Infinity, '3', '', true, false, {}, () => 1];
const OPTIONS = `max maxSize maxEntrySize sizeCalculation backgroundFetchSize ttl ttlResolution ttlAutopurge
  updateAgeOnGet updateAgeOnHas noUpdateTTL allowStale noDeleteOnStaleGet dispose disposeAfter noDisposeOnSet
  onInsert fetchMethod memoMethod noDeleteOnFetchRejection allowStaleOnFetchRejection allowStaleOnFetchAbort
  ignoreFetchAbort staleFetchTimeout perf`.split(/\s+/);

function construct(Cache, options) {
  return outcomeOf(() => {
    const cache = new Cache(options);
    return OPTIONS.map((name) => (name === 'perf' ? typeof cache.perf.now : cache[name]));
  });
}

/** lru-cache took these for "not set" before 11.6.6, and compat still does. */
const UNSET = {
  ttl: [null, '', false],
  maxEntrySize: [null, NaN, '', false],
  staleFetchTimeout: [null, NaN, '', false],
};

describe('the constructor', () => {
  test.each(Object.keys(UNSET))('takes a falsy %s for none', (name) => {
    for (const value of UNSET[name]) expect(new LRUCache({ max: 2, [name]: value })[name]).toBe(0);
  });

  test.each(OPTIONS)('takes and refuses the same values of %s', (name) =>
    expectSame((Cache, note) => {
      for (const base of [{ ttlAutopurge: true }, { max: 2 }, { maxSize: 2 }]) {
        for (const value of ODD_VALUES)
          if (!UNSET[name]?.includes(value)) note(base, value, construct(Cache, { ...base, [name]: value }));
      }
    }),
  );

  test('names the same one of two bad options', () =>
    expectSame((Cache, note) => {
      for (const [at, first] of OPTIONS.entries()) {
        for (const second of OPTIONS.slice(at + 1))
          note(first, second, construct(Cache, { max: 2, [first]: -1, [second]: -1 }));
      }
    }));

  test('refuses no options, a bare number and a huge max', () =>
    expectSame((Cache, note) => {
      for (const options of [undefined, null]) note(construct(Cache, options).split(':')[0]);
      for (const options of [{}, 100, { max: 2 ** 53 }]) note(construct(Cache, options));
    }));

  test('keeps a context that is falsy in the status', () =>
    expectSame(async (Cache, note) => {
      const cache = new Cache({ max: 1, fetchMethod: () => 1, memoMethod: () => 1 });
      for (const context of [false, 0, '', null, undefined]) {
        for (const method of ['fetch', 'forceFetch', 'memo']) {
          const status: any = {};
          await cache[method]('a', { context, status });
          note('context' in status, status.context);
        }
      }
    }));

  test('warns once of a cache that only ttl limits', async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    await expectSame((Cache, note) => {
      warn.mockClear();
      for (const options of [{ ttl: 5, ttlAutopurge: true }, { ttl: 5 }, { ttl: 5 }]) {
        new Cache(options);
        note(warn.mock.calls.map((call) => call.slice(1, 3)));
      }
    });
    warn.mockRestore();
  });
});

describe('a call', () => {
  const LIMITS = [{ max: 2 }, { maxSize: 5 }, { max: 2, maxEntrySize: 2 }];

  test.each([
    ['size', (size) => ({ size })],
    ['sizeCalculation', (sizeCalculation) => ({ sizeCalculation })],
    ['calculated size', (size) => ({ sizeCalculation: () => size })],
  ])('to set takes and refuses the same %s', (_, optionsFor) =>
    expectSame((Cache, note) => {
      for (const limits of LIMITS) {
        for (const value of ODD_VALUES) {
          const cache = new Cache(limits).set('a', 0, { size: Object.keys(limits).join() === 'max' ? 0 : 1 });
          const results = ['a', 'b'].map((key) => outcomeOf(() => void cache.set(key, 1, optionsFor(value))));
          note(limits, value, results, stateOf(cache));
        }
      }
    }),
  );

  test.each(['ttl', 'start'])('to set treats an odd %s alike', (name) =>
    expectSame((Cache, note) => {
      for (const value of [undefined, null, 0, -1, 1.5, NaN, Infinity, '3']) {
        const cache = new Cache({ max: 2, ttl: 5, ttlResolution: 0, perf }).set('a', 1, { [name]: value });
        jest.advanceTimersByTime(2);
        note(value, cache.has('a'), cache.getRemainingTTL('a'));
      }
    }),
  );

  test('without a memoMethod or a value to force fails alike', () =>
    expectSame(async (Cache, note) => {
      const cache = new Cache({ max: 2 });
      note(outcomeOf(() => cache.memo('a')));
      note(await settled(cache.forceFetch('a')));
      note(await settled(new Cache({ max: 2, fetchMethod: async () => undefined }).forceFetch('a')));
    }));

  test('to fetch rejects when the value has no size', () =>
    expectSame(async (Cache, note) => {
      const cache = new Cache({ maxSize: 5, fetchMethod: async () => 1 });
      note(await settled(cache.fetch('a')), stateOf(cache));
    }));

  test('to fetch refuses a backgroundFetchSize that was assigned later and would spoil the total', async () => {
    const cache = new LRUCache({ maxSize: 5, fetchMethod: async () => 1 });
    cache.backgroundFetchSize = -1;
    await expect(cache.fetch('a')).rejects.toThrow('backgroundFetchSize must be');
    expect(cache.calculatedSize).toBe(0);
  });

  test.each(['memoMethod', 'sizeCalculation', 'onInsert', 'disposeAfter'])(
    'passes on what %s throws',
    (name) =>
      expectSame((Cache, note) => {
        const fail = () => {
          throw new Error(name);
        };
        const cache = new Cache({ maxSize: 1, sizeCalculation: () => 1, memoMethod: () => 1, [name]: fail });
        for (const key of 'abc')
          note(
            outcomeOf(() => cache.memo(key)),
            stateOf(cache),
          );
      }),
  );

  test('cannot change a read-only property', () =>
    expectSame((Cache) =>
      [...OPTIONS, 'size', 'calculatedSize'].filter((name) => !Reflect.set(new Cache({ max: 2 }), name, 1)),
    ));
});

test('without process.emitWarning, the warning starts with its code', () => {
  const printed = runScript(`
    process.emitWarning = undefined;
    console.error = console.log;
    new (require('warmlist/compat').LRUCache)({ ttl: 5 });`);
  expect(printed).toMatch(/^\[LRU_CACHE_UNBOUNDED\] UnboundedCacheWarning: /);
});
