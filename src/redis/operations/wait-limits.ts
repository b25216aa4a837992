import { onAbort, unlessAborted } from '../../util/abort.js';
import { startTimer, timeoutError } from '../../util/timers.js';
import type { TieredFetchConfig } from '../types.js';

/** How long one call waits, in Redis and for loads: its `signal` and `maxWait`, and the cache's `refreshWait`. */
export class WaitLimits {
  /** What aborts the call's loads. After `maxWait` nothing does, since the caller was told that they go on. */
  readonly loadSignal: AbortSignal | undefined;
  private readonly signal: AbortSignal | undefined;
  private readonly maxWait: number;
  private readonly cleanUps: (() => void)[] = [];
  private essentialWaits = 0;
  private isOutOfTime = false;
  private hasLeft = false;
  private reject: ((error: unknown) => void) | undefined = undefined;
  private patience: Promise<undefined> | undefined = undefined;
  private endPatience: ((nothing?: undefined) => void) | undefined = undefined;

  constructor({ signal, maxWait = Infinity }: Pick<TieredFetchConfig, 'signal' | 'maxWait'>) {
    this.signal = this.loadSignal = signal;
    this.maxWait = maxWait;
    if (signal === undefined || maxWait === Infinity) return;
    const controller = new AbortController();
    this.cleanUps.push(onAbort(signal, () => controller.abort(signal.reason)));
    this.loadSignal = controller.signal;
  }

  /** The caller's promise for `work`, which goes on after `maxWait`. */
  limit<T>(work: Promise<T>, onUnheardError: (error: unknown) => void): Promise<T> {
    if (this.maxWait !== Infinity) this.cleanUps.push(startTimer(() => this.runOutOfTime(), this.maxWait));
    const answer = new Promise<T>((resolve, reject) => {
      this.reject = reject;
      work.then(
        (value) => (this.cleanUp(), resolve(value)),
        (error: unknown) => (this.cleanUp(), this.hasLeft ? onUnheardError(error) : reject(error)),
      );
    });
    return unlessAborted(answer, this.signal, () => this.cleanUp());
  }

  /** Marks a wait with no old value to fall back on. If `maxWait` passes during one, the caller gets a `TimeoutError`. */
  async essential<T>(wait: Promise<T>): Promise<T> {
    this.essentialWaits++;
    if (this.isOutOfTime) this.leave();
    try {
      return await wait;
    } finally {
      this.essentialWaits--;
    }
  }

  /** Resolves when the caller is to take the old values: `refreshWait` after the first call of this, or at `maxWait`. */
  patienceEnds(refreshWait: number): Promise<undefined> {
    return (this.patience ??= new Promise((resolve) => {
      this.endPatience = resolve;
      if (this.isOutOfTime || refreshWait === 0) resolve(undefined);
      else if (refreshWait !== Infinity)
        this.cleanUps.push(startTimer(() => resolve(undefined), refreshWait));
    }));
  }

  throwIfAborted(): void {
    if (this.loadSignal?.aborted) throw this.loadSignal.reason;
  }

  private runOutOfTime(): void {
    this.isOutOfTime = true;
    this.endPatience?.();
    if (this.essentialWaits > 0) this.leave();
  }

  private leave(): void {
    this.hasLeft = true;
    this.cleanUp();
    this.reject!(timeoutError('The wait for a load', this.maxWait));
  }

  private cleanUp(): void {
    while (this.cleanUps.length > 0) this.cleanUps.pop()!();
  }
}
