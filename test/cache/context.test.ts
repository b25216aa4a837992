// Whose async context the user's code runs in, and where its rejections go.
import { AsyncLocalStorage } from 'node:async_hooks';
import { DoublyLinkedList, memoize } from 'warmlist';
import { deferred, settle } from '../support/async.js';
import { forEachPolicy } from '../support/caches.js';
import { runScript } from '../support/processes.js';
import { range } from '../support/requests.js';

const requests = new AsyncLocalStorage();
const current = () => requests.getStore();
const inEach = (ids, call) => Promise.all(ids.map((id) => requests.run(id, call, id)));
const failure = new Error('bad');
const rejecting = async (): Promise<any> => Promise.reject(failure);

test.each([3, 1000])('each of %d tasks that queue on a list sees its own request', async (count) => {
  const list = new DoublyLinkedList();
  const run = (id) => list[id % 3 === 0 ? 'runExclusive' : 'runShared'](current);
  expect(await inEach(range(count), run)).toEqual(range(count));
});

forEachPolicy((make) => {
  test.each([3, 600])('each of %d queued updates sees its own request', async (count) => {
    const cache = make({ max: 5 });
    const run = (id) => (id % 100 === 2 ? cache.runExclusive(current) : cache.update('k', current));
    expect(await inEach(range(count), run)).toEqual(range(count));
  });

  test('the functions that a write runs see the request that brought the value, also behind a lock', async () => {
    const seen = [];
    const note = (name) => () => seen.push(`${name} ${current()}`);
    const cache = make({ max: 1, sizeCalculation: note('size'), onRemove: note('removal') });
    const gate = deferred();
    requests.run('first', () => cache.set('old', 0));
    const held = requests.run('holder', () => cache.runExclusive(() => gate.promise));
    await inEach(['starter', 'joiner'], () => cache.fetch('k', note('loader')));
    const update = requests.run('updater', () => cache.update('k', note('updater')));
    requests.run('releaser', gate.resolve);
    await Promise.all([held, update]);
    expect(seen).toEqual([
      ...['size first', 'loader starter', 'size starter', 'removal starter'],
      ...['updater updater', 'size updater', 'removal updater'],
    ]);
  });

  test('a failed reload is reported in the request that started it', async () => {
    const seen = [];
    const cache = make({ max: 1, refreshAfter: 10, onError: () => seen.push(current()) }).set('k', 1);
    jest.advanceTimersByTime(10);
    await inEach(['starter', 'other'], () => cache.fetch('k', rejecting));
    await settle();
    expect(seen).toEqual(['starter']);
  });

  test('the rejection of an async onRemove goes to onError, whatever caused the removal', async () => {
    const onError = jest.fn();
    const cache = make({ max: 1, ttl: 10, onRemove: rejecting, onError });
    cache.set('evicted', 1).set('replaced', 1).set('replaced', 2).delete('replaced');
    cache.set('cleared', 1).clear();
    cache.set('expired', 1);
    jest.advanceTimersByTime(10);
    await settle();
    const keys = ['evicted', 'replaced', 'replaced', 'cleared', 'expired'];
    expect(onError.mock.calls).toEqual(keys.map((key) => [failure, key]));
  });

  test.each([undefined, rejecting])('it goes to the console when onError is %p', async (onError) => {
    const logged = jest.spyOn(console, 'error').mockImplementation();
    make({ max: 1, onRemove: rejecting, onError }).set('a', 1).clear();
    await settle();
    expect(logged.mock.calls).toEqual([expect.arrayContaining([failure])]);
  });

  test('a thenable that onRemove happens to return is left alone', () => {
    const query = { then: jest.fn() };
    make({ max: 1, onRemove: () => query })
      .set('a', 1)
      .clear();
    expect(query.then).not.toHaveBeenCalled();
  });

  test('an onRemove that throws under fetch, fetchMany or update goes to onError, and the call succeeds', async () => {
    const onError = jest.fn();
    const cache = make({ max: 1, onRemove: () => JSON.parse('{'), onError }).set('a', 0);
    const results = [
      await cache.fetch('b', () => 1),
      await cache.fetchMany(['c'], () => new Map([['c', 2]])),
      await cache.update('d', () => 3),
    ];
    expect(results).toEqual([1, new Map([['c', 2]]), 3]);
    expect(onError.mock.calls.map(([, key]) => key)).toEqual(['a', 'b', 'c']);
  });

  test('an async predicate is refused, and deletes nothing', () => {
    const cache = make({ max: 1 }).set('a', 1);
    for (const predicate of [async () => false, () => rejecting()])
      expect(() => cache.deleteWhere(predicate)).toThrow(/predicate must not be a promise/);
    expect(cache.size).toBe(1);
  });

  test('a predicate may still return a promise that the entry holds', () => {
    const pending = Promise.resolve();
    const cache = make({ max: 3 }).set('a', pending).set('b', { pending }).set('c', { pending: false });
    expect(cache.deleteWhere((value) => value.pending ?? value)).toBe(2);
  });
});

test('a synchronous memoized function reloads in the request that found it due', async () => {
  let now = 0;
  const whoRan = memoize(current, { refreshAfter: 10, clock: { now: () => now } });
  requests.run('first', () => whoRan());
  now = 10;
  requests.run('second', () => whoRan());
  await settle();
  expect(whoRan()).toBe('second');
});

test('no async function of the user ends the process, and one that must be synchronous is named', () => {
  const printed = runScript(`
    const fail = async () => { throw new Error('bad'); };
    console.error = () => {};
    new warmlist.LRUCache({ max: 1, onRemove: fail, onError: fail }).set('a', 1).clear();
    for (const options of [{ ttl: fail }, { sizeCalculation: fail }, { cost: fail }, { ttl: 1, clock: { now: fail } }]) {
      const cache = new warmlist.AdaptiveCache({ max: 1, ...options });
      try { cache.set('a', 1); } catch (error) { console.log(cache.size, error.message.split(' must')[0]); }
    }
    await collect();`);
  expect(printed.split('\n')).toEqual(
    ['ttl', 'sizeCalculation', 'cost', 'clock.now()'].map((name) => `0 the result of ${name}`),
  );
});

test('the expiry timers belong to no request, and keep none alive', () => {
  const printed = runScript(`
    const requests = new (require('node:async_hooks').AsyncLocalStorage)();
    const { LRUCache: Compat } = require('warmlist/compat');
    const seen = [];
    let allExpired;
    const note = () => seen.push(requests.getStore() ?? 'none') === 4 && allExpired();
    const stores = [];
    const inRequest = (task) => requests.run({}, () => (stores.push(new WeakRef(requests.getStore())), task()));
    const soon = inRequest(() => new warmlist.LRUCache({ ttl: 1, onRemove: note }));
    for (const key of [1, 2, 3]) inRequest(() => soon.set(key, key, { ttl: 20 }));
    inRequest(() => new Compat({ ttl: 1, ttlAutopurge: true, dispose: note }).set('a', 1));
    const late = inRequest(() => new warmlist.LRUCache({ ttl: 1e6 }).set('a', 1));
    const alive = setInterval(() => {}, 1000);
    await new Promise((resolve) => (allExpired = resolve));
    clearInterval(alive);
    await collect();
    console.log(seen.join(), stores.filter((store) => store.deref()).length, soon.size + late.size);`);
  expect(printed).toBe('none,none,none,none 0 1');
});
