import { seededRandom } from '../../cache/keys/random.js';
import { checkOneOf, checkOptions, checkWholeIn, wrongNumber } from '../../util/check.js';
import { MAX_DISTINCT_KEYS } from '../limits.js';
import { TraceBuilder } from './builder.js';
import type { Trace } from './trace.js';

/** Options of {@link generateTrace}. */
export interface WorkloadOptions {
  /** How many requests, up to 100 million. The default is 500,000. */
  requests?: number | undefined;
  /** How many keys are in regular use at a time, up to 10 million. The default is 50,000. */
  keys?: number | undefined;
  /** Zipf's exponent, from 0 for even use up to 10. The default is 0.9. */
  skew?: number | undefined;
  /** The same seed gives the same requests. The default is 1. */
  seed?: number | undefined;
}

/**
 * The shapes that {@link generateTrace} makes.
 *
 * - `zipf`: a few keys are popular and most are rare.
 * - `scan`: the same, with a quarter of the requests in long runs of keys that never come again.
 * - `loop`: every key in turn, over and over.
 * - `shifting`: as `zipf`, but other keys become the popular ones four times.
 * - `mixed`: as `shifting`, with scans and with a loop over a tenth as many keys.
 */
export type WorkloadName = 'zipf' | 'scan' | 'loop' | 'shifting' | 'mixed';

/** @internal */
export const WORKLOAD_NAMES: WorkloadName[] = ['zipf', 'scan', 'loop', 'shifting', 'mixed'];

const MAX_KEYS = 10_000_000;
const PHASES = 5;
const SCANS = 10;

function checkSkew(name: string, value: unknown): void {
  if (typeof value !== 'number' || !(value >= 0 && value <= 10))
    throw wrongNumber(name, 'from 0 to 10', value);
}

/** A seeded, repeatable trace of one of the classic shapes. */
export function generateTrace(workload: WorkloadName, options: WorkloadOptions = {}): Trace {
  checkOneOf(WORKLOAD_NAMES)('workload', workload);
  checkOptions(options, {
    requests: checkWholeIn(1, MAX_DISTINCT_KEYS),
    keys: checkWholeIn(1, MAX_KEYS),
    skew: checkSkew,
    seed: checkWholeIn(0, 2 ** 32 - 1),
  });
  const { requests = 500_000, keys = 50_000, skew = 0.9, seed = 1 } = options;
  const random = seededRandom(seed);
  const zipf = zipfSampler(keys, skew, random);
  const firstLoopKey = keys * PHASES;
  let looped = 0;

  const shifting = (at: number): number => Math.floor((at * PHASES) / requests) * keys + zipf();
  const loop = (length: number): number => firstLoopKey + (looped++ % length);
  const scan = (at: number): number | undefined =>
    ((at * SCANS) / requests) % 1 >= 0.75 ? firstLoopKey + keys + at : undefined;
  const keyAt = {
    zipf,
    scan: (at: number) => scan(at) ?? zipf(),
    loop: () => loop(keys),
    shifting,
    mixed: (at: number) => scan(at) ?? (random() < 0.25 ? loop(Math.ceil(keys / 10)) : shifting(at)),
  }[workload];

  const builder = new TraceBuilder();
  for (let at = 0; at < requests; at++) builder.addRun(0, keyAt(at), 1);
  return builder.finish();
}

function zipfSampler(keys: number, skew: number, random: () => number): () => number {
  const weightUpTo = new Float64Array(keys);
  let total = 0;
  for (let rank = 0; rank < keys; rank++) weightUpTo[rank] = total += (rank + 1) ** -skew;
  return () => {
    const weight = random() * total;
    let low = 0;
    for (let high = keys - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (weightUpTo[middle] <= weight) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}
