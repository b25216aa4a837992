import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { useFolder } from '../disk/support.js';
import { eventually } from '../redis/support/servers.js';
import { runScript } from '../support/processes.js';
import { Cluster, PRIMARY } from './support.js';

const place = useFolder();
const fileOf = (name) => JSON.stringify(join(place.folder, name));
const create = (name) => writeFileSync(join(place.folder, name), '');

async function sharing(workers: number, options = '{}') {
  const cluster = await Cluster.start(workers);
  const all = Array.from({ length: workers }, (_, at) => at + 1);
  await cluster.each(all, `share(['a', 'b', 'c'], ${options})`);
  return cluster;
}

/** Resolves once the worker has stopped answering. Creating the file `go` releases it. */
const block = (cluster, worker) => cluster.run(worker, `setImmediate(() => blockUntil(${fileOf('go')}))`);

test.each(['json', 'advanced'])('each call acts in every process, with %s serialization', async (kind) => {
  const cluster = await Cluster.start(
    3,
    `cluster.setupPrimary({ serialization: '${kind}' }); relayInvalidations()`,
  );
  await cluster.each([0, 1, 2, 3], `share(['a', 'b', 'c'])`);
  await cluster.run(1, `await everywhere.delete('a')`);
  expect(await cluster.keys(0, 1, 2, 3)).toEqual(Array(4).fill(['b', 'c']));
  await cluster.run(PRIMARY, `await everywhere.invalidateTag('tag b')`);
  expect(await cluster.keys(0, 1, 2, 3)).toEqual(Array(4).fill(['c']));
  await cluster.run(3, `await everywhere.clear()`);
  expect(await cluster.keys(0, 1, 2, 3)).toEqual(Array(4).fill([]));
  expect(cluster.stderr).toBe('');
});

test('no read over HTTP is old after a write in another worker', async () => {
  const cluster = await sharing(2);
  const [writer, reader] = await cluster.each(
    [1, 2],
    `const server = require('node:http').createServer(async ({ url }, response) => {
      if (url === '/') return response.end(await cache.fetch('row', () => fs.promises.readFile(${fileOf('row')})));
      fs.writeFileSync(${fileOf('row')}, url);
      await everywhere.delete('row');
      response.end();
    });
    await once(server.listen({ port: 0, host: '127.0.0.1', exclusive: true }), 'listening');
    return 'http://127.0.0.1:' + server.address().port`,
  );
  for (let version = 0; version < 400; version++) {
    await (await fetch(`${writer}/${version}`)).text();
    expect(await (await fetch(reader)).text()).toBe(`/${version}`);
  }
});

test.each([
  [`delete('d')`, `delete('d')`],
  [`invalidateTag('tag d')`, `invalidateTag('d')`],
  ['clear()', 'clear()'],
])('a load that was running is neither joined nor stored after %s', async (onCache, onFunction) => {
  const cluster = await sharing(2);
  await cluster.each(
    [1, 2],
    `globalThis.row = new Promise((resolve) => (globalThis.finish = resolve));
    globalThis.find = memoize(() => row, { tags: (id) => [id] });
    globalThis.finds = shareInvalidations(find, { name: 'find' });
    globalThis.early = [cache.fetch('d', () => row), find('d')]`,
  );
  await cluster.run(1, `await everywhere.${onCache}; await finds.${onFunction}`);
  const results = await cluster.each(
    [1, 2],
    `row = Promise.resolve('new');
    const late = [cache.fetch('d', () => row), find('d')];
    finish('old');
    return [...(await Promise.all([...early, ...late])), cache.get('d'), find.peek('d')]`,
  );
  expect(results).toEqual(Array(2).fill(['old', 'old', 'new', 'new', 'new', 'new']));
});

test('a call waits for a slow worker, and ends when that is killed', async () => {
  const cluster = await sharing(3, '{ timeout: Infinity }');
  await block(cluster, 2);
  await cluster.run(1, `globalThis.call = everywhere.delete('a').then(() => (globalThis.isOver = true))`);
  await eventually(async () => expect(await cluster.keys(3)).toEqual([['b', 'c']]));
  expect(await cluster.run(1, 'return globalThis.isOver')).toBeUndefined();
  process.kill(cluster.pids[2], 'SIGKILL');
  await cluster.run(1, `await call; await everywhere.delete('b')`);
  expect([await cluster.keys(1, 3), cluster.stderr]).toEqual([[['c'], ['c']], '']);
});

test('the change of a caller that is killed mid-call still arrives', async () => {
  const cluster = await sharing(3);
  void cluster.run(1, `void everywhere.delete('a'); await null; process.kill(process.pid, 'SIGKILL')`);
  await eventually(async () => expect(await cluster.keys(2, 3)).toEqual(Array(2).fill(['b', 'c'])));
  await cluster.run(2, `await everywhere.delete('b')`);
  expect([await cluster.keys(3), cluster.stderr]).toEqual([[['c']], '']);
});

test('a worker that starts later takes part', async () => {
  const cluster = await sharing(1);
  await cluster.run(1, `await everywhere.delete('a')`);
  await cluster.fork();
  await cluster.run(2, `share(['a', 'b', 'c'])`);
  await cluster.run(1, `await everywhere.delete('b')`);
  await cluster.run(2, `await everywhere.delete('c')`);
  expect(await cluster.keys(1, 2)).toEqual([[], ['a']]);
});

test('a worker is awaited even if the primary reads the call before it reads that the worker has joined', async () => {
  const cluster = await sharing(2, `{ name: 'others' }`);
  await cluster.run(1, `share([])`);
  await cluster.run(
    1,
    `setImmediate(async () => {
      blockUntil(${fileOf('busy')});
      process.send('puts this pipe first');
      fs.writeFileSync(${fileOf('first')}, '');
      blockUntil(${fileOf('joined')});
      globalThis.call = everywhere.delete('a');
      await null;
      fs.writeFileSync(${fileOf('sent')}, '');
    })`,
  );
  await cluster.run(
    2,
    `setImmediate(() => {
      blockUntil(${fileOf('first')});
      share(['a', 'b']);
      fs.writeFileSync(${fileOf('joined')}, '');
    })`,
  );
  await cluster.run(PRIMARY, `fs.writeFileSync(${fileOf('busy')}, ''); blockUntil(${fileOf('sent')})`);
  await cluster.run(1, 'await call');
  expect(await cluster.keys(2)).toEqual([['b']]);
});

test("a worker whose joining is held up behind the application's messages drops what it may have missed", async () => {
  const cluster = await sharing(1);
  await cluster.fork();
  await cluster.run(
    2,
    `setImmediate(() => {
      process.send('x'.repeat(5e6));
      share(['a', 'b']);
      fs.writeFileSync(${fileOf('joined')}, String(Date.now()));
      blockUntil(${fileOf('go')});
    })`,
  );
  await eventually(() =>
    expect(Date.now() > Number(readFileSync(join(place.folder, 'joined'), 'utf8') || NaN)).toBe(true),
  );
  await cluster.run(1, `await everywhere.delete('a')`);
  create('go');
  await eventually(async () => expect(await cluster.keys(2)).toEqual([[]]));
});

test('workers without a cache of that name are neither awaited nor sent anything', async () => {
  const cluster = await Cluster.start(4);
  await cluster.each([1, 4], `share(['a'])`);
  await cluster.run(2, `share(['a'], { name: 'others' })`);
  await cluster.run(4, 'await everywhere.close()');
  for (const worker of [2, 3, 4]) await block(cluster, worker);
  await cluster.run(1, `await everywhere.delete('a')`);
  create('go');
  expect(await cluster.keys(1, 2, 4)).toEqual([[], ['a'], ['a']]);
  expect(await cluster.each([2, 3, 4], 'return seen')).toEqual([[], [], []]);
});

test('a blocked worker is named after the timeout, and catches up later', async () => {
  const cluster = await sharing(3, '{ timeout: 1500 }');
  await block(cluster, 2);
  await expect(cluster.run(1, `await everywhere.delete('a')`)).rejects.toMatchObject({
    name: 'TimeoutError',
    message: `Invalidating "users" timed out after 1500 ms, waiting for worker 2 (pid ${cluster.pids[2]})`,
  });
  expect(await cluster.keys(1, 3)).toEqual(Array(2).fill(['b', 'c']));
  create('go');
  await cluster.run(1, `await everywhere.delete('b')`);
  expect(await cluster.keys(2)).toEqual([['c']]);
});

test('a caller that was itself blocked past the timeout does not blame the others', async () => {
  const cluster = await sharing(2, '{ timeout: 1 }');
  const call = cluster.run(
    1,
    `await new Promise(setImmediate);
    const call = everywhere.delete('a');
    await null;
    blockUntil(${fileOf('go')});
    await call`,
  );
  await eventually(async () => expect(await cluster.keys(2)).toEqual([['b', 'c']]));
  create('go');
  await call;
});

test('a worker that closes while it is awaited is awaited no more', async () => {
  const cluster = await sharing(3, '{ timeout: Infinity }');
  await cluster.run(2, `setImmediate(() => (blockUntil(${fileOf('go')}), everywhere.close()))`);
  const call = cluster.run(1, `await everywhere.delete('a')`);
  await eventually(async () => expect(await cluster.keys(3)).toEqual([['b', 'c']]));
  create('go');
  await call;
  expect(await cluster.run(2, `return cluster.worker.listenerCount('message')`)).toBe(0);
});

test('a callback that throws in another worker rejects that call alone, and ends no process', async () => {
  const cluster = await sharing(1);
  await cluster.fork();
  await cluster.run(
    2,
    `globalThis.cache = new LRUCache({ max: 9, onRemove: (_, key) => { if (key === 'b') throw new Error('no'); } });
    shareInvalidations(cache.set('a', 1).set('b', 1).set('c', 1), { name: 'users' })`,
  );
  const calls = `return Promise.all(['a', 'b', 'c'].map((key) => everywhere.delete(key).catch(String)))`;
  const failure = `Error: Invalidating "users" failed in worker 2 (pid ${cluster.pids[2]}): no`;
  expect(await cluster.run(1, calls)).toEqual([null, failure, null]);
  expect(await cluster.keys(1, 2)).toEqual([[], []]);
});

test('a worker that is disconnected empties its cache, and its calls reject', async () => {
  const cluster = await sharing(2);
  await cluster.run(
    2,
    `once(process, 'disconnect').then(async () => {
      const report = [cache.size, await everywhere.delete('a').catch(String)];
      fs.writeFileSync(${fileOf('report')}, JSON.stringify(report));
    })`,
  );
  await cluster.run(PRIMARY, `await once(cluster.workers[2].disconnect(), 'exit')`);
  expect(
    await cluster.run(1, `await everywhere.clear(); return JSON.parse(fs.readFileSync(${fileOf('report')}))`),
  ).toEqual([0, 'Error: Invalidating "users" failed: this worker is disconnected from the primary']);
});

test('many calls from all workers at once all arrive', async () => {
  const cluster = await Cluster.start(4);
  await cluster.each([1, 2, 3, 4], `share([...Array(10_001).keys()], { timeout: 50_000 })`);
  await cluster.each(
    [1, 2, 3, 4],
    `await Promise.all(Array.from({ length: 2500 }, (_, at) => everywhere.delete(4 * at + cluster.worker.id)))`,
  );
  expect(await cluster.keys(1, 2, 3, 4)).toEqual(Array(4).fill([0]));
});

describe('a primary that does not relay', () => {
  test("makes a worker's call reject with the cure, once it has acted there", async () => {
    const cluster = await Cluster.start(1, '');
    await cluster.run(1, `share(['a', 'b'], { timeout: 50 })`);
    await expect(cluster.run(1, `await everywhere.delete('a')`)).rejects.toThrow(
      /Call relayInvalidations\(\) there.*under pm2, pass a channel/,
    );
    expect(await cluster.keys(1)).toEqual([['b']]);
  });

  test('makes its own call reject', async () => {
    const cluster = await Cluster.start(1, `share(['a'])`);
    await expect(cluster.run(PRIMARY, `await everywhere.delete('a')`)).rejects.toThrow(
      'must call relayInvalidations()',
    );
  });

  test('finds the workers that have joined when it starts to', async () => {
    const cluster = await Cluster.start(2, '');
    await cluster.each([1, 2], `share(['a', 'b'])`);
    await cluster.run(PRIMARY, 'relayInvalidations()');
    await cluster.each([1, 2], '');
    await cluster.run(1, `await everywhere.delete('a')`);
    expect(await cluster.keys(2)).toEqual([['b']]);
  });

  test('cannot be replaced by a worker', async () => {
    const cluster = await Cluster.start(1, '');
    await expect(cluster.run(1, 'relayInvalidations()')).rejects.toThrow('is for the primary');
  });
});

test('the ESM and CommonJS builds work together, with many caches and no warning', async () => {
  const other = `(await import(require('node:url').pathToFileURL(require.resolve('warmlist/cluster').replace('cjs', 'esm'))))`;
  const cluster = await Cluster.start(1, `relayInvalidations(); ${other}.relayInvalidations()`);
  await cluster.each(
    [0, 1],
    `globalThis.caches = Array.from({ length: 24 }, () => new LRUCache({ max: 2 }).set('a', 1).set('b', 1));
    const builds = [shareInvalidations, ${other}.shareInvalidations];
    globalThis.handles = caches.map((cache, at) => builds[at % 2](cache, { name: 'users' }))`,
  );
  await cluster.run(1, `await handles[1].delete('a')`);
  expect(await cluster.each([0, 1], 'return caches.map(({ size }) => size)')).toEqual(
    Array(2).fill(Array(24).fill(1)),
  );
  expect([await cluster.run(PRIMARY, `return cluster.listenerCount('message')`), cluster.stderr]).toEqual([
    2,
    '',
  ]);
});

describe("the application's own messages", () => {
  const OWN = [
    'text',
    7,
    null,
    [1],
    { kind: 'apply' },
    { warmlist: 5 },
    { warmlist: 'warmlist1 ' },
    { warmlist: {} },
  ];

  test('pass both ways and change nothing', async () => {
    const cluster = await sharing(2);
    await cluster.run(
      PRIMARY,
      `seen.length = 0; for (const own of ${JSON.stringify(OWN)}) cluster.workers[1].send(own)`,
    );
    await cluster.run(1, `for (const own of seen) process.send(own)`);
    expect(await cluster.run(PRIMARY, 'return seen')).toEqual(OWN);
    await cluster.run(1, `await everywhere.delete('a')`);
    expect([await cluster.keys(1, 2), cluster.stderr]).toEqual([Array(2).fill(['b', 'c']), '']);
  });

  test('may echo and spread ours', async () => {
    const cluster = await Cluster.start(
      2,
      `relayInvalidations();
      cluster.on('message', (_, message) => {
        if (message.warmlist && seen.length < 200) for (const worker of Object.values(cluster.workers)) worker.send(message);
      })`,
    );
    await cluster.each(
      [1, 2],
      `process.on('message', (message) => message.warmlist && process.send(message)); share(['a', 'b'])`,
    );
    await cluster.run(1, `await everywhere.delete('a')`);
    expect([await cluster.keys(1, 2), cluster.stderr]).toEqual([[['b'], ['b']], '']);
  });
});

test('damaged copies of real messages change nothing, and end no process', async () => {
  const cluster = await sharing(2);
  await cluster.run(1, `await everywhere.delete('a')`);
  await cluster.each([1, 2], `cache.set('a', 'new')`);
  const damaged = `seen.splice(0).flatMap(({ warmlist: text }) =>
    [...text].flatMap((_, at) => [text.slice(0, at), text.slice(0, at) + (text[at] === 'b' ? 'c' : 'b') + text.slice(at + 1)]))`;
  const send = (to) =>
    `const texts = ${damaged}; for (const warmlist of texts) ${to}.send({ warmlist }); return texts.length`;
  await cluster.run(PRIMARY, `globalThis.up = seen.splice(0)`);
  const down = await cluster.run(2, 'return seen');
  await cluster.run(1, `seen = ${JSON.stringify(await cluster.run(PRIMARY, 'return up'))}`);
  expect(await cluster.run(1, send('process'))).toBeGreaterThan(500);
  expect(
    await cluster.run(PRIMARY, `seen = ${JSON.stringify(down)}; ${send('cluster.workers[2]')}`),
  ).toBeGreaterThan(200);
  await cluster.run(1, `await everywhere.delete('c')`);
  expect([await cluster.keys(1, 2), cluster.stderr]).toEqual([Array(2).fill(['a', 'b']), '']);
});

describe('an idle process exits', () => {
  test('in a cluster that is disconnected', async () => {
    const cluster = await sharing(2, '{ timeout: 3_600_000 }');
    await cluster.run(PRIMARY, 'share([])');
    await cluster.run(1, `await everywhere.delete('a')`);
    expect([await cluster.windDown(), cluster.stderr]).toEqual([0, '']);
  });

  test.each(['undefined', `new BroadcastChannel('idle')`])('alone, with the channel %s', (channel) => {
    const printed = runScript(`
      const { relayInvalidations, shareInvalidations } = require('warmlist/cluster');
      relayInvalidations();
      const cache = new warmlist.LRUCache({ max: 1 }).set('a', 1);
      await shareInvalidations(cache, { name: 'users', timeout: 3_600_000, channel: ${channel} }).delete('a');
      console.log(cache.size);`);
    expect(printed).toBe('0');
  });
});
