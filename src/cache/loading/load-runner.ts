import { Slot } from '../../slots/slot-list.js';
import { LazyAbort } from '../../util/abort.js';
import { hasMethod, wrongType } from '../../util/check.js';
import { afterThisRun, isThenable } from '../../util/promises.js';
import { timeoutError } from '../../util/timers.js';
import { Errors } from '../engine/callbacks.js';
import type { Claims } from '../engine/claims.js';
import type { Engine } from '../engine/engine.js';
import type { LoadContext } from '../options/types.js';
import { Failures } from './failures.js';
import type { KeyLocks } from './key-locks.js';
import { LoadResults } from './load-results.js';
import type { LoadSettings } from './load-settings.js';
import { LoadTimeout } from './load-timeout.js';
import { ABSENT, type LoaderCall, type Outcome, type PendingLoad } from './pending-load.js';

export type Invoke = (context: LoadContext<never>) => unknown;

export class LoadCounts {
  loads = 0;
  loadFailures = 0;
  staleHits = 0;
  loadTime = 0;
}

/** Calls loaders and times them, and ends their loads with a result or a failure. */
export class LoadRunner<K, V> {
  counts = new LoadCounts();
  readonly results: LoadResults<K, V>;
  readonly failures: Failures<K, V> | undefined;
  private readonly timeoutMs: number;

  constructor(
    private readonly engine: Engine<K, V>,
    private readonly claims: Claims<K, PendingLoad<K, V>>,
    private readonly locks: KeyLocks<K>,
    { loadTimeout, errorTtl, onDiscard }: LoadSettings<K, V>,
  ) {
    this.timeoutMs = loadTimeout;
    this.results = new LoadResults(engine, claims, locks, onDiscard);
    this.failures = errorTtl > 0 ? new Failures(engine, errorTtl) : undefined;
  }

  /** @param startedAt - From `rules.fineNow`, if the work began before this call. */
  start(call: LoaderCall<K, V>, invoke: Invoke, startedAt?: number): void {
    if (!call.begin()) return;
    this.invoke(call, invoke, startedAt).then(
      (value) => this.succeed(call, value),
      (error) => this.fail(call, error),
    );
  }

  /** Starts a single load, and returns the promise that its callers share. */
  startShared(load: PendingLoad<K, V>, invoke: Invoke, startedAt?: number): Promise<V> {
    const { call } = load;
    if (this.timeoutMs !== Infinity) {
      const shared = load.share();
      this.start(call, invoke, startedAt);
      return shared;
    }
    // Only the loader can end such a load, so the promise that `then` makes anyway will do.
    load.isShared = true;
    call.begin();
    return load.shareAs(
      this.invoke(call, invoke, startedAt).then(
        (value) => (this.succeed(call, value), load.valueOrThrow()),
        (error) => (this.fail(call, error), load.valueOrThrow()),
      ),
    );
  }

  /** Calls a loader. One that answers at once is not charged for the wait until its answer is taken up. */
  time(call: LoaderCall<K, V>, invoke: Invoke, startedAt?: number): unknown {
    call.startedAt = startedAt ?? this.engine.rules.fineNow();
    const result = invoke(call.context);
    if (!isThenable(result)) this.stopTiming(call);
    return result;
  }

  /** Whether a caller may still wait for a load. If not, frees its key. The user's callbacks run only afterwards. */
  mayJoin(load: PendingLoad<K, V>): boolean {
    const { call } = load;
    const staleAt = load.result?.staleAt;
    if (staleAt !== undefined) afterThisRun(() => this.locks.gate.timedCalls.endOverdue());
    if (call.hasEnded ? !this.hasPassed(staleAt) : !call.timeout?.isOver) return true;
    this.claims.close(load);
    afterThisRun(() => {
      const { isAwaited } = load;
      const error = this.timeOut(call);
      if (error !== undefined && !isAwaited) this.engine.callbacks.reportIfAsked(error, load.key);
    });
    return false;
  }

  /** Ends a load that could not be stored, or could not be started. */
  reject(load: PendingLoad<K, V>, error: unknown): void {
    this.endInFailure(load, error, false);
  }

  private invoke(call: LoaderCall<K, V>, invoke: Invoke, startedAt: number | undefined): Promise<unknown> {
    this.counts.loads++;
    if (this.timeoutMs !== Infinity) this.setTimeout(call);
    try {
      const returned = this.time(call, invoke, startedAt);
      if (call.timeout !== undefined && isThenable(returned)) call.timeout.notePromise();
      return Promise.resolve(returned);
    } catch (error) {
      this.stopTiming(call);
      return Promise.reject(error);
    }
  }

  /** A method of its own, so that `invoke` makes no closure. */
  private setTimeout(call: LoaderCall<K, V>): void {
    call.timeout = new LoadTimeout(() => this.timeOut(call), this.timeoutMs);
  }

  private hasPassed(time = Infinity): boolean {
    return time !== Infinity && this.engine.now() >= time;
  }

  /** Returns the error, unless the call had ended already. */
  private timeOut(call: LoaderCall<K, V>): Error | undefined {
    if (call.hasEnded) return undefined;
    const error = timeoutError('The load', this.timeoutMs);
    this.fail(call, error);
    LazyAbort.abort(call.lazyAbort, error);
    return error;
  }

  private stopTiming(call: LoaderCall<K, V>): void {
    if (call.loadTime !== undefined || call.startedAt === undefined) return;
    try {
      const time = this.engine.rules.loadTimeSince(call.startedAt)!;
      this.counts.loadTime += time;
      call.loadTime = time / call.loads.length;
    } catch {
      // The load goes untimed. If storing it needs the clock, that reports the error.
    }
  }

  private succeed(call: LoaderCall<K, V>, returned: unknown): void {
    const { results } = this;
    const { loads } = call;
    this.stopTiming(call);
    if (!call.isBatch) results.receive(loads[0], returned as V);
    else if (!this.receiveBatch(call, returned)) return;
    if (call.end()) {
      if (call.timeout?.wasMissed) this.closeAll(loads);
      for (let at = 0; at < loads.length; at++) this.finish(loads[at]);
      this.engine.settle(Errors.Report);
    }
    if (results.wantsDiscards) this.releaseAll(call, returned);
  }

  private closeAll(loads: PendingLoad<K, V>[]): void {
    for (const load of loads) this.claims.close(load);
  }

  /** Returns false if it is no batch. */
  private receiveBatch(call: LoaderCall<K, V>, returned: unknown): boolean {
    try {
      const values = checkBatchResult<K, V>(returned);
      const outcomes = call.loads.map(({ key }): Outcome<V> =>
        values.has(key) ? (values.get(key) as V) : ABSENT,
      );
      call.loads.forEach((load, at) => this.results.receive(load, outcomes[at]));
      return true;
    } catch (error) {
      this.fail(call, error);
      return false;
    }
  }

  private finish(load: PendingLoad<K, V>): void {
    try {
      this.results.accept(load);
      load.resolve(load.result!.outcome);
    } catch (error) {
      this.reject(load, error);
    }
  }

  private releaseAll({ loads, isBatch }: LoaderCall<K, V>, returned: unknown): void {
    for (const load of loads) this.results.release(load, false);
    try {
      if (isBatch)
        this.results.discardUnasked(
          returned,
          loads.map(({ result }) => result!.outcome),
        );
    } catch (error) {
      this.engine.callbacks.report(error, loads[0].key);
    }
  }

  private fail(call: LoaderCall<K, V>, error: unknown): void {
    this.stopTiming(call);
    if (!call.end()) return;
    this.counts.loadFailures++;
    for (const load of call.loads) this.endInFailure(load, error, true);
  }

  private endInFailure(load: PendingLoad<K, V>, error: unknown, isLoadersFault: boolean): void {
    const { callbacks } = this.engine;
    const isHeard = load.reject(error);
    if (!load.isOpen) return;
    let clockFailure: { error: unknown } | undefined;
    try {
      // While the claim is open, so that the key is not taken to be gone in between.
      if (load.isReload) this.backOff(load.key);
      if (isLoadersFault) this.remember(load, error);
    } catch (clockError) {
      clockFailure = { error: clockError };
    }
    this.claims.close(load);
    if (clockFailure !== undefined) callbacks.report(clockFailure.error, load.key);
    if (!isHeard) callbacks.reportIfAsked(error, load.key);
  }

  private backOff(key: K): void {
    const { engine } = this;
    const now = engine.now();
    const slot = engine.index.find(key);
    if (slot !== Slot.None && engine.refreshTimes?.isStale(slot, now)) engine.refreshTimes.backOff(slot, now);
  }

  private remember(load: PendingLoad<K, V>, error: unknown): void {
    const { engine, failures } = this;
    const { key, tags, derive, abortedWith } = load;
    if (failures === undefined || engine.peekLive(key) !== Slot.None) return;
    if (abortedWith !== undefined && abortedWith.reason === error) return;
    // An invalidation during the load that needs a value to judge by may have been meant for it.
    const hasUnknownTags = (derive ?? engine.rules.tags.derive) !== undefined;
    if (load.vetoes !== undefined || (hasUnknownTags && engine.keyEvents.tagLog.count !== load.openedAt))
      return;
    failures.remember(key, error, { names: tags, derive });
  }
}

export function checkBatchResult<K, V>(result: unknown): ReadonlyMap<K, V> {
  if (!hasMethod(result, 'get') || !hasMethod(result, 'has'))
    throw wrongType('the result of loadMany', 'a Map', result);
  return result as ReadonlyMap<K, V>;
}
