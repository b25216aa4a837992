import { runScript } from '../support/processes.js';

/** The megabytes that a million calls of `step` leave in use, and what `result` then is. */
function growthOf(setUp, step, result) {
  const printed = runScript(`
    ${setUp};
    const before = await inUse();
    for (let i = 0; i < 1e6; i++) { ${step}; }
    console.log(JSON.stringify([((await inUse()) - before) / 1e6, await (${result})]));`);
  return JSON.parse(printed);
}

test('a million failing keys evict no entry, and leave no more errors than max', () => {
  const [megabytes, result] = growthOf(
    `const cache = new warmlist.LRUCache({ max: 500, errorTtl: 1e6, loader: () => Promise.reject('down') });
    for (let key = 0; key < 500; key++) cache.set(key, key)`,
    `await cache.fetch('k' + i, undefined, { tags: ['t' + i] }).catch(() => 0)`,
    `cache.fetch('k999999').catch(() => [cache.size, cache.stats().loads])`,
  );
  expect(result).toEqual([500, 1e6]);
  expect(megabytes).toBeLessThan(2);
});

test('a million failing calls of a memoized function leave no keys behind', () => {
  const [megabytes, runs] = growthOf(
    `let runs = 0;
    const find = warmlist.memoize(() => { throw ++runs; }, { max: 500, errorTtl: 1e6 });
    const attempt = (i) => { try { find(i, 'x'); } catch { return runs; } }`,
    'attempt(i)',
    'attempt(999999)',
  );
  expect(runs).toBe(1e6);
  expect(megabytes).toBeLessThan(2);
});

test('a load that hangs while a million tags are invalidated holds few of them, and is not stored', () => {
  const [megabytes, result] = growthOf(
    `let end;
    const cache = new warmlist.LRUCache({ max: 5, tags: (value) => [value] });
    const hung = cache.fetch('a', () => new Promise((resolve) => (end = resolve)))`,
    `cache.invalidateTag('t' + i)`,
    `(end('t0'), hung.then((value) => [value, cache.size]))`,
  );
  expect(result).toEqual(['t0', 0]);
  expect(megabytes).toBeLessThan(3);
});

test('callers who have stopped waiting for a load that hangs are not kept', () => {
  const [megabytes, loads] = growthOf(
    `const loader = () => new Promise(() => {});
    const cache = new warmlist.LRUCache({ max: 5, refreshAfter: 1, refreshWait: 1, loader }).set('old', 1);
    const visit = (_, at) => cache.fetch(at % 2 ? 'old' : 'cold', undefined, { maxWait: 2 }).catch(() => 0)`,
    'if (i % 20000 === 0) await Promise.all(Array.from({ length: 1000 }, visit))',
    'cache.stats().loads',
  );
  expect(loads).toBe(2);
  expect(megabytes).toBeLessThan(2);
});

test('a remembered error is let go when its time is up, and keeps no process alive', () => {
  const script = `
    const fail = (errorTtl) => {
      const [cache, error] = [new warmlist.LRUCache({ max: 5, errorTtl }), {}];
      (globalThis.caches ??= []).push(cache);
      return cache.fetch('a', () => Promise.reject(error)).catch(() => new WeakRef(error));
    };
    const refs = [await fail(1), await fail(3.6e6)];
    while (refs[0].deref()) await collect();
    console.log(refs[1].deref());`;
  expect(runScript(script)).toBe('{}');
});
