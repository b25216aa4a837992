import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { request } from 'undici';
import { AdaptiveCache, LFUCache, LRUCache } from 'warmlist';
import { runRecipe } from './recipe.js';

let answer: RequestListener;
let origin: string;
let served: number;
const server = createServer((incoming, response) => {
  served++;
  response.sendDate = false;
  answer(incoming, response.setHeader('cache-control', 'max-age=10'));
});

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
});
afterAll(() => server.close());

describe.each([LRUCache, LFUCache, AdaptiveCache])("the manual's recipe for undici on %p", (Cache) => {
  let cache, dispatcher;
  const send = (path = '/', options = {}) => request(origin + path, { dispatcher, ...options });
  const text = async (path = '/', options = {}) => (await send(path, options)).body.text();

  beforeEach(async () => {
    jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask'] });
    served = 0;
    answer = (_, response) => response.end(`answer ${served}`);
    ({ cache, dispatcher } = await runRecipe('undici', Cache, 'cache', 'dispatcher'));
  });
  afterEach(async () => {
    await dispatcher.destroy();
    jest.useRealTimers();
  });

  test('a response is served from the cache until its max-age, and at last leaves unread', async () => {
    expect([await text(), await text('/?other'), await text()]).toEqual(['answer 1', 'answer 2', 'answer 1']);
    jest.advanceTimersByTime(9999);
    expect(await text()).toBe('answer 1');
    jest.advanceTimersByTime(2);
    expect(await text()).toBe('answer 3');
    jest.advanceTimersByTime(60_000);
    expect(cache.size).toBe(0);
  });

  test.each([0, 1, 300_000])(
    'a body of %d bytes comes back whole, with its status and headers',
    async (length) => {
      const sent = Buffer.from(Array.from({ length }, (_, at) => at % 251));
      answer = (_, response) => response.writeHead(404, { 'x-list': ['a', 'b'] }).end(sent);
      await text();
      const { statusCode, headers, body } = await send();
      expect([served, statusCode, headers['x-list']]).toEqual([1, 404, ['a', 'b']]);
      expect(sent.equals(Buffer.from(await body.arrayBuffer()))).toBe(true);
      expect(cache.calculatedSize).toBeGreaterThan(length);
      expect(cache.calculatedSize).toBeLessThan(length + 3000);
    },
  );

  test('a stale response is validated by its ETag, and its body is used again', async () => {
    answer = ({ headers }, response) =>
      headers['if-none-match'] === '"1"'
        ? response.writeHead(304).end()
        : response.setHeader('etag', '"1"').end(`answer ${served}`);
    await text();
    jest.advanceTimersByTime(11_000);
    expect([await text(), served]).toEqual(['answer 1', 2]);
  });

  test('each variant is kept, and a write to the URL removes them all', async () => {
    answer = ({ headers }, response) =>
      response.setHeader('vary', 'Accept-Language').end(`${headers['accept-language']} ${served}`);
    async function all() {
      const variants = [{ 'Accept-Language': 'fr' }, { 'accept-language': 'de' }, {}];
      const texts = [];
      for (const headers of variants) texts.push(await text('/', { headers }));
      return texts;
    }
    await all();
    expect(await all()).toEqual(['fr 1', 'de 2', 'undefined 3']);
    await text('/', { method: 'POST' });
    expect(await all()).toEqual(['fr 5', 'de 6', 'undefined 7']);
  });

  test('invalidateTag removes a URL, also while its body arrives', async () => {
    await text('/a?b=1');
    expect(cache.invalidateTag(`${origin}/a?b=1`)).toBe(1);
    let finish;
    answer = (_, response) => {
      response.write('old ');
      finish = () => response.end('body');
    };
    const { body } = await send();
    cache.invalidateTag(`${origin}/`);
    finish();
    expect([await body.text(), cache.size]).toEqual(['old body', 0]);
  });

  test('a body that breaks off is not stored', async () => {
    let breakOff;
    answer = (_, response) => {
      response.write('half');
      breakOff = () => response.destroy();
    };
    const { body } = await send();
    breakOff();
    await expect(body.text()).rejects.toThrow();
    expect(cache.size).toBe(0);
  });

  test('responses whose Vary differs are each kept', async () => {
    answer = ({ headers }, response) =>
      response
        .setHeader('vary', headers.accept === 'a' ? 'accept' : 'accept, accept-encoding')
        .end(headers.accept);
    for (const accept of 'ababab') expect(await text('/', { headers: { accept } })).toBe(accept);
    expect(served).toBe(2);
  });

  test('a body is stored though another for its URL breaks off meanwhile', async () => {
    const responses = [];
    answer = (_, response) => void (responses.push(response), response.write('one '));
    const [cut, whole] = [await send(), await send()];
    responses[0].destroy();
    await expect(cut.body.text()).rejects.toThrow();
    responses[1].end('whole');
    expect([await whole.body.text(), cache.size, served]).toEqual(['one whole', 1, 2]);
    expect(await text()).toBe('one whole');
  });

  test('a body over the limit reaches its caller, and is not stored', async () => {
    answer = (_, response) => response.end('x'.repeat(5 * 2 ** 20 + 1));
    expect([(await text()).length, cache.size]).toEqual([5 * 2 ** 20 + 1, 0]);
  });
});
