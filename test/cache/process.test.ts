import { POLICY_NAMES } from '../support/caches.js';
import { runScript } from '../support/processes.js';

test('keys and values can be collected once they are evicted, deleted or cleared', () => {
  const script = `
    const refs = [], caches = [];
    const watched = () => { const object = {}; refs.push(new WeakRef(object)); return object; };
    for (const policy of ['lru', 'lfu', 'adaptive', 'arc', 's3fifo', 'sieve'])
      for (const options of [{}, { ttl: 1e6, onRemove() {} }])
        for (const remove of [(c) => c.set(1, 1), (c) => c.delete([...c.keys()][0]), (c) => c.clear()]) {
          caches.push(warmlist.createCache({ policy, max: 1, ...options }).set(watched(), watched()));
          remove(caches.at(-1));
        }
    await collect();
    console.log(refs.filter((ref) => ref.deref()).length, caches.length);`;
  expect(runScript(script)).toBe('0 36');
});

test('the timer keeps no abandoned cache alive', () => {
  const script = `
    const ref = (() => { const value = {}; new warmlist.LRUCache({ ttl: 3.6e6 }).set(1, value); return new WeakRef(value); })();
    await collect();
    console.log(ref.deref());`;
  expect(runScript(script)).toBe('undefined');
});

test.each([
  ['Node’s timers', ''],
  [
    'timers without unref',
    'const real = setTimeout; globalThis.setTimeout = (...args) => Number(real(...args));',
  ],
])('the process exits while entries have an hour to live, with %s', (_, setup) => {
  expect(
    runScript(
      `${setup} globalThis.cache = new warmlist.LRUCache({ ttl: 3.6e6 }).set(1, 1); console.log(cache.size);`,
    ),
  ).toBe('1');
});

test('a full cache allocates nothing per request', () => {
  const script = `
    for (const policy of ['lru', 'lfu']) {
      const cache = warmlist.createCache({ policy, max: 500 });
      const run = () => { for (let i = 0; i < 1e5; i++) { const k = i % 3 ? i % 300 : i; cache.get(k) ?? cache.set(k, i); } };
      for (let pass = 0; pass < 20; pass++) run();
      const growths = Array.from({ length: 12 }, () => {
        gc();
        const before = process.memoryUsage().heapUsed;
        run();
        return Math.abs(process.memoryUsage().heapUsed - before);
      });
      console.log(Math.floor(Math.min(...growths) / 1e5));
    }`;
  // The first samples include one-off work such as compiling, and the collector's threads add noise.
  expect(runScript(script, ['--no-concurrent-recompilation', '--single-threaded-gc'])).toBe('0\n0');
});

test('the entry past the limit of 2^24 is refused, and the cache stays whole', () => {
  const script = `
    const cache = new warmlist.LRUCache({ idleTtl: Infinity, maxSize: 1, sizeCalculation: () => 0 });
    for (let key = 0; key < 2 ** 24; key++) cache.set(key, key);
    try { cache.set(-1, 0); } catch (error) { console.log(String(error)); }
    cache.delete(0);
    console.log(cache.set(-1, 'fits').size, cache.get(-1), cache.get(2 ** 24 - 1));`;
  expect(runScript(script)).toBe(
    'RangeError: A cache holds at most 16777216 entries\n16777216 fits 16777215',
  );
});

test('a small cache with a ttl takes under 4 kB with any policy, and a memoized getter under 1 kB', () => {
  const script = `
    const kept = [];
    const bytesEach = async (create) => {
      kept.push(Array.from({ length: 500 }, create));
      const before = await inUse();
      kept.push(Array.from({ length: 3000 }, create));
      return ((await inUse()) - before) / 3000;
    };
    const [caches, getters] = [[], []];
    for (const policy of ${JSON.stringify(POLICY_NAMES)})
      caches.push(await bytesEach(() => warmlist.createCache({ policy, max: 10, ttl: 6e4 }).set('key', 1)));
    for (const options of [{}, { ttl: 6e4 }]) {
      const getter = warmlist.memoized(options)(() => 1, { kind: 'getter' });
      getters.push(await bytesEach(() => { const instance = {}; getter.call(instance); return instance; }));
    }
    console.log(JSON.stringify([Math.max(...caches), Math.max(...getters)]));`;
  const [cache, getter] = JSON.parse(runScript(script, ['--single-threaded-gc']));
  expect(cache).toBeLessThan(4096);
  expect(getter).toBeLessThan(1000);
});

test('the memory of a cache and of compat comes back when the entries are deleted one by one', () => {
  const script = `
    const options = { max: 1e5, ttl: 6e4 };
    const caches = ${JSON.stringify(POLICY_NAMES)}.map((policy) => warmlist.createCache({ policy, ...options }));
    const shares = [];
    for (const cache of [...caches, new (require('warmlist/compat').LRUCache)(options)]) {
      const empty = await inUse();
      for (let key = 0; key < 2e5; key++) cache.set(key, key).get(key - 1);
      const full = await inUse();
      for (let key = 0; key < 2e5; key++) cache.delete(key);
      shares.push(((await inUse()) - empty) / (full - empty) + cache.size);
    }
    console.log(Math.max(...shares));`;
  expect(Number(runScript(script, ['--single-threaded-gc']))).toBeLessThan(0.2);
});

test('a sliced key keeps its long string alive, and the copy that the manual advises does not', () => {
  const printed = runScript(`
    for (const copy of [(key) => key, structuredClone]) {
      const cache = new warmlist.LRUCache({ max: 100 });
      const before = await inUse();
      for (let at = 0; at < 100; at++) cache.set(copy(String(at).padEnd(100_000, 'x').slice(0, 20)), 1);
      console.log((await inUse()) - before > 5e6, cache.size);
      cache.clear();
    }`);
  expect(printed).toBe('true 100\nfalse 100');
});
