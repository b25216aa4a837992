import assert from 'node:assert/strict';
import fc from 'fast-check';
import { LRUCache as Original } from 'lru-cache';
import { LRUCache } from 'warmlist/compat';
import { SEEDED } from '../support/caches.js';
import { play, scenarios } from './driver.js';

const numRuns = Number(process.env.COMPAT_RUNS ?? 500);

test.each([false, true])(
  'random calls give the same results, callbacks and reports (fetchMethod: %p)',
  (withFetch) =>
    fc.assert(
      fc.asyncProperty(scenarios(withFetch), async (scenario) => {
        const [ours, theirs] = [await play(LRUCache, scenario), await play(Original, scenario)];
        ours.forEach((step, at) => assert.deepEqual(step, theirs[at]));
      }),
      { ...SEEDED, numRuns },
    ),
  3_600_000,
);
