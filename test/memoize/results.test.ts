// peek, set, resultTags, and the handles of the cache as a whole.
import { LRUCache, memoize, memoized, memoOf } from 'warmlist';
import { deferred, settle } from '../support/async.js';

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] }));
afterEach(() => void jest.useRealTimers());

function inGivenCache(fn, { key, tags, resultTags, ttl, ...options }: any = {}) {
  return memoize(fn, { key, tags, resultTags, ttl, cache: new LRUCache({ max: 9, ...options }) });
}

/** Each gives a way to call the function, and its handles. */
const WAYS: [string, (fn, options?) => [any, any]][] = [
  ['a function', (fn, options) => ((f) => [f, f])(memoize(fn, options)) as any],
  ['a function in a given cache', (fn, options) => ((f) => [f, f])(inGivenCache(fn, options)) as any],
  ['a function in a field', (fn, options) => ((f) => [f.bind({}), f])(memoize(fn, options)) as any],
  [
    'a method',
    (fn, options) => {
      const instance = { method: memoized(options)(fn, { kind: 'method' }) };
      return [instance.method.bind(instance), memoOf(instance, 'method')];
    },
  ],
];

describe.each(WAYS)('%s', (_, wrap) => {
  test('peek runs nothing, counts as nothing and is no use', () => {
    const [f, handles] = wrap((id) => id * 2, { max: 2, ttl: 100 });
    expect([handles.peek(1), f(1), handles.peek(1), f(2), handles.peek(1)]).toEqual([undefined, 2, 2, 4, 2]);
    f(3);
    expect([handles.peek(1), handles.stats()]).toMatchObject([undefined, { hits: 0, misses: 3 }]);
    jest.advanceTimersByTime(100);
    expect(handles.peek(3)).toBeUndefined();
  });

  test('peek gives what a promise resolved to, and nothing before', async () => {
    const [f, handles] = wrap(async (id) => id);
    const call = f(1);
    expect([handles.peek(1), await call, handles.peek(1)]).toEqual([undefined, 1, 1]);
  });

  test.each([[[]], [[1]], [[1, 2]]])('set(%j) answers calls, before the first and after it', (args) => {
    const [f, handles] = wrap(() => 'ran');
    handles.set(args, undefined);
    expect([f(...args), handles.has(...args), handles.delete(...args), f(...args)]).toEqual([
      undefined,
      true,
      true,
      'ran',
    ]);
    handles.set(args, 'given');
    expect([f(...args), handles.peek(...args), handles.size]).toEqual(['given', 'given', 1]);
    expect(handles.stats()).toMatchObject({ hits: 2, misses: 1, loads: 0 });
  });

  test('an async function answers with a promise of what was set before its first call', async () => {
    const [f, handles] = wrap(async () => 'ran');
    for (const args of [[1], [1, 2]]) {
      handles.set(args, 'given');
      await expect(f(...args)).resolves.toBe('given');
    }
  });

  test('so does one that only returns promises, once it has run or if it is given a promise', async () => {
    const [f, handles] = wrap(() => Promise.resolve('ran'));
    handles.set([1], 'early');
    handles.set([1, 2], 'early');
    handles.set([2], Promise.resolve('promised'));
    await expect(f(2)).resolves.toBe('promised');
    await f(3);
    handles.set([4], 'late');
    const results = [f(1), f(1, 2), f(2), f(4)].map((promise) => promise.then((result) => result));
    expect(await Promise.all(results)).toEqual(['early', 'early', 'promised', 'late']);
  });

  test('a promise that is set and rejects leaves no result', async () => {
    const [f, handles] = wrap(async () => 'ran');
    handles.set([1], Promise.reject(new Error('down')));
    await settle();
    expect(await f(1)).toBe('ran');
  });

  test.each(['call', 'refresh'])('set wins over a running %s', async (how) => {
    const run = deferred();
    const [f, handles] = wrap((id) => (id === 0 ? Promise.resolve() : run.promise));
    if (how === 'refresh') await f(0);
    const before = how === 'call' ? f(1) : handles.refresh(1);
    handles.set([1], 'given');
    await expect(f(1)).resolves.toBe('given');
    run.resolve('ran');
    expect([await before, await f(1)]).toEqual(['ran', 'given']);
  });

  test.each([
    ['returns', (result) => result],
    ['awaits', async (result) => result],
  ])('set wins over the call that makes it before it %s', async (_how, end) => {
    const [f, handles] = wrap((id) => {
      if (id === 2) handles.set([3], 'other');
      handles.set([id], 'given');
      return end('ran');
    });
    expect([await f(1), await f(1), await f(2), await f(2)]).toEqual(['ran', 'given', 'ran', 'given']);
  });

  test('set takes the place of a remembered error', async () => {
    const [f, handles] = wrap(() => Promise.reject('down'), { errorTtl: 100 });
    await expect(f(1)).rejects.toBe('down');
    handles.set([1], 'given');
    await expect(f(1)).resolves.toBe('given');
  });

  test('set goes by key, and starts a new lifetime', () => {
    const [f, handles] = wrap(() => 'ran', { key: ({ id }) => id, ttl: 100 });
    f({ id: 1 });
    jest.advanceTimersByTime(60);
    handles.set([{ id: 1 }], 'given');
    jest.advanceTimersByTime(99);
    expect(f({ id: 1 })).toBe('given');
    jest.advanceTimersByTime(1);
    expect(f({ id: 1 })).toBe('ran');
  });

  test('a set that is refused changes nothing', () => {
    const [f, handles] = wrap(() => 'ran', { resultTags: (result) => [result] });
    f(1);
    expect(() => handles.set(1, 'given')).toThrow('args must be an array of the arguments, got 1');
    expect(() => handles.set([1], 5)).toThrow(
      'each item in the result of resultTags must be a string, got 5',
    );
    expect([handles.peek(1), handles.size]).toEqual(['ran', 1]);
  });

  test('set throws what onRemove throws, with the result in place', () => {
    const onRemove = jest.fn().mockImplementationOnce(() => {
      throw new Error('failed');
    });
    const [f, handles] = wrap(() => 'ran', { onRemove });
    f(1);
    expect(() => handles.set([1], 'given')).toThrow('failed');
    expect([f(1), onRemove.mock.calls.map(([result]) => result)]).toEqual(['given', ['ran']]);
  });

  test.each([[['listed']], [(id) => [id]]])(
    'resultTags stands beside tags %p, for calls and for set',
    async (tags) => {
      const [f, handles] = wrap(async (id) => ({ team: `of ${id}` }), {
        tags,
        resultTags: ({ team }) => [team],
      });
      const tag = Array.isArray(tags) ? 'listed' : 'a';
      for (const fill of [() => f('a'), () => handles.set(['a'], { team: 'of a' })])
        for (const each of [tag, 'of a']) {
          await fill();
          expect([handles.invalidateTag('other'), handles.invalidateTag(each)]).toEqual([0, 1]);
        }
    },
  );

  test.each(['user', 'old'])(
    'a running call is not kept, or given to later callers, once %p is invalidated',
    async (tag) => {
      const run = deferred();
      const results = [run.promise, 'new'];
      const [f, handles] = wrap(async () => results.shift(), {
        tags: () => ['user'],
        resultTags: (result) => [result],
      });
      const before = f();
      handles.invalidateTag(tag);
      const after = f();
      run.resolve('old');
      expect([await before, await after, handles.peek()]).toEqual(['old', 'new', 'new']);
    },
  );

  test('a new result has its own resultTags, and keeps the tags of its arguments', async () => {
    let runs = 0;
    const options = { refreshAfter: 10, tags: (id) => [id], resultTags: (result) => [`run ${result}`] };
    const [f, handles] = wrap(async () => ++runs, options);
    await f('a');
    await handles.refresh('a');
    jest.advanceTimersByTime(10);
    await f('a');
    await settle();
    expect(['run 1', 'run 2', 'a'].map((tag) => handles.invalidateTag(tag))).toEqual([0, 0, 1]);
  });

  test('resultTags must be a function that answers at once', () => {
    expect(() => wrap(String, { resultTags: ['a'] })).toThrow('resultTags must be a function');
    expect(() => wrap(String, { resultTags: async () => [] })[0](1)).toThrow(
      'resultTags must not be a promise',
    );
  });

  test('size and calculatedSize follow the results, and resize evicts', () => {
    const [f, handles] = wrap((text) => text, { sizeCalculation: (text) => text.length });
    const sizes = () => [handles.size, handles.calculatedSize];
    expect(sizes()).toEqual([0, 0]);
    for (const text of ['a', 'bb', 'ccc']) f(text);
    expect(sizes()).toEqual([3, 6]);
    handles.resize({ max: 2 });
    expect(sizes()).toEqual([2, 5]);
    handles.resize({ maxSize: 3 });
    expect(() => handles.resize({ max: 0, maxSize: 1 })).toThrow('max must be');
    expect(() => handles.resize()).toThrow('must be an object');
    expect(sizes()).toEqual([1, 3]);
  });

  test('keyOf gives the arguments, or what key makes of them, and runs nothing', () => {
    const fn = jest.fn();
    const [[, plain], [, keyed]] = [wrap(fn), wrap(fn, { key: (user) => user.id })];
    expect([plain.keyOf(1, '2'), keyed.keyOf({ id: 1 }, '2'), fn.mock.calls]).toEqual([[1, '2'], [1], []]);
  });

  test('resetStats starts the counts again, and keeps the results', async () => {
    const [f, handles] = wrap(async (id) => id);
    for (const id of [1, 2]) {
      await Promise.all([f(id), f(id)]);
      handles.resetStats();
      await f(id);
      expect(handles.stats()).toMatchObject({ hits: 1, misses: 0, loads: 0, hitRatio: 1 });
    }
  });
});

test('resize refuses a maxSize that would fail every call', () => {
  const f = memoize((id: number) => id);
  expect(() => f.resize({ maxSize: 10 })).toThrow('the results have no sizeCalculation');
  expect(f(1)).toBe(1);
});

describe.each([memoize, inGivenCache])('a function that several objects share, by %p', (wrap: any) => {
  function shared(options = {}) {
    const f = wrap(function () {
      return this?.name ?? 'nobody';
    }, options);
    const [a, b] = ['a', 'b'].map((name) => ({ name, f }));
    return { f, a, all: () => [f(1), a.f(1), b.f(1)] };
  }

  test('set answers for all of them, and what they ran themselves stays apart', () => {
    const { f, all } = shared();
    expect([all(), f.peek(1)]).toEqual([['nobody', 'a', 'b'], 'a']);
    f.set([1], 'given');
    expect([all(), f.size]).toEqual([['given', 'given', 'given'], 1]);
    f.delete(1);
    expect(all()).toEqual(['nobody', 'a', 'b']);
  });

  test('refresh runs on the object that was given a set result', async () => {
    const { f, a } = shared();
    f.set([1], 'given');
    expect([a.f(1), await f.refresh(1), a.f(1)]).toEqual(['given', 'a', 'a']);
  });

  test('once a set result is due, each gets its own again', async () => {
    const { f, all } = shared({ refreshAfter: 10 });
    f.set([1], 'given');
    jest.advanceTimersByTime(10);
    expect(all()).toEqual(['given', 'a', 'b']);
    await settle();
    expect([...all(), f.call({ name: 'c' }, 1)]).toEqual(['nobody', 'a', 'b', 'c']);
  });
});
