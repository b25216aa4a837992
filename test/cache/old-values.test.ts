import { getEventListeners } from 'node:events';
import { manualLoader, pass, settle, watch } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { checkAtRest } from '../support/structure.js';

const DOWN = new Error('down');
const mapOf = (entries) => new Map(Object.entries(entries));

forEachPolicy((make) => {
  /** A cache whose entry `a` has just become due. */
  function withOld(options) {
    const { calls, load } = manualLoader();
    const onError = jest.fn();
    const cache = make({ max: 10, ttl: 1000, refreshAfter: 100, loader: load, onError, ...options });
    cache.set('a', 'old', { tags: ['t'] });
    jest.advanceTimersByTime(100);
    return { cache, calls, load, onError };
  }

  describe('refreshWait', () => {
    test('a reload that ends in time gives the new value to all who wait', async () => {
      const { cache, calls } = withOld({ refreshWait: 50 });
      const answers = [watch(cache.fetch('a')), watch(cache.fetch('a'))];
      await pass(49);
      expect(answers).toEqual([{}, {}]);
      calls[0].resolve('new');
      await settle();
      expect(answers).toEqual([{ value: 'new' }, { value: 'new' }]);
      expect(cache.stats()).toMatchObject({ hits: 2, misses: 0, loads: 1, staleHits: 0, loadTime: 49 });
      checkAtRest(cache);
    });

    test('each caller gets the old value after their own wait, and the reload goes on', async () => {
      const { cache, calls } = withOld({ refreshWait: 50 });
      const first = watch(cache.fetch('a'));
      await pass(30);
      const second = watch(cache.fetch('a'));
      await pass(20);
      expect([first, second]).toEqual([{ value: 'old' }, {}]);
      await pass(30);
      expect(second).toEqual({ value: 'old' });
      expect(calls[0].signal.aborted).toBe(false);
      calls[0].resolve('new');
      await settle();
      expect([cache.get('a'), calls.length, cache.stats().staleHits]).toEqual(['new', 1, 2]);
    });

    test.each([50, Infinity])('%s: a failure and its back-off give the old value at once', async (ms) => {
      const { cache, calls, onError } = withOld({ refreshWait: ms, errorTtl: 5000 });
      const answer = cache.fetch('a');
      calls[0].reject(DOWN);
      expect(await answer).toBe('old');
      expect(onError.mock.calls).toEqual([[DOWN, 'a']]);
      await pass(99);
      expect([await cache.fetch('a'), calls.length]).toEqual(['old', 1]);
      await pass(1);
      const retried = cache.fetch('a');
      calls[1].resolve('new');
      expect(await retried).toBe('new');
      expect(cache.stats()).toMatchObject({ staleHits: 2, loadFailures: 1 });
    });

    test('loadTimeout ends an endless wait with the old value', async () => {
      const { cache, calls, onError } = withOld({ refreshWait: Infinity, loadTimeout: 300 });
      const answer = watch(cache.fetch('a'));
      await pass(299);
      expect(answer).toEqual({});
      await pass(1);
      expect(answer).toEqual({ value: 'old' });
      expect([onError.mock.calls[0][0].name, calls[0].signal.aborted]).toEqual(['TimeoutError', true]);
    });

    describe.each([
      ['delete', (cache) => cache.delete('a')],
      ['invalidateTag', (cache) => cache.invalidateTag('t')],
      ['deleteWhere', (cache) => cache.deleteWhere((value) => value === 'old')],
      ['clear', (cache) => cache.clear()],
      ['the end of its ttl', (cache) => cache.setTtl('a', 10)],
    ])('after %s during the wait', (_, end) => {
      test('a slow reload is waited for', async () => {
        const { cache, calls } = withOld({ refreshWait: 50 });
        const answer = watch(cache.fetch('a'));
        end(cache);
        await pass(500);
        expect(answer).toEqual({});
        calls[0].resolve('new');
        await settle();
        expect(answer).toEqual({ value: 'new' });
        checkAtRest(cache);
      });

      test('a failure reaches the caller', async () => {
        const { cache, calls, onError } = withOld({ refreshWait: 50 });
        const answer = cache.fetch('a');
        end(cache);
        await pass(10);
        calls[0].reject(DOWN);
        await expect(answer).rejects.toBe(DOWN);
        expect([onError.mock.calls, cache.stats().staleHits]).toEqual([[], 0]);
      });
    });

    test('an invalidation between the end of the wait and the answer is obeyed', async () => {
      const { cache, calls } = withOld({ refreshWait: 50 });
      const answer = cache.fetch('a');
      jest.advanceTimersByTime(50);
      cache.delete('a');
      await settle();
      calls[1].resolve('new');
      expect(await answer).toBe('new');
    });

    test('a value that is written during the wait is the one to fall back on', async () => {
      const { cache, calls } = withOld({ refreshWait: 50 });
      const answer = cache.fetch('a');
      cache.set('a', 'written');
      await pass(50);
      expect([await answer, cache.stats().staleHits, calls[0].signal.aborted]).toEqual(['written', 0, true]);
    });

    test('an abort rejects its caller and leaves the reload running', async () => {
      const { cache, calls } = withOld({ refreshWait: 50 });
      const controller = new AbortController();
      const answer = cache.fetch('a', undefined, { signal: controller.signal });
      controller.abort('gone');
      await expect(answer).rejects.toBe('gone');
      calls[0].resolve('new');
      await settle();
      expect(cache.get('a')).toBe('new');
    });

    test('with no refresh age it changes nothing', async () => {
      const cache = make({ max: 10, refreshWait: 50 });
      const { calls, load } = manualLoader();
      const answer = watch(cache.fetch('a', load));
      await pass(1e6);
      expect([answer, jest.getTimerCount()]).toEqual([{}, 0]);
      calls[0].resolve(1);
      await pass(1e6);
      expect([await cache.fetch('a', load), calls.length]).toEqual([1, 1]);
    });

    test('fetchMany waits for a missing key, and for a due one only as long as refreshWait', async () => {
      const { cache, calls, load } = withOld({ refreshWait: 50 });
      cache.set('fresh', 0);
      const answer = watch(cache.fetchMany(['a', 'fresh', 'b'], load));
      expect(calls.map(({ key }) => key)).toEqual([['b'], ['a']]);
      await pass(60);
      expect(answer).toEqual({});
      calls[0].resolve(mapOf({ b: 1 }));
      await settle();
      expect([...(answer.value as Map<string, unknown>)]).toEqual([
        ['a', 'old'],
        ['fresh', 0],
        ['b', 1],
      ]);
      expect(cache.stats().staleHits).toBe(1);
    });

    test('fetchMany gives new values in time, and old ones on a failure', async () => {
      const { cache } = withOld({ refreshWait: Infinity });
      expect(await cache.fetchMany(['a'], async () => mapOf({ a: 'new' }))).toEqual(mapOf({ a: 'new' }));
      await pass(100);
      expect(await cache.fetchMany(['a'], () => Promise.reject(DOWN))).toEqual(mapOf({ a: 'new' }));
    });

    test('fetchMany loads a key again whose old value went while it waited for another', async () => {
      const { cache, calls, load } = withOld({ refreshWait: 50 });
      const answer = cache.fetchMany(['a', 'b'], load);
      await pass(50);
      cache.invalidateTag('t');
      calls[0].resolve(mapOf({ b: 1 }));
      await settle();
      calls[2].resolve(mapOf({ a: 'new' }));
      expect(await answer).toEqual(mapOf({ a: 'new', b: 1 }));
    });
  });

  describe('maxWait', () => {
    test('rejects this caller alone, and the load is stored', async () => {
      const { calls, load } = manualLoader();
      const cache = make({ max: 10, loader: load });
      const [hasty, patient] = [20, 200].map((maxWait) => watch(cache.fetch('a', undefined, { maxWait })));
      await pass(20);
      expect([hasty.error.name, patient]).toEqual(['TimeoutError', {}]);
      expect(hasty.error.message).toMatch(/wait for a load.* 20 ms/);
      calls[0].resolve(1);
      await settle();
      expect([patient, cache.get('a'), jest.getTimerCount()]).toEqual([{ value: 1 }, 1, 0]);
    });

    test('the load outlives its only caller, and the abort of a later one', async () => {
      const { calls, load } = manualLoader();
      const cache = make({ max: 10, loader: load, errorTtl: 1000 });
      const [first, later] = [new AbortController(), new AbortController()];
      watch(cache.fetch('a', undefined, { maxWait: 20, signal: first.signal }));
      await pass(20);
      expect(getEventListeners(first.signal, 'abort')).toEqual([]);
      watch(cache.fetch('a', undefined, { signal: later.signal }));
      later.abort();
      calls[0].resolve(1);
      await settle();
      expect([cache.get('a'), calls[0].signal.aborted, cache.stats().loadFailures]).toEqual([1, false, 0]);
    });

    test('a failure after the last caller has left goes to onError', async () => {
      const { cache, calls, onError } = withOld({});
      watch(cache.fetch('b', undefined, { maxWait: 20 }));
      await pass(20);
      calls[0].reject(DOWN);
      await settle();
      expect(onError.mock.calls).toEqual([[DOWN, 'b']]);
    });

    test('gives the old value where there is one', async () => {
      const { cache, load } = withOld({ refreshWait: Infinity });
      const [one, many, mixed] = [
        cache.fetch('a', load, { maxWait: 20 }),
        cache.fetchMany(['a'], load, { maxWait: 20 }),
        cache.fetchMany(['a', 'b'], load, { maxWait: 20 }),
      ].map(watch);
      await pass(20);
      expect([one.value, many.value, mixed.error.name]).toEqual(['old', mapOf({ a: 'old' }), 'TimeoutError']);
    });

    test('0 takes a hit, or a loader that answers at once', async () => {
      const cache = make({ max: 10 });
      expect(await cache.fetch('a', async () => 1, { maxWait: 0 })).toBe(1);
      expect(await cache.fetch('a', () => 2, { maxWait: 0 })).toBe(1);
    });

    test('covers a second load that an invalidation makes necessary', async () => {
      const { calls, load } = manualLoader();
      const cache = make({ max: 10, loader: load });
      void cache.fetch('a');
      cache.deleteWhere(() => true);
      const answer = watch(cache.fetch('a', undefined, { maxWait: 100 }));
      await pass(60);
      calls[0].resolve('overtaken');
      await pass(39);
      expect([answer, calls.length]).toEqual([{}, 2]);
      await pass(1);
      expect(answer.error.name).toBe('TimeoutError');
    });
  });

  describe('stats', () => {
    test('staleHits counts the old answers of fetch and fetchMany, and not those of get', async () => {
      const { cache, load } = withOld({});
      cache.get('a');
      await cache.fetch('a');
      await cache.fetchMany(['a'], load);
      expect(cache.stats()).toMatchObject({ hits: 3, staleHits: 2 });
      cache.resetStats();
      expect(cache.stats()).toMatchObject({ staleHits: 0, loadTime: 0 });
    });

    test('loadTime adds up each call once, with failures and timeouts', async () => {
      const { calls, load } = manualLoader();
      const cache = make({ max: 10, loader: load, loadTimeout: 100 });
      [cache.fetch('a'), cache.fetch('a'), cache.fetchMany(['b', 'c'], load), cache.fetch('d')].forEach(
        watch,
      );
      await pass(3);
      calls[0].resolve(1);
      await pass(17);
      calls[1].reject(DOWN);
      await pass(80);
      await pass(500);
      calls[2].resolve(1);
      await settle();
      expect(cache.stats()).toMatchObject({ loads: 3, loadFailures: 2, loadTime: 3 + 20 + 100 });
    });
  });

  test.each([-1, NaN, '5', {}])('%p is refused as a wait, and nothing is loaded', async (bad) => {
    for (const name of ['refreshWait', 'errorTtl']) expect(() => make({ max: 1, [name]: bad })).toThrow(name);
    const [cache, loader] = [make({ max: 1 }), jest.fn()];
    const options = { maxWait: bad as number };
    await expect(cache.fetch('a', loader, options)).rejects.toThrow('maxWait');
    await expect(cache.refresh('a', loader, options)).rejects.toThrow('maxWait');
    await expect(cache.fetchMany(['a'], loader, options)).rejects.toThrow('maxWait');
    expect([loader.mock.calls, cache.stats().misses]).toEqual([[], 0]);
  });
});
