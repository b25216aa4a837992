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
      const returned = this.time(call, invoke, startedAt);
      if (call.timeout !== undefined && isThenable(returned)) call.timeout.notePromise();
      result = Promise.resolve(returned);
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

  /** Whether a caller may still wait for a load. If not, frees its key. The user's callbacks run only afterwards. */
  mayJoin(load: PendingLoad<K, V>): boolean {
    const { call } = load;
    if (load.staleAt !== undefined) afterThisRun(() => this.locks.gate.timedCalls.endOverdue());
    if (call.hasEnded ? !this.isStale(load) : !call.timeout?.isOver) return true;
    this.claims.close(load);
    afterThisRun(() => {
      const error = this.timeOut(call);
      if (error !== undefined && load.isReload && load.waiters === 0)
        this.engine.callbacks.reportIfAsked(error, load.key);
    });
    return false;
  }

  private isStale({ staleAt = Infinity }: PendingLoad<K, V>): boolean {
    return staleAt !== Infinity && this.engine.now() >= staleAt;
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
    if (call.timeout?.wasMissed) for (const load of call.loads) this.claims.close(load);
    call.loads.forEach((load, index) => this.finish(load, outcomes[index]));
    this.engine.settle(Errors.Report);
  }

  private finish(load: PendingLoad<K, V>, outcome: Outcome<V>): void {
    const { locks } = this;
    if (locks.isLocked(load.key)) locks.gate.timedCalls.endOverdue();
    try {
      if (locks.isLocked(load.key) && this.claims.isOpen(load) && outcome !== ABSENT)
        this.storeLater(load, outcome);
      else this.store(load, outcome);
      load.resolve(outcome);
    } catch (error) {
      this.reject(load, error);
    }
  }

  /** Waits for the key's lock. The callers are answered meanwhile. */
  private storeLater(load: PendingLoad<K, V>, value: V): void {
    const { engine } = this;
    const { rules } = engine;
    const lifetime = Math.min(rules.ttlOf(load.key, value, load.options?.ttl), rules.idleTtl);
    load.staleAt = lifetime === Infinity ? Infinity : engine.now() + lifetime;
    const release = this.locks.acquire(load.key, () => {
      try {
        if (!this.isStale(load)) this.store(load, value);
      } catch (error) {
        engine.callbacks.report(error, load.key);
      }
      this.claims.close(load);
      release();
      engine.settle(Errors.Report);
    });
  }

  private store(load: PendingLoad<K, V>, outcome: Outcome<V>): void {
    const { engine, claims } = this;
    const isVetoed = outcome !== ABSENT && load.vetoes?.applyTo(outcome, load.key);
    if (!isVetoed && claims.isOpen(load)) {
      const options = load.tags === undefined ? load.options : { ...load.options, tags: load.tags };
      // A reload that finds its key gone from the source drops the entry.
      if (outcome !== ABSENT) engine.write(load.key, outcome, options, load.call.loadTime);
      else if (load.isReload && !this.locks.isLocked(load.key)) engine.delete(load.key);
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
