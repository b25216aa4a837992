import { exactClock } from '../cache/expiry/clock.js';
import { startBackgroundTimer, type CancelTimer } from '../util/timers.js';
import { isThenable, type AnyFunction, type Memo } from './memo.js';
import { createMemo, type MemoizeOptions } from './memoize.js';

const enum Held {
  Nothing,
  Value,
  /** The promise that the callers share, until it settles. */
  Promise,
  /** What the promise resolved to. */
  Resolved,
}

/** Whether one result under these options can do without a cache: all that it needs is a fixed lifetime. */
export function canStartSmall(options: MemoizeOptions<unknown[]>): boolean {
  return Object.entries(options).every(
    ([name, value]) =>
      value === undefined ||
      name === 'max' ||
      name === 'key' ||
      (name === 'ttl' && typeof value === 'number'),
  );
}

/**
 * One instance's results of a `@memoized` member. A cache takes some kilobytes, and a getter never has more than
 * one result, so the first is held here. The cache is made when there is a second.
 */
export class InstanceMemo {
  private memo: Memo | undefined = undefined;
  private held = Held.Nothing;
  private path: unknown[] | undefined = undefined;
  private result: unknown = undefined;
  private endsAt = Infinity;
  private cancelTimer: CancelTimer | undefined = undefined;

  constructor(
    private readonly instance: object,
    private readonly method: AnyFunction,
    private readonly options: MemoizeOptions<unknown[]>,
    startsSmall: boolean,
  ) {
    if (!startsSmall) this.needMemo();
  }

  call(args: unknown[], path: unknown[]): unknown {
    if (this.endsAt !== Infinity && this.endsAt <= exactClock.now()) this.hold(Held.Nothing);
    if (this.held !== Held.Nothing && isSamePath(this.path!, path))
      return this.held === Held.Resolved ? Promise.resolve(this.result) : this.result;
    if (!this.isEmpty()) return this.needMemo().call(undefined, args, path);

    const result = this.method.apply(this.instance, args);
    // The method may have called itself.
    if (!this.isEmpty()) return this.needMemo().adopt(path, result, false);
    if (isThenable(result)) this.holdUntilSettled(path, result);
    else this.hold(Held.Value, path, result);
    return this.result;
  }

  /** Lets go of the result once its time is up. A timer can fire early, or after its longest delay. */
  onTimer(): void {
    const remaining = this.endsAt - exactClock.now();
    if (remaining <= 0) this.hold(Held.Nothing);
    else this.cancelTimer = startBackgroundTimer(wakeWeakly(new WeakRef(this)), Math.ceil(remaining));
  }

  private isEmpty(): boolean {
    return this.held === Held.Nothing && this.memo === undefined;
  }

  private hold(held: Held, path?: unknown[], result?: unknown): void {
    const ttl = this.options.ttl as number | undefined;
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    this.held = held;
    this.path = path;
    this.result = result;
    this.endsAt = Infinity;
    if (held === Held.Nothing || held === Held.Promise || ttl === undefined || ttl === Infinity) return;
    this.endsAt = exactClock.now() + ttl;
    this.cancelTimer = startBackgroundTimer(wakeWeakly(new WeakRef(this)), Math.ceil(ttl));
  }

  private holdUntilSettled(path: unknown[], promise: unknown): void {
    const shared: Promise<unknown> = Promise.resolve(promise).then(
      (value) => {
        if (this.result === shared) this.hold(Held.Resolved, path, value);
        return value;
      },
      (error: unknown) => {
        if (this.result === shared) this.hold(Held.Nothing);
        throw error;
      },
    );
    this.hold(Held.Promise, path, shared);
  }

  private needMemo(): Memo {
    if (this.memo !== undefined) return this.memo;
    const { held, path, result, endsAt } = this;
    const memo = (this.memo = createMemo(this.method.bind(this.instance), this.options).memo);
    this.hold(Held.Nothing);
    if (held === Held.Nothing) return memo;
    const ttl = endsAt === Infinity ? undefined : endsAt - exactClock.now();
    const adopted = memo.adopt(path!, result, held === Held.Resolved, ttl);
    // Those who wait already have a promise of their own that fails.
    if (held === Held.Promise) (adopted as Promise<unknown>).catch(() => undefined);
    return memo;
  }
}

/** Steps are compared as Map compares keys. */
function isSamePath(first: unknown[], second: unknown[]): boolean {
  return (
    first.length === second.length &&
    first.every((step, at) => step === second[at] || Object.is(step, second[at]))
  );
}

/** Made out here so that the timer's callback holds nothing but the weak reference. */
function wakeWeakly(memo: WeakRef<InstanceMemo>): () => void {
  return () => memo.deref()?.onTimer();
}
