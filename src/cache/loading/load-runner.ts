import { Slot } from '../../slots/slot-list.js';
import { LazyAbort, type TaskContext } from '../../util/abort.js';
import { hasMethod, wrongType } from '../../util/check.js';
import { afterThisRun, isThenable } from '../../util/promises.js';
import { timeoutError } from '../../util/timers.js';
import { Errors } from '../engine/callbacks.js';
import type { Claims } from '../engine/claims.js';
import type { Engine } from '../engine/engine.js';
import type { KeyLocks } from './key-locks.js';
import { ABSENT, LoadTimeout, type LoaderCall, type Outcome, type PendingLoad } from './pending-load.js';

export type Invoke = (context: TaskContext) => unknown;

/** Calls loaders, and ends their loads: stores each result whose claim is still open, or passes the failure on. */
export class LoadRunner<K, V> {
  started = 0;
  failed = 0;

  constructor(
    private readonly engine: Engine<K, V>,
    private readonly claims: Claims<K, PendingLoad<K, V>>,
    private readonly locks: KeyLocks<K>,
    private readonly timeoutMs: number,
  ) {}

  /** @param startedAt - From `rules.startLoad`, if the work began before this call. */
  start(call: LoaderCall<K, V>, invoke: Invoke, startedAt?: number): void {
    if (!call.begin()) return;
    this.started++;
    if (this.timeoutMs !== Infinity) call.timeout = new LoadTimeout(() => this.timeOut(call), this.timeoutMs);
    let result: Promise<unknown>;
    try {
      result = Promise.resolve(this.time(call, invoke, startedAt));
    } catch (error) {
      result = Promise.reject(error);
    }
    result.then(
      (value) => this.succeed(call, value),
      (error) => this.fail(call, error),
    );
  }

  /** Calls a loader. One that answers at once is not charged for the wait until its answer is taken up. */
  time(call: LoaderCall<K, V>, invoke: Invoke, startedAt?: number): unknown {
    call.startedAt = startedAt ?? this.engine.rules.startLoad();
    const result = invoke(call.context);
    if (call.startedAt !== undefined && !isThenable(result)) this.stopTiming(call);
    return result;
  }

  /** Frees the key of a load whose timer has not fired in time. The user's code hears of that afterwards. */
  abandon(load: PendingLoad<K, V>): void {
    this.claims.close(load);
    afterThisRun(() => {
      const error = this.timeOut(load.call);
      if (error !== undefined && load.isReload && load.waiters === 0)
        this.engine.callbacks.reportIfAsked(error, load.key);
    });
  }

  /** Returns the error, unless the call had ended already. */
  private timeOut(call: LoaderCall<K, V>): Error | undefined {
    if (call.hasEnded) return undefined;
    const error = timeoutError('The load', this.timeoutMs);
    this.fail(call, error);
    LazyAbort.abort(call.context, error);
    return error;
  }

  private stopTiming(call: LoaderCall<K, V>): void {
    if (call.startedAt !== undefined)
      call.loadTime ??= this.engine.rules.loadTimeSince(call.startedAt)! / call.loads.length;
  }

  private succeed(call: LoaderCall<K, V>, result: unknown): void {
    let outcomes: Outcome<V>[];
    try {
      outcomes = call.isBatch ? readBatch(call, result) : [result as V];
      this.stopTiming(call);
    } catch (error) {
      return this.fail(call, error);
    }
    if (!call.end()) return;
    this.locks.gate.timedCalls.endOverdue();
    call.loads.forEach((load, index) => this.finish(load, outcomes[index]));
    this.engine.settle(Errors.Report);
  }

  private finish(load: PendingLoad<K, V>, outcome: Outcome<V>): void {
    const { locks, engine } = this;
    if (locks.isLocked(load.key) && this.claims.isOpen(load) && outcome !== ABSENT) {
      load.resolve(outcome);
      const release = locks.acquire(load.key, () => {
        this.store(load, outcome, (error) => engine.callbacks.report(error, load.key));
        release();
        engine.settle(Errors.Report);
      });
    } else {
      this.store(load, outcome, (error) => this.reject(load, error));
      load.resolve(outcome);
    }
  }

  private store(load: PendingLoad<K, V>, outcome: Outcome<V>, onFailure: (error: unknown) => void): void {
    const { engine, claims } = this;
    if (load.vetoes !== undefined && outcome !== ABSENT && load.vetoes.applyTo(outcome, load.key))
      claims.close(load);
    if (!claims.isOpen(load)) return;
    const options = load.tags === undefined ? load.options : { ...load.options, tags: load.tags };
    try {
      // The write revokes the claim. A reload that finds its key gone from the source drops the entry.
      if (outcome !== ABSENT) engine.write(load.key, outcome, options, load.call.loadTime);
      else if (load.isReload && !this.locks.isLocked(load.key)) engine.delete(load.key);
    } catch (error) {
      onFailure(error);
    }
    claims.close(load);
  }

  private fail(call: LoaderCall<K, V>, error: unknown): void {
    if (!call.end()) return;
    this.failed++;
    for (const load of call.loads) this.reject(load, error);
  }

  private reject(load: PendingLoad<K, V>, error: unknown): void {
    load.reject(error);
    if (!this.claims.close(load) || !load.isReload) return;
    this.backOff(load.key);
    if (load.waiters === 0) this.engine.callbacks.reportIfAsked(error, load.key);
  }

  private backOff(key: K): void {
    const { engine } = this;
    try {
      const now = engine.now();
      const slot = engine.index.find(key);
      if (slot !== Slot.None) engine.refreshTimes?.backOff(slot, now);
    } catch (clockError) {
      engine.callbacks.report(clockError, key);
    }
  }
}

export function checkBatchResult<K, V>(result: unknown): ReadonlyMap<K, V> {
  if (!hasMethod(result, 'get') || !hasMethod(result, 'has'))
    throw wrongType('the result of loadMany', 'a Map', result);
  return result as ReadonlyMap<K, V>;
}

function readBatch<K, V>(call: LoaderCall<K, V>, result: unknown): Outcome<V>[] {
  const values = checkBatchResult<K, V>(result);
  return call.loads.map(({ key }) => (values.has(key) ? (values.get(key) as V) : ABSENT));
}
