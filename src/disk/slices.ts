import { exactClock } from '../util/exact-clock.js';

/** A save gives way to the event loop after this long. To load the same entries takes about twice the time. */
const SLICE_MS = 2;
/** The limit where the clock stands still, as under fake timers. */
const MOST_STEPS = 1024;

/** Runs steps for one slice of time. Returns whether there are more. */
export function runSlice(steps: Iterator<unknown>): boolean {
  const end = exactClock.now() + SLICE_MS;
  for (let count = 0; count < MOST_STEPS && exactClock.now() < end; count++)
    if (steps.next().done) return false;
  return true;
}
