import { createCache, ListNode, memoize } from 'warmlist';
import { clock } from '../../examples/clock-policy.js';
import { hitRatio, range } from '../support/requests.js';
import { checkStructure } from '../support/structure.js';

const BOOM = new Error('boom');

/** A CLOCK cache, one of whose methods does `fault` in its place while `state.isFaulty`. */
function faulty(method, fault, options = {}) {
  const state = { isFaulty: false };
  const sound = clock();
  const policy = () => ({
    ...sound,
    [method]: (node) => (state.isFaulty ? fault(cache, node) : sound[method](node)),
  });
  const cache = createCache<any, any>({ policy, max: 3, ...options });
  hitRatio(cache, range(3));
  state.isFaulty = true;
  return { cache, state };
}

const fail = () => {
  throw BOOM;
};

test('the policy is told of each change in order, with a node that has the key and size', () => {
  const calls = [];
  const sound = clock<string>();
  const noting = (method) => (node) => {
    calls.push(node ? `${method} ${node.key} ${node.value} ${node.freq}` : method);
    return sound[method](node);
  };
  const policy = () =>
    Object.fromEntries(Object.keys(sound).map((method) => [method, noting(method)])) as any;
  const cache = createCache<string, number>({ policy, max: 2, sizeCalculation: (value) => value });
  cache.set('a', 5).set('b', 6).get('a');
  cache.peek('b');
  cache.set('a', 7).set('c', 8).delete('a');
  cache.clear();
  expect(calls).toEqual([
    ...['onInsert a 5 0', 'onInsert b 6 0', 'onAccess a 5 0', 'onAccess a 7 1'],
    ...['evict', 'onInsert c 8 0', 'onRemove a 7 0', 'onRemove c 8 0'],
  ]);
});

test('CLOCK gives a used entry another round, and keeps its nodes through compaction', () => {
  const cache = createCache<number, number>({ policy: clock, max: 1000 });
  hitRatio(cache, range(1000));
  cache.deleteWhere((value) => value < 997);
  cache.resize({ max: 3 });
  hitRatio(cache, [997, 1]);
  expect([...cache.keys()]).toEqual([1, 997, 999]);
});

test.each<[string, string, (cache, node) => unknown, (cache) => unknown, RegExp]>([
  ['throws', 'onInsert', fail, (cache) => cache.set(9, 9), /onInsert threw: boom/],
  ['throws', 'onAccess', fail, (cache) => cache.get(1), /onAccess threw: boom/],
  ['throws on a write', 'onAccess', fail, (cache) => cache.set(1, 1), /onAccess threw: boom/],
  ['throws', 'onRemove', fail, (cache) => cache.delete(1), /onRemove threw: boom/],
  ['throws on clear', 'onRemove', fail, (cache) => cache.clear(), /onRemove threw: boom/],
  ['throws', 'evict', fail, (cache) => cache.set(9, 9), /evict threw: boom/],
  ['throws on resize', 'evict', fail, (cache) => cache.resize({ max: 1 }), /evict threw: boom/],
  [
    'returns nothing',
    'evict',
    () => undefined,
    (cache) => cache.set(9, 9),
    /node that is in the cache, got undefined/,
  ],
  [
    'makes a node up',
    'evict',
    () => new ListNode(0, 1),
    (cache) => cache.set(9, 9),
    /got one with the key 0/,
  ],
  ['deletes', 'evict', (cache) => cache.delete(0), (cache) => cache.set(9, 9), /must not use its own cache/],
  [
    'writes',
    'onInsert',
    (cache) => cache.set(8, 8),
    (cache) => cache.set(9, 9),
    /must not use its own cache/,
  ],
  ['clears', 'onAccess', (cache) => cache.clear(), (cache) => cache.get(1), /must not use its own cache/],
])(
  'a policy that %s in %s gets a clear error, and the cache stays usable',
  (_, method, fault, call, message) => {
    const { cache, state } = faulty(method, fault);
    expect(() => call(cache)).toThrow(message);
    checkStructure(cache);
    state.isFaulty = false;
    // A policy that failed to forget a node names it once more.
    const errors = range(20, 100).flatMap((key) => {
      try {
        return cache.set(key, key) && [];
      } catch (error) {
        return [error.message];
      }
    });
    expect(errors.length).toBeLessThanOrEqual(method === 'onRemove' ? 3 : 0);
    expect([cache.size, cache.get(119)]).toEqual([cache.max, 119]);
    checkStructure(cache);
  },
);

test('a key whose node the policy has lost fails once, and is then readable', () => {
  const { cache } = faulty('onAccess', fail);
  expect(() => cache.get(1)).toThrow('boom');
  expect([cache.get(1), cache.set(9, 9).has(1)]).toEqual([1, false]);
});

test('a thrown value that cannot be read does not lock the cache', () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const { cache } = faulty('onAccess', () => {
    throw proxy;
  });
  expect(() => cache.get(1)).toThrow('onAccess threw');
  expect(cache.set(9, 9).size).toBe(3);
});

test('an error with no caller goes to onError, with its cause', async () => {
  jest.useFakeTimers();
  const onError = jest.fn();
  const { cache } = faulty('onRemove', fail, { ttl: 10, onError });
  jest.advanceTimersByTime(10);
  jest.useRealTimers();
  expect(cache.size).toBe(0);
  expect(onError.mock.calls.map(([error, key]) => [error.cause, key])).toEqual(
    range(3).map((key) => [BOOM, key]),
  );
});

test('a load is not lost when the policy fails', async () => {
  const onError = jest.fn();
  const { cache } = faulty('evict', fail, { onError });
  expect([await cache.fetch('a', () => 1), cache.peek('a'), cache.size]).toEqual([1, 1, 3]);
  expect(onError.mock.calls.map(([error]) => error.cause)).toEqual([BOOM]);
});

test.each([
  [() => undefined, /the result of policy\(\) must be an object/],
  [() => ({ ...clock(), evict: 1 }), /the policy's evict must be a function/],
  [clock(), /policy must be/],
])('what is no policy is refused (%#)', (policy: any, message) =>
  expect(() => createCache({ policy, max: 1 })).toThrow(message),
);

test('memoize takes one too', () => {
  const calls = [];
  const noted = memoize((key: string) => calls.push(key), { policy: clock, max: 2 });
  for (const key of 'abacab') noted(key);
  expect(calls.join('')).toBe('abcb');
});
