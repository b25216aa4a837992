import { setImmediate } from 'node:timers/promises';
import Benchmark from 'benchmark';
import { median } from './statistics.js';

function sample(fn: (deferred: { resolve(): void }) => unknown, defer: boolean): Promise<number> {
  return new Promise((resolve, reject) => {
    const options = {
      defer,
      async: true,
      delay: 0,
      minSamples: 3,
      minTime: 0.02,
      maxTime: 0.15,
      initCount: 1,
    };
    const benchmark = new Benchmark({ ...options, fn });
    benchmark.on('error', () => reject(benchmark.error));
    benchmark.on('complete', () => resolve(median(benchmark.stats.sample) * 1e9));
    benchmark.run();
  });
}

/** Nanoseconds per operation, where each call of `batch` does `operations` of them. */
export async function nanosPer(operations: number, batch: () => unknown): Promise<number> {
  batch();
  // Bound, so that the package calls the function and does not paste its source into a loop of its own.
  return (await sample(batch.bind(undefined), false)) / operations;
}

/** The same for an asynchronous batch. */
export async function nanosPerAsync(operations: number, batch: () => Promise<unknown>): Promise<number> {
  await batch();
  const run = (deferred: { resolve(): void }): void => void batch().then(() => deferred.resolve());
  return (await sample(run.bind(undefined), true)) / operations;
}

/** Bytes in use on and off the heap, once garbage is gone. */
export async function bytesInUse(): Promise<number> {
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc!();
    await setImmediate();
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Everything that `bytesHeldBy` has built, kept from the garbage collector. */
const built: unknown[] = [];

/** The bytes that the result of `build` keeps alive. */
export async function bytesHeldBy(build: () => unknown): Promise<number> {
  const before = await bytesInUse();
  built.push(await build());
  return (await bytesInUse()) - before;
}
