import { runScript } from '../support/processes.js';

const VALUES = `
  const { gzipSync, brotliCompressSync } = require('node:zlib');
  const json = (id) => JSON.stringify({ id, name: 'Customer ' + id, email: 'user' + id + '@example.com', city: 'City ' + (id % 977),
    score: id + 0.5, active: 1, created: '2026-01-01T00:00:' + id, note: 'n'.repeat(60) + id });
  const tagged = (id) => ({ tags: ['user:' + id, 'team:' + (id % 100)], ttl: 1e7 });
  let row = (id) => Object.assign(Object.create(null), JSON.parse(json(id)));
  if (process.versions.sqlite) {
    const select = new (require('node:sqlite').DatabaseSync)(':memory:').prepare(
      'select ' + Object.keys(row(0)).map((name) => '? as ' + name));
    row = (id) => select.get(...Object.values(JSON.parse(json(id))));
  }
  const amongOthers = (id) => (Array.from({ length: 9 }, () => Buffer.allocUnsafe(1000)), Buffer.from(json(id)));`;

/** What the process holds for each byte that `subject` counts, once `write` has replaced its entries twice over. */
function heldPerByte(subject: string, write: string) {
  const script = `${VALUES}
    const maxSize = 8 * 2 ** 20;
    const before = await inUse();
    ${subject}
    const write = (id) => ${write};
    let id = 0;
    while (counted.calculatedSize < maxSize * 0.98) write(id++);
    for (const end = id * 3; id < end; id++) write(id), write(Math.floor(id * ((id * 0.618034) % 1)));
    console.log(((await inUse()) - before) / counted.calculatedSize, typeof write);`;
  return parseFloat(runScript(script));
}

const member = (policy) => `const counted = new warmlist.MemoryBudget({ maxSize });
  const cache = warmlist.createCache({ budget: counted, policy: '${policy}' });
  const fn = warmlist.memoize(() => 1, { budget: counted, policy: '${policy}' });`;

function expectTrue(ratio) {
  expect(ratio).toBeGreaterThan(0.7);
  expect(ratio).toBeLessThan(1.4);
}

test.each([
  ['a row from JSON.parse', 'JSON.parse(json(id))'],
  ['a row of node:sqlite', 'row(id)'],
  ['a page of such rows', 'Array.from({ length: 20 }, (_, at) => row(id * 20 + at))'],
  ['a row with two tags and a ttl', 'JSON.parse(json(id)), tagged(id)'],
  ['a number with two tags and a ttl', 'id, tagged(id)'],
  ['the output of gzipSync', 'gzipSync(json(id))'],
  ['the output of brotliCompressSync', 'brotliCompressSync(json(id))'],
  ['a small Buffer among others', 'amongOthers(id)'],
  ['small Buffers side by side', 'Buffer.from(json(id))'],
])('a full budget counts what is held for %s', (_, entry) => {
  expectTrue(heldPerByte(member('adaptive'), `cache.get('key:' + id) ?? cache.set('key:' + id, ${entry})`));
});

test.each(['lru', 'lfu', 'arc'])('and for bare numbers under %s', (policy) => {
  expectTrue(heldPerByte(member(policy), 'cache.get(id) ?? cache.set(id, id)'));
});

test('and for memoized calls with two arguments', () => {
  expectTrue(heldPerByte(member('lru'), `fn(id, 'second')`));
});

test.each(['gzipSync(json(id))', 'amongOthers(id)', 'row(id)'])('so does estimateSize, for %s', (value) => {
  const subject = `const counted = new warmlist.LRUCache({ maxSize, sizeCalculation: warmlist.estimateSize });`;
  expectTrue(heldPerByte(subject, `counted.has(id) || counted.set(id, ${value})`));
});

test('members that had the whole budget in turn give the memory for it back', () => {
  const script = `
    const before = await inUse();
    const budget = new warmlist.MemoryBudget({ maxSize: 8 * 2 ** 20 });
    const caches = Array.from({ length: 4 }, () => new warmlist.LRUCache({ budget }));
    for (const cache of caches)
      for (let at = 0; at < 300_000; at++) for (const each of [cache, caches[0]]) each.getOrInsertComputed(each === cache ? at % 100_000 : at % 15_000, Number);
    console.log(((await inUse()) - before) / budget.calculatedSize, caches.length);`;
  expectTrue(parseFloat(runScript(script)));
});

test('the records of a budget of 16 MiB with twelve members take under 1% of it', () => {
  const script = `
    const maxSize = 16 * 2 ** 20, kept = [];
    function play(budget) {
      // With max, the entries' own arrays are the same both times.
      const caches = Array.from({ length: 12 }, () => new warmlist.LRUCache({ budget, max: 256, sizeCalculation: () => 5000 }));
      for (let at = 0; at < 1e5; at++) caches[at % 12].getOrInsertComputed(Math.floor(1e6 ** ((at * 0.618034) % 1)), Number);
      kept.push(caches);
    }
    async function heldBy(isShared) {
      const before = await inUse();
      for (let copy = 0; copy < 20; copy++) play(isShared ? new warmlist.MemoryBudget({ maxSize }) : undefined);
      return ((await inUse()) - before) / 20;
    }
    for (const isShared of [true, false]) await heldBy(isShared);
    console.log(((await heldBy(true)) - (await heldBy(false))) / maxSize);`;
  const share = Number(runScript(script, ['--no-concurrent-recompilation', '--single-threaded-gc']));
  expect(share).toBeGreaterThan(0.003);
  expect(share).toBeLessThan(0.01);
});

test('a budget keeps no member alive, and frees the bytes of one that is collected', () => {
  const script = `
    const budget = new warmlist.MemoryBudget({ maxSize: 1e7 });
    const buffer = Buffer.alloc(1e6), kept = new warmlist.LRUCache({ budget, name: 'kept' });
    const ref = (() => {
      const value = { buffer, own: Buffer.alloc(2e6) };
      new warmlist.LRUCache({ budget, ttl: 1e6 }).set(1, value).get(1);
      warmlist.memoize(() => value, { budget })(1, 2);
      kept.set(1, buffer);
      return new WeakRef(value);
    })();
    const show = () => console.log(Math.floor(budget.calculatedSize / 1e6), Math.floor(kept.calculatedSize / 1e6), budget.report().length);
    show();
    for (let tries = 0; tries < 20 && budget.calculatedSize > 2e6; tries++) await collect();
    show();
    console.log(ref.deref());`;
  expect(runScript(script)).toBe('3 0 3\n1 1 1\nundefined');
});

test('nothing keeps a value alive that was refused or has left', () => {
  const script = `
    const budget = new warmlist.MemoryBudget({ maxSize: 2e7 }), caches = [];
    const before = await inUse();
    const add = () => caches[caches.push(new warmlist.LRUCache({ budget })) - 1];
    add().set(1, Buffer.alloc(3e7));
    add().set(1, Buffer.alloc(1e7), 0);
    add().set(1, Buffer.alloc(1e7)).clear();
    add().set(1, '漢'.repeat(2e7));
    console.log((await inUse()) - before < 5e6, caches.length);`;
  expect(runScript(script)).toBe('true 4');
});

test('a write takes the room of a collected member before the budget has been told of it', () => {
  const script = `
    const budget = new warmlist.MemoryBudget({ maxSize: 100 }), options = { budget, sizeCalculation: Number };
    new warmlist.LRUCache(options).set(1, 90);
    const cache = new warmlist.LRUCache(options).set(1, 10);
    await new Promise(setImmediate);
    gc();
    console.log(cache.set(2, 10).size, budget.calculatedSize);
    await collect();
    console.log(budget.calculatedSize);`;
  expect(runScript(script)).toBe('2 20\n20');
});

test('a budget that was imported takes a cache that was required', () => {
  const script = `
    const budget = new (await import('warmlist')).MemoryBudget({ maxSize: 20 }), options = { budget, sizeCalculation: Number };
    const caches = [new warmlist.AdaptiveCache(options), new (await import('warmlist')).LRUCache(options)];
    for (const cache of caches) cache.set(1, 10).set(2, 10);
    console.log(budget instanceof warmlist.MemoryBudget, caches[0].size + caches[1].size);`;
  expect(runScript(script)).toBe('false 2');
});
