import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { BuiltInPolicy } from 'warmlist';
import { loadWarmlist } from '../builds.js';
import { scatter } from '../keys.js';
import type { Suite } from '../suite.js';
import { loadWorkload, REQUESTS, WORKLOADS } from '../workloads.js';

export const simulator: Suite = {
  title: 'The simulator',
  unit: 'ns per request, on the orm-busy workload repeated in an int32be file',
  cases: () => ['5 million requests', '50 million requests'],
  contenders: () => ['reading', 'replaying lru'],
  measure: async (name, contender, { workloadFolder }) => {
    const { readTrace, simulate } = await import('warmlist/simulator');
    const file = join(workloadFolder, 'trace');
    const part = Buffer.copyBytesFrom(loadWorkload(workloadFolder, 'orm-busy')).swap32();
    for (let written = 0; written < parseInt(name) * 1e6; written += REQUESTS) appendFileSync(file, part);
    const start = performance.now();
    const trace = await readTrace(file, { format: 'int32be' });
    const read = performance.now();
    await simulate(trace, { policies: ['lru'], sizes: [WORKLOADS['orm-busy']] });
    const elapsed = contender === 'reading' ? read - start : performance.now() - read;
    rmSync(file);
    return (elapsed * 1e6) / trace.requests;
  },
};

const SIZE = 1000;
const PHASE_REQUESTS = 200_000;
const below = (limit: number, at: number): number => (scatter(at) >>> 0) % limit;
const recent = (at: number): number => Math.floor(at / 4) - below(SIZE * 0.7, at);

/** Played in this order on one cache. No two phases share a key. */
const PHASES: Record<string, (at: number) => number> = {
  '1. recent keys': recent,
  '2. a loop of 1,500 keys': (at) => at % (SIZE * 1.5),
  '3. 800 hot keys, half scans': (at) => (at % 4000 < 2000 ? below(SIZE * 0.8, at) : SIZE + at),
  '4. recent keys again': recent,
};

export const recovery: Suite = {
  title: 'A workload that changes',
  unit: 'percent of hits over the second half of each phase of 200,000 requests, at 1,000 entries. Higher is better',
  isExact: true,
  cases: () => Object.keys(PHASES),
  contenders: () => ['adaptive', 'lru', 'lfu'],
  measure: async (name, policy) => {
    const cache = (await loadWarmlist()).createCache({ policy: policy as BuiltInPolicy, max: SIZE });
    for (const [phase, keyAt] of Object.values(PHASES).slice(0, parseInt(name)).entries()) {
      for (let at = 0; at < PHASE_REQUESTS; at++) {
        if (at === PHASE_REQUESTS / 2) cache.resetStats();
        cache.getOrInsertComputed(phase * PHASE_REQUESTS * 2 + keyAt(at), () => true);
      }
    }
    return cache.stats().hitRatio * 100;
  },
};
