import fc from 'fast-check';
import { byValue, LRUCache, memoize, memoized, memoOf } from 'warmlist';
import { shareInvalidations } from 'warmlist/cluster';
import { LRUCache as CompatCache } from 'warmlist/compat';
import { Cluster, memoryChannel } from './support.js';

/** Two of a thing on one channel, and the first one's handle. */
function pair<T>(make: () => T) {
  const channel = memoryChannel();
  const [here, there] = [make(), make()];
  const [everywhere] = [here, there].map((each: any) =>
    shareInvalidations<any[]>(each, { name: 'n', channel }),
  );
  return { here, there, everywhere, channel };
}

const KEYS = `[1, '1', 1n, true, 'true', null, 'null', undefined, 'undefined', NaN, 'NaN', Infinity, -Infinity, 0, '', 0.1,
  '\\ud800', '\\ufffd', '\\0', '\\n', '__proto__', '["Number","NaN"]', 2n ** 70n]`;

test('each key keeps its identity between real workers', async () => {
  const cluster = await Cluster.start(2);
  await cluster.each([1, 2], `share((globalThis.keys = ${KEYS}))`);
  const count = await cluster.run(2, 'return cache.size');
  expect(count).toBe(23);
  for (let at = 0; at < count; at++) {
    await cluster.run(1, `await everywhere.delete(keys[${at}])`);
    expect(await cluster.run(2, `return [cache.size, cache.has(keys[${at}])]`)).toEqual([
      count - at - 1,
      false,
    ]);
  }
});

test("a memoized function's arguments travel, and so does their number", async () => {
  const { there, everywhere } = pair(() => memoize((...args) => args.length));
  const calls = [[], [undefined], [1], ['1'], [1, undefined], [1, null], [1, 2]];
  for (const args of calls) there(...args);
  for (const [at, args] of calls.entries()) {
    await everywhere.delete(...args);
    expect(calls.map((each) => there.has(...each))).toEqual(calls.map((_, other) => other > at));
  }
});

test('any plain data travels to a function that compares by value', async () => {
  const data = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
  });
  const travels = fc.asyncProperty(fc.array(data, { maxLength: 3 }), async (args) => {
    const { there, everywhere } = pair(() => memoize((...args) => args.length, { key: byValue }));
    there(...args);
    there(...args, 'another');
    await everywhere.delete(...args);
    expect([there.has(...args), there.size]).toEqual([false, 1]);
  });
  await fc.assert(travels, { seed: 1, numRuns: 300 });
});

test.each([
  ['a property', (user) => user.id, { id: 1 }],
  ['a date', (date) => date.getTime(), new Date(1)],
  ['JSON', (query) => JSON.stringify(query), { page: [1] }],
  ['bytes', byValue, Buffer.from('a')],
])('an object travels if the key option reads %s', async (_, key: any, arg) => {
  const { there, everywhere } = pair(() => memoize((arg) => arg, { key }));
  there(arg);
  await everywhere.delete(arg);
  expect(there.size).toBe(0);
});

test('what the key option ignores stays here', async () => {
  const { there, everywhere, channel } = pair(() => memoize((...args) => args, { key: (_db, { id }) => id }));
  const args = [new Map([['password', 'secret']]), { id: 1 }, AbortSignal.abort(), () => 1, Symbol('a')];
  there(...args);
  await everywhere.delete(...args);
  expect([there.size, channel.published[0].includes('secret')]).toEqual([0, false]);
});

test("a memoized method's results are shared through memoOf", async () => {
  class Prices {
    @memoized()
    quote(item) {
      return item.length;
    }
  }
  const { there, everywhere } = pair(() => memoOf(new Prices(), 'quote'));
  there.set(['tea'], 3);
  await everywhere.delete('tea');
  expect(there.size).toBe(0);
});

test("compat's cache is shared, though it has no tags", async () => {
  const { there, everywhere, channel } = pair(() => new CompatCache({ max: 2 }).set('a', 1).set('b', 1));
  await expect(everywhere.invalidateTag('a')).rejects.toThrow('has no invalidateTag');
  await everywhere.delete('a');
  expect([[...there.keys()], channel.published.length]).toEqual([['b'], 1]);
});

describe('a key that cannot travel is refused before anything changes', () => {
  const COPY_DIFFERS = 'it has an object whose copy would name another entry';
  const cycle: any = {};
  cycle.self = cycle;

  test.each([
    [{}, COPY_DIFFERS],
    [[1], COPY_DIFFERS],
    [new Date(1), COPY_DIFFERS],
    [Symbol('a'), 'args[0] is a symbol'],
    [() => 1, 'args[0] is a function'],
    [byValue(new (class {})()), 'byValue made it from an object of this process'],
    ['x'.repeat(2 ** 20), 'it takes over 1048576 bytes'],
  ])('in a cache and in a function: %#', async (key, reason) => {
    for (const make of [() => new LRUCache({ max: 1 }), () => memoize((key) => key)]) {
      const { here, everywhere, channel } = pair<any>(make);
      await expect(everywhere.delete(key)).rejects.toThrow(
        `The key cannot travel to another worker: ${reason}`,
      );
      here.set(typeof here === 'function' ? [key] : key, 1);
      await expect(everywhere.delete(key)).rejects.toThrow('invalidateTag');
      expect([here.size, channel.published]).toEqual([1, []]);
    }
  });

  test.each([
    [byValue, [{ owner: new (class User {})() }], 'args[0]["owner"] is an instance of User'],
    [byValue, [cycle], 'args[0]["self"] contains itself'],
    [byValue, [{ [Symbol('hidden')]: 1 }], COPY_DIFFERS],
    [byValue, [{ where: { [Symbol.for('gt')]: 1 } }], COPY_DIFFERS],
    [byValue, [new Array(2)], COPY_DIFFERS],
    [(outer) => outer.inner, [{ inner: {} }], COPY_DIFFERS],
    [(_, object) => object, [1, {}], COPY_DIFFERS],
  ])('with a key option: %#', async (key: any, args: any[], reason) => {
    const { here, everywhere, channel } = pair(() => memoize((...args) => args, { key }));
    await expect(everywhere.delete(...args)).rejects.toThrow(reason);
    here(...args);
    await expect(everywhere.delete(...args)).rejects.toThrow(reason);
    expect([here.size, channel.published]).toEqual([1, []]);
  });
});
