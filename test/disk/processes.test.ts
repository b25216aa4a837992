import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, rmSync } from 'node:fs';
import { LRUCache } from 'warmlist';
import { loadCache, saveCache } from 'warmlist/disk';
import { ROOT, runScript } from '../support/processes.js';
import { range } from '../support/requests.js';
import { useFolder } from './support.js';

const place = useFolder();
const COUNT = 3000;

/** The start of a script whose cache has one value in all of its entries. */
const withCache = (value) => `
  const { saveCache } = require('warmlist/disk');
  const cache = new (require('warmlist').LRUCache)({ max: ${COUNT} });
  for (let key = 0; key < ${COUNT}; key++) cache.set(key, '${value}');
  const save = () => saveCache(cache, ${JSON.stringify(place.file)});`;

/** The one value in the file, which is whole. */
async function valueInFile() {
  const cache = new LRUCache({ max: COUNT });
  expect(await loadCache(cache, place.file)).toEqual({ loaded: COUNT, skipped: 0 });
  return [...new Set(cache.values())].join();
}

function saveOld() {
  const cache = new LRUCache({ max: COUNT });
  for (const key of range(COUNT)) cache.set(key, 'old');
  return saveCache(cache, place.file);
}

test('a process that is killed after any call to the file system leaves the old file or the new one', async () => {
  const found = [];
  for (let calls = 1, signal = 'SIGKILL'; signal !== null; calls++) {
    await saveOld();
    const script = `${withCache('new')}
      // With the clock stopped, each run has the same blocks.
      performance.now = () => 0;
      let calls = 0;
      require('async_hooks').createHook({
        init: (_, type) => /^(FSREQPROMISE|FILEHANDLECLOSEREQ)$/.test(type) && ++calls === ${calls} && process.kill(process.pid, 'SIGKILL'),
      }).enable();
      save();`;
    ({ signal } = spawnSync(process.execPath, ['-e', script], { cwd: ROOT }));
    found.push(await valueInFile());
    for (const name of readdirSync(place.folder)) rmSync(`${place.folder}/${name}`);
  }
  expect(found.join()).toMatch(/^(old,){15,}(new,)+new$/);
});

test('a disk that fills up leaves the last good file, and no draft', async () => {
  await saveOld();
  const script = `${withCache('a value that is too long')} save().catch(({ code, message }) => console.log(code, message));`;
  const limited = ['-c', 'ulimit -f 64 && exec "$@"', 'sh', process.execPath, '-e', script];
  expect(String(spawnSync('sh', limited, { cwd: ROOT }).stdout)).toContain(`EFBIG Cannot save ${place.file}`);
  expect([await valueInFile(), readdirSync(place.folder)]).toEqual(['old', ['a.cache']]);
});

test('two workers that save to one path leave a whole file at every moment', async () => {
  await saveOld();
  let running = 2;
  const ends = ['one', 'other'].map((value) => {
    const script = `${withCache(value)} (async () => { for (let round = 0; round < 20; round++) await save(); })();`;
    return once(spawn(process.execPath, ['-e', script], { cwd: ROOT }), 'exit').finally(() => running--);
  });
  while (running > 0) expect(await valueInFile()).toMatch(/^(old|one|other)$/);
  expect(await Promise.all(ends)).toEqual(range(2).map(() => [0, null]));
  expect([await valueInFile(), readdirSync(place.folder)]).toEqual([
    expect.stringMatching(/^(one|other)$/),
    ['a.cache'],
  ]);
});

test('the ESM build saves and loads the caches of the CommonJS build', () => {
  const printed = runScript(`
    const { saveCache, loadCache } = await import('warmlist/disk');
    const [from, to] = [1, 2].map(() => warmlist.memoize((a, b) => a + b, { policy: 'adaptive' }));
    from(1, 2);
    await saveCache(from, ${JSON.stringify(place.file)});
    await loadCache(to, ${JSON.stringify(place.file)});
    console.log(to.has(1, 2));`);
  expect(printed).toBe('true');
});

test('a cache that has been saved and loaded can be collected', () => {
  const printed = runScript(`
    const { saveCache, loadCache } = require('warmlist/disk');
    const held = await (async (cache) => {
      await saveCache(cache.set(1, 1), ${JSON.stringify(place.file)});
      await loadCache(cache, ${JSON.stringify(place.file)});
      return new WeakRef(cache.set(2, {}).get(2));
    })(new warmlist.LRUCache({ ttl: 3_600_000 }));
    await collect();
    console.log(held.deref());`);
  expect(printed).toBe('undefined');
});
