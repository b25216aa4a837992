// The same random requests go through undici's interceptor twice: with its own store, and with ours.
import fc from 'fast-check';
import { cacheStores, interceptors } from 'undici';
import { LRUCache } from 'warmlist';
import { undiciStore } from 'warmlist/undici';
import { settle } from '../support/async.js';
import { SEEDED } from '../support/caches.js';

const VARIES = ['', 'x', 'y', 'x, y'];
const value = fc.constantFrom('a', 'b');
const request = fc.record({
  method: fc.constantFrom(...Array(12).fill('GET'), 'HEAD', 'POST'),
  path: fc.constantFrom('/', '/', '/', '/other'),
  headers: fc.record({ x: value, y: value }, { requiredKeys: ['x'] }),
  maxAge: fc.constantFrom(1, 3, 60),
  vary: fc.constantFrom(...VARIES),
  /** Whether a second body for the URL starts to arrive, and is cut, before this one ends. */
  hasCutTwin: fc.constantFrom(false, false, false, true),
  thenWait: fc.constantFrom(0, 0, 500, 1500, 4000),
});
const requests = fc.array(request, { size: 'max', maxLength: 40 });

/** Gives, for each request, the number of the one whose response it got. The origin is a function, so time can be fake. */
async function play(store, steps): Promise<number[]> {
  jest.useFakeTimers({ now: 1e12, doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask'] });
  const controller = { pause() {}, resume() {}, abort() {} };
  const arriving = [];
  let head;
  const dispatch = interceptors.cache({ store, methods: ['GET', 'HEAD'] })((_, handler: any) => {
    handler.onRequestStart(controller, {});
    handler.onResponseStart(controller, 200, head, 'OK');
    return arriving.push(handler) > 0;
  });
  const sources = [];
  for (const [at, { method, path, headers, maxAge, vary, hasCutTwin, thenWait }] of steps.entries()) {
    head = { 'cache-control': `max-age=${maxAge}`, number: `${at}`, ...(vary && { vary }) };
    const send = async (onResponseStart = () => undefined) => {
      const handler = {
        onRequestStart() {},
        onResponseStart,
        onResponseData() {},
        onResponseEnd() {},
        onResponseError() {},
      };
      dispatch({ origin: 'https://example.com', method, path, headers: { ...headers } }, handler);
      await settle();
    };
    await send((...[, , { number }]: any[]) => void sources.push(Number(number)));
    if (hasCutTwin && arriving.length > 0) {
      await send();
      arriving.pop().onResponseError(controller, new Error('cut'));
      await settle();
    }
    for (const handler of arriving.splice(0)) {
      handler.onResponseData(controller, Buffer.from('body'));
      handler.onResponseEnd(controller, {});
    }
    await settle();
    jest.advanceTimersByTime(thenWait);
  }
  return sources;
}

const ours = (steps) => play(undiciStore(new LRUCache({ max: 1000 })), steps);
const theirs = (steps) => play(new cacheStores.MemoryCacheStore(), steps);
const OPTIONS = { ...SEEDED, numRuns: Number(process.env.UNDICI_RUNS ?? 200) };
afterEach(() => jest.useRealTimers());

// The Vary of a response may depend on x, as long as it names x. Then no request fits two responses.
test.each<[string, (step) => string]>([
  ['is always the same', () => 'x, y'],
  ['depends on the request', ({ headers }) => (headers.x === 'a' ? 'x' : 'x, y')],
])("where a URL's Vary %s, each request gets the response that undici's store gives", (_, varyOf) =>
  fc.assert(
    fc.asyncProperty(requests, async (random) => {
      const steps = random.map((step) => ({ ...step, vary: varyOf(step), hasCutTwin: false }));
      expect(await ours(steps)).toEqual(await theirs(steps));
    }),
    OPTIONS,
  ),
);

test('where Vary changes at random and bodies are cut, each response is fresh and fits, and no more are fetched', async () => {
  const fetched = { ours: 0, theirs: 0 };
  await fc.assert(
    fc.asyncProperty(requests, async (steps) => {
      const sources = await ours(steps);
      const countFetched = (all) => all.filter((source, at) => source === at).length;
      fetched.ours += countFetched(sources);
      fetched.theirs += countFetched(await theirs(steps));
      const fits = (from, at) =>
        ['method', 'path'].every((part) => steps[from][part] === steps[at][part]) &&
        (steps[from].vary.match(/\w/g) ?? []).every(
          (name) => steps[from].headers[name] === steps[at].headers[name],
        );
      const isFresh = (from, at) => {
        const between = steps.slice(from, at);
        return (
          between.reduce((sum, { thenWait }) => sum + thenWait, 0) <= steps[from].maxAge * 1000 &&
          !between.some(({ method, path }) => method === 'POST' && path === steps[at].path)
        );
      };
      expect(sources).toHaveLength(steps.length);
      sources.forEach((source, at) => {
        const newest = sources.slice(0, at).findLastIndex((each, from) => each === from && fits(from, at));
        if (newest >= 0 && isFresh(newest, at)) expect(source).toBe(newest);
        else if (source !== at) expect([fits(source, at), isFresh(source, at)]).toEqual([true, true]);
      });
    }),
    OPTIONS,
  );
  expect(fetched.ours).toBeLessThanOrEqual(fetched.theirs);
});
