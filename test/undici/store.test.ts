import { finished } from 'node:stream/promises';
import { deserialize, serialize } from 'node:v8';
import fc from 'fast-check';
import { AdaptiveCache, LRUCache, MemoryBudget } from 'warmlist';
import { undiciStore } from 'warmlist/undici';

beforeEach(() => jest.useFakeTimers({ doNotFake: ['nextTick'] }));
afterEach(() => jest.useRealTimers());

const requestFor = (path = '/', headers = {}) => ({
  origin: 'https://example.com',
  method: 'GET',
  path,
  headers,
});
const head = (fields = {}) => ({
  statusCode: 200,
  statusMessage: 'OK',
  headers: {},
  cachedAt: Date.now(),
  staleAt: Date.now() + 500,
  deleteAt: Date.now() + 1000,
  ...fields,
});
const write = (store, request, body, fields = {}) =>
  finished(store.createWriteStream(request, head(fields)).end(body));
const read = (store, request) => store.get(request)?.body.join('');

test('refuses what is not a cache, and bad options', () => {
  const cache = new LRUCache<string, unknown>({ max: 1 });
  expect(() => undiciStore(new Map() as never)).toThrow(/cache/);
  expect(() => undiciStore(cache, { maxBodySize: -1 })).toThrow(/maxBodySize/);
  expect(() => undiciStore(cache, { maxEntrySize: 1 } as never)).toThrow(/maxEntrySize/);
});

test('works in a cache that counts only entries', async () => {
  const store = undiciStore(new LRUCache({ max: 1 }));
  for (const path of ['/a', '/b']) await write(store, requestFor(path), path);
  expect(['/a', '/b'].map((path) => read(store, requestFor(path)))).toEqual([undefined, '/b']);
});

test('in a budget, a response counts with the cache’s records of it', async () => {
  const budget = new MemoryBudget({ maxSize: 1e6 });
  const caches = [{ budget }, { maxSize: 1e6 }].map((limit) => new LRUCache<string, unknown>(limit));
  for (const cache of caches) await write(undiciStore(cache), requestFor(), 'body');
  expect(budget.calculatedSize - caches[1].calculatedSize).toBeGreaterThan(300);
});

test('a response leaves at its deleteAt, and one that is already past it is not stored', async () => {
  const store = undiciStore(new LRUCache({ max: 9 }));
  await write(store, requestFor('/a'), 'a');
  await write(store, requestFor('/b'), 'b', { deleteAt: Date.now() - 1 });
  jest.advanceTimersByTime(999);
  expect(['/a', '/b'].map((path) => read(store, requestFor(path)))).toEqual(['a', undefined]);
  jest.advanceTimersByTime(1);
  expect(read(store, requestFor('/a'))).toBeUndefined();
});

test.each([
  [{ max: 9 }, { maxBodySize: 5000 }],
  [{ maxSize: 5000 }, {}],
])('a body too large for %p and %p removes the response that it replaces', async (limits, options) => {
  const store = undiciStore(new LRUCache(limits), options);
  await write(store, requestFor(), 'old');
  expect(read(store, requestFor())).toBe('old');
  await write(store, requestFor(), 'x'.repeat(5001));
  expect(read(store, requestFor())).toBeUndefined();
});

test('a small body keeps no more memory alive than its own', async () => {
  const store = undiciStore(new LRUCache({ max: 9 }));
  await write(store, requestFor(), 'four');
  expect(store.get(requestFor()).body[0].buffer.byteLength).toBe(4);
});

test.each([
  ['delete', (store) => store.delete(requestFor())],
  ['clear', (_, cache) => cache.clear()],
  ['deleteWhere', (_, cache) => cache.deleteWhere(() => true)],
])('%s wins over a body that is arriving', async (_, remove) => {
  const cache = new LRUCache<string, unknown>({ max: 9 });
  const store = undiciStore(cache);
  const stream = store.createWriteStream(requestFor(), head());
  remove(store, cache);
  await finished(stream.end('old'));
  expect(cache.size).toBe(0);
});

test('a body in many chunks is copied as it arrives', async () => {
  const store = undiciStore(new LRUCache({ max: 9 }));
  const stream = store.createWriteStream(requestFor(), head());
  const chunk = Buffer.alloc(1);
  for (const letter of 'abcde') await new Promise((done) => stream.write(chunk.fill(letter), done));
  await finished(stream.end());
  expect([read(store, requestFor()), store.get(requestFor()).body[0].buffer.byteLength]).toEqual([
    'abcde',
    5,
  ]);
});

test('a request is one hit or one miss, and keeps only its own variant in the cache', async () => {
  const cache = new LRUCache<string, unknown>({ max: 2 });
  const store = undiciStore(cache);
  const [rare, popular, other] = ['rare', 'popular', 'other'].map((x) => requestFor('/', { x }));
  for (const request of [rare, popular]) await write(store, request, 'body', { vary: request.headers });
  expect([read(store, popular), read(store, other)]).toEqual(['body', undefined]);
  expect(cache.stats()).toMatchObject({ hits: 1, misses: 1 });
  await write(store, requestFor('/b'), 'b');
  expect([...cache.keys()].filter((key) => key.includes('popular'))).toHaveLength(1);
});

test('an origin that came from a URL object names the same responses', async () => {
  const cache = new LRUCache<string, unknown>({ max: 9 });
  const store = undiciStore(cache);
  await write(store, { ...requestFor('/a'), origin: String(new URL('https://example.com')) }, 'a');
  expect([read(store, requestFor('/a')), cache.invalidateTag('https://example.com/a')]).toEqual(['a', 1]);
});

test('a request gets only a response that fits it, and never one that was replaced or deleted', async () => {
  const value = fc.constantFrom('a', 'b', '"]["y",null', ['a', 'b']);
  const headers = fc.record({ x: value, y: value }, { requiredKeys: [] });
  const step = fc.record({
    action: fc.constantFrom('write', 'write', 'read', 'read', 'read', 'delete'),
    request: fc.tuple(fc.constantFrom('/', '/a'), headers).map(([path, sent]) => requestFor(path, sent)),
    names: fc.constantFrom([], ['x'], ['x'], ['x'], ['y'], ['y', 'x'], ['constructor']),
  });
  const varyOf = (names, sent) =>
    Object.fromEntries(names.map((name) => [name, Object.hasOwn(sent, name) ? sent[name] : null]));
  await fc.assert(
    fc.asyncProperty(fc.array(step, { size: 'large' }), fc.constantFrom(2, 1000), async (steps, max) => {
      const store = undiciStore(new AdaptiveCache({ max }));
      const latest = new Map<string, string>();
      for (const [at, { action, request, names }] of steps.entries()) {
        const idOf = (varied) => JSON.stringify([request.path, varyOf(varied, request.headers)]);
        if (action === 'write') {
          await write(store, request, `${at}`, {
            vary: names.length > 0 ? varyOf(names, request.headers) : undefined,
          });
          latest.set(idOf(names), `${at}`);
          if (max === 1000) expect(read(store, request)).toBe(`${at}`);
        } else if (action === 'delete') {
          store.delete(request);
          for (const id of latest.keys()) if (JSON.parse(id)[0] === request.path) latest.delete(id);
        } else {
          const found = store.get(request);
          if (found) expect(found.body.join('')).toBe(latest.get(idOf(Object.keys(found.vary ?? {}))));
        }
      }
    }),
    { seed: 1, numRuns: 200 },
  );
});

test.each(['expired', 'was evicted'])('a variant is found after the first of its URL %s', async (fate) => {
  const store = undiciStore(new LRUCache({ max: 2 }));
  const [first, second] = ['a', 'b'].map((x) => requestFor('/', { x }));
  await write(store, first, 'a', { vary: first.headers });
  await write(store, second, 'b', { vary: second.headers, deleteAt: Date.now() + 60_000 });
  if (fate === 'expired') jest.advanceTimersByTime(1000);
  else await write(store, requestFor('/other'), 'other');
  expect([read(store, first), read(store, second)]).toEqual([undefined, 'b']);
});

test('the newest response that fits wins, and the one that it replaced serves only other requests', async () => {
  const store = undiciStore(new LRUCache({ max: 9 }));
  const [gzip, brotli] = ['gzip', 'br'].map((y) => requestFor('/', { x: 'a', y }));
  const both = () => [read(store, gzip), read(store, brotli)];
  await write(store, gzip, 'wide', { vary: { x: 'a' }, deleteAt: Date.now() + 60_000 });
  await write(store, gzip, 'narrow', { vary: gzip.headers });
  expect(both()).toEqual(['narrow', 'wide']);
  jest.advanceTimersByTime(1000);
  expect(both()).toEqual([undefined, 'wide']);
  await write(store, gzip, 'narrow', { vary: gzip.headers });
  await write(store, brotli, 'for all');
  expect(both()).toEqual(['for all', 'for all']);
});

test('the work of a lookup grows neither with the variants of a URL, nor with those that have left', async () => {
  const cache = new LRUCache<string, unknown>({ max: 200 });
  const store = undiciStore(cache);
  for (let at = 0; at < 500; at++) {
    const headers = at < 250 ? { [`name${at}`]: 'a' } : at < 499 ? { x: `${at}` } : { y: 'a' };
    await write(store, requestFor('/', headers), `${at}`, { vary: headers });
  }
  const peek = jest.spyOn(cache, 'peek');
  expect(read(store, requestFor('/', { x: '400' }))).toBe('400');
  expect(peek).toHaveBeenCalledTimes(3);
});

test('responses are found after a restore, also as 1.1.0 stored them', async () => {
  const [a, b, c] = ['a', 'b', 'c'].map((x) => requestFor('/', { x }));
  const old = new LRUCache<string, unknown>({ max: 9 });
  for (const [at, { headers }] of [a, b].entries()) {
    const variant = JSON.stringify(['x', headers.x]);
    const value = { variant, response: head({ vary: headers, body: [Buffer.from(headers.x)] }) };
    old.set(`["GET","https://example.com/",1]${at === 0 ? '' : variant}`, value, {
      tags: ['https://example.com/'],
    });
  }
  let cache = old;
  for (const third of [undefined, 'c']) {
    const snapshot = deserialize(serialize(cache.snapshot()));
    const store = undiciStore((cache = new LRUCache({ max: 9 })));
    cache.restore(snapshot);
    expect([a, b, c].map((request) => read(store, request))).toEqual(['a', 'b', third]);
    await write(store, c, 'c', { vary: { x: 'c', y: null } });
  }
});
