// Caches that outlive a test, while fake timers come and go around them.
import { install } from '@sinonjs/fake-timers';
import { createCache, LRUCache, memoized } from 'warmlist';
import { LRUCache as Compat } from 'warmlist/compat';
import { runScript } from '../support/processes.js';

const RUNNERS = {
  Sinon() {
    const clock = install({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] });
    return { tick: (ms) => clock.tick(ms), reset: () => clock.reset(), end: () => clock.uninstall() };
  },
  Jest() {
    jest.useFakeTimers();
    return { tick: jest.advanceTimersByTime, reset: jest.clearAllTimers, end: jest.useRealTimers };
  },
};

describe.each(Object.keys(RUNNERS))("with %s's fake timers", (runner) => {
  function inTest(body) {
    const timers = RUNNERS[runner]();
    try {
      body(timers);
    } finally {
      timers.end();
    }
  }

  test.each([
    ['the default clock', undefined],
    ['the date', { now: () => Date.now() }],
  ])('entries of two tests expire by themselves, on %s', (_, clock) => {
    const onRemove = jest.fn();
    const cache = createCache({ ttl: 50, onRemove, clock });
    inTest(({ tick }) => (cache.set('first', 1), tick(10)));
    inTest(({ tick }) => (cache.set('second', 2), tick(5000)));
    expect([cache.size, onRemove.mock.calls.length]).toEqual([0, 2]);
  });

  test("so do compat's, with ttlAutopurge", () => {
    const cache = new Compat({ ttl: 50, ttlAutopurge: true, perf: { now: () => Date.now() } });
    inTest(({ tick }) => (cache.set('first', 1), tick(10)));
    inTest(({ tick }) => (cache.set('second', 2), tick(5000)));
    expect(cache.size).toBe(0);
  });

  test('an entry has what was left of its lifetime in the next test, and after a reset', () => {
    const cache = new LRUCache({ ttl: 50 });
    inTest(({ tick }) => (cache.set('first', 1), tick(10)));
    inTest(({ tick, reset }) => {
      tick(15);
      expect(cache.remainingTtl('first')).toBe(25);
      reset();
      expect(cache.set('second', 2).remainingTtl('first')).toBe(25);
      tick(25);
      expect(cache.size).toBe(1);
      tick(25);
      expect(cache.size).toBe(0);
    });
  });

  test('what was stored in real time expires in fake time', () => {
    let runs = 0;
    const method = memoized({ ttl: 60_000 })(() => ++runs, { kind: 'method' }).bind({});
    const cache = new LRUCache({ ttl: 60_000 }).set('k', method());
    inTest(({ tick }) => {
      tick(30_000);
      expect([cache.get('k'), method()]).toEqual([1, 1]);
      expect(cache.remainingTtl('k')).toBeLessThanOrEqual(30_000);
      tick(30_000);
      expect([cache.get('k'), method()]).toEqual([undefined, 2]);
    });
  });
});

test('an entry ages by real time, then by fake time, then by the real time since', () => {
  const printed = runScript(`
    let real = 5000;
    Object.getPrototypeOf(performance).now = () => real;
    for (const file of Object.keys(require.cache)) delete require.cache[file];
    const cache = new (require('warmlist').LRUCache)({ ttl: 1000 }).set('k', 1);
    real += 1;
    const clock = require('@sinonjs/fake-timers').install({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    clock.tick(20);
    console.log(cache.remainingTtl('k'));
    clock.tick(300);
    clock.uninstall();
    real += 50;
    console.log(cache.remainingTtl('k'));`);
  expect(printed).toBe('979\n629');
});

test.each([
  'globalThis.performance = fake',
  "Object.defineProperty(globalThis, 'performance', { value: fake })",
])('the very next read after a long loop of hits obeys %s', (replace) => {
  const printed = runScript(`
    let now = 0;
    const fake = { now: () => (now += 1e6) };
    const cache = new warmlist.LRUCache({ ttl: 1e5 }).set('k', 1);
    for (let read = 0; read < 2e5; read++) cache.get('k');
    ${replace};
    cache.get('k');
    console.log(now > 0, cache.get('k'));`);
  expect(printed).toBe('true undefined');
});

test("a cache that outlives node:test's mock timers leaves the next test's timers alone", () => {
  const printed = runScript(`
    const { timers } = require('node:test').mock;
    const cache = new warmlist.LRUCache({ ttl: 50, clock: { now: () => Date.now() } });
    timers.enable({ now: Date.now() });
    cache.set('mocked', 1);
    timers.reset();
    cache.set('real', 1);
    timers.enable({ now: Date.now() });
    setTimeout(() => console.log('fired'), 10);
    cache.set('mocked again', 1);
    timers.tick(100);
    console.log(cache.size);`);
  expect(printed).toMatch(/^fired\n0/);
});

test('a real timeout that ends under fake timers does not keep the process alive', () => {
  const printed = runScript(`
    const loaded = new warmlist.LRUCache({ max: 1, loadTimeout: 1e6 }).fetch('k', () => new Promise(setImmediate));
    require('@sinonjs/fake-timers').install({ toFake: ['setTimeout', 'clearTimeout'] });
    await loaded;
    console.log(process.getActiveResourcesInfo().includes('Timeout'));`);
  expect(printed).toBe('false');
});

test.each([
  ['Node', ''],
  ["a host without Node's modules", 'delete process.getBuiltinModule'],
])("on %s, an earlier listener's stopImmediatePropagation does not hide an abort", (_, change) => {
  const printed = runScript(`
    for (const file of Object.keys(require.cache)) delete require.cache[file];
    ${change};
    const { LRUCache, DoublyLinkedList } = require('warmlist');
    const never = () => new Promise(() => {});
    const [cache, controller] = [new LRUCache({ max: 9 }), new AbortController()];
    const { signal } = controller;
    signal.addEventListener('abort', (event) => event.stopImmediatePropagation());
    await cache.fetch('done', async () => 1, { signal });
    console.log(require('node:events').getEventListeners(signal, 'abort').length);
    const calls = [
      cache.fetch('a', never, { signal }),
      cache.fetchMany(['b'], never, { signal }),
      cache.refresh('c', never, { signal }),
      cache.update('d', never, { signal }),
      cache.runExclusive(never, { signal }),
      new DoublyLinkedList().runShared(never, { signal }),
      new (require('warmlist/compat').LRUCache)({ max: 1, fetchMethod: never }).fetch('e', { signal }),
    ];
    controller.abort('stop');
    console.log((await Promise.allSettled(calls)).map(({ reason }) => reason).join());`);
  expect(printed).toBe(`1\n${Array(7).fill('stop')}`);
});
