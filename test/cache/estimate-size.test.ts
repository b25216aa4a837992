import { estimateSize } from 'warmlist';

test.each<[string, (count: number) => unknown, number]>([
  ['a Latin-1 string', (count) => 'é'.repeat(count), 1],
  ['a two-byte string', (count) => '漢'.repeat(count), 2],
  ['a Buffer', (count) => Buffer.alloc(count), 1],
  ['an ArrayBuffer', (count) => new ArrayBuffer(count), 1],
  ['a typed array', (count) => new Float64Array(count), 8],
  ['an array of numbers', (count) => Array(count).fill(0.5), 8],
  ['a Map’s keys and values', (count) => new Map([['k'.repeat(count), 'v'.repeat(count)]]), 2],
  ['a Set’s members', (count) => new Set([{ text: 'm'.repeat(count) }]), 1],
  ['an object met twice', (count) => Array(2).fill({ text: 'x'.repeat(count) }), 1],
])('%s grows by the bytes it holds', (_, build, width) => {
  expect(estimateSize(build(2048)) - estimateSize(build(1024))).toBe(1024 * width);
});

test('counts the key, and is above 0 for anything', () => {
  expect(estimateSize(1, 'k'.repeat(80)) - estimateSize(1)).toBe(96);
  const odd = [
    undefined,
    null,
    0,
    1n,
    Symbol(),
    () => 1,
    /x/,
    new Date(),
    Object.create(null),
    Object.create(Map.prototype),
  ];
  for (const value of odd) expect(estimateSize(value)).toBeGreaterThan(0);
});

test('copes with cycles, deep nesting and sparse arrays, and calls no getter', () => {
  const cycle: any = {};
  cycle.self = cycle;
  expect(estimateSize(cycle)).toBe(estimateSize({ self: null }));
  let deep = {};
  for (let depth = 0; depth < 100_000; depth++) deep = { deep };
  expect(estimateSize(deep)).toBe(3_200_032);
  expect(estimateSize(Object.assign([], { 4_000_000_000: 1 }))).toBeLessThan(100);
  const getter = jest.fn();
  estimateSize(Object.defineProperty({}, 'lazy', { get: getter, enumerable: true }));
  expect(getter).not.toHaveBeenCalled();
});

describe('a view', () => {
  const thousands = (value) => Math.floor(estimateSize(value) / 1000);

  test('counts the rest of its buffer if it is the first, however often it is measured', () => {
    const buffer = Buffer.alloc(50_000);
    const [first, second] = [buffer.subarray(0, 1000), buffer.subarray(9000, 11_000)];
    expect([first, second, first, second].map(thousands)).toEqual([50, 2, 50, 2]);
  });

  test('and its buffer count once in one value', () => {
    const buffer = new ArrayBuffer(50_000);
    expect(thousands([new Uint8Array(buffer), new DataView(buffer, 8), buffer])).toBe(50);
  });

  test('of Node’s pool counts what was handed out between it and the last one', () => {
    const [pool, next] = [Buffer.alloc(Buffer.poolSize), Buffer.alloc(Buffer.poolSize)];
    estimateSize(pool.subarray(0, 1000));
    expect([pool.subarray(1000, 2000), pool.subarray(6000, 7000)].map(thousands)).toEqual([1, 5]);
    expect(estimateSize(next.subarray(0, 7000))).toBeGreaterThan(Buffer.poolSize);
  });
});

test('an object with no prototype counts as the hash table that it is', () => {
  const row = { id: 1, name: 2, email: 3 };
  expect(estimateSize(Object.assign(Object.create(null), row))).toBeGreaterThan(estimateSize(row) + 150);
});
