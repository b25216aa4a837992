import { AdaptiveCache, byValue, estimateSize, LRUCache, memoize } from 'warmlist';
import { deferred, settle } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { runScript } from '../support/processes.js';
import { checkAtRest } from '../support/structure.js';

/** A function whose result tells which run made it. */
const counter = (): ((...args: any[]) => number) =>
  (
    (runs) => () =>
      ++runs
  )(0);

forEachPolicy((make) => {
  test.each([undefined, byValue])('calls that only look alike have their own results, with key %p', (key) => {
    const cycle: any = {};
    cycle.self = cycle;
    const calls = [
      [],
      [1],
      ['1'],
      [null],
      [undefined],
      [NaN],
      ['a,b'],
      ['a', 'b'],
      [/a/],
      [/b/],
      [1n],
      [cycle],
      [1, undefined],
    ];
    const f = memoize(counter(), { key, cache: make({ max: 50 }) });
    const expected = calls.map((_, at) => at + 1);
    expect([calls.map((args) => f(...args)), calls.map((args) => f(...args))]).toEqual([expected, expected]);
    expect(f.stats()).toMatchObject({ hits: calls.length, misses: calls.length });
  });

  test('default parameters count', () => {
    const add = memoize((a: number, b = 1) => a + b, { cache: make({ max: 5 }) });
    expect([add(1), add(1, 2), add(1, 3)]).toEqual([2, 3, 4]);
  });

  test('a recursive function is right at a limit of 2', () => {
    const cache = make({ max: 2 });
    const fibonacci = memoize((n) => (n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)), { cache });
    expect([fibonacci(15), cache.size]).toEqual([610, 2]);
  });

  test('this is part of the key and is passed through, and delete covers every this', () => {
    const next = counter();
    const method = memoize(
      function (this: any, suffix) {
        return `${this.name}${suffix}${next()}`;
      },
      { cache: make({ max: 5 }) },
    );
    const [a, b] = ['a', 'b'].map((name) => ({ name, method }));
    expect([a.method('-'), b.method('-'), a.method('-'), a.method('+')]).toEqual([
      'a-1',
      'b-2',
      'a-1',
      'a+3',
    ]);
    expect([method.delete('-'), method.delete('-'), b.method('-'), a.method('+')]).toEqual([
      true,
      false,
      'b-4',
      'a+3',
    ]);
  });

  test('calls in flight are shared, take no room, and keep no failure', async () => {
    const cache = make({ max: 1 });
    const fn = jest.fn(async (key) => (fn.mock.calls.length === 1 ? Promise.reject('failed') : key));
    const f = memoize(fn, { cache });
    const outcomes = await Promise.all([f(1), f(2), f(1), f(2)].map((call) => call.catch((error) => error)));
    expect([outcomes, await f(1), fn.mock.calls.length]).toEqual([['failed', 2, 'failed', 2], 1, 3]);
    await expect(f(1)).resolves.toBe(1);
    checkAtRest(cache);
  });

  test.each(['delete', 'clear'])('%s wins over a call in flight', async (method) => {
    const gates = [deferred(), deferred()];
    const waiting = [...gates];
    const f = memoize((key) => key && waiting.shift().promise, { cache: make({ max: 5 }) });
    const early = f('k');
    f[method]('k');
    const late = f('k');
    gates[1].resolve('new');
    await settle();
    gates[0].resolve('old');
    expect([await early, await late, await f('k')]).toEqual(['old', 'new', 'new']);
  });

  test('functions that share a cache keep to their own results', () => {
    const cache = make({ max: 5 }).set(1, 'mine');
    const [f, g] = [memoize(counter(), { cache }), memoize(counter(), { cache, ttl: 10 })];
    expect([f(1), g(2), g(1)]).toEqual([1, 1, 2]);
    f.clear();
    expect([f(1), g(1), cache.get(1)]).toEqual([2, 2, 'mine']);
    jest.advanceTimersByTime(10);
    expect([f(1), g(1)]).toEqual([2, 3]);
  });
});

describe('with fake time', () => {
  beforeEach(() => void jest.useFakeTimers({ doNotFake: ['queueMicrotask'] }));
  afterEach(() => void jest.useRealTimers());

  test.each([false, true])(
    'refreshAfter answers at once and runs again in the background (async: %p)',
    async (isAsync) => {
      const next = counter();
      const f = memoize(() => (isAsync ? Promise.resolve(next()) : next()), { refreshAfter: 10, ttl: 100 });
      await f();
      jest.advanceTimersByTime(10);
      const answers = [f(), f()];
      expect(answers.map((answer) => answer instanceof Promise)).toEqual([isAsync, isAsync]);
      await settle();
      expect(await Promise.all([...answers, f()])).toEqual([1, 1, 2]);
    },
  );
});

test('keeps the name, the arity, undefined results and 1,000 entries, and no throw', () => {
  const fn = jest.fn((a, b) => (b ? JSON.parse(a) : undefined));
  const f = memoize(function parse(a, b) {
    return fn(a, b);
  });
  for (let pass = 0; pass < 2; pass++) expect(() => f('{', true)).toThrow(/JSON/);
  for (let call = 0; call < 2002; call++) f(call >> 1, false);
  expect([f.name, f.length, fn.mock.calls.length, f.stats().evictions]).toEqual(['parse', 2, 1003, 1]);
});

test('key may be any function of the arguments', () => {
  const f = memoize(counter(), { key: (user) => user.id });
  expect([f({ id: 1 }), f({ id: 1 }), f.delete({ id: 1 }), f({ id: 1 })]).toEqual([1, 1, true, 2]);
});

test('a call’s size does not depend on the other calls', () => {
  const cache = new LRUCache({ maxSize: 1e6, sizeCalculation: estimateSize });
  const f = memoize(counter(), { cache });
  f(0);
  const first = cache.calculatedSize;
  f('x'.repeat(1000));
  const before = cache.calculatedSize;
  f(1);
  expect(cache.calculatedSize - before).toBe(first);
});

test('a policy knows a call again after its result was evicted', () => {
  const f = memoize(counter(), { cache: new AdaptiveCache({ max: 100 }) });
  for (let once = 0; once < 100; once++) f('once', once);
  for (let call = 0; call < 3000; call++) f('loop', call % 150);
  expect(f.stats().hitRatio).toBeGreaterThan(0.4);
});

test.each([
  [[1], /fn must be a function/],
  [[Number, { maxAge: 5 }], /maxAge/],
  [[Number, { loader: Number }], /loader/],
  [[Number, { max: 0 }], /max must/],
  [[Number, { cache: new Map() }], /cache must be a warmlist cache/],
  [[Number, { cache: new LRUCache({ max: 1 }), max: 5 }], /max cannot be set beside cache/],
])('%j is refused by name', (args, message) => expect(() => (memoize as any)(...args)).toThrow(message));

test('no argument or instance outlives its result', () => {
  const script = `
    const refs = [];
    const watched = () => { const object = {}; refs.push(new WeakRef(object)); return object; };
    let now = 0;
    const f = warmlist.memoize((how) => {
      if (how === 'throw') throw 0;
      return how === 'reject' ? Promise.reject(0) : how === 'async' ? Promise.resolve(1) : 1;
    }, { max: 50, ttl: 10, clock: { now: () => now } });
    const churn = async () => {
      for (let i = 0; i < 400; i++) try { await f(['throw', 'reject', 'async', 'sync'][i % 4], watched(), watched()); } catch {}
    };
    const alive = async () => { await collect(); console.log(refs.filter((ref) => ref.deref()).length); };
    await churn(); await alive();
    f.clear(); await alive();
    await churn(); now = 10;
    for (let i = 0; i < 50; i++) f('sync', i);
    f.call(watched(), 'sync'); await alive();`;
  expect(runScript(script)).toBe('100\n0\n0');
});

test.each<[string, any, (fn, text) => unknown]>([
  ['one argument', {}, (fn, text) => fn(text)],
  ['an earlier argument', {}, (fn, text) => fn(text, 1)],
  ['an object and a this', {}, (fn, text) => fn.call({}, { text })],
  ['byValue', { key: byValue }, (fn, text) => fn({ text })],
])('estimateSize counts what a call keeps alive: %s', async (_, options, call) => {
  for (const result of [1, Promise.resolve(1)]) {
    const fn = memoize(() => result, { ...options, maxSize: 1e6, sizeCalculation: estimateSize });
    for (let at = 0; at < 50; at++) await call(fn, String(at).padEnd(100_000));
    expect(fn.stats().evictions).toBe(41);
  }
});
