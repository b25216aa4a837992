import { estimateSize, LRUCache, MemoryBudget } from 'warmlist';
import { range } from '../support/requests.js';

const MB = 1_000_000;
const megabytes = ({ calculatedSize }) => Math.floor(calculatedSize / MB);

function members(count, maxSize = 10 * MB, options = {}) {
  const budget = new MemoryBudget({ maxSize });
  return { budget, caches: range(count).map(() => new LRUCache<any, any>({ budget, ...options })) };
}

function sizeOf(key, value, entryOptions?, options?) {
  return members(1, MB, options).caches[0].set(key, value, entryOptions).calculatedSize;
}

test('an entry counts its key, its value and the records of it', () => {
  const bare = sizeOf(1, 1);
  expect(bare).toBeGreaterThan(estimateSize(1, 1));
  expect(sizeOf('k'.repeat(800), 'v'.repeat(1600)) - bare).toBe(2432);
  for (const options of [{ ttl: 1000 }, { tags: ['a'] }, { refreshAfter: 1000 }]) {
    expect(sizeOf(1, 1, options)).toBeGreaterThan(bare);
    if (!options.refreshAfter) expect(sizeOf(1, 1, undefined, options)).toBeGreaterThan(bare);
  }
  expect(sizeOf(1, 1, { tags: ['t'.repeat(5000)] })).toBeGreaterThan(5000);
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
