// Invalidations from inside the functions that make a result, and answers that wait for others.
import { LRUCache, memoize } from 'warmlist';
import { deferred, pass, settle, watch } from '../support/async.js';

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick', 'queueMicrotask'] }));
afterEach(() => void jest.useRealTimers());

const after = <T>(ms: number, value: T) => new Promise<T>((resolve) => setTimeout(resolve, ms, value));

describe.each([
  ['delete', (subject) => subject.delete('k')],
  ['clear', (subject) => subject.clear()],
  ['invalidateTag', (subject) => subject.invalidateTag('t')],
])('after %s', (_, invalidate) => {
  test('from inside a synchronous memoized function, its result is not stored', () => {
    const find = memoize((key: string) => (invalidate(find), key), { tags: ['t'] });
    expect([find('k'), find.has('k')]).toEqual(['k', false]);
  });

  test('from inside a synchronous memoized function, its error is not remembered', () => {
    const run = jest.fn(() => {
      invalidate(find);
      throw new Error('down');
    });
    const find = memoize<(key: string) => never>(run, { tags: ['t'], errorTtl: 1000 });
    expect(() => find('k')).toThrow('down');
    expect(() => find('k')).toThrow('down');
    expect(run).toHaveBeenCalledTimes(2);
  });

  describe.each(['ttl', 'refreshAfter', 'sizeCalculation'])('from inside %s', (option) => {
    test.each(['fetch', 'update'])('the result of a %s is not stored', async (call) => {
      const cache = new LRUCache({ max: 5, tags: ['t'], [option]: () => (invalidate(cache), 100) });
      expect([await cache[call]('k', () => 'old'), cache.has('k')]).toEqual(['old', false]);
    });
  });
});

test.each([
  ['deletes another call', (find) => find.delete('other')],
  ['invalidates another tag', (find) => find.invalidateTag('other')],
])('the error of a synchronous memoized function that %s is remembered', (_, invalidate) => {
  const run = jest.fn(() => {
    invalidate(find);
    throw new Error('down');
  });
  const find = memoize<(key: string) => never>(run, { tags: ['t'], errorTtl: 1000 });
  expect(() => find('k')).toThrow('down');
  expect(() => find('k')).toThrow('down');
  expect(run).toHaveBeenCalledTimes(1);
});

test('an error is not remembered if its result could have had the tag that the function invalidated', () => {
  const run = jest.fn(() => {
    find.invalidateTag('t');
    throw new Error('down');
  });
  const find = memoize<(key: string) => never>(run, { resultTags: () => ['t'], errorTtl: 1000 });
  expect(() => find('k')).toThrow('down');
  expect(() => find('k')).toThrow('down');
  expect(run).toHaveBeenCalledTimes(2);
});

describe('fetchMany returns nothing past its ttl', () => {
  test('though the value was overtaken, and so never stored', async () => {
    const cache = new LRUCache<string, string>({ ttl: 100 });
    void cache.fetch('slow', () => after(500, 'slow'));
    const loadMany = jest.fn(async () => new Map([['k', 'new']]));
    loadMany.mockReturnValueOnce(after(10, new Map([['k', 'old']])));
    const answer = watch(cache.fetchMany(['k', 'slow'], loadMany));
    cache.delete('k');
    for (const ms of [10, 490]) await pass(ms);
    expect(answer.value).toEqual(new Map(Object.entries({ k: 'new', slow: 'slow' })));
  });

  test('though the value came last, and then waited for the second load of another key', async () => {
    const cache = new LRUCache<string, string>({ ttl: 100 }).set('k', 'cached');
    const allAs = (value: string, keys: string[]) => new Map(keys.map((key) => [key, value]));
    const loadMany = jest.fn((keys: string[]) => after(200, allAs('second', keys)));
    loadMany.mockImplementationOnce((keys) => after(200, allAs('first', keys)));
    const answer = watch(cache.fetchMany(['k', 'slow'], loadMany));
    for (const ms of [200, 200, 200]) await pass(ms);
    expect(answer.value).toEqual(allAs('second', ['k', 'slow']));
  });
});

test("a fetch from inside deleteWhere's predicate does not get the result that it is judging", async () => {
  const cache = new LRUCache<string, string>({ max: 5 });
  const task = deferred();
  void cache.runExclusive(() => task.promise);
  await settle();
  await cache.fetch('k', () => 'old');
  const answers: Promise<string>[] = [];
  const fetchNew = () => answers.push(cache.fetch('k', () => 'new'));
  cache.deleteWhere((value) => value === 'old' && answers.length === 0 && fetchNew());
  fetchNew();
  task.resolve();
  expect(await Promise.all(answers)).toEqual(['new', 'new']);
});

test("a tag that deleteWhere's predicate invalidates keeps the result that it is judging unstored", async () => {
  const cache = new LRUCache<string, string>({ max: 5, tags: (value) => [value] });
  const answer = cache.fetch('k', async () => 'old');
  cache.deleteWhere((value) => void cache.invalidateTag(value));
  expect([await answer, cache.has('k')]).toEqual(['old', false]);
});

test("a result that is set from inside ttl wins over the call's own", () => {
  const find = memoize((key: string) => key, {
    ttl: (result) => (result === 'k' && find.set(['k'], 'set'), 100),
  });
  expect([find('k'), find('k')]).toEqual(['k', 'set']);
});
