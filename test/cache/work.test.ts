// Work that must not grow with the cache. It is counted on the built package, in blocks of code run and bytes allocated.
import { POLICY_NAMES } from '../support/caches.js';
import { runScript } from '../support/processes.js';

/** Runs `script`, which has `workOf(task)` and `fill`, and returns its result. */
function measure(script) {
  const source = `
    const session = new (require('node:inspector').Session)();
    session.connect();
    session.post('Profiler.enable');
    session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
    for (const file of Object.keys(require.cache)) delete require.cache[file];
    const { createCache, DoublyLinkedList } = require('warmlist');
    const blocks = () => {
      let count = 0;
      session.post('Profiler.takePreciseCoverage', (_, { result }) => {
        for (const { functions } of result) for (const { ranges } of functions) for (const each of ranges) count += each.count;
      });
      return count;
    };
    const bytes = () => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
    const workOf = async (task) => {
      blocks();
      const before = bytes();
      await task();
      return { bytes: bytes() - before, blocks: blocks() };
    };
    const fill = (cache, count, keyOf = (id) => id) => {
      for (let id = 0; id < count; id++) cache.set(keyOf(id), id);
      return cache;
    };
    const policies = ${JSON.stringify(POLICY_NAMES)};
    console.log(JSON.stringify(await (async () => { ${script} })()));`;
  return JSON.parse(runScript(source, ['--min-semi-space-size=256', '--max-semi-space-size=256']));
}

/** The most by which a task's work grows, in either unit, on any subject that is ten times as large. */
function growthOf(subjects, task) {
  return measure(`
    const ratios = [];
    for (const create of ${subjects}) {
      const works = [];
      for (const size of [1000, 10_000]) {
        const subject = create(size);
        gc();
        works.push(await workOf(() => (${task})(subject, size)));
      }
      ratios.push(works[1].blocks / works[0].blocks, works[1].bytes / Math.max(works[0].bytes, 2e6));
    }
    return Math.max(...ratios);`);
}

const CACHES = 'policies.map((policy) => (max) => fill(createCache({ policy, max }), max))';

test('taking the first key and then writing does not go through a cache each time', () => {
  const compat = `(max) => fill(new (require('warmlist/compat').LRUCache)({ max }), max)`;
  const task = `(cache) => { for (let id = 0; id < 500; id++) { cache.keys().next(); cache.set(-1 - id, 0); } }`;
  expect(growthOf(`[...${CACHES}, ${compat}]`, task)).toBeLessThan(3);
});

test('nor through a list', () => {
  const list = `(size) => DoublyLinkedList.from(Array.from({ length: size }, (_, id) => [id]))`;
  const task = `(list) => { for (let id = 0; id < 500; id++) { list.remove(list[Symbol.iterator]().next().value); list.push(id); } }`;
  expect(growthOf(`[${list}]`, task)).toBeLessThan(3);
});

test.each(['1', '-1', 'at % 2 ? 1 : -1'])('resizing by %s seldom copies a cache', (change) => {
  const task = `(cache) => { for (let at = 0; at < 700; at++) { cache.resize({ max: cache.max + (${change}) }); cache.set(-1 - at, 0); } }`;
  expect(growthOf(CACHES, task)).toBeLessThan(4);
});

test('a large cache spreads its growth over many writes', () => {
  const share = measure(`
    const cache = fill(createCache({ max: 2 ** 17, ttl: 1e6, idleTtl: 2e6 }), 2 ** 16 - 300);
    const works = [];
    for (let id = 0; id < 320; id++) works.push((await workOf(() => cache.set(-1 - id, id))).blocks);
    return Math.max(...works) / works.reduce((sum, each) => sum + each);`);
  expect(share).toBeLessThan(0.25);
});

test('keys of a new shape are learnt without any write going through the whole cache', () => {
  const most = measure(`
    const cache = fill(createCache({ max: 50_000 }), 50_000, (id) => 'user:' + id);
    const pathOf = (id) => '/srv/' + (id * 7919).toString(36) + '/lib/' + 'x'.repeat(id % 40) + (id % 13) + '/index.js';
    let most = 0;
    for (let first = 0; first < 5000; first += 20)
      most = Math.max(most, (await workOf(() => fill(cache, 20, (id) => pathOf(first + id)))).blocks);
    return most;`);
  expect(most).toBeLessThan(50_000);
});

test.each(['[tag]', '() => [tag]'])(
  'callers who join one load, each with %s of its own, take linear work',
  (tags) => {
    const task = `async (cache, count) => {
    const tagsOf = (tag) => ${tags};
    await Promise.all(Array.from({ length: count }, (_, at) => cache.fetch('k', async () => 1, { tags: tagsOf('t' + at) })));
    if (cache.invalidateTag('other') + cache.invalidateTag('t500') * 2 !== 2) throw new Error('a tag is lost');
  }`;
    expect(growthOf('[() => createCache({ max: 5 })]', task)).toBeLessThan(15);
  },
);

test('refreshes that each add a tag take bounded work', () => {
  const task = `async (cache, count) => {
    for (let at = 0; at < count; at++) await cache.refresh('k', () => at, { tags: ['v' + at] });
  }`;
  expect(growthOf('[() => createCache({ max: 5 })]', task)).toBeLessThan(15);
});

test('a restore takes linear work', () => {
  const subjects = `policies.map((policy) => (max) => {
    const create = () => createCache({ policy, max, ttl: 1e7 });
    return { cache: create(), snapshot: fill(create(), max, (id) => 'user:' + id).snapshot() };
  })`;
  expect(growthOf(subjects, '({ cache, snapshot }) => cache.restore(snapshot)')).toBeLessThan(15);
});
