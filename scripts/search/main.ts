// Looks for workloads on which a policy hits much less often than LRU.
import { Command, InvalidArgumentError } from 'commander';
import { createCache, type BuiltInPolicy } from 'warmlist';
import { workloadOf } from './workload.js';

/** How many of the worst workloads are described. */
const SHOWN = 5;
/** The summary counts the workloads that are more than these points under LRU. */
const MARKS = [1, 3, 10];

interface Flags {
  policy: BuiltInPolicy;
  first: number;
  count: number;
  largest: number;
  allow: number;
}

/** The percent of reads that hit, once the policy has had time to learn. It is `NaN` if there are no reads. */
function hitRatioOf(policy: BuiltInPolicy, seed: number, largest: number): number {
  const workload = workloadOf(seed, largest);
  const { size, ttl, sizeOf } = workload;
  let now = 0;
  const limits = sizeOf === undefined ? { max: size } : { maxSize: size, sizeCalculation: sizeOf };
  const cache = createCache<number, number>({ ...limits, policy, ttl, clock: { now: () => now } });
  workload.play(
    {
      request: (key) => void (cache.get(key) ?? cache.set(key, key)),
      read: (key) => void cache.get(key),
      write: (key) => void cache.set(key, key),
      delete: (key) => void cache.delete(key),
    },
    () => now++,
    () => cache.resetStats(),
  );
  const { hits, misses } = cache.stats();
  // An expiry timer would keep the entries until the search ends.
  cache.clear();
  return (hits / (hits + misses)) * 100;
}

function search({ policy, first, count, largest, allow }: Flags): void {
  const found = Array.from({ length: count }, (_, at) => first + at)
    .map((seed) => ({ seed, own: hitRatioOf(policy, seed, largest), lru: hitRatioOf('lru', seed, largest) }))
    .map((result) => ({ ...result, gap: result.own - result.lru }))
    .filter(({ gap }) => !Number.isNaN(gap))
    .sort((a, b) => a.gap - b.gap);
  for (const { seed, own, lru } of found.slice(0, SHOWN)) {
    const { description } = workloadOf(seed, largest);
    console.log(`seed ${seed}: ${policy} ${own.toFixed(1)}%, lru ${lru.toFixed(1)}%\n  ${description}\n`);
  }
  const under = (points: number): number => found.filter(({ gap }) => gap < -points).length;
  const mean = found.reduce((sum, { gap }) => sum + gap, 0) / found.length;
  console.log(
    `${found.length} workloads with reads. On average ${policy} is ${mean.toFixed(1)} points over LRU.`,
  );
  for (const points of MARKS) console.log(`More than ${points} under LRU: ${under(points)}`);
  if (under(allow) > 0) throw new Error(`${policy} is more than ${allow} points under LRU`);
}

function numberFrom(least: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number, ${least} or more.`);
  };
}

try {
  search(
    new Command('npm run search --')
      .description(
        'Plays seeded workloads through a policy and through LRU, and shows where the policy is worst.',
      )
      .option('--policy <name>', 'the policy to judge', 'adaptive')
      .option('--first <seed>', 'the first seed', numberFrom(0), 1)
      .option('--count <number>', 'how many workloads to play', numberFrom(1), 1000)
      .option('--largest <entries>', 'the largest cache', numberFrom(2), 100_000)
      .option('--allow <points>', 'fail if a workload is further under LRU', numberFrom(0), 15)
      .parse()
      .opts<Flags>(),
  );
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
