import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import * as warmlist from 'warmlist';
import { ROOT } from '../support/processes.js';

const { AdaptiveCache, LFUCache, LRUCache } = warmlist;
const MIB = 2 ** 20;

const { outputText } = ts.transpileModule(
  readFileSync(join(ROOT, 'examples/next-cache-handler.mjs'), 'utf8'),
  { compilerOptions: { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 } },
);

/** Runs the example afresh, with `Cache` in the place of its `AdaptiveCache`. */
function loadHandler(Cache) {
  const code = `${outputText}\nreturn { handler: exports.default, entries, records, writes };`;
  return new Function('require', 'exports', code)(() => ({ ...warmlist, AdaptiveCache: Cache }), {});
}

/** An entry whose render begins now, a millisecond apart from what comes before and after. */
function render(text: string, fields = {}) {
  jest.advanceTimersByTime(1);
  const timestamp = performance.timeOrigin + performance.now();
  jest.advanceTimersByTime(1);
  const value = new ReadableStream({
    start(controller) {
      for (const part of [text.slice(0, 1), text.slice(1)]) controller.enqueue(Buffer.from(part));
      controller.close();
    },
  });
  return { value, tags: ['tag'], stale: 30, revalidate: 60, expire: 3600, timestamp, ...fields };
}

function deferred() {
  let resolve, reject;
  const promise = new Promise((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

const drain = () => new Promise(setImmediate);

describe.each([LRUCache, LFUCache, AdaptiveCache])('the cache handler for Next.js on %p', (Cache) => {
  let handler, entries, records, writes;
  beforeEach(() => {
    jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate'] });
    ({ handler, entries, records, writes } = loadHandler(Cache));
  });
  afterEach(() => {
    jest.restoreAllMocks();
    jest.useRealTimers();
  });

  const set = (key, entry) => handler.set(key, Promise.resolve(entry));

  async function read(key, softTags = []) {
    const entry = await handler.get(key, softTags);
    if (entry === undefined) return undefined;
    return `${entry.revalidate < 0 ? 'stale ' : ''}${await new Response(entry.value).text()}`;
  }

  /** Revalidates more tags than the records have room for. */
  const floodTags = () =>
    handler.updateTags(Array.from({ length: 5000 }, (_, at) => `${at}`.padEnd(1000, '.')));

  test('each get has the fields that were set, and a stream of its own', async () => {
    const entry = render('text');
    await set('a', entry);
    expect(await handler.get('a', [])).toEqual({ ...entry, value: expect.any(ReadableStream) });
    expect(await Promise.all([read('a'), read('a'), read('b')])).toEqual(['text', 'text', undefined]);
  });

  test('an entry lasts for `expire` seconds from the start of its render', async () => {
    const entry = render('text', { revalidate: 1, expire: 10 });
    jest.advanceTimersByTime(3999);
    await set('a', entry);
    jest.advanceTimersByTime(5999);
    expect(await read('a')).toBe('text');
    jest.advanceTimersByTime(1);
    expect(await read('a')).toBeUndefined();
  });

  test("an `expire` of 0 stores nothing, and Next's number for never stores", async () => {
    await set('a', render('text', { expire: 0 }));
    await set('b', render('text', { expire: 0xfffffffe }));
    expect([...entries.keys()]).toEqual(['b']);
  });

  test('a get waits for the render, and then for the end of its stream', async () => {
    const [pending, { readable, writable }] = [deferred(), new TransformStream()];
    handler.set('a', pending.promise);
    const reading = read('a');
    await drain();
    pending.resolve(render('', { value: readable }));
    const writer = writable.getWriter();
    await writer.write(Buffer.from('one '));
    await drain();
    await writer.write(Buffer.from('two'));
    await writer.close();
    expect(await reading).toBe('one two');
  });

  test('a get waits for the later of two sets when the earlier has failed', async () => {
    const [first, second] = [deferred(), deferred()];
    const setting = [first, second].map(({ promise }) => handler.set('a', promise));
    first.reject(new Error('The render failed'));
    await setting[0];
    const reading = read('a');
    await drain();
    second.resolve(render('second'));
    expect([await reading, writes.size]).toEqual(['second', 0]);
  });

  test('a stream that fails midway stores nothing, and leaves the old entry', async () => {
    await set('a', render('old'));
    const value = new ReadableStream({
      start: (controller) => controller.enqueue(Buffer.from('half')),
      pull: (controller) => controller.error(new Error('The render failed')),
    });
    const setting = set('a', render('', { value }));
    expect([await read('a'), await setting, writes.size]).toEqual(['old', undefined, 0]);
  });

  test.each([[undefined], [{ expire: 0 }]])('durations of %p expire a tag at once', async (durations) => {
    await set('a', render('old'));
    await set('b', render('other', { tags: ['other'] }));
    await handler.updateTags(['tag'], durations);
    expect([await read('a'), await read('b'), entries.size]).toEqual([undefined, 'other', 1]);
    await set('a', render('new'));
    expect(await read('a')).toBe('new');
  });

  test('with an `expire`, older entries are stale until then, and newer ones are left alone', async () => {
    await set('a', render('old'));
    await handler.updateTags(['tag'], { expire: 10 });
    await set('b', render('new'));
    jest.advanceTimersByTime(9997);
    expect([await read('a'), await read('b')]).toEqual(['stale old', 'new']);
    jest.advanceTimersByTime(1);
    expect([await read('a'), await read('b')]).toEqual([undefined, 'new']);
  });

  test('durations without an `expire` only make entries stale', async () => {
    await set('a', render('old'));
    await handler.updateTags(['tag'], {});
    jest.advanceTimersByTime(3_000_000);
    expect(await read('a')).toBe('stale old');
  });

  test('a later revalidation does not bring an expired entry back', async () => {
    await set('a', render('old'));
    await handler.updateTags(['tag']);
    await set('b', render('new'));
    for (const expire of [1000, 2000]) await handler.updateTags(['tag'], { expire });
    expect([await read('a'), await read('b')]).toEqual([undefined, 'stale new']);
  });

  test.each([
    [10, 1000],
    [1000, 10],
  ])('of the deadlines in %d and %d seconds, the nearer holds', async (...expires) => {
    await set('a', render('old'));
    for (const expire of expires) await handler.updateTags(['tag'], { expire });
    jest.advanceTimersByTime(10_000);
    expect(await read('a')).toBeUndefined();
  });

  test.each([
    [undefined, undefined],
    [{ expire: 10 }, 'stale old'],
  ])('durations of %p reach a render that is under way', async (durations, result) => {
    const [entry, pending] = [render('old'), deferred()];
    handler.set('a', pending.promise);
    const reading = read('a');
    await handler.updateTags(['tag'], durations);
    jest.advanceTimersByTime(5);
    pending.resolve(entry);
    expect(await reading).toBe(result);
  });

  test('a render that begins at the instant of a revalidation counts as older', async () => {
    await handler.updateTags(['tag']);
    await set('a', render('old', { timestamp: await handler.getExpiration(['tag']) }));
    expect([entries.size, await read('a')]).toEqual([1, undefined]);
  });

  test('a path is revalidated through the soft tags', async () => {
    await set('a', render('old'));
    await handler.updateTags(['_N_T_/shop']);
    const at = performance.timeOrigin + performance.now();
    jest.advanceTimersByTime(5);
    expect(await handler.getExpiration(['_N_T_/layout', '_N_T_/shop'])).toBe(at);
    expect(await handler.getExpiration(['_N_T_/layout'])).toBe(0);
    expect([await read('a', ['_N_T_/blog']), await read('a', ['_N_T_/shop'])]).toEqual(['old', undefined]);
  });

  test("no old value returns after a tag's record is evicted", async () => {
    await set('stored', render('old'));
    await set('by path', render('old', { tags: [] }));
    const underWay = render('old');
    await handler.updateTags(['tag', '_N_T_/shop']);
    await floodTags();
    expect([records.has('tag'), records.has('_N_T_/shop')]).toEqual([false, false]);
    expect(records.calculatedSize).toBeLessThanOrEqual(4 * MIB);
    await set('under way', underWay);
    await set('new', render('new'));
    expect(await handler.getExpiration(['_N_T_/shop'])).toBeGreaterThan(underWay.timestamp);
    const keys = ['stored', 'by path', 'under way', 'new'];
    const values = await Promise.all(keys.map((key) => read(key, ['_N_T_/shop'])));
    expect(values).toEqual([undefined, undefined, undefined, 'new']);
  });

  test('revalidating one tag again and again costs no other entry', async () => {
    await set('a', render('text'));
    for (let round = 0; round < 3; round++) await handler.updateTags(['other']);
    expect(await read('a')).toBe('text');
  });

  test.each(['value', 'key', 'tag'])("an entry's %s counts towards the limit", async (part) => {
    for (let at = 0; at < 80; at++) {
      const textFor = (name) => `${at}`.padEnd(name === part ? MIB : 0, '.');
      await set(textFor('key'), render(textFor('value'), { tags: [textFor('tag')] }));
    }
    expect(entries.size).toBe(63);
  });

  test('it calls nothing that would abort a prerender', async () => {
    const spies = [jest.spyOn(Math, 'random'), jest.spyOn(Date, 'now')];
    const keys = Array.from({ length: 100 }, (_, at) => `key ${at}`);
    await Promise.all(keys.flatMap((key) => [set(key, render(key.padEnd(MIB), { tags: [key] })), read(key)]));
    await floodTags();
    expect(entries.stats().evictions).toBeGreaterThan(0);
    expect(spies.map((spy) => spy.mock.calls.length)).toEqual([0, 0]);
  });
});
