import { createCache, estimateSize, LRUCache, memoize, MemoryBudget } from 'warmlist';
import { range } from '../support/requests.js';

const MB = 1_000_000;
const megabytes = ({ calculatedSize }) => Math.floor(calculatedSize / MB);

function members(count, maxSize = 10 * MB, options = {}) {
  const budget = new MemoryBudget({ maxSize });
  return {
    budget,
    caches: range(count).map(() => createCache<any, any>({ budget, policy: 'lru', ...options })),
  };
}

function sizeOf(key, value, entryOptions?, options?) {
  return members(1, 10 * MB, options).caches[0].set(key, value, entryOptions).calculatedSize;
}

test('an entry counts its key, its value and the records of it', () => {
  const bare = sizeOf(1, 1);
  expect(bare - estimateSize(1, 1)).toBe(60);
  expect(sizeOf('k'.repeat(800), 'v'.repeat(1600)) - bare).toBe(2432);
});

// process.test.ts holds these figures against what the process has.
test.each([
  [undefined, { ttl: 1000 }, 24],
  [undefined, { idleTtl: 1000 }, 38],
  [undefined, { policy: 'sieve' }, 12],
  [undefined, { policy: 'gdsf' }, 60],
  [undefined, { policy: 'gdsf', cost: () => 1 }, 72],
  [{ ttl: 1000 }, undefined, 36],
  [{ refreshAfter: 1000 }, undefined, 90],
  [{ tags: [] }, undefined, 0],
  [{ tags: ['a', 't'.repeat(5000)] }, undefined, 5261],
])('the records of an entry with %j in a cache with %j take %i bytes more', (own, options, more) =>
  expect(sizeOf(1, 1, own, options) - sizeOf(1, 1)).toBe(more),
);

test('there are records for each buffer and each argument too', () => {
  const buffers = [new ArrayBuffer(1000), new ArrayBuffer(2000)];
  const overhead = (value) => sizeOf(1, value) - estimateSize(value, 1);
  expect(overhead(buffers) - overhead(1)).toBe(2 * 260);
  const [two, three] = [2, 3].map((count) => {
    const { budget } = members(0);
    memoize<any>(() => 1, { budget })(...range(count));
    return budget.calculatedSize;
  });
  expect(three - two).toBe(133);
});

test('a size that the user gives is taken as it is', () => {
  expect(sizeOf(1, Buffer.alloc(9000), { size: 7, tags: ['a'] })).toBe(7);
  expect(sizeOf(1, Buffer.alloc(9000), { ttl: 1000 }, { sizeCalculation: () => 0 })).toBe(0);
});

test('a reload and an update are measured anew', async () => {
  const [cache] = members(1).caches;
  await cache.set(1, '').refresh(1, () => 'x'.repeat(MB));
  expect(megabytes(cache)).toBe(1);
  await cache.update(1, (text) => text + text);
  expect(megabytes(cache)).toBe(2);
});

test('a buffer counts once, for as long as any entry of any member has a view of it', () => {
  const { budget, caches } = members(2);
  const buffer = Buffer.alloc(3 * MB);
  for (const key of range(200)) caches[key % 2].set(key, { body: buffer.subarray(key, key + 10) });
  expect(caches.map(megabytes)).toEqual([3, 0]);
  caches[0].clear();
  expect(caches.map(megabytes)).toEqual([0, 3]);
  for (const key of range(199)) caches[1].delete(key);
  expect([caches[1].size, megabytes(budget)]).toEqual([1, 3]);
  expect(megabytes(caches[1].set(199, buffer.buffer))).toBe(3);
  expect(megabytes(caches[1].set(199, 'no buffer'))).toBe(0);
});

test('a small view of a buffer that is larger than the budget is not stored', () => {
  const { caches } = members(1, MB);
  expect([...caches[0].set('a', 1).set('b', Buffer.alloc(MB).subarray(0, 1)).keys()]).toEqual(['a']);
});

test('a new entry pays for its buffer if making room has evicted the entry that did', () => {
  const { budget, caches } = members(1, 4 * MB);
  const buffer = Buffer.alloc(2 * MB);
  caches[0].set('payer', buffer).set('other', 'x'.repeat(1.5 * MB));
  caches[0].set('new', [buffer, 'x'.repeat(MB)]);
  expect([[...caches[0].keys()], megabytes(budget)]).toEqual([['new'], 3]);
});

test('a member that comes to pay for a buffer keeps to its own maxSize', () => {
  const { budget, caches } = members(1);
  const capped = new LRUCache({ budget, maxSize: 3 * MB });
  const buffer = Buffer.alloc(2 * MB);
  caches[0].set(1, buffer);
  capped.set('text', 'x'.repeat(2 * MB)).set('view', buffer);
  caches[0].delete(1);
  expect([[...capped.keys()], megabytes(capped)]).toEqual([['view'], 2]);
});

test('restored entries share their buffers, and keep a size that was given for what cannot be seen', () => {
  const [source] = members(1).caches;
  const buffer = Buffer.alloc(3 * MB);
  for (const key of range(20)) source.set(key, buffer.subarray(key));
  source.set('hidden', {}, { size: MB });
  const [cache] = members(1).caches;
  cache.restore(source.snapshot());
  cache.delete(0);
  expect([cache.size, megabytes(cache)]).toEqual([20, 4]);
});

test('a trap of a Proxy may write while its object is measured', () => {
  const { caches } = members(1);
  const ownKeys = () => (caches[0].set('inner', Buffer.alloc(MB), 5000), []);
  caches[0].set('outer', new Proxy({}, { ownKeys })).delete('inner');
  expect([caches[0].remainingTtl('outer'), megabytes(caches[0])]).toEqual([Infinity, 0]);
});

test('a snapshot’s buffers count when it is decided what fits, so none is restored only to be evicted', () => {
  const source = new LRUCache({ max: 100 });
  for (const key of range(30)) source.set(key, Buffer.alloc(MB));
  const onRemove = jest.fn();
  const [cache] = members(1, 10.5 * MB, { onRemove }).caches;
  for (let round = 0; round < 2; round++) {
    cache.restore(source.snapshot());
    expect([cache.size, onRemove.mock.calls.length]).toEqual([10, 0]);
  }
});

test('a size that was given for an entry with a buffer is restored too', () => {
  const [source, cache] = members(2).caches;
  cache.restore(source.set(1, Buffer.alloc(10), { size: MB }).snapshot());
  expect(cache.calculatedSize).toBe(MB);
});

test('a buffer that has grown counts in full from its next write', () => {
  const { budget, caches } = members(2);
  const buffer = new (ArrayBuffer as any)(10, { maxByteLength: 5 * MB });
  caches[0].set(1, buffer);
  buffer.resize(5 * MB);
  caches[1].set(1, buffer);
  expect(megabytes(budget)).toBe(5);
});

test('a size of Infinity is too large, as under maxSize', () => {
  expect(members(1).caches[0].set(1, 1).set(1, 2, { size: Infinity }).size).toBe(0);
});

test('a trap of a key may write too', () => {
  const [cache] = members(1).caches;
  const key = new Proxy({}, { get: () => void cache.set('inner', 1, 5000) });
  expect(cache.set(key, 1).remainingTtl(key)).toBe(Infinity);
});

test('a buffer stays counted when the entries that hold it are moved together', () => {
  const { budget, caches } = members(1);
  const buffer = Buffer.alloc(MB);
  for (const key of range(1000)) caches[0].set(key, key < 995 ? key : buffer);
  for (const key of [...range(995), 997, 995, 999, 996]) caches[0].delete(key);
  expect([budget.calculatedSize, caches[0].delete(998), budget.calculatedSize]).toEqual([
    sizeOf(998, buffer),
    true,
    0,
  ]);
});

test('a second view of a buffer needs no room for it', () => {
  const { caches } = members(2, 4 * MB);
  const buffer = Buffer.alloc(3 * MB);
  for (const cache of caches) cache.set(1, buffer).set(2, buffer);
  expect(caches.map(({ size }) => size)).toEqual([2, 2]);
});

test('an entry with a buffer may be as large as the budget, and is then counted once too', () => {
  const buffer = Buffer.alloc(1000);
  const size = sizeOf(1, buffer);
  const { budget, caches } = members(1, size);
  caches[0].set(1, buffer);
  budget.resize({ maxSize: MB });
  expect(caches[0].set(2, buffer).calculatedSize - size).toBeLessThan(1000);
});
