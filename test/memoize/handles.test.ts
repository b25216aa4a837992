import { memoize } from 'warmlist';
import { deferred, pass, settle, watch } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';

/** An async function whose calls the test ends by hand. */
function manual() {
  const runs = [];
  const fn = (...args) => {
    runs.push({ ...deferred(), args });
    return runs.at(-1).promise;
  };
  return { runs, fn };
}

const byUser = (user) => [`user:${user}`];

forEachPolicy((make) => {
  describe.each([
    ['its own cache', (fn, options = {}) => memoize(fn, options)],
    [
      'a given cache',
      (fn, { tags, key, ...options }: any = {}) =>
        memoize(fn, { tags, key, cache: make({ max: 9, ...options }) }),
    ],
  ])('in %s', (_, wrap: any) => {
    test('invalidateTag drops one user’s results', () => {
      const posts = wrap((user, page) => `${user} ${page}`, { tags: byUser });
      expect([posts(1, 1), posts(1, 2), posts(2, 1)]).toEqual(['1 1', '1 2', '2 1']);
      expect([posts.invalidateTag('user:1'), posts.invalidateTag('user:1')]).toEqual([2, 0]);
      expect([posts.has(1, 1), posts.has(1, 2), posts.has(2, 1)]).toEqual([false, false, true]);
    });

    test('a call under way is not kept or joined once its tag is invalidated', async () => {
      const { runs, fn } = manual();
      const find = wrap(fn, { tags: byUser });
      const before = find(1);
      find.invalidateTag('user:1');
      const after = find(1);
      runs[1].resolve('new');
      runs[0].resolve('old');
      expect([await before, await after, await find(1)]).toEqual(['old', 'new', 'new']);
    });

    test('has is no use and no lookup, and is false for a call under way or past its ttl', async () => {
      const { runs, fn } = manual();
      const find = wrap(fn, { ttl: 100, key: ({ id }) => id });
      watch(find({ id: 1 }));
      const seen = [find.has({ id: 1 })];
      runs[0].resolve(undefined);
      await pass(99);
      seen.push(find.has({ id: 1 }), find.has({ id: 2 }));
      await pass(1);
      expect([...seen, find.has({ id: 1 })]).toEqual([false, true, false, false]);
      expect(find.stats()).toMatchObject({ hits: 0, misses: 1 });
    });

    test('during refresh callers get the old result, a failure keeps it, and the new one has its tags', async () => {
      const { runs, fn } = manual();
      const find = wrap(fn, { tags: byUser });
      watch(find(1, 'x'));
      runs[0].resolve('old');
      await settle();
      const failed = watch(find.refresh(1, 'x'));
      expect(await find(1, 'x')).toBe('old');
      runs[1].reject('down');
      await settle();
      expect([failed, await find(1, 'x')]).toEqual([{ error: 'down' }, 'old']);
      const refreshed = find.refresh(1, 'x');
      runs[2].resolve('new');
      expect([await refreshed, await find(1, 'x'), runs[2].args]).toEqual(['new', 'new', [1, 'x']]);
      expect(find.invalidateTag('user:1')).toBe(1);
    });

    test('refresh leaves a synchronous function synchronous, with or without a result', async () => {
      let runs = 0;
      const next = wrap(() => ++runs);
      expect([next('a'), await next.refresh('a'), next('a')]).toEqual([1, 2, 2]);
      expect([await next.refresh('b'), next('b')]).toEqual([3, 3]);
    });

    test('refresh runs on the object that the function is a method of', async () => {
      const shop = {
        price: 1,
        quote: wrap(function () {
          return this.price;
        }),
      };
      shop.quote();
      shop.price = 2;
      expect([shop.quote(), await shop.quote.refresh(), shop.quote()]).toEqual([1, 2, 2]);
    });

    test('the results for other objects are forgotten once refresh has succeeded, and not if it fails', async () => {
      const fn = jest.fn(() => fn.mock.calls.length);
      const next = wrap(fn);
      const [a, b] = [{ next }, { next }];
      expect([a.next(), b.next()]).toEqual([1, 2]);
      fn.mockImplementationOnce(() => JSON.parse('{'));
      await expect(next.refresh()).rejects.toThrow(SyntaxError);
      expect([b.next(), await next.refresh(), a.next(), b.next()]).toEqual([2, 4, 4, 5]);
    });

    test('refreshWait gives the new result if it comes in time, and else the old one', async () => {
      const { runs, fn } = manual();
      const find = wrap(fn, { refreshAfter: (value) => value.age, refreshWait: 20 });
      watch(find(1));
      runs[0].resolve({ age: 10 });
      await pass(10);
      const quick = find(1);
      runs[1].resolve({ age: 30 });
      expect(await quick).toEqual({ age: 30 });
      await pass(30);
      const slow = watch(find(1));
      await pass(20);
      expect([slow, find.stats().staleHits]).toEqual([{ value: { age: 30 } }, 1]);
    });

    test('a synchronous function never waits', async () => {
      let runs = 0;
      const next = wrap(() => ++runs, { refreshAfter: 10, refreshWait: Infinity });
      next();
      await pass(10);
      expect(next()).toBe(1);
      await settle();
      expect(next()).toBe(2);
    });

    test.each([
      ['delete', (find) => find.delete(1)],
      ['invalidateTag', (find) => find.invalidateTag('user:1')],
      ['clear', (find) => find.clear()],
      ['refresh', (find) => find.refresh(1)],
      ['errorTtl', () => pass(50)],
    ])('a rejection and a throw are remembered until %s', async (_, forget) => {
      const error = new Error('down');
      const rejecting = jest.fn().mockRejectedValueOnce(error).mockResolvedValue('up');
      const throwing = jest
        .fn(() => 'up')
        .mockImplementationOnce(() => {
          throw error;
        });
      const [rejects, throws] = [rejecting, throwing].map((fn) => wrap(fn, { errorTtl: 50, tags: byUser }));
      for (let call = 0; call < 3; call++) {
        await expect(rejects(1)).rejects.toBe(error);
        expect(() => throws(1)).toThrow(error);
      }
      expect([rejects.has(1), throws.has(1)]).toEqual([false, false]);
      for (const find of [rejects, throws]) await forget(find);
      expect([await rejects(1), throws(1)]).toEqual(['up', 'up']);
      expect([rejecting.mock.calls.length, throwing.mock.calls.length]).toEqual([2, 2]);
    });

    test('a bad tag or a tags function that throws names its cause, and the function is not run', async () => {
      const fn = jest.fn();
      const find = wrap(fn, { tags: (tags) => tags ?? JSON.parse('{') });
      expect(() => find('one')).toThrow(/^the result of tags must be an array/);
      expect(() => find(undefined)).toThrow(SyntaxError);
      await expect(find.refresh([1])).rejects.toThrow(/^each item in the result of tags must be a string/);
      expect(() => find.invalidateTag(1)).toThrow(/^tag must be a string/);
      expect(fn).not.toHaveBeenCalled();
    });
  });

  test('in a shared cache, a function drops only its own results, and the cache drops them all', () => {
    const cache = make({ max: 9 }).set('plain', 1, { tags: ['user:1'] });
    const [posts, likes] = [0, 1].map(() => memoize((user) => user, { cache, tags: byUser }));
    const fill = () => [posts(1), likes(1)];
    fill();
    expect([posts.invalidateTag('user:1'), likes.has(1), cache.has('plain')]).toEqual([1, true, true]);
    fill();
    expect([cache.invalidateTag('user:1'), cache.size]).toEqual([3, 0]);
  });
});
