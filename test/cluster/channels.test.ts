import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BroadcastChannel, Worker } from 'node:worker_threads';
import { byValue, LRUCache, memoize } from 'warmlist';
import { shareInvalidations } from 'warmlist/cluster';
import { TieredCache } from 'warmlist/redis';
import { Redis } from 'ioredis';
import { eventually } from '../redis/support/servers.js';
import { memoryChannel } from './support.js';

function sharing(channel, options = {}, cacheOptions = {}) {
  const cache = new LRUCache<string, number>({ max: 9, tags: (_, key) => [`tag ${key}`], ...cacheOptions });
  const everywhere = shareInvalidations(cache, { name: 'users', channel, ...options });
  cache.set('a', 1).set('b', 1).set('c', 1);
  return { cache, everywhere, keys: () => [...cache.keys()].sort().join('') };
}

const failing = {
  onRemove() {
    throw new Error('it is in use');
  },
};
let warnings: jest.SpyInstance;
beforeEach(() => void (warnings = jest.spyOn(process, 'emitWarning').mockImplementation()));
afterEach(() => {
  warnings.mockRestore();
  jest.useRealTimers();
});

describe.each([
  ['a lone process', () => undefined],
  ['a channel', memoryChannel],
])('in %s', (_, makeChannel) => {
  let count = 0;
  function group(...cacheOptions: object[]) {
    const [channel, name] = [makeChannel(), `group ${count++}`];
    return cacheOptions.map((each) => sharing(channel, { name }, each));
  }

  test('a call acts here before it returns, reaches its namesakes, and needs no timer', async () => {
    jest.useFakeTimers();
    const [here, there] = group({}, {});
    const call = here.everywhere.delete('a');
    expect(here.keys()).toBe('bc');
    await call;
    await there.everywhere.invalidateTag('tag b');
    expect([here.keys(), there.keys()]).toEqual(['c', 'c']);
    await here.everywhere.clear();
    expect([there.keys(), jest.getTimerCount()]).toEqual(['', 0]);
  });

  test('a callback that throws here rejects the call, once the others have been told', async () => {
    const [here, there] = group(failing, {});
    await expect(here.everywhere.delete('a')).rejects.toThrow('it is in use');
    expect(there.keys()).toBe('bc');
  });

  test('close lets calls finish, and then nothing goes in or out', async () => {
    const [here, there] = group({}, {});
    await Promise.all([here.everywhere.delete('a'), here.everywhere.close(), here.everywhere.close()]);
    await expect(here.everywhere.delete('b')).rejects.toThrow('are closed');
    await there.everywhere.delete('c');
    expect([here.keys(), there.keys()]).toEqual(['bc', 'b']);
  });

  test('a callback may close in the middle of a call', async () => {
    const [here, there] = group({ onRemove: () => void here.everywhere.close() }, {});
    await here.everywhere.delete('a');
    expect(there.keys()).toBe('bc');
  });
});

test('a channel serves several names, and a sender ignores its own message', async () => {
  const channel = memoryChannel();
  const [here, other] = [sharing(channel), sharing(channel, { name: 'others' })];
  await here.everywhere.delete('a');
  here.cache.set('a', 2);
  channel.deliver(channel.published[0]);
  expect([here.keys(), other.keys()]).toEqual(['abc', 'abc']);
});

test('a loss clears the cache and keeps a running load out, until it is closed', async () => {
  const channel = memoryChannel();
  const { cache, everywhere, keys } = sharing(channel);
  const [{ onLost }] = channel.subscribers;
  const load = cache.fetch('d', async () => 1);
  onLost();
  await load;
  expect(keys()).toBe('');
  await everywhere.close();
  cache.set('a', 1);
  onLost();
  expect([keys(), channel.subscribers.size]).toEqual(['a', 0]);
});

test('a message that is foreign, cut or changed anywhere does nothing', async () => {
  const channel = memoryChannel();
  await sharing(channel).everywhere.delete('a');
  const { keys } = sharing(channel);
  const [real] = channel.published;
  for (const foreign of [undefined, null, 5, {}, [], '', 'a', '{}', Buffer.from(real)])
    channel.deliver(foreign);
  for (let at = 0; at < real.length; at++) {
    channel.deliver(real.slice(0, at));
    channel.deliver(real.slice(0, at) + (real[at] === 'b' ? 'c' : 'b') + real.slice(at + 1));
  }
  expect([keys(), warnings.mock.calls]).toEqual(['abc', []]);
  channel.deliver(real);
  expect(keys()).toBe('bc');
});

test('a callback that throws for a message gives a warning', async () => {
  const channel = memoryChannel();
  const there = sharing(channel, {}, failing);
  await sharing(channel).everywhere.delete('a');
  expect([there.keys(), warnings.mock.calls[0][0]]).toEqual([
    'bc',
    'Invalidating "users" failed: it is in use',
  ]);
});

test.each([
  ['throws', () => JSON.parse('down'), 'down'],
  ['rejects', () => Promise.reject(new Error('down')), 'down'],
  ['hangs', () => new Promise(() => undefined), 'timed out after 5000 ms'],
])('a call rejects if publish %s, and has acted here', async (_, publish, message) => {
  jest.useFakeTimers();
  const { everywhere, keys } = sharing({ ...memoryChannel(), publish });
  await Promise.all([
    expect(everywhere.delete('a')).rejects.toThrow(message),
    jest.advanceTimersByTimeAsync(5000),
  ]);
  expect(keys()).toBe('bc');
});

test('subscribing may be async, and its failure is not silent', async () => {
  const channel = memoryChannel();
  await sharing({
    ...channel,
    subscribe: async (...args: [any, any]) => channel.subscribe(...args),
  }).everywhere.close();
  expect(channel.subscribers.size).toBe(0);
  const { everywhere } = sharing({ ...channel, subscribe: () => Promise.reject(new Error('refused')) });
  await expect(everywhere.delete('a')).rejects.toThrow('refused');
  expect(warnings.mock.calls[0][0]).toContain('did not subscribe: refused');
  await everywhere.close();
});

test('maxBytes counts bytes, and refuses before anything changes', async () => {
  const channel = Object.assign(memoryChannel(), { maxBytes: 300 });
  const { cache, everywhere } = sharing(channel);
  cache.set('é'.repeat(150), 1);
  await expect(everywhere.delete('é'.repeat(150))).rejects.toThrow("the channel's maxBytes is 300");
  await everywhere.delete('e'.repeat(150));
  expect([cache.size, channel.published.length]).toEqual([4, 1]);
});

test('the messages of version 1 are understood, and are what is sent', async () => {
  const messages = JSON.parse(readFileSync(join(__dirname, '../fixtures/invalidations-v1.json'), 'utf8'));
  const calls = [[1], ['1', 2n], [{ since: new Date(1), ids: [NaN, null] }], ['tagged'], ['last']];
  const channel = memoryChannel();
  const find = memoize((...args) => args, { key: byValue, tags: (first) => [String(first)] });
  const everywhere = shareInvalidations(find, { name: 'find', channel });
  for (const args of calls) find(...args);
  for (const [at, message] of messages.entries()) {
    channel.deliver(message);
    expect([find.has(...calls[at]), find.size]).toEqual([false, calls.length - at - 1]);
  }
  for (const args of calls.slice(0, 3)) await everywhere.delete(...args);
  await everywhere.invalidateTag('tagged');
  await everywhere.clear();
  const lessSender = (message) => message.replace(/^(\w+) .*?(\[.*?)"[\da-f-]{36}"/, '$1$2');
  expect(channel.published.map(lessSender)).toEqual(messages.map(lessSender));
});

describe('a BroadcastChannel', () => {
  test('reaches worker threads, beside other messages', async () => {
    const thread = new Worker(
      `const { parentPort } = require('node:worker_threads');
      const cache = new (require('warmlist').LRUCache)({ max: 9 }).set(1, 1).set('1', 1);
      const channel = new BroadcastChannel('threads');
      const everywhere = require('warmlist/cluster').shareInvalidations(cache, { name: 'users', channel });
      parentPort.on('message', (key) => everywhere.delete(key).then(() => parentPort.postMessage([...cache.keys()])));`,
      { eval: true },
    );
    const ask = async (key) => (thread.postMessage(key), (await once(thread, 'message'))[0]);
    const channel = new BroadcastChannel('threads');
    try {
      await ask('none');
      const { everywhere, keys } = sharing(channel);
      for (const foreign of [null, { kind: 'send' }, 'text']) channel.postMessage(foreign);
      await everywhere.delete('1');
      await eventually(async () => expect(await ask('a')).toEqual([1]));
      await eventually(() => expect(keys()).toBe('bc'));
    } finally {
      channel.close();
      await thread.terminate();
    }
  });

  test('serves many caches with one listener, and stays open', async () => {
    const channel: any = new BroadcastChannel('many');
    const [add, remove] = ['addEventListener', 'removeEventListener'].map((name) =>
      jest.spyOn(channel, name),
    );
    const all = Array.from({ length: 12 }, () => sharing(channel));
    await all[0].everywhere.delete('a');
    expect(all.map(({ keys }) => keys())).toEqual(Array(12).fill('bc'));
    await Promise.all(all.map(({ everywhere }) => everywhere.close()));
    expect([add.mock.calls.length, remove.mock.calls]).toEqual([1, add.mock.calls]);
    await sharing(channel).everywhere.clear();
    channel.close();
    await expect(sharing(channel).everywhere.clear()).rejects.toThrow('closed');
  });
});

test.each([
  [{}, { name: 'n' }, 'cache must be a cache or a memoized function'],
  [undefined, undefined, 'options must be an object'],
  [undefined, {}, 'name must be a string'],
  [undefined, { name: 'n', timeout: 0 }, 'timeout must be a number above 0'],
  [undefined, { name: 'n', timout: 1 }, 'Unknown option "timout"'],
  [undefined, { name: 'n', channel: 'users' }, 'channel must be a BroadcastChannel, or'],
  [undefined, { name: 'n', channel: { ...memoryChannel(), maxBytes: '1' } }, 'channel.maxBytes must be'],
])('bad arguments are refused: %#', (cache: any, options: any, message) => {
  expect(() => shareInvalidations(cache ?? new LRUCache({ max: 1 }), options)).toThrow(message);
});

test('a tag must be a string', async () => {
  await expect(sharing(memoryChannel()).everywhere.invalidateTag(1 as any)).rejects.toThrow(
    'tag must be a string',
  );
});

test('a TieredCache is refused, and so is a function that is memoized over one', async () => {
  const redis = new Redis({ lazyConnect: true, port: 1, host: '127.0.0.1' });
  redis.disconnect();
  const cache = new TieredCache({ redis, namespace: 'n', onError: () => undefined });
  for (const target of [cache, memoize(async () => 1, { cache, name: 'n', key: () => 'k' })] as any[])
    expect(() => shareInvalidations(target, { name: 'n' })).toThrow('already shares');
  await cache.close();
});
