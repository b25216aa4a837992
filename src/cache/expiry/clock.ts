import { startBackgroundTimer } from '../../util/timers.js';
import type { Clock } from '../options/types.js';

const performanceAtLoad = globalThis.performance;

/** Monotonic and exact. It looks `performance` up on each call, so fake timers installed later take effect. */
export const exactClock: Clock = {
  // V8 inlines the call only where it knows the object, and the global is a getter.
  now: () => (performance === performanceAtLoad ? performanceAtLoad.now() : performance.now()),
};

/** Names the exact clock behind a coarse one. Registered, so that the ESM and CommonJS builds agree. */
const FINEST: unique symbol = Symbol.for('warmlist.finestClock');

/** The clock to time a call with. A coarse one stands still while a synchronous function runs. */
export function finest(clock: Clock & { [FINEST]?: Clock }): Clock {
  return clock[FINEST] ?? clock;
}

/** No timer fires during a long synchronous run, so a reading also lapses after this many uses. */
const USES_PER_READING = 256;

class CoarseClock implements Clock {
  readonly [FINEST] = exactClock;
  private reading = NaN;
  private usesLeft = 0;
  private timerIsSet = false;

  now(): number {
    if (--this.usesLeft < 0) this.read();
    return this.reading;
  }

  private read(): void {
    this.reading = exactClock.now();
    this.usesLeft = USES_PER_READING;
    if (this.timerIsSet) return;
    this.timerIsSet = true;
    startBackgroundTimer(() => {
      this.timerIsSet = false;
      this.usesLeft = 0;
    }, 1);
  }
}

/**
 * A clock that reuses each reading for up to a millisecond, which makes reads of entries with a lifetime
 * up to twice as fast. While the event loop is blocked, a reading is reused at most 256 times.
 */
export function coarseClock(): Clock {
  return new CoarseClock();
}
