import { readFileSync } from 'node:fs';
import { AdaptiveCache, createCache, LRUCache } from 'warmlist';
import { hitRatio, range } from '../support/requests.js';
import { POLICY_NAMES } from '../support/caches.js';
import { ROOT, runProgram } from '../support/processes.js';

/** The hit ratio in the last of some rounds over a new loop, after many over an old one. */
function afterChangeOfLoop(cache, rounds) {
  for (let round = 0; round < 1000; round++) hitRatio(cache, range(cache.max));
  return range(rounds)
    .map(() => hitRatio(cache, range(cache.max, cache.max)))
    .at(-1);
}

test.each([1, 2, 3, 5, 10, 16, 32, 64, 100, 128, 129, 256, 1000])(
  'adaptive takes up a new loop of %d within 30 rounds',
  (max) => {
    for (const cost of [undefined, 1])
      expect(afterChangeOfLoop(new AdaptiveCache({ max, cost }), 30)).toBeGreaterThanOrEqual(0.9);
  },
);

test.each([32, 64, 100, 128, 256])('s3fifo takes up a new loop of %d within 30 rounds', (max) =>
  expect(afterChangeOfLoop(createCache({ policy: 's3fifo', max }), 30)).toBeGreaterThanOrEqual(0.9),
);

test.each([(id) => id, (id) => `token ${id}`])(
  'adaptive learns from reads that miss and store nothing (%#)',
  (keyOf) => {
    const cache = new AdaptiveCache({ max: 1000 });
    let found = 0;
    for (let step = 0; step < 20_000; step++) {
      for (let read = 0; read < 5; read++) cache.getOrInsertComputed(-1 - ((step * 5 + read) % 600), () => 1);
      cache.set(keyOf(step), 1);
      if (cache.get(keyOf(step - 100)) !== undefined && step >= 10_000) found++;
    }
    expect(found).toBeGreaterThan(9500);
  },
);

test.each(['adaptive', 's3fifo', 'arc', 'lirs', 'gdsf'] as const)(
  '%s keeps small hot entries through a scan of large ones',
  (policy) => {
    const cache = createCache<number, number>({
      policy,
      maxSize: 10_000,
      sizeCalculation: (key) => (key < 8000 ? 1 : 100),
    });
    for (let round = 0; round < 5; round++) hitRatio(cache, range(8000));
    hitRatio(cache, range(300, 8000));
    expect(range(8000).filter((key) => cache.has(key)).length).toBeGreaterThan(7800);
  },
);

test('adaptive gives up large popular entries that are never read, when LRU would hit without them', () => {
  const [adaptive, lru] = [AdaptiveCache, LRUCache].map((Class) => {
    const cache = new Class<number, number>({ maxSize: 1000, sizeCalculation: (key) => (key < 0 ? 10 : 1) });
    for (let round = 0; round < 100; round++) hitRatio(cache, range(100, -100));
    for (let step = 0; step < 30_000; step++) {
      if (step === 20_000) cache.resetStats();
      cache.set(step, step).get(Math.max(step - 150, 0));
    }
    return cache.stats().hitRatio;
  });
  expect(adaptive).toBeGreaterThan(lru - 0.05);
});

test('adaptive follows batches that come with long runs of hits between them', () => {
  const requests = range(50_000).flatMap((at) => [
    (at * 2) % 1658,
    (at * 2 + 1) % 1658,
    2000 + Math.floor(at / 3164) * 791 + (at % 791),
  ]);
  const [adaptive, lru] = [AdaptiveCache, LRUCache].map((Class) =>
    hitRatio(new Class({ max: 2601 }), requests),
  );
  expect(adaptive).toBeGreaterThan(lru - 0.03);
});

test.each([
  ['changing batches just overflow it', '--first 1656 --largest 3000'],
  ['what it keeps for longer also expires sooner', '--first 398 --largest 3000'],
  ['tokens are read and deleted just before LRU would evict them', '--first 915'],
])('adaptive stays within five points of LRU when %s', async (_, workload) => {
  const flags = `${workload} --count 1 --allow 5`.split(' ');
  expect((await runProgram('scripts/search/main.ts', flags)).stdout).toContain('1 workloads with reads');
});

test('the search passes adaptive, and fails a policy that never forgets', async () => {
  const search = (flags) =>
    runProgram('scripts/search/main.ts', `--count 60 --largest 300 ${flags}`.split(' '));
  expect((await search('--allow 5')).stdout).toContain('More than 10 under LRU: 0');
  await expect(search('--policy lfu')).rejects.toThrow(/lfu is more than \d+ points under LRU/);
}, 60_000);

describe('the blind spots in the manual', () => {
  const lastRound = (cache, rounds, keys) =>
    range(rounds)
      .map(() => hitRatio(cache, keys))
      .at(-1);
  const patterns = [
    (cache) => lastRound(cache, 30, range(1500)),
    (cache) => (
      lastRound(cache, 5, range(800)),
      hitRatio(cache, range(5000, 1000)),
      hitRatio(cache, range(800))
    ),
    (cache) => afterChangeOfLoop(cache, 30),
    (cache) => {
      lastRound(cache, 5, range(1000, -1000));
      for (let step = 0; step < 20_000; step++) {
        if (step === 10_000) cache.resetStats();
        cache.set(step, 1).get(Math.max(step - 200, 0));
      }
      return cache.stats().hitRatio;
    },
  ];
  const manual = readFileSync(`${ROOT}/docs/policies.md`, 'utf8').replace(/ +/g, ' ');

  test.each(POLICY_NAMES)('are those of %s', (policy) => {
    const cells = patterns.map((play) => `${Math.round(play(createCache({ policy, max: 1000 })) * 100)}%`);
    expect(manual.split('\n')).toContain(`| \`${policy}\` | ${cells.join(' | ')} |`);
  });
});
