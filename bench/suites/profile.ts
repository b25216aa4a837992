import { loadWarmlist } from '../builds.js';
import { replay, type Contender } from '../contenders.js';
import { batchesOf } from '../real-keys.js';
import type { Setting, Suite } from '../suite.js';
import { loadWorkload, REQUESTS, type Workload } from '../workloads.js';

const PROFILED = 'profiled';
/** Passes that are not timed, and those that are. A profile's miniatures rest from about 8 million lookups on. */
const PASSES = { 'at first': [0, 2], later: [18, 16] };

const CACHES = ['1,000, oltp', '10,000, orm-busy', '100,000, p3'];
const KEYS = ['lru, integers', 'lru, reused UUIDs', 'adaptive, new mixed'];

/** Nanoseconds per request. Making a batch's keys is not timed. */
function timePasses(cache: Contender, batches: (() => unknown[])[], passes: number): number {
  let elapsed = 0;
  for (let pass = 0; pass < passes; pass++) {
    for (const batch of batches) {
      const keys = batch();
      const start = performance.now();
      replay(cache, keys);
      elapsed += performance.now() - start;
    }
  }
  return (elapsed * 1e6) / (REQUESTS * passes);
}

async function measure(name: string, contender: string, { workloadFolder }: Setting): Promise<number> {
  const [phase, policy, keys, max, workload] = name.split(', ');
  const [untimed, timed] = PASSES[phase as keyof typeof PASSES];
  const batches = batchesOf(loadWorkload(workloadFolder, workload as Workload), keys, workloadFolder);
  const { createCache } = await loadWarmlist();
  const cache = createCache({ policy: policy as 'lru' | 'adaptive', max: Number(max.replace(',', '')) });
  if (contender === PROFILED) (await import('warmlist/observe')).profileCache(cache);
  timePasses(cache, batches, untimed);
  return timePasses(cache, batches, timed);
}

export const profile: Suite = {
  title: 'A profile',
  unit: 'ns per request (get, then set on a miss), in the first million requests and after nine million',
  cases: () =>
    Object.keys(PASSES).flatMap((phase) =>
      CACHES.flatMap((cache) => KEYS.map((keys) => `${phase}, ${keys}, ${cache}`)),
    ),
  contenders: () => [PROFILED, 'alone'],
  measure,
};
