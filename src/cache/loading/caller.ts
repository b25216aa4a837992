import { Slot } from '../../slots/slot-list.js';
import { onAbort } from '../../util/abort.js';
import { exactClock } from '../../util/exact-clock.js';
import { startTimer, timeoutError } from '../../util/timers.js';
import type { DeriveTags } from '../engine/write-options.js';
import { copyFetchOptions } from '../options/checks.js';
import type { FetchConfig } from '../options/types.js';
import type { LoadTable } from './load-table.js';
import { ABSENT, type Outcome, type PendingLoad, type Waiter } from './pending-load.js';

/** The answer to a caller who has to ask again, since the result was invalidated before they came. */
export const AGAIN: unique symbol = Symbol('again');

export const enum WaitState {
  Waiting,
  /** The load has a result, and this wait is one of its holders. */
  Answered,
  /** The caller is to get the key's old value. */
  FellBack,
  Left,
}

/** One caller's wait for one load. */
export class Wait<K, V> implements Waiter<K, V> {
  state = WaitState.Waiting;
  isTaken = false;
  readonly vetoCount: number;

  /** @param hasOld - Whether the key had a value when the caller came. */
  constructor(
    private readonly caller: Caller<K, V>,
    readonly load: PendingLoad<K, V>,
    readonly hasOld: boolean,
    readonly derive: DeriveTags<K, V> | undefined,
    readonly joinedAt: number,
  ) {
    this.vetoCount = load.vetoes?.count ?? 0;
  }

  onResult(): void {
    if (this.caller.isClosed) return this.caller.endWait(this, WaitState.Left);
    this.load.result!.holders++;
    this.caller.endWait(this, WaitState.Answered);
  }

  onFailure(error: unknown): boolean {
    if (this.caller.fallBack(this)) return false;
    this.caller.fail(error);
    this.caller.endWait(this, WaitState.Left);
    return true;
  }
}

/**
 * One call that waits for loads, and may stop waiting: on its `signal`, after `maxWait`, or after `refreshWait` where
 * there is an old value. Add its waits, await `whenDone`, take the results, and always `close` it.
 *
 * When one wait fails, the call rejects and the other waits run on, so that its signal can still abort their loads.
 */
export class Caller<K, V> {
  readonly waits: Wait<K, V>[] = [];
  isClosed = false;
  private waiting = 0;
  private failure: { error: unknown } | undefined = undefined;
  private settle: (() => void) | undefined = undefined;
  private readonly cleanUps: (() => void)[] = [];
  private givesUpAt = Infinity;
  private readonly signal: AbortSignal | undefined;
  private readonly maxWait: number;

  /** @param mayFallBack - Whether an old value will do for an answer. */
  constructor(
    private readonly table: LoadTable<K, V>,
    private readonly options: FetchConfig<K, V>,
    private readonly mayFallBack = true,
  ) {
    this.signal = options.signal;
    this.maxWait = options.maxWait ?? Infinity;
  }

  add(load: PendingLoad<K, V>, hasOld: boolean): Wait<K, V> {
    const { table, options } = this;
    const derive = typeof options.tags === 'function' ? options.tags : undefined;
    if (load.result !== undefined) table.runner.results.joinLate(load, derive);
    const wait = new Wait(this, load, hasOld, derive, table.engine.keyEvents.tagLog.count);
    table.addTags(load, options);
    this.waits.push(wait);
    this.waiting++;
    if (load.result !== undefined) wait.onResult();
    else (load.waiters ??= new Set()).add(wait);
    if (!load.call.hasEnded) load.call.timeout?.setSpareTimer();
    return wait;
  }

  /** Resolves when every wait has ended, and rejects as soon as one has failed. */
  whenDone(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.settle = () => (this.failure === undefined ? resolve() : reject(this.failure.error));
      if (this.signal?.aborted) this.abort();
      if (this.waiting > 0) this.watch();
      if (this.waiting === 0 || this.failure !== undefined) this.settle();
    });
  }

  /** What an answered wait gives its caller. This may call the predicate of a `deleteWhere`. */
  take(wait: Wait<K, V>): Outcome<V> | typeof AGAIN {
    const { load } = wait;
    const { outcome, hasInvalidTag, isGone } = load.result!;
    if (outcome === ABSENT) return ABSENT;
    const isOvertaken =
      isGone ||
      (hasInvalidTag && wait.joinedAt > load.openedAt) ||
      load.vetoes?.applyTo(outcome, load.key, wait.vetoCount);
    if (!isOvertaken) {
      wait.isTaken = true;
      return outcome;
    }
    // Then the load is over for all.
    this.table.claims.close(load);
    return AGAIN;
  }

  /** The options with which to ask again, with what is left of `maxWait`. Throws if the signal has fired. */
  optionsForAgain(): FetchConfig<K, V> {
    const { signal, givesUpAt, options } = this;
    if (signal?.aborted) throw signal.reason;
    if (givesUpAt === Infinity) return options;
    return { ...copyFetchOptions(options), maxWait: Math.max(Math.ceil(givesUpAt - exactClock.now()), 0) };
  }

  /** @param hasAnswered - Whether the results that were taken have reached the user. */
  close(hasAnswered: boolean): void {
    this.isClosed = true;
    for (const wait of this.waits)
      if (wait.state === WaitState.Answered)
        this.table.runner.results.release(wait.load, hasAnswered && wait.isTaken);
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.settle?.();
  }

  endWait(wait: Wait<K, V>, state: WaitState): void {
    wait.state = state;
    if (--this.waiting > 0) return;
    while (this.cleanUps.length > 0) this.cleanUps.pop()!();
    this.settle?.();
  }

  /** Ends a wait if the key still has a value to answer with, and returns whether it had. */
  fallBack(wait: Wait<K, V>): boolean {
    if (!this.mayFallBack || !wait.hasOld) return false;
    try {
      if (this.table.engine.peekLive(wait.load.key) === Slot.None) return false;
    } catch (clockError) {
      this.fail(clockError);
      return false;
    }
    this.leave(wait, WaitState.FellBack);
    return true;
  }

  private watch(): void {
    const { signal, maxWait, cleanUps } = this;
    const { refreshWait } = this.table.settings;
    if (signal !== undefined) cleanUps.push(onAbort(signal, () => this.abort()));
    if (this.mayFallBack && refreshWait < maxWait && this.waits.some((wait) => wait.hasOld))
      cleanUps.push(startTimer(() => this.fallBackAll(), refreshWait));
    if (maxWait === Infinity) return;
    this.givesUpAt = exactClock.now() + maxWait;
    cleanUps.push(startTimer(() => this.timeOut(), maxWait));
  }

  private fallBackAll(): void {
    for (const wait of this.waits) if (wait.state === WaitState.Waiting) this.fallBack(wait);
  }

  private timeOut(): void {
    this.fallBackAll();
    if (this.waiting > 0) this.fail(timeoutError('The wait for a load', this.maxWait));
    for (const wait of this.waits) if (wait.state === WaitState.Waiting) this.leave(wait, WaitState.Left);
  }

  /** A load ends with the last who waits for it. A reload that a caller could do without goes on in the background. */
  private abort(): void {
    const reason: unknown = this.signal!.reason;
    this.fail(reason);
    for (const wait of this.waits) {
      if (wait.state !== WaitState.Waiting) continue;
      const { load } = wait;
      load.waiters?.delete(wait);
      this.endWait(wait, WaitState.Left);
      load.abortedWith = { reason };
      const goesOn = !load.isOvertaken && (load.goesOn || (this.mayFallBack && wait.hasOld));
      if (goesOn || load.isAwaited || load.call.hasEnded) continue;
      this.table.claims.close(load);
      load.giveUp(reason);
    }
  }

  /** Stops waiting, and lets the load go on if it can still be stored. */
  private leave(wait: Wait<K, V>, state: WaitState): void {
    const { load } = wait;
    load.waiters?.delete(wait);
    load.goesOn = true;
    if (load.isOvertaken && !load.isAwaited) load.giveUp(undefined);
    this.endWait(wait, state);
  }
}
