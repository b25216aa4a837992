// A function of one argument, and an instance's first result, are kept in cheaper ways that must not show.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { LRUCache, memoize, memoized } from 'warmlist';
import { deferred, settle } from '../support/async.js';
import { SEEDED } from '../support/caches.js';

const OPTIONS = { max: 3, ttl: 100 };
const ARGUMENTS = [[1], ['1'], [NaN], [undefined], [], [1, 2]];

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] }));
afterEach(() => void jest.useRealTimers());

const step = fc.record({
  call: fc.constantFrom(...'call call call call call resolve resolve reject pass delete clear'.split(' ')),
  args: fc.oneof(fc.constant(ARGUMENTS[0]), fc.constantFrom(...ARGUMENTS)),
  outcome: fc.constantFrom('value', 'value', 'promise', 'promise', 'throw', 'recurse'),
});

/** Everything that a user of the memoized function can see during a script. */
async function observe(wrap, steps, canForget) {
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
    if (canForget && (call === 'delete' || call === 'clear')) note(call)(fn[call](...args));
    await settle();
  }
  return seen;
}

const inGivenCache = (fn) => memoize(fn, { cache: new LRUCache(OPTIONS) });
const onInstance = (fn) => memoized(OPTIONS)(fn, { kind: 'method' }).bind({});

test.each([
  ['a function with a cache of its own', (fn) => memoize(fn, OPTIONS), true],
  ['a decorated method', onInstance, false],
])('%s behaves as a function that is given a cache', (_, wrap, canForget) =>
  fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), async (steps) =>
      assert.deepEqual(await observe(wrap, steps, canForget), await observe(inGivenCache, steps, canForget)),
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
