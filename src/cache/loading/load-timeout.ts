import { exactClock } from '../../util/exact-clock.js';
import { ceil } from '../../util/math.js';
import { startTimer, type CancelTimer } from '../../util/timers.js';

/** The end of a load's time, by the host's clock and by its timers, any of which may be lost. */
export class LoadTimeout {
  private readonly endsAt: number;
  private readonly cancelTimer: CancelTimer;
  private returnedAt = Infinity;
  private cancelSpare: CancelTimer | undefined = undefined;

  constructor(
    private readonly onTimeout: () => void,
    private readonly timeoutMs: number,
  ) {
    this.endsAt = exactClock.now() + timeoutMs;
    this.cancelTimer = startTimer(onTimeout, timeoutMs);
  }

  get isOver(): boolean {
    return exactClock.now() >= this.endsAt;
  }

  /** Whether the loader's promise has taken all of the time. Its synchronous part, which no timer can end, is not counted. */
  get wasMissed(): boolean {
    return exactClock.now() - this.returnedAt > this.timeoutMs;
  }

  notePromise(): void {
    this.returnedAt = exactClock.now();
  }

  /** For a caller who joins. Some hosts drop the first timer when the request that set it ends. */
  setSpareTimer(): void {
    this.cancelSpare?.();
    this.cancelSpare = startTimer(this.onTimeout, ceil(this.endsAt - exactClock.now()) + 1);
  }

  cancel(): void {
    this.cancelTimer();
    this.cancelSpare?.();
  }
}
