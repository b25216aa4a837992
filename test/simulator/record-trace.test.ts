import { existsSync, readFileSync, statSync } from 'node:fs';
import { LRUCache } from 'warmlist';
import { readTrace, recordTrace, traceOf } from 'warmlist/simulator';
import { settle } from '../support/async';
import { KEYS_OF_EVERY_TYPE } from '../support/caches';
import { runScript } from '../support/processes';
import { fixture, idsOf, readIds, scratchFolder } from './support';

const { path, write } = scratchFolder();
// The time takes a word of its own whenever it has moved.
const newCache = () => new LRUCache<any, any>({ max: 10, clock: { now: () => 0 } });
afterEach(() => {
  jest.restoreAllMocks();
});

test('a version 1 file is read', async () => {
  expect(await readIds(fixture('trace-v1.bin'))).toEqual([0, 1, 0, 2, 3, 1, 2]);
  await expect(readIds(fixture('trace-v1.bin'), { sizeColumn: 'size' })).rejects.toThrow('has no sizes');
});

test('keys of every type make the round trip', async () => {
  const long = ['a', 'b'].map((middle) => `${'x'.repeat(9000)}${middle}${'x'.repeat(9000)}`);
  const keys = [...KEYS_OF_EVERY_TYPE, ...long, ...KEYS_OF_EVERY_TYPE];
  const cache = newCache();
  const recording = recordTrace(cache, path('types'));
  for (const key of keys) cache.get(key);
  expect(await recording.stop()).toEqual({ recorded: keys.length, dropped: 0, error: undefined });
  expect(idsOf(await readTrace(path('types')))).toEqual(idsOf(traceOf(keys)));
});

test('more keys than 32 bits keep apart stay apart', async () => {
  const cache = newCache();
  const recording = recordTrace(cache, path('many'));
  for (let at = 0; at < 200_000; at++) cache.get(`user:${at}`);
  await recording.stop();
  expect((await readTrace(path('many'))).distinctKeys).toBe(200_000);
});

test('only lookups are requests, once each, until it stops', async () => {
  const cache = newCache();
  const recording = recordTrace(cache, path('lookups'));
  cache.set('a', 1);
  cache.has('a');
  cache.peek('a');
  cache.get('a');
  await cache.fetch('b', () => 2);
  await cache.fetch('b', () => 2);
  const summary = await recording.stop();
  cache.get('c');
  expect(await recording.stop()).toEqual(summary);
  expect(idsOf(await readTrace(path('lookups')))).toEqual([0, 1, 1]);
});

test('two recordings hash a key differently, and neither holds its text', async () => {
  const cache = newCache();
  const recordings = ['one', 'two'].map((name) => recordTrace(cache, path(name)));
  cache.get('secret');
  await Promise.all(recordings.map((recording) => recording.stop()));
  const [one, two] = ['one', 'two'].map((name) => readFileSync(path(name)));
  expect([one.length, two.length, one.equals(two), one.includes('secret')]).toEqual([24, 24, false, false]);
});

test('the file stops at maxBytes, on a whole record', async () => {
  const cache = newCache();
  const recording = recordTrace(cache, path('bounded'), { maxBytes: 100 });
  for (let at = 0; at < 50; at++) cache.get(at);
  expect(await recording.stop()).toMatchObject({ recorded: 10, dropped: 0 });
  expect(statSync(path('bounded')).size).toBe(96);
});

test('lookups are dropped while 16 MiB waits for the disk', () => {
  const printed = runScript(`
    const cache = new warmlist.LRUCache({ max: 1, clock: { now: () => 0 } });
    const recording = require('warmlist/simulator').recordTrace(cache, ${JSON.stringify(path('slow'))});
    for (let at = 0; at < 2 ** 21 + 500; at++) cache.get(at);
    console.log(JSON.stringify(await recording.stop()));`);
  expect(JSON.parse(printed)).toEqual({ recorded: 2 ** 21, dropped: 500 });
});

test('a recording that is never stopped lets the process end, and is written', async () => {
  runScript(`
    const cache = new warmlist.LRUCache({ max: 1 });
    require('warmlist/simulator').recordTrace(cache, ${JSON.stringify(path('unstopped'))});
    cache.get('a');`);
  expect((await readTrace(path('unstopped'))).requests).toBe(1);
});

test('a file that exists is replaced only on request', async () => {
  const file = write('exists', 'mine');
  const { error } = await recordTrace(newCache(), file, { onError() {} }).stop();
  expect([(error as any).code, readFileSync(file, 'utf8')]).toEqual(['EEXIST', 'mine']);
  await recordTrace(newCache(), file, { overwrite: true }).stop();
  expect(statSync(file).size).toBe(16);
});

describe('a disk error never reaches the service', () => {
  test('when the disk fills', async () => {
    const full = Object.assign(new Error('no space left'), { code: 'ENOSPC' });
    for (const method of ['write', 'writev'] as const)
      jest
        .spyOn(jest.requireActual('node:fs'), method)
        .mockImplementation((...args: any[]) => args.at(-1)(full));
    const cache = newCache();
    let recording;
    const told = new Promise((onError) => (recording = recordTrace(cache, path('full'), { onError })));
    cache.set('a', 1);
    cache.get('a');
    expect(await told).toBe(full);
    expect(cache.get('a')).toBe(1);
    expect(await recording.stop()).toEqual({ recorded: 0, dropped: 1, error: full });
  });

  test.each([
    ['no handler', undefined],
    ['a handler that throws', () => JSON.parse('')],
    ['a handler that rejects', () => Promise.reject(new Error('no logger'))],
  ])('with %s it is a warning', async (_, onError) => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation();
    await recordTrace(newCache(), path('no/folder'), { onError }).stop();
    await settle();
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/stopped recording a trace: ENOENT/)]]);
  });
});

test('bad arguments throw before a file is made', () => {
  expect(() => recordTrace(new Map() as any, path('bad'))).toThrow('cache must be a warmlist cache');
  expect(() => recordTrace(newCache(), path('bad'), { maxBytes: 5 })).toThrow('maxBytes');
  expect(existsSync(path('bad'))).toBe(false);
});
