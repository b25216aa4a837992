import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { byValue } from 'warmlist';
import { SEEDED } from '../support/caches.js';

const cyclic = (name) => ((object: any) => Object.assign(object, { self: [object] }))({ name });
const long = (letter) => [letter.repeat(500)];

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
      Buffer.from('a'),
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
