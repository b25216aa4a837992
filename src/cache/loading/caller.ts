import { onAbort } from '../../util/abort.js';
import { Awaiter } from '../../util/awaiter.js';
import { exactClock } from '../../util/exact-clock.js';
import { ceil, max } from '../../util/math.js';
import { startTimer, timeoutError } from '../../util/timers.js';
import type { DeriveTags } from '../engine/plan.js';
import { copyFetchOptions } from '../options/checks.js';
import type { FetchConfig } from '../options/types.js';
import type { LoadTable } from './load-table.js';
import { ABSENT, type Load, type Waiter } from './load.js';

const DEADLOCK = 'Deadlock: a loader waits for the load of its own key';

export const enum WaitState {
  Waiting,
  /** The caller is to get the load's outcome, and is one of its holders. */
  Answered,
  /** The caller is to get the key's old value. */
  FellBack,
  /** The caller gets nothing from this load. Unless the call has failed, it asks again. */
  Left,
}

/** One caller's wait for one load. */
export class Wait<K, V> implements Waiter<K, V> {
  state = WaitState.Waiting;

  /** @param hasOld - Whether the key had a value when the caller came, and the caller would take it. */
  constructor(
    private readonly caller: Caller<K, V>,
    readonly load: Load<K, V>,
    readonly hasOld: boolean,
    readonly derive: DeriveTags<K, V> | undefined,
    readonly joinedAt: number,
  ) {}

  onResult(isTheirs: boolean): void {
    this.caller.endWait(this, isTheirs ? WaitState.Answered : WaitState.Left);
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
 * there is an old value. Add its waits, await `whenDone`, read them, and always `close` it.
 *
 * When one wait fails, the call rejects and the other waits run on, so that its signal can still abort their loads.
 */
export class Caller<K, V> {
  waits: Wait<K, V>[] = [];
  /** The loads whose outcomes it holds, until it is closed. */
  private held: Load<K, V>[] | undefined = [];
  private waiting = 0;
  private failure: { error: unknown } | undefined = undefined;
  private settle: (() => void) | undefined = undefined;
  private readonly cleanUps: (() => void)[] = [];
  private givesUpAt = Infinity;
  /** Set if the call comes from inside the loader that it waits for. */
  private suspect: Awaiter | undefined = undefined;
  options: FetchConfig<K, V>;

  constructor(
    private readonly table: LoadTable<K, V>,
    options: FetchConfig<K, V> = {},
    private readonly isBatch = false,
  ) {
    this.options = copyFetchOptions(options);
  }

  add(load: Load<K, V>, hasOld: boolean): void {
    const { table, options } = this;
    const derive = typeof options.tags === 'function' ? options.tags : undefined;
    const wait = new Wait(this, load, hasOld, derive, table.log.count);
    this.waiting++;
    if (load.run.isCalling && !hasOld) this.suspect = load.run.awaiter ??= new Awaiter();
    try {
      table.join(load, wait, options);
    } catch (error) {
      wait.onFailure(error);
    }
    this.waits.push(wait);
  }

  /** Resolves when every wait has ended, and rejects as soon as one has failed. */
  whenDone(): Promise<void> {
    const done = new Promise<void>((resolve, reject) => {
      this.settle = () => (this.failure ? reject(this.failure.error) : resolve());
      if (this.options.signal?.aborted) this.abort(this.options.signal.reason);
      if (this.waiting > 0) this.watch();
      if (this.waiting === 0 || this.failure) this.settle();
    });
    return this.suspect?.watch(done, DEADLOCK, (error) => this.abort(error)) ?? done;
  }

  /** Makes the call ready to ask again, with what is left of `maxWait`. Throws if the signal has fired. */
  again(): FetchConfig<K, V> {
    const { options, givesUpAt } = this;
    if (options.signal?.aborted) throw options.signal.reason;
    if (givesUpAt !== Infinity) options.maxWait = max(ceil(givesUpAt - exactClock.now()), 0);
    this.waits = [];
    return options;
  }

  /** @param hasAnswered - Whether the outcomes have reached the user. */
  close(hasAnswered: boolean): void {
    const held = this.held!;
    this.held = undefined;
    for (const load of held) this.table.release(load, hasAnswered);
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.settle?.();
  }

  endWait(wait: Wait<K, V>, state: WaitState): void {
    const { load } = wait;
    wait.state = state;
    if (state === WaitState.Answered && this.held?.push(load)) this.hold(load);
    if (--this.waiting > 0) return;
    while (this.cleanUps.length > 0) this.cleanUps.pop()!();
    this.settle?.();
  }

  /** Ends a wait if the key still has a value to answer with, and returns whether it had. */
  fallBack(wait: Wait<K, V>): boolean {
    try {
      if (!wait.hasOld || this.table.keeper.peek!(wait.load.key) === ABSENT) return false;
    } catch (clockError) {
      this.fail(clockError);
      return false;
    }
    this.leave(wait, WaitState.FellBack);
    return true;
  }

  /** A batch's answer may expire while it waits for others, even one that was not stored. One with no lifetime never does. */
  private hold(load: Load<K, V>): void {
    const { table } = this;
    load.holders++;
    try {
      if (this.isBatch && table.keeper.store && load.endsAt === undefined && load.outcome !== ABSENT)
        table.noteEnd(load, 0);
    } catch (error) {
      this.fail(error);
    }
  }

  private watch(): void {
    const { cleanUps } = this;
    const { signal, maxWait = Infinity } = this.options;
    const { refreshWait } = this.table.rules;
    if (signal) cleanUps.push(onAbort(signal, () => this.abort(signal.reason)));
    if (refreshWait < maxWait && this.waits.some((wait) => wait.hasOld))
      cleanUps.push(startTimer(() => this.eachWaiting((wait) => this.fallBack(wait)), refreshWait));
    if (maxWait === Infinity) return;
    this.givesUpAt = exactClock.now() + maxWait;
    cleanUps.push(startTimer(() => this.timeOut(maxWait), maxWait));
  }

  private timeOut(maxWait: number): void {
    this.eachWaiting((wait) => this.fallBack(wait));
    if (this.waiting > 0) this.fail(timeoutError('The wait for a load', maxWait));
    this.eachWaiting((wait) => this.leave(wait, WaitState.Left));
  }

  private abort(reason: unknown): void {
    this.fail(reason);
    this.eachWaiting((wait) => this.leave(wait, WaitState.Left, { reason }));
  }

  private eachWaiting(visit: (wait: Wait<K, V>) => unknown): void {
    for (const wait of this.waits) if (wait.state === WaitState.Waiting) visit(wait);
  }

  private leave(wait: Wait<K, V>, state: WaitState, abort?: { reason: unknown }): void {
    this.table.leave(wait.load, wait, abort, wait.hasOld);
    this.endWait(wait, state);
  }
}
