import { exactClock } from '../util/exact-clock.js';

/** A look at all the calls is followed by a pause this long for each, so that looks take a small share of the time. */
const PAUSE_MS_PER_CALL = 0.001;

/** The locked calls that have a timeout. A host may lose a call's timer, so later calls check on it too. */
export class TimedCalls {
  private readonly checks = new Set<(now: number) => void>();
  private nextLookAt = -Infinity;

  /** Returns a function that removes it. */
  add(endIfOverdue: (now: number) => void): () => void {
    this.checks.add(endIfOverdue);
    return () => this.checks.delete(endIfOverdue);
  }

  /** This can run the user's abort listeners. */
  endOverdue(): void {
    if (this.checks.size === 0) return;
    const now = exactClock.now();
    if (now < this.nextLookAt) return;
    this.nextLookAt = now + this.checks.size * PAUSE_MS_PER_CALL;
    for (const check of this.checks) check(now);
  }
}
