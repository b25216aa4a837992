// The key that options are given tells which call it stands for.
import { format, inspect } from 'node:util';
import pino from 'pino';
import { LRUCache, memoize, memoized } from 'warmlist';
import { deferred, settle } from '../support/async.js';

afterEach(() => void jest.useRealTimers());

/** The key that `onRemove` is given after this call. */
function keyAfter(call, options = {}) {
  const onRemove = jest.fn();
  const fn = memoize(() => 1, { ...options, onRemove });
  call(fn);
  fn.clear();
  return onRemove.mock.calls[0][1];
}

test.each([[[]], [[undefined]], [['ada']], [['ada', { page: 2 }]]])(
  'args is %j, whatever this was',
  (args) => {
    for (const receiver of [undefined, {}, 'text'])
      expect(keyAfter((fn) => fn.apply(receiver, args)).args).toStrictEqual(args);
  },
);

test('with the key option, args holds what that returned', () => {
  expect(keyAfter((fn) => fn('a', 'b'), { key: (a, b) => a + b }).args).toEqual(['ab']);
});

test('the console, a message and a JSON logger show the arguments', () => {
  const key = keyAfter((fn) => fn('ada', { page: 2 }));
  key.args.pop();
  expect([inspect(key), format('%j', key), `${key}`]).toEqual([
    "{ args: [ 'ada', { page: 2 } ] }",
    '{"args":["ada",{"page":2}]}',
    '("ada", an object)',
  ]);
  const lines = [];
  pino({}, { write: (line) => lines.push(JSON.parse(line)) }).info({ key }, 'removed');
  expect(lines).toMatchObject([{ key: { args: ['ada', { page: 2 }] } }]);
});

test('an argument that JSON cannot hold does not fail the log', () => {
  const cycle: any = {};
  cycle.self = cycle;
  const key = keyAfter((fn) => fn(1n, cycle, 2));
  expect([JSON.stringify(key), inspect(key)]).toEqual([
    '{"args":["1n","an object",2]}',
    expect.stringContaining('[Circular'),
  ]);
});

test.each(['ttl', 'refreshAfter', 'sizeCalculation', 'cost'])('%s sees the arguments', (name) => {
  const option = jest.fn().mockReturnValue(1000);
  memoize((id) => id, { [name]: option })('ada');
  expect(option.mock.calls[0][1].args).toEqual(['ada']);
});

test('onError and onDiscard see the arguments', async () => {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] });
  const [onError, onDiscard, late] = [jest.fn(), jest.fn(), deferred()];
  const outcomes = [() => 'first', () => late.promise];
  const fn: any = memoize(async () => outcomes.shift()(), {
    refreshAfter: 10,
    loadTimeout: 50,
    onError,
    onDiscard,
  });
  await fn('ada');
  jest.advanceTimersByTime(10);
  await fn('ada');
  jest.advanceTimersByTime(50);
  late.resolve('late');
  await settle();
  expect([onError, onDiscard].map((each) => each.mock.calls[0][1].args)).toEqual([['ada'], ['ada']]);
});

test('a cache that is passed in has such keys, from a method too', () => {
  const cache = new LRUCache<any, unknown>({ max: 5 });
  memoized({ cache })((id) => id, { kind: 'method' }).call({}, 'ada');
  expect([[...cache.keys()][0].args, inspect(cache)]).toEqual([['ada'], expect.stringContaining("'ada'")]);
});
