import { readFileSync } from 'node:fs';
import { createCache, LRUCache, memoize } from 'warmlist';
import { readTrace, recordTrace, simulate } from 'warmlist/simulator';
import { ceilingsOf } from '../../src/simulator/replay/simulate';
import { manualClock, popularIds, request } from '../observe/support';
import { playFixtureScript } from './recording-script';
import { costsOf, faultOf, fixture, idsOf, read, scratchFolder, sizesOf, timesOf, warmlist } from './support';

const { path } = scratchFolder();
let files = 0;

type Step = (cache, id: number, at: number, next: ReturnType<typeof popularIds>) => unknown;

/** Runs a cache, and records all but its first `before` steps. */
async function run(options: object, step: Step, before = 0) {
  const clock = manualClock();
  jest.spyOn(Math, 'random').mockImplementation(popularIds(9, 1).random);
  const cache = createCache({ ...options, clock });
  const next = popularIds(5, 3000);
  const file = path(`trace-${files++}`);
  let recording;
  for (let at = 0; at < before + 8000; at++, clock.time++) {
    if (at === before) {
      cache.resetStats();
      recording = recordTrace(cache, file);
    }
    step(cache, next(), at, next);
  }
  jest.restoreAllMocks();
  await recording.stop();
  cache.clear();
  return { file, hitRatio: cache.stats().hitRatio };
}

const plain: Step = (cache, id) => request(cache, `user:${id}`);
const tagged: Step = (cache, id, at, next) => {
  request(cache, id, { tags: [`group${id % 20}`, `own${id}`] });
  if (at % 40 === 0) cache.invalidateTag(`group${next() % 20}`);
  if (at % 9 === 0) cache.invalidateTag(`own${next()}`);
};
const changing: Step = (cache, id, at, next) => {
  plain(cache, id, at, next);
  if (at % 7 === 0) cache.delete(`user:${next()}`);
  if (at % 5 === 0) cache.set(`user:${next()}`, 2);
  if (at % 3000 === 0) cache.clear();
};
const ownLifetimes: Step = (cache, id) => {
  request(cache, id, id % 2 ? { ttl: 40 } : undefined);
  if (id % 5 === 0) cache.setTtl(id, 700);
};
/** Each miss is stored some steps later, and one key in seven never is. */
const slowLoads: Step = (cache, id, at) => {
  const due = (cache.due ??= new Map());
  if (cache.get(id) === undefined && id % 7 !== 0 && ![...due.values()].includes(id)) due.set(at + 30, id);
  if (due.has(at)) cache.set(due.get(at), 1);
  due.delete(at);
};

const CASES: [string, any, Step][] = [
  ['plain requests', { policy: 'adaptive' }, plain],
  ['tags', { policy: 'lru', ttl: 900 }, tagged],
  ['deletes, writes and clears', { policy: 's3fifo', ttl: 900 }, changing],
  ["the entries' own lifetimes", { policy: 'lru', ttl: 300 }, ownLifetimes],
  ['an idle lifetime', { policy: 'lfu', idleTtl: 200 }, plain],
  ['lifetimes with jitter', { policy: 'lru', ttl: 400, jitter: 0.5 }, plain],
  ['slow and failing loads', { policy: 'lru' }, slowLoads],
];

describe.each(CASES)('a recording of %s', (_, options, step) => {
  const { policy, ttl } = options;

  test("replays with the live cache's hit ratio, and predicts other sizes", async () => {
    const trace = await readTrace((await run({ ...options, max: 200 }, step)).file);
    const sizes = [50, 200, 800];
    const asked = await simulate(trace, { policies: [policy], sizes, ttl });
    const recorded = await simulate(trace, { policies: [policy], sizes });
    for (const [at, max] of sizes.entries()) {
      const { hitRatio } = await run({ ...options, max }, step);
      expect(Math.abs(asked.results[at].hitRatio - hitRatio)).toBeLessThan(max === 200 ? 0.01 : 0.02);
      expect(recorded.results[at].hits).toBe(asked.results[at].hits);
    }
  });

  test('that began on a warm cache does so too', async () => {
    const { file, hitRatio } = await run({ ...options, max: 1000 }, step, 20_000);
    const { results } = await simulate(await readTrace(file), { policies: [policy], sizes: [1000], ttl });
    expect(Math.abs(results[0].hitRatio - hitRatio)).toBeLessThan(0.01);
  });

  test('gives every player with room for all keys the same hits', async () => {
    const trace = await readTrace((await run({ ...options, max: 200 }, step, 500)).file);
    const contenders = { map: () => new Map() };
    const { results } = await simulate(trace, { policies: ['lru', 'optimal'], sizes: [9999], contenders });
    const { hits } = (await ceilingsOf(trace, {})).get(undefined);
    expect(results.map((result) => result.hits)).toEqual([hits, hits, hits]);
  });
});

test('another ttl replaces that of the cache, and gives what a cache with it would hit', async () => {
  const trace = await readTrace((await run({ max: 500, ttl: 600 }, tagged)).file);
  const { results } = await simulate(trace, { policies: ['lru'], sizes: [500], ttl: [100, 5000] });
  for (const { ttl, hitRatio } of results)
    expect(hitRatio).toBeCloseTo((await run({ max: 500, ttl }, tagged)).hitRatio, 2);
});

test('sizes and costs are used where they are asked for', async () => {
  const options = {
    policy: 'gdsf',
    maxSize: 20_000,
    sizeCalculation: (_, id) => (id === 3 ? 30_000 : id === 4 ? Infinity : 10 + (id % 190)),
    cost: (_, id) => 1 + (id % 9),
  };
  const { file, hitRatio } = await run(options, (cache, id) => request(cache, id));
  const replay = async (reading: object, size: number | string) =>
    (await simulate(await readTrace(file, reading), { policies: ['gdsf'], sizes: [size] })).results[0];
  expect((await replay({ sizeColumn: 'size', costColumn: 'cost' }, 20_000)).hitRatio).toBe(hitRatio);
  expect(await replay({ costColumn: 'cost' }, '20kB')).toMatchObject({ size: 20_000, hitRatio });
  expect(await replay({}, 100)).not.toHaveProperty('byteHitRatio');
});

test('a memoized function is recorded by its arguments, which stay out of the file with its tags', async () => {
  const f = memoize((kind: string, id: number) => id, { max: 20, tags: (_, id) => [`secret-tag${id % 3}`] });
  const recording = recordTrace(f, path('memoized'));
  const next = popularIds(1, 100);
  for (let at = 1; at <= 3000; at++) {
    f('secret-kind', next());
    if (at % 50 === 0) f.invalidateTag('secret-tag1');
  }
  await recording.stop();
  const trace = await readTrace(path('memoized'));
  const { results } = await simulate(trace, { policies: ['lru'], sizes: [20] });
  expect([trace.distinctKeys <= 100, results[0].hits]).toEqual([true, f.stats().hits]);
  expect(readFileSync(path('memoized')).includes('secret')).toBe(false);
});

test('a recording with no write replays as a list of keys does', async () => {
  const cache = new LRUCache({ max: 2 });
  const recording = recordTrace(cache, path('lookups'));
  for (const key of ['a', 'b', 'a']) cache.get(key);
  await recording.stop();
  expect((await simulate(await readTrace(path('lookups')), { sizes: [2] })).results[0].hits).toBe(1);
});

test('the entries from before a recording leave room for its lookups', async () => {
  const cache = new LRUCache({ max: 10_000, clock: manualClock() });
  for (let id = 0; id < 10_000; id++) cache.set(id, 1);
  const recording = recordTrace(cache, path('small'), { maxBytes: 8000 });
  for (let id = 0; id < 10_000; id++) cache.get(id);
  expect((await recording.stop()).recorded).toBeGreaterThan(900);
});

describe('the fixture of version 2', () => {
  const withAll = { sizeColumn: 'size', costColumn: 'cost' };

  test('is read whole', async () => {
    const trace = await read(fixture('trace-v2.bin'), withAll);
    expect([idsOf(trace), timesOf(trace), sizesOf(trace), costsOf(trace)]).toEqual([
      [0, 1, 1, 1, 0, 2, 2, 2, 0, 1],
      [0, 0, 5, 5, 60, 60, 75, 75, 75, 75],
      [10, 20, 20, 20, 10, 30, 30, 30, 10, 20],
      [5, 10, 10, 10, 5, 15, 15, 15, 5, 10],
    ]);
    expect(trace.live).toMatchObject({ policy: 'adaptiv', ttl: 100, idleTtl: 500, hasCosts: true });
    expect((await simulate(trace, { policies: ['adaptive'], sizes: [100] })).results[0].hits).toBe(3);
  });

  test('has the words that are still written, but for their hashes', async () => {
    const withoutHashes = (bytes: Buffer) =>
      Array.from({ length: bytes.length / 8 }, (_, at) => {
        const kind = bytes[at * 8] & 15;
        return at < 2 || (kind >= 7 && kind <= 13) ? bytes.toString('hex', at * 8, at * 8 + 8) : kind;
      });
    expect(await playFixtureScript(path('again'))).toBe(3);
    expect(withoutHashes(readFileSync(path('again')))).toEqual(withoutHashes(fixture('trace-v2.bin')));
  });

  test('is refused by name once it is cut, damaged or newer', async () => {
    const bytes = fixture('trace-v2.bin');
    const withWord = (value: number, kind: number) => {
      const word = Buffer.alloc(8);
      word.writeDoubleLE(value);
      word[0] |= kind;
      return Buffer.concat([bytes, word]);
    };
    expect(await faultOf(bytes.subarray(0, -3))).toContain('cut short');
    expect(await faultOf(withWord(0, 0))).toContain(`offset ${bytes.length}: it is damaged`);
    expect(await faultOf(withWord(-5, 9))).toContain('a size is -5');
    expect(await faultOf(withWord(NaN, 8))).toContain('a time is NaN');
    expect(await faultOf(Buffer.from(bytes).fill(3, 12, 13))).toContain('format version 3');
  });
});

test('the command takes lifetimes and bytes for a recording, and says what it replayed', async () => {
  const { file, hitRatio } = await run({ maxSize: 10_000, sizeCalculation: () => 50, ttl: 900 }, tagged);
  const command = ['simulate', file, '--policies', 'lru', '--sizes'];
  const { stdout: inBytes } = await warmlist([...command, '10kB', '--ttl', '900ms']);
  expect(inBytes).toContain(`at 10 kB it hits ${(hitRatio * 100).toFixed(2)}%`);
  const { stdout: inEntries } = await warmlist([...command, '200']);
  expect(inEntries).toContain('Its writes, lifetimes and invalidations are replayed.\nIt has sizes');
  expect(inEntries).not.toContain('Not simulated');
});
