// Who hears of a load's end, and what it leaves behind.
import { createCache } from 'warmlist';
import { clock } from '../../examples/clock-policy.js';
import { deferred, manualLoader, settle } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { checkAtRest } from '../support/structure.js';

const pass = (ms) => jest.advanceTimersByTime(ms);

forEachPolicy((make) => {
  test('a result gets the tags of all who joined its load', async () => {
    const cache = make({ max: 5 });
    for (const tag of ['starter', 'joiner']) {
      await Promise.all(
        [['starter', 'starter'], ['joiner']].map((tags) => cache.fetch('k', () => 1, { tags })),
      );
      expect(cache.invalidateTag(tag)).toBe(1);
    }
    checkAtRest(cache);
  });

  test('after a fetchMany has failed on one key, its signal still aborts its other loads', async () => {
    const [{ calls, load }, controller, onError] = [manualLoader(), new AbortController(), jest.fn()];
    const cache = make({ max: 5, onError });
    const failing = cache.fetch('a', load);
    const batches = ['b', 'c'].map((key) => cache.fetchMany(['a', key], load, { signal: controller.signal }));
    calls[0].reject('down');
    for (const each of [failing, ...batches]) await expect(each).rejects.toBe('down');
    calls[2].reject('down too');
    await settle();
    controller.abort();
    await settle();
    expect([calls[1].signal.aborted, await cache.fetch('b', () => 'own'), onError.mock.calls]).toEqual([
      true,
      'own',
      [],
    ]);
    checkAtRest(cache);
  });

  test('an overwrite that keeps some tags has only its new ones', () => {
    const cache = make({ max: 5 })
      .set('k', 1, { tags: ['a', 'b'] })
      .set('k', 2, { tags: ['a', 'c'] });
    expect(['b', 'c'].map((tag) => cache.invalidateTag(tag))).toEqual([0, 1]);
  });

  test('a batch is aborted once none of its keys is wanted, and not before', async () => {
    const cache = make({ max: 5, refreshAfter: 10 }).set('a', 1).set('b', 1);
    const { calls, load } = manualLoader();
    pass(10);
    await cache.fetchMany(['a', 'b'], load);
    const abortedAfter = async (key) => (cache.delete(key), await settle(), calls[0].signal.aborted);
    expect([await abortedAfter('a'), await abortedAfter('b')]).toEqual([false, true]);
  });

  test('a load that has timed out or was aborted does not fail a second time', async () => {
    const cache = make({ max: 5, loadTimeout: 10 });
    const { calls, load } = manualLoader();
    const controller = new AbortController();
    const fetches = Promise.allSettled([
      cache.fetch('a', load),
      cache.fetch('b', load, { signal: controller.signal }),
    ]);
    controller.abort();
    pass(10);
    for (const call of calls) call.reject('late');
    await fetches;
    await settle();
    expect(cache.stats().loadFailures).toBe(1);
  });

  test('a reload starts at once, and its failure goes to a caller who has joined it, and not to onError', async () => {
    const onError = jest.fn();
    const cache = make({ ttl: 20, refreshAfter: 10, onError }).set('k', 1);
    const { calls, load } = manualLoader();
    pass(10);
    void cache.fetch('k', load);
    pass(10);
    const joined = cache.fetch('k', load);
    calls[0].reject('down');
    await expect(joined).rejects.toBe('down');
    expect([calls.length, onError.mock.calls]).toEqual([1, []]);
  });

  test('a reload that nobody waited for can be joined while it waits for a lock', async () => {
    const cache = make({ ttl: 20, refreshAfter: 10 }).set('k', 'old');
    const answer = await cache.runExclusive(async () => {
      pass(10);
      await cache.fetch('k', () => 'new');
      await settle();
      pass(10);
      return cache.fetch('k', () => 'newer');
    });
    expect(answer).toBe('new');
  });

  test('an update of another key does not put a store off', async () => {
    const cache = make({ max: 5 });
    expect(await cache.update('a', () => cache.fetch('b', () => 1).then(() => cache.has('b')))).toBe(true);
  });

  test('a caller who aborts as a batch leaves the key out starts no load of their own', async () => {
    const cache = make({ max: 5 });
    const controller = new AbortController();
    const [gate, loader] = [deferred(), jest.fn()];
    const batch = cache.fetchMany(['k'], () => gate.promise);
    const joined = cache.fetch('k', loader, { signal: controller.signal });
    gate.resolve(new Map());
    await gate.promise;
    controller.abort('bye');
    await expect(joined).rejects.toBe('bye');
    expect([(await batch).size, loader.mock.calls]).toEqual([0, []]);
  });

  test('the first deleteWhere that applies to a result decides, whatever later ones say', async () => {
    const cache = make({ max: 5 });
    const early = cache.fetch('k', async () => 'old');
    cache.deleteWhere(() => true);
    const late = cache.fetch('k', () => 'new');
    cache.deleteWhere((value) => value === 'old');
    expect([await early, await late]).toEqual(['old', 'new']);
  });

  test('an update whose entry has expired with a write by its callback leaves no tag behind', async () => {
    let now = 0;
    const onRemove = (_, key, reason) => reason === 'expired' && cache.set(key, 'written');
    const cache = make({ ttl: 10, onRemove, clock: { now: () => now } }).set('k', 1);
    now = 10;
    await cache.update('k', () => 'updated', { tags: ['t'] });
    expect(cache.get('k')).toBe('written');
    checkAtRest(cache);
  });
});

test('an update that keeps its deadline still works out a cost', async () => {
  const cache = createCache<string, number>({ policy: 'gdsf', max: 5, cost: (value) => value });
  await cache.set('k', 1, 60_000).update('k', () => 7);
  expect(cache.snapshot().entries[0].cost).toBe(7);
});

test("a policy's failure during a fetch goes to onError, and the caller gets the value", async () => {
  const onError = jest.fn();
  const policy = () => ({ ...clock<string>(), onAccess: () => JSON.parse('{') });
  const cache = createCache({ max: 5, policy, onError }).set('k', 1);
  expect(await cache.fetch('k', () => 2)).toBe(1);
  expect(onError.mock.calls).toEqual([
    [expect.objectContaining({ message: expect.stringMatching(/onAccess/) }), 'k'],
  ]);
});
