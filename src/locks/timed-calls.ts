import { exactClock } from '../util/exact-clock.js';
import { startTimer, timeoutError, type CancelTimer } from '../util/timers.js';

/** A look at all the calls is followed by a pause this long for each, so that looks take a small share of the time. */
const PAUSE_MS_PER_CALL = 0.002;

/**
 * A call that has yet to start is given this much longer, unless a running one is overdue too. It is probably next
 * in a run of microtasks, during which its timer would not have fired either.
 */
const GRACE_MS = 1000;

interface TimedCall {
  readonly endsAt: number;
  hasStarted(): boolean;
  timeOut(): void;
}

/** The locked calls that have a timeout. A host may lose a call's timer, so later calls check on it too. */
export class TimedCalls {
  private readonly calls = new Set<TimedCall>();
  private nextLookAt = -Infinity;

  /** Has `giveUp` called once the timeout has passed, if there is one. */
  start(timeout: number, hasStarted: () => boolean, giveUp: (error: Error) => void): CancelTimer | undefined {
    if (timeout === Infinity) return undefined;
    const timeOut = (): void => giveUp(timeoutError('The locked call', timeout));
    const call = { endsAt: exactClock.now() + timeout, hasStarted, timeOut };
    const cancel = startTimer(timeOut, timeout);
    this.calls.add(call);
    return () => {
      cancel();
      this.calls.delete(call);
    };
  }

  /** This can run the user's abort listeners. */
  endOverdue(): void {
    const { calls } = this;
    if (calls.size === 0) return;
    const now = exactClock.now();
    if (now < this.nextLookAt) return;
    this.nextLookAt = now + calls.size * PAUSE_MS_PER_CALL;
    const overdue = [...calls].filter((call) => now >= call.endsAt);
    if (!overdue.some((call) => call.hasStarted() || now >= call.endsAt + GRACE_MS)) return;
    for (const call of overdue) call.timeOut();
  }
}
