import { isDeepStrictEqual } from 'node:util';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { Headers as UndiciHeaders } from 'undici';
import { byValue, memoize } from 'warmlist';
import { dependsOnIdentity } from '../../src/util/identity.js';
import { SEEDED } from '../support/caches.js';

const cyclic = (name) => ((object: any) => Object.assign(object, { self: [object] }))({ name });
const long = (letter) => [letter.repeat(500)];
const hide = (object, value, name: PropertyKey = 'hidden') => Object.defineProperty(object, name, { value });
const bytes = (...items) => new Uint8Array(items);
const inherit = (prototype, own = { a: 1 }) => Object.assign(Object.create(prototype), own);

test.each<[string, unknown, unknown]>([
  ['objects in any order', { a: 1, b: [2] }, { b: [2], a: 1 }],
  [
    'maps in any order',
    new Map([
      [{}, 1],
      [[], 2],
    ]),
    new Map([
      [[], 2],
      [{}, 1],
    ]),
  ],
  ['sets of long members in any order', new Set([long('a'), long('b')]), new Set([long('b'), long('a')])],
  ['dates', new Date(5), new Date(5)],
  ['regular expressions', /a/gi, /a/gi],
  ['0 and -0, and NaN', [0, NaN], [-0, NaN]],
  ['cycles', cyclic('a'), cyclic('a')],
  ['a shared part and two copies of it', Array(2).fill(long('a')), [long('a'), long('a')]],
  [
    'objects from another realm',
    structuredClone({ a: new Map([[1, [new Date(1)]]]) }),
    { a: new Map([[1, [new Date(1)]]]) },
  ],
  ['objects with no prototype, or empty ones', inherit(null), inherit(Object.create(Object.create(null)))],
  ['a literal and an object that inherits from an empty one', { a: 1 }, inherit({})],
  ['an empty prototype from another realm', { a: 1 }, runInNewContext('({ __proto__: {}, a: 1 })')],
  ['properties that are not enumerable', hide({}, { a: [1] }), hide({}, { a: [1] })],
  ['URLs', new URL('http://a.test/b?c#d'), new URL('HTTP://a.test:80/b?c#d')],
  ['search parameters', new URLSearchParams('a=b+c'), new URLSearchParams({ a: 'b c' })],
  ['headers in any order and case', new Headers({ A: '1', b: '2' }), new UndiciHeaders({ b: '2', a: '1' })],
  ['buffers, wherever their bytes lie', Buffer.from('abc').subarray(1), Buffer.alloc(2, 'bc')],
  ['typed arrays from another realm', new Float64Array([1.5]), runInNewContext('new Float64Array([1.5])')],
  ['data views', new DataView(bytes(1, 2, 3).buffer, 1, 1), new DataView(bytes(2).buffer)],
  ['array buffers', bytes(1, 2).buffer, bytes(1, 2).buffer],
  ['large buffers', Buffer.alloc(1e6, 1), Buffer.alloc(1e6, 1)],
])('equal: %s', (_, first, second) => expect(byValue(first)).toBe(byValue(second)));

test('what differs has its own key', () => {
  class Point {}
  class List extends Array {}
  const symbol = Symbol('s');
  const values = [
    ...[
      1,
      '1',
      1n,
      [1],
      { 0: 1 },
      new Set([1]),
      new Date(1),
      '[1]',
      null,
      'null',
      undefined,
      [],
      [undefined],
      Array(1),
      {},
    ],
    ...[
      { a: undefined },
      { [symbol]: 1 },
      { [symbol]: 2 },
      symbol,
      Symbol('s'),
      Symbol.for('s'),
      /a/,
      /a/g,
      ['a,b'],
      ['a', 'b'],
    ],
    ...[
      new Map([[1, 2]]),
      new Map([[2, 1]]),
      new Map([[[1], 2]]),
      new Point(),
      new Point(),
      new List(),
      new List(),
      () => 1,
      () => 1,
    ],
    ...[
      cyclic('a'),
      cyclic('b'),
      Object.assign([1], { extra: 1 }),
      Buffer.from('a'),
      Buffer.from('b'),
      long('a'),
      long('b'),
    ],
  ];
  expect(new Set(values.map((value) => byValue(value))).size).toBe(values.length);
});

test('deep, shared and tangled values take space in proportion to their size', () => {
  let [deep, doubled]: any[] = [[], []];
  for (let depth = 0; depth < 50_000; depth++) deep = [deep];
  for (let depth = 0; depth < 200; depth++) doubled = [doubled, doubled];
  const tangle = Array.from({ length: 50 }, () => []);
  for (const node of tangle) node.push(...tangle);
  for (const value of [deep, doubled, tangle, Array(1e9)])
    expect((byValue(value) as string).length).toBeLessThan(200_000);
});

test('keys are equal exactly when the values are', () => {
  const atoms = [fc.constantFrom(0, 1, '', '1', '1"', ',', ':', null, undefined)];
  const value = fc.anything({
    values: atoms,
    key: fc.constantFrom('a', ':'),
    maxKeys: 2,
    maxDepth: 2,
    withMap: true,
    withSet: true,
  });
  fc.assert(
    fc.property(value, value, (first, second) => {
      expect(byValue(first)).toBe(byValue(structuredClone(first)));
      expect(byValue(first) === byValue(second)).toBe(isDeepStrictEqual(first, second));
    }),
    { ...SEEDED, numRuns: 2000 },
  );
});

const KINDS: [string, () => any][] = [
  ['an object', () => ({ a: 1 })],
  ['an array', () => [1]],
  ['an empty array', () => []],
  ['a sparse array', () => Array(2)],
  ['a map', () => new Map([[1, 2]])],
  ['a set', () => new Set([1])],
  ['a date', () => new Date(1)],
  ['a regular expression', () => /a/],
  ['a Buffer', () => Buffer.from('a')],
  ['a typed array', () => new Int16Array(2)],
  ['a DataView', () => new DataView(new ArrayBuffer(1))],
  ['an ArrayBuffer', () => new ArrayBuffer(1)],
  ['a URL', () => new URL('http://a.test/')],
  ['URLSearchParams', () => new URLSearchParams('a=1')],
  ['Headers', () => new Headers({ a: '1' })],
];

test.each(KINDS)('every own property of %s counts', (_, make) => {
  const keys = () =>
    [
      make(),
      hide(make(), 1),
      hide(make(), 2),
      hide(make(), undefined),
      Object.assign(make(), { hidden: 1 }),
      Object.defineProperty(make(), 'hidden', { get: () => 3 }),
      Object.defineProperty(make(), 'hidden', { get: () => 4 }),
    ].map((value) => byValue(value));
  expect([new Set(keys()).size, keys()]).toEqual([7, keys()]);
});

test.each(KINDS.slice(0, 11))('a property of %s that is named by a symbol counts', (_, make) => {
  const keyWith = (value) => byValue(hide(make(), value, Symbol.for('s')));
  expect([keyWith(1) === keyWith(1), keyWith(1) === keyWith(2)]).toEqual([true, false]);
});

test.each<[string, () => any, (value: any) => unknown]>([
  ['a URL', () => new URL('http://a.test/1'), (url) => (url.pathname = '/2')],
  ['the parameters of a URL', () => new URL('http://a.test/'), (url) => url.searchParams.set('a', '1')],
  ['URLSearchParams', () => new URLSearchParams('b=1&a=2'), (params) => params.sort()],
  ['Headers', () => new Headers([['set-cookie', 'a']]), (headers) => headers.append('set-cookie', 'b')],
  ['a large Buffer', () => Buffer.alloc(10_000), (buffer) => buffer[9999]++],
  ['a typed array', () => new BigInt64Array(1), (array) => array[0]++],
  ['a DataView', () => new DataView(new ArrayBuffer(1)), (view) => view.setUint8(0, 1)],
  ['an ArrayBuffer', () => new ArrayBuffer(1), (buffer) => new Uint8Array(buffer).fill(1)],
  ['a SharedArrayBuffer', () => new SharedArrayBuffer(1), (buffer) => new Uint8Array(buffer).fill(1)],
  ['the position of a regular expression', () => /a/g, (pattern) => pattern.test('a')],
])('a change to %s gives another result', (_, make, change) => {
  let runs = 0;
  const fn: any = memoize(() => ++runs, { key: byValue });
  const value = make();
  const before = fn(value);
  change(value);
  expect([before, fn(value), fn(make())]).toEqual([1, 2, 1]);
});

test('the same content differs from one class to another', () => {
  const { buffer } = bytes(97);
  const values = [
    buffer,
    bytes(97),
    new Int8Array(buffer),
    Buffer.from('a'),
    new DataView(buffer),
    [97],
    'a',
  ];
  const url = 'http://a.test/';
  const all = [...values, new URL(url), url, new URLSearchParams('a=1'), new Headers({ a: '1' }), { a: '1' }];
  expect(new Set(all.map((value) => byValue(value))).size).toBe(all.length);
});

class Empty {}
class Link extends URL {}
class Bytes extends Uint8Array {}
class View extends DataView<ArrayBuffer> {}
const claimingToBe = (tag) =>
  class {
    get [Symbol.toStringTag]() {
      return tag;
    }
  };
const transferred = () => {
  const array = bytes(1);
  structuredClone(array.buffer, { transfer: [array.buffer] });
  return array;
};

test.each<[string, () => unknown]>([
  ['an instance of a class with no methods', () => new Empty()],
  ['an object that inherits data', () => inherit({ b: 1 })],
  ['one that inherits data from further up', () => inherit(Object.create(hide(Object.create(null), 1)))],
  ['a subclass of URL', () => new Link('http://a.test/')],
  ['a subclass of a typed array', () => new Bytes(1)],
  ['a subclass of DataView', () => new View(new ArrayBuffer(1))],
  ['what only inherits from URL', () => Object.create(URL.prototype)],
  ...['URL', 'Headers', 'ArrayBuffer', 'Uint8Array'].map((tag): [string, () => unknown] => [
    `what claims to be ${tag}`,
    () => new (claimingToBe(tag))(),
  ]),
  ['a typed array whose buffer has gone', transferred],
  ['a function', () => () => 1],
  ['a symbol', () => Symbol('s')],
  ['an instance deep in a long value', () => [long('a'), { a: new Set([new Empty(), long('b')]) }]],
])('%s counts by identity, and its key says so', (_, make) => {
  const value = make();
  const key = byValue(value);
  expect([key === byValue(value), key === byValue(make())]).toEqual([true, false]);
  const around = [key, `a:${key}:b`, JSON.stringify([key]), encodeURIComponent(String(key)), byValue(key)];
  expect(around.filter(dependsOnIdentity)).toEqual(around);
});

test('a key that holds no identity does not say so', () => {
  const keys = [...KINDS.map(([, make]) => make()), '@1', Symbol.for('@1'), cyclic('a')].map((each) =>
    byValue(each),
  );
  expect([...keys, '@1', 1, undefined].filter(dependsOnIdentity)).toEqual([]);
});

test('a getter that is not enumerable may throw, or lead on without end', () => {
  const endless = () => Object.defineProperty({}, 'next', { get: endless });
  const keyOf: any = function () {
    // eslint-disable-next-line prefer-rest-params -- its `callee` throws
    return byValue(arguments);
  };
  expect([keyOf(1) === keyOf(1), keyOf(1) === keyOf(2)]).toEqual([true, false]);
  expect(byValue(endless())).not.toBe(byValue(endless()));
});

test('the keys that 1.1.0 has stored in Redis are still made', () => {
  const twenty = Object.fromEntries(Array.from({ length: 20 }, (_, at) => [`k${at}`, at]));
  const keys = [
    byValue(),
    byValue('a', 1, 2n, null, undefined, true, Symbol.for('s')),
    byValue({ b: [1, []], a: Object.create(null), é: 1, B: 2, 10: 3, 9: 4 }),
    byValue(
      new Map([
        [2, 1],
        [1, 2],
      ]),
      new Set(['b', 'a']),
      new Date(5),
      /a"/gi,
    ),
    byValue(Array(2), Object.assign([1], { extra: 1 }), hide({}, 1, Symbol.for('s'))),
    byValue(cyclic('a')),
    byValue(twenty),
  ];
  expect(keys).toEqual([
    '',
    '1"a,1,2n,null,undefined,true,$1"s',
    '{1"9:4,1"B:2,1"a:{},1"b:[1,[]],1"é:1,2"10:3}',
    'M{1:2,2:1},S{1"a,1"b},D5,R"a\\""gi',
    'A2{},A1{1"0:1,5"extra:1},{$1"s:1}',
    'L0{4"name:1"a,4"self:[^L0]}',
    '#-795461148;#-795461148={2"k0:0,2"k1:1,2"k2:2,2"k3:3,2"k4:4,2"k5:5,2"k6:6,2"k7:7,2"k8:8,2"k9:9,3"k10:10,3"k11:11,3"k12:12,3"k13:13,3"k14:14,3"k15:15,3"k16:16,3"k17:17,3"k18:18,3"k19:19}',
  ]);
});
