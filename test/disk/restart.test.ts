import { createSecretKey } from 'node:crypto';
import { inspect } from 'node:util';
import { byValue, createCache, DoublyLinkedList, LRUCache, MemoryBudget } from 'warmlist';
import { loadCache, saveCache } from 'warmlist/disk';
import { seededRandom } from '../../src/cache/keys/random.js';
import { forEachPolicy, KEYS_OF_EVERY_TYPE, POLICY_NAMES } from '../support/caches.js';
import { range } from '../support/requests.js';
import { checkAtRest } from '../support/structure.js';
import { filled, useFolder } from './support.js';

const place = useFolder();

function used(cache) {
  for (let step = 0; step < 400; step++) {
    const key = (step * step) % 61;
    if (cache.get(key) === undefined)
      cache.set(key, `v${key}`, { size: key, tags: [`t${key % 3}`], ttl: 1000 + key, refreshAfter: 500 });
  }
  return cache;
}

/** Popular keys, with a loop that is too long for the cache among them. Returns a 1 for each hit. */
function play(cache, seed) {
  const random = seededRandom(seed);
  return range(cache.max * 12).map((at) => {
    const key = at % 3 === 0 ? -(at % (cache.max * 4)) : Math.floor(random() ** 3 * cache.max * 4);
    return cache.get(key) === undefined ? Number(!cache.set(key, at % 5)) : 1;
  });
}

forEachPolicy((make) => {
  test('order, counts, sizes, costs, tags and times come back', async () => {
    const [from, to] = [used(make({ max: 20 })), make({ max: 20 })];
    expect(await place.restart(from, to)).toEqual({ saved: 20, loaded: 20, skipped: 0 });
    expect(to.snapshot()).toEqual(from.snapshot());
    expect(to.invalidateTag('t1')).toBe(from.invalidateTag('t1'));
    [from, to].forEach(checkAtRest);
  });

  test.each(POLICY_NAMES)(
    'the first entries go into a smaller cache of policy %s, in order',
    async (policy) => {
      const [from, to] = [used(make({ max: 20 })), createCache({ policy, max: 5 })];
      expect(await place.restart(from, to)).toMatchObject({ loaded: 5, skipped: 15 });
      expect([...to]).toEqual([...from].slice(0, 5));
      checkAtRest(used(to));
    },
  );

  test.each([{ max: 5 }, { maxSize: 5 }])(
    'a load evicts nothing, and replaces nothing, with %j',
    async (limit) => {
      const onRemove = jest.fn();
      const to = make({ ...limit, onRemove, sizeCalculation: () => 1 })
        .set('live', 1)
        .set(9, 'new');
      expect(await place.restart(filled(make({ max: 10 }), 10), to)).toMatchObject({ loaded: 3, skipped: 7 });
      expect([to.peek('live'), to.peek(9), to.size, onRemove.mock.calls]).toEqual([1, 'new', 5, []]);
      expect(to.stats()).toMatchObject({ hits: 0, misses: 0, evictions: 0 });
    },
  );

  test('time passes while the process is down', async () => {
    await saveCache(make({ ttl: 2000 }).set('a', 1).set('forever', 1, Infinity), place.file);
    const left = [];
    for (const ms of [1000, 1000]) {
      jest.setSystemTime(Date.now() + ms);
      const cache = make({ ttl: 2000 });
      const { skipped } = await loadCache(cache, place.file);
      left.push([cache.remainingTtl('a'), cache.remainingTtl('forever'), skipped]);
    }
    expect(left).toEqual([
      [1000, Infinity, 0],
      [undefined, Infinity, 1],
    ]);
  });
});

describe('after a restart, a cache hits and misses as it would have', () => {
  const costly = { cost: (value) => value + 1 };
  test.each([
    ...POLICY_NAMES.map((policy) => ({ policy })),
    { policy: 'adaptive', ...costly },
    { policy: 'adaptive', maxSize: 2000, sizeCalculation: (value) => value + 1 },
  ])('%j', async (options: any) => {
    const [from, to] = range(2).map(() => createCache({ max: 1500, ...options }));
    play(from, 1);
    await place.restart(from, to);
    const [without, after] = [play(from, 2), play(to, 2)];
    expect(after.filter((hit, at) => hit !== without[at]).length).toBeLessThan(options.maxSize ? 200 : 1);
  });

  test("a user's policy", async () => {
    const policy = () => {
      const list = new DoublyLinkedList<number, number>();
      return {
        onInsert: (node) => void list.addTail(node),
        onAccess: () => undefined,
        onRemove: (node) => void list.remove(node),
        evict: () => list.removeHead(),
      };
    };
    const evicted = [];
    const to = createCache({ policy, max: 2000, onRemove: (_, key) => evicted.push(key) });
    await place.restart(filled(createCache({ policy, max: 2000 }), 2000), to);
    for (const key of range(2000, 2000)) to.set(key, key);
    expect(evicted).toEqual(range(2000));
  });
});

test('loaded entries stand behind those that the cache had', async () => {
  const to = new LRUCache({ max: 9 }).set('live', 1);
  await place.restart(filled(new LRUCache({ max: 9 }), 3), to);
  expect([...to.keys()]).toEqual(['live', 2, 1, 0]);
});

describe('what travels', () => {
  const cycle: any = { name: 'cycle' };
  cycle.self = cycle;
  const nested = (depth) => range(depth).reduce((inner) => ({ inner }), {});
  const manyPaths = range(60).reduce((inner) => [inner, inner], []);

  test('values keep their types', async () => {
    const values = [
      ...[undefined, null, -0, NaN, 2n ** 70n, '', '\ud800', new Date(5), /a/gi, Object(1n), Array(3)],
      ...[
        new Map([[{ a: 1 }, new Set([new Date(0)])]]),
        Buffer.from('abc'),
        Float64Array.of(1.5),
        new ArrayBuffer(3),
      ],
      ...[
        new DataView(new ArrayBuffer(9), 2, 3).getInt8(0),
        { bytes: BigInt64Array.of(1n) },
        cycle,
        nested(400),
      ],
    ];
    const [from, to] = range(2).map(() => new LRUCache({ max: 99 }));
    values.forEach((value, key) => from.set(key, value));
    from.set('error', new RangeError('no', { cause: 1 })).set('shared', manyPaths);
    expect(await place.restart(from, to)).toMatchObject({ loaded: from.size });
    expect(values.map((_, key) => inspect(to.get(key)))).toEqual(values.map((value) => inspect(value)));
    expect(to.get('error')).toMatchObject({ name: 'RangeError', message: 'no', cause: 1 });
    expect(to.get('shared')[0]).toBe(to.get('shared')[1]);
  });

  test('an instance of a class comes back as a plain object', async () => {
    class User {
      id = 1;
    }
    const to = new LRUCache({ max: 1 });
    await place.restart(new LRUCache({ max: 1 }).set(1, new User()), to);
    expect(inspect(to.get(1))).toBe('{ id: 1 }');
  });

  test('binary data has its own memory', async () => {
    const whole = new Uint8Array(64).map((_, at) => at).buffer;
    const views = [Buffer.from(whole, 1, 3), new Uint16Array(whole, 2, 2), new DataView(whole, 5, 1)];
    const [from, to] = range(2).map(() => new LRUCache<number, any>({ max: 3000 }));
    for (const key of range(3000)) from.set(key, views[key % 3]);
    await place.restart(from, to);
    for (const key of [0, 1, 2, 2997, 2998, 2999]) {
      const [{ buffer, constructor }, { byteOffset, byteLength }] = [to.get(key), from.get(key)];
      expect([constructor.name, ...new Uint8Array(buffer)]).toEqual([
        from.get(key).constructor.name,
        ...range(byteLength, byteOffset),
      ]);
    }
  });

  test('keys travel unless they are compared by identity', async () => {
    const [from, to] = range(2).map(() => new LRUCache({ max: 99 }));
    for (const key of [...KEYS_OF_EVERY_TYPE, byValue({ a: 1 })]) from.set(key, 1);
    const expected = [...from.keys()].filter((key) => Object(key) !== key && typeof key !== 'symbol');
    from.set(`user:${byValue([new LRUCache({ max: 1 })])}`, 1);
    expect(await saveCache(from, place.file)).toEqual({ saved: expected.length, skipped: 7 });
    await loadCache(to, place.file);
    expect([...to.keys()]).toEqual(expected);
  });

  const ownCause = new Error('loop');
  ownCause.cause = { ownCause };
  test.each<any>([
    ['a function', () => 1],
    ['a symbol', Symbol('s')],
    ['a promise', Promise.resolve()],
    ['a WeakMap', new WeakMap()],
    ['a Proxy', new Proxy({}, {})],
    ['a URL', new URL('http://localhost/')],
    ['Headers', new Headers({ a: '1' })],
    ['a Blob', new Blob(['a'])],
    ['a key of crypto', createSecretKey(Buffer.alloc(4))],
    ['shared memory', new SharedArrayBuffer(1)],
    ['a WebAssembly module', new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0))],
    ['an error that is its own cause', ownCause],
    ['a depth that V8 could not read', nested(2500)],
    ['a getter that throws', Object.defineProperty({}, 'a', { enumerable: true, get: () => JSON.parse('') })],
  ])('a value with %s is skipped, and its neighbours are not', async (_, part) => {
    const [from, to] = range(2).map(() => new LRUCache({ max: 9 }));
    const shared = { name: 'shared' };
    [shared, part, [shared], { shared, list: new Map([[1, [part]]]) }, { shared }].forEach((value, key) =>
      from.set(key, value),
    );
    expect(await saveCache(from, place.file)).toEqual({ saved: 3, skipped: 2 });
    await loadCache(to, place.file);
    expect([...to]).toEqual([
      [4, { shared }],
      [2, [shared]],
      [0, shared],
    ]);
  });
});

describe("today's options", () => {
  beforeEach(() => void jest.useFakeTimers());
  afterEach(() => void jest.useRealTimers());

  test.each([
    ['a shorter ttl', { ttl: 9000 }, { ttl: 100 }, 100],
    ['a longer ttl', { ttl: 9000 }, { ttl: 20_000 }, 9000],
    ['the same ttl, with jitter', { ttl: 9000 }, { ttl: 9000, jitter: 0.9 }, 9000],
    ['a new ttl', {}, { ttl: 100 }, 100],
    ['no ttl any more', { ttl: 9000 }, {}, 9000],
    ['a function', { ttl: 9000 }, { ttl: (value) => value * 7 }, 7],
    ['a function that gave no end', { ttl: () => Infinity }, { ttl: 100 }, 100],
    ['a shorter idleTtl', { idleTtl: 60_000 }, { idleTtl: 50_000 }, 50_000],
  ])('%s, and lifetimes of their own', async (_, before, now, left) => {
    const [from, to] = [before, now].map((options) => new LRUCache<string, number>({ max: 9, ...options }));
    from
      .set('usual', 1)
      .set('own', 1, 30_000)
      .set('retimed', 1)
      .set('derived', 1, { ttl: () => 20_000 });
    from.setTtl('retimed', 40_000);
    await place.restart(from, to);
    expect(['usual', 'own', 'retimed', 'derived'].map((key) => to.remainingTtl(key))).toEqual([
      left,
      30_000,
      40_000,
      20_000,
    ]);
  });

  test('a ttl that is still too long after a second restart is cut then', async () => {
    const caches = [9000, 9000, 100].map((ttl) => new LRUCache({ ttl }));
    await place.restart(caches[0].set('a', 1), caches[1]);
    await place.restart(caches[1], caches[2]);
    expect(caches[2].remainingTtl('a')).toBe(100);
  });

  test('a deadline that has passed through a cache without ttl is not its own', async () => {
    const caches = [9000, undefined, 100].map((ttl) => new LRUCache({ max: 1, ttl }));
    await place.restart(caches[0].set('a', 1), caches[1]);
    await place.restart(caches[1], caches[2]);
    expect(caches[2].remainingTtl('a')).toBe(100);
  });

  test('another sizeCalculation, and a size that was given', async () => {
    const [from, to] = [() => 1, (value) => value.length].map(
      (sizeCalculation) => new LRUCache({ maxSize: 99, sizeCalculation }),
    );
    await place.restart(from.set('a', 'four').set('b', 'four', { size: 20 }), to);
    expect(to.calculatedSize).toBe(24);
  });

  test('a shorter refreshAfter', async () => {
    const loader = jest.fn(() => 2);
    const [from, to] = [9000, 100].map((refreshAfter) => new LRUCache({ max: 9, refreshAfter, loader }));
    await place.restart(from.set('a', 1), to);
    jest.advanceTimersByTime(100);
    expect([await to.fetch('a'), loader.mock.calls.length]).toEqual([1, 1]);
  });

  test('new tags apply to the loaded entries', async () => {
    const to = new LRUCache<number, string>({ max: 9, tags: (value) => [value] });
    await place.restart(filled(new LRUCache({ max: 9 }), 3), to);
    expect(to.invalidateTag('old 1')).toBe(1);
  });

  test('an entry on which a function throws is skipped, and one error is reported', async () => {
    const onError = jest.fn();
    const to = new LRUCache<number, any>({
      maxSize: 9,
      sizeCalculation: (value) => value.parts.length,
      onError,
    });
    const from = filled(new LRUCache({ max: 9 }), 3).set(1, { parts: [1] });
    expect(await place.restart(from, to)).toMatchObject({ loaded: 1, skipped: 2 });
    expect(onError.mock.calls).toEqual([[expect.objectContaining({ name: 'TypeError' }), 2]]);
  });
});

test("a member of a budget takes only the budget's free room", async () => {
  const budget = new MemoryBudget({ maxSize: 100_000 });
  const [other, to] = range(2).map(() => new LRUCache({ budget }));
  filled(other, 500);
  const { loaded } = await place.restart(filled(new LRUCache({ max: 5000 }), 5000), to);
  expect([other.size, to.size, to.stats().evictions]).toEqual([500, loaded, 0]);
  expect(budget.calculatedSize).toBeGreaterThan(99_000);
  expect(budget.calculatedSize).toBeLessThanOrEqual(100_000);
});
