// A function of one argument, and an instance's first result, are kept in cheaper ways that must not show.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { LRUCache, memoize, memoized, memoOf } from 'warmlist';
import { deferred, settle } from '../support/async.js';
import { SEEDED } from '../support/caches.js';
import { runScript } from '../support/processes.js';

const OPTIONS = { max: 3, ttl: 100 };
const ARGUMENTS = [[1], ['1'], [NaN], [undefined], [], [1, 2]];

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] }));
afterEach(() => void jest.useRealTimers());

const step = fc.record({
  call: fc.constantFrom(
    ...'call call call call call resolve resolve reject pass delete clear set set peek'.split(' '),
  ),
  args: fc.oneof(fc.constant(ARGUMENTS[0]), fc.constantFrom(...ARGUMENTS)),
  outcome: fc.constantFrom('value', 'value', 'promise', 'promise', 'throw', 'recurse'),
});

/** Everything that a user of the memoized function can see during a script. */
async function observe(wrap, steps) {
  const [seen, pending] = [[], []];
  let [runs, next] = [0, 'value'];
  const fn = wrap((...args) => {
    const [run, outcome] = [++runs, next];
    next = 'value';
    if (outcome === 'throw') throw `threw ${run}`;
    if (outcome === 'recurse') return `${run} after ${typeof fn(args[0] === 1 ? '1' : 1)}`;
    if (outcome === 'promise') pending.push({ ...deferred(), run });
    return outcome === 'value' ? run : pending.at(-1).promise;
  });
  for (const [at, { call, args, outcome }] of steps.entries()) {
    const note = (how) => (result) => void (seen[at] = [how, result, runs]);
    next = outcome;
    try {
      const result = call === 'call' ? fn(...args) : undefined;
      if (result instanceof Promise) result.then(note('resolved'), note('rejected'));
      else note('returned')(result);
    } catch (error) {
      note('threw')(error);
    }
    if (call === 'resolve' || call === 'reject') pending[0]?.[call](pending.shift().run);
    if (call === 'pass') jest.advanceTimersByTime(50);
    if (['delete', 'clear', 'peek'].includes(call)) note(call)(fn[call](...args));
    if (call === 'set') fn.set(args, `set ${at}`);
    await settle();
  }
  return seen;
}

const inGivenCache = (fn) => memoize(fn, { cache: new LRUCache(OPTIONS) });
const onInstance = (fn) => {
  const instance = { method: memoized(OPTIONS)(fn, { kind: 'method' }) };
  return Object.assign(instance.method.bind(instance), memoOf(instance, 'method'));
};

test.each([
  ['a function with a cache of its own', (fn) => memoize(fn, OPTIONS)],
  ['a decorated method', onInstance],
])('%s behaves as a function that is given a cache', (_, wrap) =>
  fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), async (steps) =>
      assert.deepEqual(await observe(wrap, steps), await observe(inGivenCache, steps)),
    ),
    SEEDED,
  ),
);

test('an instance’s only result is let go by its timer, even after the longest delay that a timer has', () => {
  let runs = 0;
  const getter = memoized({ ttl: 2 ** 32 })(() => ++runs, { kind: 'getter' }).bind({});
  getter();
  jest.advanceTimersByTime(2 ** 32 - 1);
  expect([getter(), jest.getTimerCount()]).toEqual([1, 1]);
  jest.advanceTimersByTime(1);
  expect([jest.getTimerCount(), getter()]).toEqual([0, 2]);
});

test('a retry straight after a rejection runs the method again, though the instance got its cache meanwhile', async () => {
  const outcomes = [Promise.reject(new Error('down')), 'other', 'retried'];
  const method = onInstance(async () => outcomes.shift());
  expect(await Promise.all([method(1).catch(() => method(1)), method(2)])).toEqual(['retried', 'other']);
});

test('a ttl does not keep instances alive until the end of the job', () => {
  const script = `
    const method = warmlist.memoized({ ttl: 1000 })(function () { return this.data.length; }, { kind: 'method' });
    for (let made = 0; made < 500; made++) {
      const instance = { data: new Array(25_000).fill(1.5) };
      for (let id = 0; id <= made % 2; id++) method.call(instance, id);
    }
    gc();
    console.log(process.memoryUsage().heapUsed);`;
  expect(Number(runScript(script))).toBeLessThan(25e6);
});

test.each(['{}', '{ ttl: 1e6 }'])(
  'a getter with %s stays under a kilobyte when its handles are used',
  (options) => {
    const script = `
    const get = warmlist.memoized(${options})(() => 1, { kind: 'getter' });
    const prototype = Object.defineProperty({}, 'total', { get });
    const make = () => Array.from({ length: 5000 }, () => {
      const instance = Object.create(prototype);
      const handles = warmlist.memoOf(instance, 'total');
      handles.set([], instance.total + handles.peek() + handles.size + handles.calculatedSize);
      handles.resetStats();
      return instance;
    });
    const heap = () => new Promise(setImmediate).then(() => (gc(), process.memoryUsage().heapUsed));
    const kept = [make()];
    const before = await heap();
    kept.push(make());
    console.log(((await heap()) - before) / kept[1].length);`;
    expect(Number(runScript(script))).toBeLessThan(1000);
  },
);

test('a memoized function can recurse almost a third as deep as a plain one', () => {
  const script = `
    const depthOf = (wrap) => {
      let deepest = 0;
      const fn = wrap((...args) => fn(++deepest, ...args.slice(1)));
      return (...args) => { try { fn(...args); } catch { return deepest; } };
    };
    const onInstance = (fn) => warmlist.memoized()(fn, { kind: 'method' }).bind({});
    const depths = [depthOf(warmlist.memoize)(0), depthOf(warmlist.memoize)(0, 0), depthOf(onInstance)(0)];
    console.log(Math.min(...depths) / depthOf((fn) => fn)(0));`;
  expect(Number(runScript(script, ['--no-opt', '--no-sparkplug']))).toBeGreaterThan(0.3);
});

test('an argument may be a revoked Proxy, or the key of another memoized function', async () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  const count = memoize((...args) => args.length, { max: 2 });
  revoke();
  expect([count(proxy), count(1, 2), count(3), count(4)]).toEqual([1, 2, 1, 1]);

  const sizeOf: any = memoize(() => 1);
  const echo = memoize(async (id) => id, { maxSize: 10, sizeCalculation: (_, key) => sizeOf(key) });
  await echo(1);
  expect(echo(1)).toBeInstanceOf(Promise);
});

test('a reload that was overtaken does not turn the newer result into a promise', async () => {
  const results = ['first', 'newer', Promise.resolve('reloaded')];
  const fn: any = memoize(() => results.shift(), { refreshAfter: 10 });
  fn('key');
  jest.advanceTimersByTime(10);
  fn('key');
  fn.delete('key');
  fn('key');
  await settle();
  expect([fn('key'), results]).toEqual(['newer', []]);
});
