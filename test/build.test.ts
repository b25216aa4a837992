// What users see of the built package.
import { buildSync } from 'esbuild';
import { LRUCache, memoize } from 'warmlist';
import { profileCache } from 'warmlist/observe';
import { ROOT, runScript } from './support/processes.js';

function bundleOf(name, entry = 'warmlist') {
  const stdin = { contents: `export { ${name} } from '${entry}'`, resolveDir: ROOT };
  return buildSync({ stdin, bundle: true, format: 'esm', write: false, tsconfigRaw: {} }).outputFiles[0].text;
}

/** Text that only one part has. */
const MARKS = {
  lru: '"lru"',
  adaptive: 'class AdaptivePolicy|AdaptivePolicy = class',
  s3fifo: '"s3fifo"',
  memoize: 'cannot be set beside cache',
  decorator: '@memoized can decorate',
  list: 'More entries than the capacity',
};

test.each([
  ['LRUCache', 'warmlist', ['lru']],
  ['AdaptiveCache', 'warmlist', ['lru', 'adaptive']],
  ['memoize', 'warmlist', ['lru', 'adaptive', 's3fifo', 'memoize']],
  ['memoized', 'warmlist', ['lru', 'adaptive', 's3fifo', 'memoize', 'decorator']],
  ['DoublyLinkedList', 'warmlist', ['list']],
  ['estimateSize', 'warmlist', []],
  ['LRUCache', 'warmlist/compat', []],
])('a bundler takes for %s from %s only %p', (name, entry, parts) => {
  const text = bundleOf(name, entry);
  expect(Object.keys(MARKS).filter((part) => new RegExp(MARKS[part]).test(text))).toEqual(parts);
});

describe.each(['require', 'import'])('by %s', (way) => {
  const load = (entry) => `(await ${way}('${entry}'))`;
  const stack = `
    const { LRUCache } = ${load('warmlist')};
    try { new LRUCache({ max: 1, ttl: () => NaN }).set(1, 1); } catch (error) { console.log(error.stack); }`;

  test('a stack trace names classes and public methods', () =>
    expect(runScript(stack)).toMatch(/at wrongNumber .*at Engine\..*at LRUCache\.set /s));

  test('source maps lead to the TypeScript', () =>
    expect(runScript(stack, ['--enable-source-maps'])).toMatch(
      /src\/cache\/engine\/rules\.ts:\d+.*src\/cache\/cache\.ts:\d+/s,
    ));

  test('objects print under their own names', () => {
    const printed = runScript(`
      const { AdaptiveCache, DoublyLinkedList } = ${load('warmlist')};
      console.log(new AdaptiveCache({ max: 2 }).set('a', 1), DoublyLinkedList.from([['a', 1]]).constructor.name);`);
    expect(printed).toBe("AdaptiveCache(1/2) { 'a' => 1 } DoublyLinkedList");
  });

  test('the entries share one core', () => {
    const printed = runScript(`
      const { LRUCache } = ${load('warmlist')};
      const { simulate, traceOf } = ${load('warmlist/simulator')};
      const { get } = LRUCache.prototype;
      let calls = 0;
      LRUCache.prototype.get = function (key) { calls++; return get.call(this, key); };
      await simulate(await traceOf([1, 2, 1]), { policies: ['lru'], sizes: [2] });
      console.log(calls > 0);`);
    expect(printed).toBe('true');
  });
});

test('the ESM build works on the caches of the CommonJS build', () => {
  const printed = runScript(`
    const esm = await import('warmlist');
    const cache = new warmlist.LRUCache({ maxSize: 1e4, sizeCalculation: warmlist.estimateSize, clock: esm.coarseClock() });
    const twice = esm.memoize(async (number) => number * 2, { cache, tags: ['t'] });
    console.log(await twice(2), await twice(2), await twice.refresh(2), cache.stats().hits, twice.invalidateTag('t'));`);
  expect(printed).toBe('4 4 4 1 1');
});

test('a copy with other private names refuses their caches and budgets, and says why', () => {
  const other = jest.requireActual('../dist/cjs');
  const cache = new other.LRUCache({ max: 1 });
  const budget = new other.MemoryBudget({ maxSize: 100 });
  const why = 'is from another release of warmlist: import both from one copy';
  expect(() => memoize(Number, { cache })).toThrow(`cache ${why}`);
  expect(() => profileCache(other.memoize(Number))).toThrow(`subject ${why}`);
  expect(() => new LRUCache({ budget })).toThrow(`budget ${why}`);
});
