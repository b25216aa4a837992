// Functions that call back into the load or the lock that they run under.
import { DoublyLinkedList, LRUCache } from 'warmlist';
import { deferred, settle, watch } from '../support/async.js';
import { runScript } from '../support/processes.js';
import { checkAtRest } from '../support/structure.js';

const OWN_LOAD = 'Deadlock: a loader waits for the load of its own key';
const OWN_LOCK = 'Deadlock: an updater or a locked task waits for a call that needs its own lock';

const WAYS_TO_WAIT = {
  returns: (call) => () => call(),
  'returns from an async function': (call) => async () => call(),
  awaits: (call) => async () => [await call()],
  'awaits through a helper': (call) => async () => [await (async () => call())()],
  'awaits a chain on': (call) => async () => [await call().then(String)],
  'awaits among others': (call) => () => Promise.all([call(), new Promise(() => {})]),
};

let cache: LRUCache<any, any>;
beforeEach(() => void (cache = new LRUCache({ max: 10 })));
afterEach(() => checkAtRest(cache));

describe.each(Object.entries(WAYS_TO_WAIT))('a function that %s', (_, waiting) => {
  const never = () => Promise.reject(new Error('ran'));

  test.each([
    [
      'a fetch in a fetch',
      () =>
        cache.fetch(
          'k',
          waiting(() => cache.fetch('k', never)),
        ),
    ],
    [
      'a fetchMany in a fetch',
      () =>
        cache.fetch(
          'k',
          waiting(() => cache.fetchMany(['k'], never)),
        ),
    ],
    [
      'a fetch in a fetchMany',
      () =>
        cache.fetchMany(
          ['j', 'k'],
          waiting(() => cache.fetch('k', never)),
        ),
    ],
    [
      'a fetch in a refresh',
      () =>
        cache.refresh(
          'k',
          waiting(() => cache.fetch('k', never)),
        ),
    ],
    [
      'a fetch by way of another key',
      () =>
        cache.fetch('k', () =>
          cache.fetch(
            'j',
            waiting(() => cache.fetch('k', never)),
          ),
        ),
    ],
  ])('%s of its own key fails at once, and frees the key', async (_, start) => {
    await expect(start()).rejects.toThrow(OWN_LOAD);
    expect(await cache.fetch('k', () => 1)).toBe(1);
  });

  test.each([
    [
      'an update of its own key',
      () =>
        cache.update(
          NaN,
          waiting(() => cache.update(NaN, never)),
        ),
    ],
    ['an update in runExclusive', () => cache.runExclusive(waiting(() => cache.update('k', never)))],
    [
      'runExclusive in an update',
      () =>
        cache.update(
          'k',
          waiting(() => cache.runExclusive(never)),
        ),
    ],
    ['runExclusive in runExclusive', () => cache.runExclusive(waiting(() => cache.runExclusive(never)))],
  ])('%s fails at once, and frees the lock', async (_, start) => {
    await expect(start()).rejects.toThrow(OWN_LOCK);
    expect(await cache.runExclusive(() => cache.size)).toBe(0);
  });

  test("a list's lock inside that lock fails at once", async () => {
    const list = new DoublyLinkedList();
    await expect(list.runShared(waiting(() => list.runExclusive(never)))).rejects.toThrow(OWN_LOCK);
    await expect(list.runExclusive(waiting(() => list.runShared(never)))).rejects.toThrow(OWN_LOCK);
  });
});

describe('a call that is only started', () => {
  test('shares the load of the loader that made it', async () => {
    const seen = [];
    const loaded = cache.fetch('k', async () => {
      void cache.fetch('k', () => 2).then((value) => seen.push(value));
      void (async () => seen.push(await cache.fetch('k', () => 3)))();
      await settle();
      return 1;
    });
    expect(await loaded).toBe(1);
    await settle();
    expect(seen).toEqual([1, 1]);
  });

  test('takes its turn after the updater or the task that made it', async () => {
    const later = [];
    const startMore = async () => {
      later.push((async () => [await cache.update('k', (text) => `${text}b`)])());
      later.push(cache.runExclusive(() => cache.get('k')));
      await settle();
      return 'a';
    };
    await cache.update('k', startMore);
    expect(await Promise.all(later.splice(0))).toEqual([['ab'], 'ab']);
    await cache.runExclusive(startMore);
    expect(await Promise.all(later)).toEqual([['abb'], 'abb']);
  });
});

test('a loader that catches the error goes on, and its result is stored', async () => {
  await cache.fetch('k', () => cache.fetch('k', () => 1).catch(({ message }) => message));
  expect(cache.get('k')).toBe(OWN_LOAD);
});

test("a reload's loader can fetch the old value of its key", async () => {
  let now = 0;
  cache = new LRUCache({ max: 1, refreshAfter: 10, refreshWait: 1, clock: { now: () => now } });
  cache.set('k', 1);
  now = 10;
  expect(await cache.refresh('k', async () => (await cache.fetch('k', () => 0)) + 1)).toBe(2);
});

describe('with runExclusive waiting for an updater', () => {
  async function startBoth(inner) {
    const go = deferred();
    const outer = cache.update('a', async () => (await go.promise, [await inner()]));
    await settle();
    const exclusive = cache.runExclusive(() => Object.fromEntries(cache));
    const behind = cache.update('c', () => 'c');
    await settle();
    go.resolve();
    return { outer, exclusive, behind };
  }

  test('an update of another key that it waits for goes first, and no other does', async () => {
    const { outer, exclusive, behind } = await startBoth(() => cache.update('b', () => 'b'));
    expect(await Promise.all([outer, exclusive, behind])).toEqual([['b'], { a: ['b'], b: 'b' }, 'c']);
  });

  test('an update that it does not wait for comes after', async () => {
    const { exclusive, behind } = await startBoth(
      async () => (void cache.update('b', () => 'b'), await settle()),
    );
    expect(await exclusive).toEqual({ a: [undefined] });
    await behind;
    expect(cache.get('b')).toBe('b');
  });

  test("another cache's updater does not go first", async () => {
    const held = deferred();
    const { exclusive, behind } = await startBoth(() => held.promise);
    const other = new LRUCache({ max: 1 });
    const foreign = watch(other.update('k', async () => [await cache.update('b', () => 'b')]));
    await settle();
    held.resolve('a');
    expect(await exclusive).toEqual({ a: ['a'] });
    await behind;
    await settle();
    expect(foreign).toEqual({ value: ['b'] });
  });

  test('an updater that has lost its lock does not go first', async () => {
    const [lost, held, abort] = [deferred(), deferred(), new AbortController()];
    const late = async () => (await lost.promise, [await cache.update('b', () => 'b')]);
    watch(cache.update('z', late, { signal: abort.signal }));
    await settle();
    abort.abort();
    const { exclusive } = await startBoth(() => held.promise);
    lost.resolve();
    await settle();
    held.resolve('a');
    expect(await exclusive).toEqual({ a: ['a'] });
    await settle();
  });
});

test('a deadlock is found whatever formats the stacks, which is left in place', () => {
  const printed = runScript(`
    const format = (Error.prepareStackTrace = () => 'no names');
    const cache = new warmlist.LRUCache({ max: 1 });
    await cache.fetch(1, () => cache.fetch(1, String)).catch((error) => console.log(error.message, error.stack));
    console.log(Error.prepareStackTrace === format);`);
  expect(printed).toBe(`${OWN_LOAD} no names\ntrue`);
});

test('the built package finds a deadlock outside a test runner, and the stack shows who waits', () => {
  const printed = runScript(`
    const cache = new warmlist.LRUCache({ max: 1 });
    async function loadUser(id) { return [await cache.fetch(id, loadUser)]; }
    await cache.fetch(1, loadUser).catch((error) => console.log(error.stack));`);
  expect(printed).toMatch(new RegExp(`${OWN_LOAD}.*at async loadUser`, 's'));
});
