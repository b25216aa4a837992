import { exactClock } from '../../util/exact-clock.js';
import { afterThisRun } from '../../util/promises.js';
import { areTimersFake, startBackgroundTimer } from '../../util/timers.js';
import type { Clock } from '../options/types.js';

/** Names the exact clock behind a coarse one. Registered, so that the ESM and CommonJS builds agree. */
const FINEST: unique symbol = Symbol.for('warmlist.finestClock');

/** The clock to time a call with. A coarse one stands still while a synchronous function runs. */
export function finest(clock: Clock & { [FINEST]?: Clock }): Clock {
  return clock[FINEST] ?? clock;
}

/** A synchronous run can be long, so a reading also lapses after this many uses. */
const USES_PER_READING = 256;

class CoarseClock implements Clock {
  readonly [FINEST] = exactClock;
  private reading = NaN;
  private usesLeft = 0;
  private willLapse = false;

  now(): number {
    if (--this.usesLeft < 0) this.read();
    return this.reading;
  }

  private read(): void {
    this.reading = exactClock.now();
    this.usesLeft = USES_PER_READING - 1;
    if (this.willLapse) return;
    this.willLapse = true;
    // Only fake time can pass in the middle of a run without taking as long.
    if (areTimersFake()) startBackgroundTimer(this.lapse, 1);
    afterThisRun(this.lapse);
  }

  private readonly lapse = (): void => {
    this.willLapse = false;
    this.usesLeft = 0;
  };
}

/**
 * A clock that reuses each reading until the running code returns or awaits, and for at most 256 calls. That makes
 * loops over entries with a lifetime up to twice as fast. It hardly helps with a few calls at a time.
 */
export function coarseClock(): Clock {
  return new CoarseClock();
}

/** @internal The clock of a simulated cache, which is set for each event. Such a cache has no timer. */
export class ReplayClock implements Clock {
  readonly isReplay = true;
  time = 0;

  now(): number {
    return this.time;
  }
}
