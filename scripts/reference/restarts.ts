// Restarts a cache halfway through each trace, and compares its hits from then on with those of one that ran on.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createCache, type BuiltInPolicy, type Cache } from 'warmlist';
import { loadCache, saveCache } from 'warmlist/disk';
import { POLICIES } from '../../src/cache/policy/policies.js';
import type { TraceFolder } from './traces.js';

const MOST_REQUESTS = 800_000;
const MOST_POINTS_OFF = 1;

function hitPercentOf(cache: Cache<number, number>, keys: Iterable<number>): number {
  cache.resetStats();
  for (const key of keys) if (cache.get(key) === undefined) cache.set(key, key);
  return 100 * cache.stats().hitRatio;
}

async function pointsOff(policy: BuiltInPolicy, max: number, keys: number[], file: string): Promise<number> {
  const [running, restarted] = [1, 2].map(() => createCache<number, number>({ policy, max }));
  const [before, after] = [keys.slice(0, keys.length >> 1), keys.slice(keys.length >> 1)];
  hitPercentOf(running, before);
  await saveCache(running, file);
  await loadCache(restarted, file);
  return Math.abs(hitPercentOf(restarted, after) - hitPercentOf(running, after));
}

export async function checkRestarts(folder: TraceFolder): Promise<string[]> {
  console.log('\nPoints of hit ratio that a restart changes, at most');
  const scratch = mkdtempSync(join(tmpdir(), 'warmlist-'));
  const worst = new Map((Object.keys(POLICIES) as BuiltInPolicy[]).map((policy) => [policy, 0]));
  try {
    for (const name of folder.names) {
      const keys = (await folder.requestsOf(name)).keys.slice(0, MOST_REQUESTS);
      for (const { size } of folder.rowsOf(name))
        for (const [policy, most] of worst)
          worst.set(
            policy,
            Math.max(most, await pointsOff(policy, Number(size), keys, join(scratch, 'cache'))),
          );
    }
  } finally {
    rmSync(scratch, { recursive: true });
  }
  console.log(`  ${[...worst].map(([policy, points]) => `${policy} ${points.toFixed(2)}`).join(', ')}`);
  return [...worst].flatMap(([policy, points]) =>
    points > MOST_POINTS_OFF ? `A restart changes the hits of ${policy} by ${points.toFixed(1)} points` : [],
  );
}
