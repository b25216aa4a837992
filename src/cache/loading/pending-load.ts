import { LazyAbort } from '../../util/abort.js';
import { exactClock } from '../../util/exact-clock.js';
import { afterThisRun } from '../../util/promises.js';
import { startTimer, type CancelTimer } from '../../util/timers.js';
import type { Claim } from '../engine/claims.js';
import type { Vetoes } from '../engine/vetoes.js';
import type { SetOptions } from '../options/types.js';

/** What a load yields when its batch left the key out. */
export const ABSENT: unique symbol = Symbol('absent');
export type Outcome<V> = V | typeof ABSENT;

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
    this.cancelSpare = startTimer(this.onTimeout, Math.ceil(this.endsAt - exactClock.now()) + 1);
  }

  cancel(): void {
    this.cancelTimer();
    this.cancelSpare?.();
  }
}

const isWanted = (load: { isWanted: boolean }): boolean => load.isWanted;

/** One call of a loader, for one key or for a batch. */
export class LoaderCall<K, V> {
  readonly context = new LazyAbort();
  /** It only grows until the call starts. */
  loads: PendingLoad<K, V>[] = [];
  timeout: LoadTimeout | undefined = undefined;
  hasEnded = false;
  /** When the loader was called and how long it took for each key, if the cache times its loads. */
  startedAt: number | undefined = undefined;
  loadTime: number | undefined = undefined;
  /** How many of the loads are still wanted. It is counted from the start of the call. */
  private wanted = Infinity;

  constructor(readonly isBatch: boolean) {}

  /** Drops the loads that were given up while the batch was put together, and returns whether any is left. */
  begin(): boolean {
    if (!this.loads.every(isWanted)) this.loads = this.loads.filter(isWanted);
    return (this.wanted = this.loads.length) > 0;
  }

  /** Returns false if the call had ended already. */
  end(): boolean {
    if (this.hasEnded) return false;
    this.hasEnded = true;
    this.timeout?.cancel();
    return true;
  }

  /** Notes that nobody wants one of the loads any more, and aborts the loader when that is true of all. */
  noteUnwanted(reason: unknown): void {
    if (--this.wanted > 0 || !this.end()) return;
    // The signal's listeners are the user's code, and the cache may be in the middle of a change.
    afterThisRun(() => LazyAbort.abort(this.context, reason));
  }
}

/** One key's load, shared by all who wait for it. */
export class PendingLoad<K, V> implements Claim<K> {
  tags: readonly string[] | undefined = undefined;
  vetoes: Vetoes<K> | undefined = undefined;
  /** Callers that wait and have not aborted. A background reload starts with none. */
  waiters = 0;
  isWanted = true;
  /** For a result that waits for a lock: when it would have expired, had it been stored at once. */
  staleAt: number | undefined = undefined;
  /** Made for the first waiter, so that a failure with nobody waiting is no unhandled rejection. */
  private promise: Promise<Outcome<V>> | undefined = undefined;
  private settle: ((outcome: Outcome<V>) => void) | undefined = undefined;
  private fail: ((error: unknown) => void) | undefined = undefined;

  constructor(
    readonly key: K,
    readonly call: LoaderCall<K, V>,
    readonly options: SetOptions<K, V> | undefined,
    readonly isReload: boolean,
  ) {
    call.loads.push(this);
  }

  join(): Promise<Outcome<V>> {
    this.waiters++;
    return (this.promise ??= new Promise((resolve, reject) => {
      this.settle = resolve;
      this.fail = reject;
    }));
  }

  resolve(outcome: Outcome<V>): void {
    // A load that waits for a lock can still be joined, so it needs a promise even if nobody has asked yet.
    if (this.settle === undefined) this.promise = Promise.resolve(outcome);
    else this.settle(outcome);
  }

  reject(error: unknown): void {
    this.fail?.(error);
  }

  giveUp(reason: unknown): void {
    this.isWanted = false;
    this.call.noteUnwanted(reason);
  }

  onRevoked(): void {
    if (this.waiters === 0) this.giveUp(undefined);
  }
}
