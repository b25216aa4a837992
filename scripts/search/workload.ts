// Makes a workload from a seed: a cache's limits, and phases that each mix a few streams.
import { seededRandom } from '../../src/cache/keys/random.js';
import { between, oneOf, STREAMS, type Client, type Random, type Stream } from './streams.js';

/** A phase has this many steps for each entry of the cache, and at least `FEWEST_STEPS`. */
const STEPS_PER_ENTRY = 60;
const FEWEST_STEPS = 20_000;
/** Each stream has a range of this many keys, which is more than the longest phase uses. */
const KEYS_PER_STREAM = 2 ** 24;

export interface Workload {
  /** About how many entries fit. */
  size: number;
  /** A lifetime, in steps. */
  ttl: number | undefined;
  /** Each key's size, which is 1 on average. With this, the limit is a `maxSize`. */
  sizeOf: ((key: number) => number) | undefined;
  description: string;
  /** Plays it, once. The first half of the last phase is for learning, and `onLearnt` is called at its end. */
  play(client: Client, onStep: () => void, onLearnt: () => void): void;
}

function mixOf(random: Random, size: number, phase: number): Stream {
  const streams = Array.from({ length: oneOf(random, [1, 2, 2, 3, 4]) }, (_, at) =>
    oneOf(random, STREAMS)({ random, size, firstKey: (phase * 4 + at) * KEYS_PER_STREAM }),
  );
  const weights = streams.map(() => oneOf(random, [1, 1, 2, 5]));
  const urn = streams.flatMap((stream, at) => Array<Stream>(weights[at]).fill(stream));
  const burst = oneOf(random, [1, 1, Math.ceil(size * between(random, 0.05, 2))]);
  let current = urn[0];
  let steps = 0;
  return {
    description: `${streams.map(({ description }, at) => `${weights[at]} x ${description}`).join('; ')}; in bursts of ${burst}`,
    step(client) {
      if (steps++ % burst === 0) current = oneOf(random, urn);
      current.step(client);
    },
  };
}

export function workloadOf(seed: number, largest: number): Workload {
  const random = seededRandom(seed);
  const size = Math.round(between(random, 2, largest));
  const ttl = random() < 0.2 ? Math.ceil(size * between(random, 1, 20)) : undefined;
  const hasSizes = random() < 0.2 && size >= 20;
  const phases = Array.from({ length: oneOf(random, [1, 2, 2, 3]) }, (_, at) => mixOf(random, size, at));
  const steps = Math.max(size * STEPS_PER_ENTRY, FEWEST_STEPS);
  return {
    size,
    ttl,
    sizeOf: hasSizes ? (key) => (key % 8 === 0 ? 6.25 : 0.25) : undefined,
    description: [
      `${hasSizes ? 'maxSize' : 'max'} ${size}${ttl === undefined ? '' : `, ttl of ${ttl} steps`}`,
      ...phases.map(({ description }, at) => `phase ${at + 1}: ${description}`),
    ].join('\n  '),
    play(client, onStep, onLearnt) {
      for (const phase of phases) {
        for (let step = 0; step < steps; step++) {
          if (phase === phases.at(-1) && step === steps >> 1) onLearnt();
          onStep();
          phase.step(client);
        }
      }
    },
  };
}
