import type { FileHandle } from 'node:fs/promises';
import { exactClock } from '../util/exact-clock.js';

/** Work gives way to the event loop after this long. */
const SLICE_MS = 2;
/** The limit where the clock stands still, as under fake timers. */
const MOST_STEPS = 1024;

/** Runs steps for one slice of time, and returns what the last one gave. */
export function runSlice<T>(steps: Iterator<unknown, T>): IteratorResult<unknown, T> {
  const end = exactClock.now() + SLICE_MS;
  for (let count = 1; ; count++) {
    const step = steps.next();
    if (step.done || count === MOST_STEPS || exactClock.now() >= end) return step;
  }
}

/** Runs them all. It gives way by a call on the file, since a timer would never fire under fake timers. */
export async function inSlices<T>(steps: Iterator<unknown, T>, handle: FileHandle): Promise<T> {
  for (;;) {
    const step = runSlice(steps);
    if (step.done) return step.value;
    await handle.stat();
  }
}
