import { LazyAbort } from '../../util/abort.js';
import { isObject } from '../../util/check.js';
import { min } from '../../util/math.js';
import { afterThisRun, isThenable } from '../../util/promises.js';
import { timeoutError } from '../../util/timers.js';
import { Errors, type Callbacks } from '../engine/callbacks.js';
import type { Claim, Invalidations } from '../engine/invalidations.js';
import { splitTags } from '../engine/plan.js';
import type { Rules } from '../engine/rules.js';
import type { EntryConfig } from '../options/types.js';
import { readBatch, unaskedIn } from './batches.js';
import { Failures } from './failures.js';
import type { Keeper } from './keeper.js';
import { LoadTimeout } from './load-timeout.js';
import { ABSENT, Load, Shared, State, type LoaderRun, type Outcome, type Waiter } from './load.js';
import { judge, judgeNew } from './outcomes.js';

/** Calls the loader for a run. */
export type Invoke<K, V> = (run: LoaderRun<K, V>) => unknown;

export class LoadCounts {
  loads = 0;
  loadFailures = 0;
  staleHits = 0;
  loadTime = 0;
}

/**
 * The state machine of every load. A load holds a claim on its key, and no place in the cache.
 *
 * | State    | A value                    | An error or a timeout      | Its claim is revoked         | The last waiter leaves  |
 * | -------- | -------------------------- | -------------------------- | ---------------------------- | ----------------------- |
 * | Queued   |                            |                            |                              | Done, unless it goes on |
 * | Running  | store, Done; or Parked     | back off or remember, Done | Detached; Done if none waits | Done, unless it goes on |
 * | Detached | answer, Done               | reject, Done               |                              | Done                    |
 * | Parked   | with the lock: store, Done |                            | Done                         |                         |
 * | Done     | discard                    |                            |                              |                         |
 */
export class LoadTable<K, V> {
  counts = new LoadCounts();
  readonly failures: Failures<K, V> | undefined;

  constructor(
    readonly rules: Rules<K, V>,
    readonly callbacks: Callbacks<K, V>,
    readonly log: Invalidations<K>,
    readonly keeper: Keeper<K, V> = {},
  ) {
    this.failures = rules.errorTtl > 0 ? new Failures(rules, log, keeper) : undefined;
  }

  /** The key's newest load that is Running or Parked. */
  find(key: K): Load<K, V> | undefined {
    return this.log.find(key, this) as Load<K, V> | undefined;
  }

  /** The same, unless it is past its time, or one of the tags in `options` was invalidated since it was opened. */
  joinable(key: K, options?: EntryConfig<K, V>): Load<K, V> | undefined {
    const load = this.find(key);
    if (!load) return undefined;
    const tags = options?.tags;
    if (load.state === State.Parked) this.checkParked(load);
    else if (!load.run.hasEnded && load.run.timeout?.isOver) this.dropOverdue(load);
    if (typeof tags === 'object' && this.log.hasTag(load, tags)) this.log.revoke(load);
    return load.isOpen ? load : this.joinable(key, options);
  }

  /** A Queued load, with the options of the call that asks for it. */
  create(key: K, run: LoaderRun<K, V>, options: EntryConfig<K, V> | undefined): Load<K, V> {
    const load = new Load(key, this, run);
    if (!options) return load;
    const { names, derive } = splitTags(options.tags);
    load.adopt({
      ttl: options.ttl ?? undefined,
      size: options.size,
      refreshAfter: options.refreshAfter,
      derive,
    });
    this.log.addTags(load, names);
    return load;
  }

  /** Claims the key, and makes the load Running. */
  open(load: Load<K, V>): Load<K, V> {
    const { run } = load;
    // `push` would make room for seventeen.
    if (run.loads.length === 0) run.loads = [load];
    else run.loads.push(load);
    run.unfinished++;
    load.state = State.Running;
    this.log.addTags(load, this.rules.names);
    this.log.open(load);
    return load;
  }

  /** Calls the loader, unless its loads were all given up while the batch was put together. */
  start(run: LoaderRun<K, V>, invoke: Invoke<K, V>): void {
    if (run.unfinished === 0) return;
    if (run.unfinished < run.loads.length) run.loads = run.loads.filter((load) => load.state !== State.Done);
    this.call(run, invoke).then(
      (result) => this.succeed(run, result),
      (error) => this.fail(run, error),
    );
  }

  /** Opens and starts a single load for a caller who will not stop waiting, and returns its promise. */
  startShared(load: Load<K, V>, invoke: Invoke<K, V>): Promise<V> {
    const { run } = load;
    const shared = (load.shared = new Shared());
    this.open(load);
    if (this.rules.loadTimeout !== Infinity) {
      const promise = shared.needPromise();
      this.start(run, invoke);
      return promise;
    }
    // Only the loader can end this load, so the promise that `then` makes anyway will do. That saves a tenth of a miss.
    return (shared.promise = this.call(run, invoke).then(
      (result) => (this.succeed(run, result), shared.read()),
      (error) => (this.fail(run, error), shared.read()),
    ));
  }

  /** A loader that answers at once is not charged for the wait until its answer is taken up. */
  time(run: LoaderRun<K, V>, invoke: Invoke<K, V>): unknown {
    run.startedAt ??= this.rules.fineNow();
    const returned = invoke(run);
    if (isThenable(returned)) run.timeout?.notePromise();
    else this.stopTiming(run);
    return returned;
  }

  /** The result gets the tags of all who join. One that is Parked answers at once. */
  join(load: Load<K, V>, waiter: Waiter<K, V> | undefined, options: EntryConfig<K, V> | undefined): void {
    const { names, derive } = splitTags(options?.tags);
    if (!load.run.hasEnded) load.run.timeout?.setSpareTimer();
    this.log.addTags(load, names);
    if (!waiter) return;
    if (load.state === State.Parked) {
      judge(this, load, derive && [derive]);
      return waiter.onResult(load.goodUntil === Infinity);
    }
    if (derive) load.derives ??= [derive];
    (load.waiters ??= new Set()).add(waiter);
  }

  /**
   * @param abort - Set if the waiter's signal has fired. Otherwise it was told that the load goes on.
   * @param isOptional - Whether it had an old value, and so could do without the load.
   */
  leave(load: Load<K, V>, waiter: Waiter<K, V>, abort?: { reason: unknown }, isOptional?: boolean): void {
    load.waiters?.delete(waiter);
    if (!abort) load.goesOn = true;
    else load.abortedWith = abort;
    const goesOn = load.state !== State.Detached && (load.goesOn || isOptional);
    if (!goesOn && !load.isAwaited && !load.run.hasEnded) this.giveUp(load, abort?.reason);
  }

  /** The load's claim has been revoked. */
  detach(load: Load<K, V>): void {
    if (load.state !== State.Detached && !load.isAwaited) return this.giveUp(load, undefined);
    load.state = State.Detached;
    load.startNext?.();
  }

  /** Ends a load with what its loader has answered: stores that or parks it, and answers those who wait. */
  answer(load: Load<K, V>, outcome: Outcome<V>): void {
    if (load.state === State.Done) return;
    load.outcome = outcome;
    try {
      const isLocked = this.keeper.locks?.holdsUp(load.key);
      // Its lifetime runs while it waits. Working that out may run the user's code, so it comes before the judgement.
      if (outcome !== ABSENT && isLocked && load.isOpen) this.noteEnd(load, -Infinity);
      if (outcome !== ABSENT) judgeNew(this, load);
      if (load.isOpen && !isLocked) this.store(load);
      else if (load.isOpen && outcome !== ABSENT) this.park(load);
    } catch (error) {
      return this.reject(load, error, false);
    }
    if (load.state !== State.Parked) this.end(load);
    const { shared, waiters } = load;
    load.isTaken ||= shared !== undefined;
    shared?.end(outcome as V);
    load.shared = load.waiters = undefined;
    if (waiters) for (const waiter of waiters) waiter.onResult(waiter.joinedAt <= load.goodUntil);
  }

  /** Ends a load with an error. One that reaches no caller is reported, unless the load was overtaken. */
  reject(load: Load<K, V>, error: unknown, isLoadersFault: boolean): void {
    const { key, shared, waiters, isOpen } = load;
    const heard = [...(waiters ?? [])].filter((waiter) => waiter.onFailure(error));
    const clockErrors: unknown[] = [];
    shared?.end(undefined, { error });
    load.waiters = undefined;
    try {
      // While the claim is open, so that the key is not taken to be gone in between.
      if (isOpen && load.isReload) this.keeper.backOff!(key);
      if (isOpen && isLoadersFault) this.failures?.rememberLoad(load, error);
    } catch (clockError) {
      clockErrors.push(clockError);
    }
    this.end(load);
    for (const clockError of clockErrors) this.callbacks.report(clockError, key);
    if (isOpen && !shared && heard.length === 0) this.callbacks.reportIfAsked(error, key);
  }

  /** Works out when a value expires that is not stored, if its lifetime is longer than `least`. */
  noteEnd(load: Load<K, V>, least: number): void {
    const { rules } = this;
    const lifetime = min(rules.ttlOf(load.key, load.outcome as V, load.options?.ttl), rules.idleTtl);
    if (lifetime > least && lifetime !== Infinity) load.endsAt = rules.now() + lifetime;
  }

  /** Gives up one hold on an outcome. This may call `onDiscard`, so the cache must be consistent. */
  release(load: Load<K, V>, isTaken: boolean): void {
    load.isTaken ||= isTaken;
    if (--load.holders === 0 && !load.isTaken) this.discard(load.key, load.outcome);
  }

  private call(run: LoaderRun<K, V>, invoke: Invoke<K, V>): Promise<unknown> {
    run.hasBegun = run.isCalling = true;
    this.counts.loads++;
    if (this.rules.loadTimeout !== Infinity) this.setTimeout(run);
    try {
      const returned = this.time(run, invoke);
      return run.awaiter?.follow(returned) ?? Promise.resolve(returned);
    } catch (error) {
      this.stopTiming(run);
      return Promise.reject(error);
    } finally {
      run.isCalling = false;
    }
  }

  /** A method of its own, so that `call` makes no closure. */
  private setTimeout(run: LoaderRun<K, V>): void {
    run.timeout = new LoadTimeout(() => this.timeOut(run), this.rules.loadTimeout);
  }

  private succeed(run: LoaderRun<K, V>, returned: unknown): void {
    const { callbacks } = this;
    const { loads } = run;
    this.stopTiming(run);
    try {
      const outcomes = run.isBatch ? readBatch<K, V>(run.keys, returned, callbacks) : undefined;
      for (let at = 0; at < loads.length; at++)
        this.receive(loads[at], outcomes ? outcomes[at] : (returned as V));
    } catch (error) {
      return this.fail(run, error);
    }
    if (run.end()) {
      if (run.timeout?.wasMissed) for (const load of loads) this.log.revoke(load);
      // One operation, so that no callback meets a batch that is half stored.
      callbacks.begin();
      try {
        for (let at = 0; at < loads.length; at++) this.answer(loads[at], loads[at].outcome);
      } finally {
        callbacks.end(Errors.Report);
      }
    }
    if (!callbacks.wantsDiscards) return;
    for (const load of loads) this.release(load, false);
    try {
      if (run.isBatch) for (const [key, value] of unaskedIn(returned, loads)) this.discard(key, value);
    } catch (error) {
      callbacks.report(error, loads[0].key);
    }
  }

  private receive(load: Load<K, V>, outcome: Outcome<V>): void {
    load.outcome = outcome;
    // A loader that has not looked at `previous` may have made an equal value anew, such as a file descriptor.
    load.isTaken = load.isRenewal =
      load.isReload &&
      Object.is(outcome, load.previous) &&
      (load.run.shown !== undefined || (this.callbacks.wantsDiscards && isObject(outcome)));
  }

  private fail(run: LoaderRun<K, V>, error: unknown): void {
    this.stopTiming(run);
    if (!run.end()) return;
    this.counts.loadFailures++;
    for (const load of run.loads) if (load.state !== State.Done) this.reject(load, error, true);
  }

  /** Returns the error, unless the run had ended already. */
  private timeOut(run: LoaderRun<K, V>): Error | undefined {
    if (run.hasEnded) return undefined;
    const error = timeoutError('The load', this.rules.loadTimeout);
    this.fail(run, error);
    LazyAbort.abort(run.abort, error);
    return error;
  }

  /** For a load whose timer is late or lost. Its key is free at once, and the user's callbacks run afterwards. */
  private dropOverdue(load: Load<K, V>): void {
    load.state = State.Detached;
    this.log.revoke(load);
    afterThisRun(() => {
      const { isAwaited } = load;
      const error = this.timeOut(load.run);
      if (error && !isAwaited) this.callbacks.reportIfAsked(error, load.key);
    });
  }

  private stopTiming(run: LoaderRun<K, V>): void {
    if (run.loadTime !== undefined || run.startedAt === undefined) return;
    try {
      const time = this.rules.timeSince(run.startedAt)!;
      this.counts.loadTime += time;
      run.loadTime = time / run.loads.length;
    } catch {
      // The load goes untimed. If storing it needs the clock, that reports the error.
    }
  }

  /** The write revokes the load's own claim, as it does any other. */
  private store(load: Load<K, V>): void {
    const newest = load.state === State.Parked ? this.find(load.key) : load;
    if (this.keeper.store?.(load, newest === load ? undefined : newest)) load.isTaken = true;
  }

  /** The load takes the place of an older one that is parked. */
  private park(load: Load<K, V>): void {
    const { log } = this;
    for (let { older } = load as Claim<K>; older; older = older.older)
      if (older.owner === this) log.revoke(older);
    load.state = State.Parked;
    load.holders++;
    load.startNext?.();
    const unlock = this.keeper.locks!.acquire(load.key, () => {
      try {
        if (load.isOpen && !this.hasExpired(load)) judge(this, load);
        else log.revoke(load);
        if (load.isOpen) this.store(load);
      } catch (error) {
        this.callbacks.report(error, load.key);
      }
      this.end(load);
      unlock();
      this.release(load, false);
    });
  }

  private checkParked(load: Load<K, V>): void {
    afterThisRun(() => this.keeper.locks!.holdsUp(load.key));
    if (this.hasExpired(load)) this.log.revoke(load);
  }

  private hasExpired({ endsAt }: Load<K, V>): boolean {
    return endsAt !== undefined && this.rules.now() >= endsAt;
  }

  /** Nobody wants the load any more. Once that is true of all in its run, the loader is aborted. */
  private giveUp(load: Load<K, V>, reason: unknown): void {
    const { run } = load;
    this.end(load);
    // The signal's listeners are the user's code, and the cache may be in the middle of a change.
    if (run.hasBegun && run.unfinished === 0 && run.end())
      afterThisRun(() => LazyAbort.abort(run.abort, reason));
  }

  private end(load: Load<K, V>): void {
    if (load.state === State.Done) return;
    if (load.state !== State.Queued) load.run.unfinished--;
    load.state = State.Done;
    this.log.close(load);
    load.startNext?.();
  }

  private discard(key: K, outcome: Outcome<V>): void {
    const { callbacks } = this;
    if (callbacks.wantsDiscards && outcome !== ABSENT && !this.keeper.holds!(key, outcome))
      callbacks.discard(outcome, key);
  }
}
