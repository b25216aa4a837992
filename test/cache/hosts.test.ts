// Hosts whose timers never fire, that lack some globals, or that wrap objects in proxies.
import { reactive, ref } from '@vue/reactivity';
import { coarseClock, createCache, DoublyLinkedList, LRUCache, memoize } from 'warmlist';
import { LRUCache as Compat } from 'warmlist/compat';
import { deferred, manualLoader, settle } from '../support/async.js';
import { POLICY_NAMES } from '../support/caches.js';
import { runScript } from '../support/processes.js';
import { checkAtRest } from '../support/structure.js';

const never = () => deferred().promise;
const timedOut = { name: 'TimeoutError' };
const realSetTimeout = setTimeout;
let now;

beforeEach(() => {
  now = 1000;
  jest.spyOn(performance, 'now').mockImplementation(() => now);
});
afterEach(() => {
  globalThis.setTimeout = realSetTimeout;
  jest.restoreAllMocks();
});

describe.each<[string, any]>([
  ['returns nothing', () => undefined],
  ['returns null', () => null],
  ['throws', () => JSON.parse('{')],
  ['loses its timers', () => ({ unref() {} })],
  ['calls back at once', (callback) => void callback()],
  ['is missing', undefined],
])('where setTimeout %s', (_, replacement) => {
  beforeEach(() => void (globalThis.setTimeout = replacement));

  test.each([() => undefined, coarseClock])('entries are stored, and expire on use', async (clock) => {
    const onRemove = jest.fn();
    const cache = new LRUCache({ ttl: 100, onRemove, clock: clock() }).set('a', 1).set('b', 2, { ttl: 50 });
    expect([cache.get('a'), cache.get('b')]).toEqual([1, 2]);
    await settle();
    now += 50;
    expect([cache.get('a'), cache.get('b'), onRemove.mock.calls]).toEqual([
      1,
      undefined,
      [[2, 'b', 'expired']],
    ]);
    cache.clear();
  });

  test('compat stops reusing a reading of the clock', async () => {
    const cache = new Compat({ max: 5, ttl: 100, ttlAutopurge: true }).set('a', 1);
    expect(cache.get('a')).toBe(1);
    await settle();
    now += 101;
    expect(cache.get('a')).toBeUndefined();
  });

  test('a load is joined until its timeout, and never after', async () => {
    const onError = jest.fn();
    const cache = new LRUCache({ max: 5, loadTimeout: 100, onError });
    const { calls, load } = manualLoader();
    const hung = [cache.fetch('k', load)];
    now += 99;
    hung.push(cache.fetch('k', load));
    now += 1;
    expect(await cache.fetch('k', () => 'second')).toBe('second');
    for (const each of hung) await expect(each).rejects.toMatchObject(timedOut);
    calls[0].resolve('late');
    await settle();
    expect([calls.length, calls[0].signal.aborted, cache.get('k')]).toEqual([1, true, 'second']);
    expect([cache.stats(), onError.mock.calls]).toMatchObject([{ loads: 2, loadFailures: 1 }, []]);
    checkAtRest(cache);
  });

  test.each([100, 1000])('a reload that is lost does not block its key %d ms later', async (later) => {
    const onError = jest.fn();
    const cache = new LRUCache({ ttl: 500, refreshAfter: 10, loadTimeout: 100, onError }).set('k', 'old');
    now += 10;
    await cache.fetch('k', never);
    now += later;
    await cache.fetchMany(['k'], () => new Map([['k', 'new']]));
    await settle();
    expect([cache.get('k'), onError.mock.calls]).toEqual(['new', [[expect.objectContaining(timedOut), 'k']]]);
    checkAtRest(cache);
  });

  test('nor does a memoized call', async () => {
    const results = [never(), Promise.resolve('second')];
    const fn = memoize<any>(() => results.shift(), { loadTimeout: 100 });
    const hung = expect(fn(1, 2)).rejects.toMatchObject(timedOut);
    now += 100;
    expect([await fn(1, 2), await fn(1, 2)]).toEqual(['second', 'second']);
    await hung;
  });

  test('a result that comes after the timeout goes to its caller, and is not stored', async () => {
    const cache = new LRUCache({ max: 5, loadTimeout: 100 });
    const taking = (ms) => () => settle().then(() => (now += ms));
    expect([await cache.fetch('a', taking(100)), await cache.fetch('b', taking(101))]).toEqual([1100, 1201]);
    expect([...cache.keys()]).toEqual(['a']);
  });

  test('the next call ends a lock holder that is past its timeout, and the waiters that are', async () => {
    const cache = new LRUCache({ max: 5 });
    const ended = [];
    const hang = (name, timeout) =>
      cache.update('k', never, { timeout }).catch((error) => ended.push(`${name} ${error.name}`));
    const endedAt = async (time) => {
      await settle();
      now = 1000 + time;
      await cache.update('other', () => 1);
      return ended.splice(0);
    };
    for (const [name, timeout] of Object.entries({ holder: 100, early: 50, next: 5000, late: 200 }))
      hang(name, timeout);
    expect(await endedAt(99)).toEqual([]);
    expect(await endedAt(100)).toEqual(['holder TimeoutError', 'early TimeoutError']);
    expect(await endedAt(1199)).toEqual([]);
    expect(await endedAt(1200)).toEqual(['late TimeoutError']);
    now += 5000;
    expect([await cache.fetch('k', () => 'loaded'), cache.get('k')]).toEqual(['loaded', 'loaded']);
    checkAtRest(cache);
  });

  test('so does a caller who finds a result waiting behind that holder', async () => {
    const cache = new LRUCache({ max: 5 });
    const hung = expect(cache.update('k', never, { timeout: 100 })).rejects.toMatchObject(timedOut);
    await cache.fetch('k', () => 'loaded');
    now += 100;
    expect(await cache.fetch('k', never)).toBe('loaded');
    await hung;
    await settle();
    expect(cache.get('k')).toBe('loaded');
  });

  test("the list's lock is freed too", async () => {
    const list = new DoublyLinkedList();
    const hung = expect(list.runShared(never, { timeout: 100 })).rejects.toMatchObject(timedOut);
    await settle();
    now += 100;
    expect(await list.runExclusive(() => 1)).toBe(1);
    await hung;
  });
});

describe('where the timers of a request that has ended are lost', () => {
  let timers;
  beforeEach(() => {
    timers = [];
    globalThis.setTimeout = ((callback, delay) => (timers.push({ callback, delay }), {})) as any;
  });

  test('a later write sets the expiry timer again', () => {
    const cache = new LRUCache({ max: 3, ttl: 1e6 }).set('a', 1, { ttl: 100 }).set('b', 1).set('c', 1);
    timers.length = 0;
    now += 1100;
    cache.set('b', 2);
    expect(timers).toEqual([]);
    now += 1;
    cache.set('b', 3).set('b', 4);
    expect([timers.length, cache.size]).toEqual([1, 3]);
    timers[0].callback();
    expect(cache.size).toBe(2);
  });

  test('a caller who joins a load has a timer too', async () => {
    const cache = new LRUCache({ max: 3, loadTimeout: 100 });
    cache.fetch('k', never).catch(() => undefined);
    now += 30;
    const joined = cache.fetch('k', never);
    expect(timers.map(({ delay }) => delay)).toEqual([100, 71]);
    timers[1].callback();
    await expect(joined).rejects.toMatchObject(timedOut);
  });
});

test('a result that is ready when its timeout is noticed still reaches its caller', async () => {
  const cache = new LRUCache({ max: 5, loadTimeout: 100 });
  const slow = async () => (now += 200);
  expect(await Promise.all([cache.fetch('k', slow), cache.fetch('k', slow)])).toEqual([1200, 1400]);
  expect(cache.get('k')).toBe(1400);
});

test('a burst of updates is not timed out by its own length', async () => {
  const cache = new LRUCache<string, number>({ max: 5 });
  const increment = () => ((now += 10), cache.update('k', (count = 0) => count + 1, { timeout: 5 }));
  expect(await Promise.all([increment(), increment(), increment()])).toEqual([1, 2, 3]);
});

test('coarseClock reuses a reading for one run of code, and 256 calls at most', async () => {
  const clock = coarseClock();
  const readings = Array.from({ length: 258 }, () => (now++, clock.now()));
  expect([new Set(readings), readings.indexOf(1257)]).toEqual([new Set([1001, 1257]), 256]);
  await undefined;
  expect(clock.now()).toBe(now);
});

test.each([
  'delete globalThis.performance',
  'globalThis.performance = {}',
  'delete globalThis.WeakRef',
  'delete globalThis.process',
  'process.getBuiltinModule = () => { throw new Error() }',
])('it works after %s', (change) => {
  const printed = runScript(`
    const { log } = console;
    let now = 1e12;
    Date.now = () => now;
    performance.now = Date.now;
    for (const file of Object.keys(require.cache)) delete require.cache[file];
    ${change};
    const caches = [require('warmlist'), require('warmlist/compat')].map(({ LRUCache }) => new LRUCache({ max: 1, ttl: 50 }));
    for (const cache of caches) log(cache.set('a', 'stored').get('a'));
    await undefined;
    now += 51;
    for (const cache of caches) log(cache.get('a') ?? 'expired');`);
  expect(printed.split('\n')).toEqual(['stored', 'stored', 'expired', 'expired']);
});

test('a clock that leaps from 0 to the date after start-up expires nothing by that', () => {
  const printed = runScript(`
    let now = 0;
    Date.now = performance.now = () => now;
    for (const file of Object.keys(require.cache)) delete require.cache[file];
    const cache = new (require('warmlist').LRUCache)({ ttl: 50 }).set('a', 1);
    try { cache.restore({ version: 1, policy: 'lru', entries: [{ key: 'b', expiresAt: 1.7e12 }] }); }
    catch (error) { console.log(error.message); }
    console.log([1.8e12, 1.8e12 + 20, 1.8e12 + 50].map((time) => ((now = time), cache.remainingTtl('a'))).join());`);
  expect(printed).toMatch(/call restore in a request\n50,30,$/);
});

describe("in Vue's reactive", () => {
  test.each(POLICY_NAMES)('a cache of the policy %s works', async (policy) => {
    const { cache } = reactive({ cache: createCache({ policy, max: 2 }) });
    expect([cache.set('a', 1).get('a'), await cache.fetch('b', () => 2), cache.size]).toEqual([1, 2, 2]);
  });

  test('so do a list, its nodes and compat', () => {
    const list = ref(new DoublyLinkedList<string>()).value;
    const nodes = reactive([list.push('a'), list.push('b')]);
    list.moveToHead(nodes[1] as any);
    expect([String(list), reactive(new Compat({ max: 1 })).set('a', 1).size]).toEqual(['[b <-> a]', 1]);
  });

  test('a subclass can still assign a tag of its own', () => {
    const cache = Object.assign(new LRUCache({ max: 1 }), { [Symbol.toStringTag]: 'Sessions' });
    expect(String(cache)).toBe('[object Sessions]');
  });
});
