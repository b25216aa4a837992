import { exactClock } from '../util/exact-clock.js';
import { isThenable } from '../util/promises.js';
import { startBackgroundTimer, wakeWeakly, type CancelTimer } from '../util/timers.js';
import type { Memo } from './memo.js';

const enum Held {
  Nothing,
  Value,
  /** The promise that the callers share, until it settles. */
  Promise,
  /** What the promise resolved to. */
  Resolved,
}

/** What `stats()` would have counted, had there been a cache. */
export class LoneCounts {
  hits = 0;
  misses = 0;
  expirations = 0;
  loads = 0;
  loadFailures = 0;
  loadTime = 0;
}

/**
 * The result of one call, kept for a fixed time without a cache.
 *
 * Its timer holds it by a WeakRef, which keeps it alive until the current job ends. So it must not refer to the
 * instance whose result it is.
 */
export class LoneResult {
  private held = Held.Nothing;
  private result: unknown = undefined;
  private endsAt = Infinity;
  private cancelTimer: CancelTimer | undefined = undefined;
  /** The memo that took the call over while it was under way. */
  private heir: Memo | undefined = undefined;

  constructor(
    private readonly path: unknown[],
    result: unknown,
    private readonly ttl: number,
    private readonly counts: LoneCounts,
    private readonly startedAt: number,
  ) {
    if (isThenable(result)) this.holdUntilSettled(result);
    else this.hold(Held.Value, result);
  }

  /** False once its time is up, or its promise has rejected. */
  get isLive(): boolean {
    return this.held !== Held.Nothing && (this.endsAt === Infinity || this.endsAt > exactClock.now());
  }

  get hasValue(): boolean {
    return this.held === Held.Value || this.held === Held.Resolved;
  }

  /** What a caller is to get. */
  get answer(): unknown {
    return this.held === Held.Resolved ? Promise.resolve(this.result) : this.result;
  }

  /** Steps are compared as Map compares keys. */
  isFor(path: unknown[]): boolean {
    return (
      path.length === this.path.length &&
      this.path.every((step, at) => step === path[at] || Object.is(step, path[at]))
    );
  }

  /** Hands a live result to a memo, with what is left of its lifetime. */
  moveTo(memo: Memo): void {
    const { held, path, result, endsAt } = this;
    this.drop();
    const ttl = endsAt === Infinity ? undefined : endsAt - exactClock.now();
    const adopted = memo.adopt(path, result, held === Held.Resolved, ttl, this.startedAt);
    if (held !== Held.Promise) return;
    // The heir counts it from here on.
    this.counts.loads--;
    this.heir = memo;
    // Those who wait already have a promise of their own that fails.
    (adopted as Promise<unknown>).catch(() => undefined);
  }

  drop(): void {
    if (this.hasValue && !this.isLive) this.counts.expirations++;
    this.hold(Held.Nothing, undefined);
  }

  /** Lets go of the result once its time is up. A timer can fire early, or after its longest delay. */
  onWake(): void {
    if (this.isLive) this.setTimer(this.endsAt - exactClock.now());
    else this.drop();
  }

  private hold(held: Held, result: unknown): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    this.held = held;
    this.result = result;
    if (held === Held.Nothing || held === Held.Promise || this.ttl === Infinity) return;
    this.endsAt = exactClock.now() + this.ttl;
    this.setTimer(this.ttl);
  }

  private holdUntilSettled(promise: unknown): void {
    this.counts.loads++;
    const shared = Promise.resolve(promise).then(
      (value) => {
        this.countEnd(false);
        if (this.held === Held.Promise) this.hold(Held.Resolved, value);
        return value;
      },
      (error: unknown) => {
        this.countEnd(true);
        this.drop();
        // The callers hear of the failure before the heir does, and a retry must not join the failed call.
        this.heir?.abandon(this.path);
        throw error;
      },
    );
    this.hold(Held.Promise, shared);
  }

  private countEnd(hasFailed: boolean): void {
    if (this.heir !== undefined) return;
    this.counts.loadTime += exactClock.now() - this.startedAt;
    this.counts.loadFailures += Number(hasFailed);
  }

  private setTimer(delayMs: number): void {
    this.cancelTimer = startBackgroundTimer(wakeWeakly(this), Math.ceil(delayMs));
  }
}
