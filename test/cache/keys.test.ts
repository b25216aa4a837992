import fc from 'fast-check';
import { LRUCache } from 'warmlist';
import { IdentityMap } from '../../src/cache/keys/identity-map.js';
import { KeyMap } from '../../src/cache/store/key-map.js';
import { anyKey, SEEDED } from '../support/caches.js';
import { countCalls } from '../support/counting.js';
import { range } from '../support/requests.js';
import { checkStructure, engineOf } from '../support/structure.js';

const COUNT = 3000;

/** The most slots that one lookup can walk. */
function longestChain({ buckets, cells }) {
  const lengthOf = (slot) => (slot === 0 ? 0 : 1 + lengthOf(cells[slot * 2 + 1]));
  return Math.max(...Array.from(buckets, lengthOf));
}

function expectFast(cache, keys) {
  keys.forEach((key, at) => cache.set(key, at));
  expect(keys.every((key, at) => cache.get(key) === at)).toBe(true);
  expect(longestChain(engineOf(cache).index)).toBeLessThanOrEqual(25);
  checkStructure(cache);
}

describe('keys chosen to collide make no long chain', () => {
  const marked = (length, at, mark) => `${'x'.repeat(at)}${mark}`.padEnd(length, 'x');

  test.each<[string, (at: number) => unknown]>([
    ['multiples of a power of two', (at) => at << 20],
    ['doubles that differ in their high bits', (at) => at * 2 ** 40],
    ['BigInts with equal low bits', (at) => BigInt(at) << 64n],
    [
      'strings that collide under multiply-by-31',
      (at) =>
        at
          .toString(2)
          .padStart(12, '0')
          .replace(/./g, (bit) => (bit === '0' ? 'Aa' : 'BB')),
    ],
    ['strings that each differ in another place', (at) => marked(COUNT, at, 'y')],
    [
      'strings whose pairs of characters fold into the same bits',
      (at) =>
        at
          .toString(4)
          .padStart(6, '0')
          .replace(/./g, (digit) => String.fromCharCode(+digit, +digit << 8)),
    ],
    ['strings too long for V8 to hash', (at) => marked(17_000, at * 5, 'y')],
  ])('%s', (_, keyAt) => {
    const cache = new LRUCache({ max: COUNT });
    const keys = Array.from({ length: COUNT }, (_, at) => keyAt(at));
    expectFast(cache, keys);
    // What V8's own Map would hash badly must not be in it.
    expect(engineOf(cache).index.native).toBeUndefined();
  });

  test('strings whose lengths differ by powers of two', () =>
    expectFast(
      new LRUCache({ max: 40 }),
      range(40).map((at) => 'x'.repeat((at + 1) << 16)),
    ));

  test('even when the seed is known', () => {
    const cache = new LRUCache({ max: 300 });
    for (let key = 0; key < 300; key++) cache.set(-1 - key, 0);
    const { index } = engineOf(cache);
    const keys = [];
    for (let key = 0; keys.length < 300; key++) if (~index.locate(key) >> index.shift === 0) keys.push(key);
    expectFast(cache, keys);
  });
});

test.each([
  ['KeyMap', () => new KeyMap(), 'set', undefined],
  ['IdentityMap', () => new IdentityMap(3), 'add', 0],
])('%s agrees with Map while its hash function changes', (_, create: () => any, add, none) => {
  const similar = fc
    .array(fc.constantFrom('a', 'b'), { minLength: 18, maxLength: 20 })
    .map((letters) => letters.join(''));
  const keys = fc.array(fc.oneof(anyKey, similar, fc.string({ maxLength: 2 })), {
    minLength: 100,
    maxLength: 300,
  });
  fc.assert(
    fc.property(keys, (script) => {
      const [map, model] = [create(), new Map()];
      [...script, ...script.toReversed(), ...script].forEach((key, at) => {
        if (map.get(key) !== (model.get(key) ?? none)) throw new Error(`step ${at}`);
        if (model.delete(key)) return map.delete(key);
        model.set(key, at + 1);
        map[add](key, at + 1);
      });
      if (map instanceof KeyMap)
        expect([map.size, new Set(map.values())]).toEqual([model.size, new Set(model.values())]);
    }),
    { ...SEEDED, numRuns: 50 },
  );
});

describe('the string sampler', () => {
  const hex = (id) => (Math.imul(id + 1, 0x2c1b3c6d) >>> 0).toString(16).padStart(8, '0');
  const KINDS = [
    (id) => `user:${id}`,
    (id) => `/srv/node_modules/${hex(id % 50)}/${'lib/'.repeat(id % 5)}${hex(id).slice(id % 4)}.js`,
    (id) => `SELECT * FROM orders WHERE customer = ${id} AND shop = ${id % 7} ORDER BY id DESC LIMIT 50`,
    (id) => `${hex(id)}@example.com`,
    (id) => `${'é'.repeat(600)}${hex(id)}`,
  ];
  const keyOf = (id) => KINDS[id % KINDS.length](id);

  test('tells several kinds of key apart by a few characters each', () => {
    const cache = new LRUCache({ max: COUNT });
    const keys = Array.from({ length: COUNT }, (_, id) => keyOf(id));
    for (let pass = 0; pass < 5; pass++) expectFast(cache, keys);
    const { index } = engineOf(cache);
    const places = keys.map((key) => index.sampler.sampleOf(key.length).places.length);
    expect(new Set(keys.map((key) => index.hashString(key))).size).toBeGreaterThan(COUNT * 0.9);
    expect(keys.every((key) => index.sampler.canLearn(key.length))).toBe(true);
    expect(Math.max(...places)).toBeLessThanOrEqual(8);
  });

  test('keeps no more for long strings of many lengths than the live keys warrant', () => {
    const cache = new LRUCache({ max: 300 });
    const { sampler } = engineOf(cache).index;
    const longKey = (id) => `${id}`.padStart(600 + (id >> 3), 'x');
    for (let id = 0; id < 12_000; id++) {
      cache.set(longKey(id), id);
      if (id >= 299 && cache.peek(longKey(id - 299)) !== id - 299) throw new Error(`step ${id}`);
    }
    expect(sampler.longCount).toBeLessThanOrEqual(610);
    expect([...sampler.long.values()].filter(({ votes }) => votes !== undefined)).toEqual([]);
    cache.resize({ max: 5 });
    expect(sampler.longCount).toBeLessThanOrEqual(5);
    checkStructure(cache);
  });

  test('loses no key while it learns, though the cache grows and shrinks meanwhile', () => {
    const [cache, model] = [new LRUCache({ max: Infinity, maxSize: 1, sizeCalculation: () => 0 }), new Map()];
    fc.sample(fc.noBias(fc.nat(4000)), { seed: SEEDED.seed, numRuns: 30_000 }).forEach((id, at) => {
      const key = keyOf(id + (at >> 12) * 500);
      if (cache.get(key) !== model.get(key)) throw new Error(`step ${at}`);
      for (const each of [cache, model]) each.set(key, at);
      if (at % 1500 !== 1499) return;
      for (const [old, when] of model) if (when % 20 !== 0) expect(cache.delete(old)).toBe(model.delete(old));
    });
    expect(new Map(cache)).toEqual(model);
    checkStructure(cache);
  });
});

test('an object that keeps leaving and coming back is kept out of the native Map', () => {
  const map = new IdentityMap();
  for (let slot = 1; slot <= 1000; slot++) map.add({}, slot);
  const [regular, additions] = [{}, countCalls((map as any).map, 'set')];
  for (let slot = 2000; slot < 3000; slot++) {
    map.add(regular, slot);
    const found = map.get(regular);
    map.delete(regular);
    if (found !== slot || map.get(regular) !== 0) throw new Error(`slot ${slot}`);
  }
  expect(additions.count).toBeLessThan(100);
});
