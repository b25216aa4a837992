import { Slot } from '../../slots/slot-list.js';
import { LazyAbort, unlessAborted, type TaskContext } from '../../util/abort.js';
import { hasMethod, wrongType } from '../../util/check.js';
import { startTimer, timeoutError } from '../../util/timers.js';
import { Errors } from '../engine/callbacks.js';
import type { Engine } from '../engine/engine.js';
import { copyEntryOptions } from '../options/checks.js';
import type { BatchLoader, FetchOptions, Loader, SetOptions } from '../options/types.js';
import type { Claims } from '../engine/claims.js';
import { ABSENT, PendingLoad, LoaderCall, type Outcome } from './pending-load.js';
import type { KeyLocks } from './key-locks.js';
import { inheritOptions } from './updates.js';

/** Shared loads and background reloads. A load holds a claim on its key, and no place in the cache. */
export class SharedLoads<K, V> {
  started = 0;
  failed = 0;
  private readonly claims: Claims<K, PendingLoad<K, V>>;

  constructor(
    private readonly engine: Engine<K, V>,
    private readonly locks: KeyLocks<K>,
    private readonly timeoutMs: number,
  ) {
    this.claims = engine.keyEvents.newClaims();
  }

  isLoading(key: K): boolean {
    return this.claims.get(key) !== undefined;
  }

  fetch(key: K, loader: Loader<K, V>, options: FetchOptions<K, V> | undefined): Promise<V> {
    const { engine } = this;
    const slot = engine.use(key, Errors.Report);
    if (slot === Slot.None) return this.load(key, loader, options);
    const value = engine.values.get(slot);
    if (this.isDueForReload(key, slot)) this.reload(key, slot, loader, options);
    return Promise.resolve(value);
  }

  /**
   * Joins the key's load, or starts one.
   * @param startedAt - From `rules.startLoad`, if the work began before this call.
   */
  load(
    key: K,
    loader: Loader<K, V>,
    options: FetchOptions<K, V> | undefined,
    startedAt?: number,
  ): Promise<V> {
    const running = this.claims.get(key);
    const load =
      running ?? this.open(key, new LoaderCall(false), options && copyEntryOptions(options), false);
    this.claims.addTags(load, options?.tags);
    const outcome = this.wait(load, options?.signal);
    if (running === undefined) this.start(load.call, (context) => loader(key, context), startedAt);
    if (!load.call.isBatch) return outcome as Promise<V>;
    return outcome.then((value) => {
      if (value !== ABSENT) return value;
      if (options?.signal?.aborted) throw options.signal.reason;
      return this.fetch(key, loader, options);
    });
  }

  isDueForReload(key: K, slot: number): boolean {
    const { refreshTimes } = this.engine;
    return refreshTimes !== undefined && refreshTimes.of(slot) <= this.engine.now() && !this.isLoading(key);
  }

  /** @param isDeferred - Whether to call the loader in a microtask, and not at once. */
  reload(
    key: K,
    slot: number,
    loader: Loader<K, V>,
    options: SetOptions<K, V> | undefined,
    isDeferred = false,
  ): void {
    const call = new LoaderCall<K, V>(false);
    const invoke = (context: TaskContext): unknown => loader(key, context);
    this.openReload(key, slot, call, options);
    this.start(call, isDeferred ? () => Promise.resolve().then(() => this.time(call, invoke)) : invoke);
  }

  async fetchMany(
    keys: Set<K>,
    loadMany: BatchLoader<K, V>,
    options: FetchOptions<K, V>,
  ): Promise<Map<K, V>> {
    const { engine, claims } = this;
    const entryOptions = copyEntryOptions(options);
    const missing = new LoaderCall<K, V>(true);
    const due = new LoaderCall<K, V>(true);
    const found = new Map<K, Outcome<V>>();
    const waits: Promise<unknown>[] = [];
    try {
      for (const key of keys) {
        const slot = engine.use(key, Errors.Report);
        found.set(key, engine.values.get(slot));
        if (slot !== Slot.None) {
          if (this.isDueForReload(key, slot)) this.openReload(key, slot, due, entryOptions);
          continue;
        }
        const load = claims.get(key) ?? this.open(key, missing, entryOptions, false);
        claims.addTags(load, entryOptions.tags);
        waits.push(this.wait(load, options.signal).then((outcome) => found.set(key, outcome)));
      }
    } finally {
      // Even if the clock threw: others may join the loads that are open by now.
      for (const call of [missing, due]) {
        const batch = call.loads.map((load) => load.key);
        if (batch.length > 0) this.start(call, (context) => loadMany(batch, context));
      }
    }
    await Promise.all(waits);
    for (const [key, outcome] of found) if (outcome === ABSENT) found.delete(key);
    return found as Map<K, V>;
  }

  private open(
    key: K,
    call: LoaderCall<K, V>,
    options: SetOptions<K, V> | undefined,
    isReload: boolean,
  ): PendingLoad<K, V> {
    const load = new PendingLoad(key, call, options, isReload);
    this.claims.open(load);
    return load;
  }

  private openReload(
    key: K,
    slot: number,
    call: LoaderCall<K, V>,
    options: SetOptions<K, V> | undefined,
  ): void {
    const load = this.open(key, call, inheritOptions(this.engine, slot, options ?? {}), true);
    this.claims.addTags(load, this.engine.tags?.of(slot));
    this.claims.addTags(load, options?.tags);
  }

  private wait(load: PendingLoad<K, V>, signal: AbortSignal | undefined): Promise<Outcome<V>> {
    const outcome = load.join();
    if (signal === undefined) return outcome;
    return unlessAborted(outcome, signal, () => {
      if (--load.waiters > 0 || load.call.hasEnded) return;
      this.claims.close(load);
      load.call.noteUnwanted(signal.reason);
    });
  }

  private start(call: LoaderCall<K, V>, invoke: (context: TaskContext) => unknown, startedAt?: number): void {
    this.started++;
    if (this.timeoutMs !== Infinity) {
      call.cancelTimeout = startTimer(() => {
        const error = timeoutError('The load', this.timeoutMs);
        this.fail(call, error);
        LazyAbort.abort(call.context, error);
      }, this.timeoutMs);
    }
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
  private time(
    call: LoaderCall<K, V>,
    invoke: (context: TaskContext) => unknown,
    startedAt?: number,
  ): unknown {
    call.startedAt = startedAt ?? this.engine.rules.startLoad();
    const result = invoke(call.context);
    if (call.startedAt !== undefined && !hasMethod(result, 'then')) this.stopTiming(call);
    return result;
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
    const { engine } = this;
    if (!this.claims.isOpen(load)) return;
    const options = load.tags === undefined ? load.options : { ...load.options, tags: load.tags };
    try {
      // The write revokes the claim. A reload that finds its key gone from the source drops the entry.
      if (outcome !== ABSENT) engine.write(load.key, outcome, options, load.call.loadTime);
      else if (load.isReload && !this.locks.isLocked(load.key)) engine.delete(load.key);
    } catch (error) {
      onFailure(error);
    }
    this.claims.close(load);
  }

  private fail(call: LoaderCall<K, V>, error: unknown): void {
    if (!call.end()) return;
    this.failed++;
    for (const load of call.loads) this.reject(load, error);
  }

  private reject(load: PendingLoad<K, V>, error: unknown): void {
    const { engine } = this;
    load.reject(error);
    if (!this.claims.close(load) || !load.isReload) return;
    const slot = engine.index.find(load.key);
    if (slot !== Slot.None) engine.refreshTimes?.backOff(slot, engine.now());
    if (load.waiters === 0) engine.callbacks.reportIfAsked(error, load.key);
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
