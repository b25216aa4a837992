import { Slot } from '../../slots/slot-list.js';
import { unlessAborted } from '../../util/abort.js';
import { Errors } from '../engine/callbacks.js';
import type { Claims } from '../engine/claims.js';
import type { Engine } from '../engine/engine.js';
import { copyEntryOptions } from '../options/checks.js';
import type { BatchLoader, FetchOptions, Loader, SetOptions } from '../options/types.js';
import type { KeyLocks } from './key-locks.js';
import { LoadRunner, type Invoke } from './load-runner.js';
import { ABSENT, LoaderCall, PendingLoad, type Outcome } from './pending-load.js';
import { inheritOptions } from './updates.js';

/** Decides who starts a load or a reload, and who joins one. A load holds a claim on its key, and no place in the cache. */
export class SharedLoads<K, V> {
  readonly runner: LoadRunner<K, V>;
  private readonly claims: Claims<K, PendingLoad<K, V>>;

  constructor(
    private readonly engine: Engine<K, V>,
    locks: KeyLocks<K>,
    timeoutMs: number,
  ) {
    this.claims = engine.keyEvents.newClaims();
    this.runner = new LoadRunner(engine, this.claims, locks, timeoutMs);
  }

  isLoading(key: K): boolean {
    return this.running(key) !== undefined;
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
    if (this.isLoading(key)) return this.join(key, () => this.fetch(key, loader, options), options);
    const load = this.open(key, new LoaderCall(false), options && copyEntryOptions(options), false);
    const outcome = this.wait(load, options);
    this.runner.start(load.call, (context) => loader(key, context), startedAt);
    return outcome as Promise<V>;
  }

  /** Waits for the load that `isLoading` has just found. Calls `again` if that brings no answer for this caller. */
  join(key: K, again: () => V | Promise<V>, options?: FetchOptions<K, V>): Promise<V> {
    const load = this.claims.get(key)!;
    const vetoCount = load.vetoes?.count ?? 0;
    const outcome = this.wait(load, options);
    if (!load.call.isBatch && vetoCount === 0) return outcome as Promise<V>;
    return outcome.then((value) => {
      if (value !== ABSENT && !this.isVetoed(load, value, vetoCount)) return value;
      if (options?.signal?.aborted) throw options.signal.reason;
      return again();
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
    const { runner } = this;
    const call = new LoaderCall<K, V>(false);
    const invoke: Invoke = (context) => loader(key, context);
    this.openReload(key, slot, call, options);
    runner.start(call, isDeferred ? () => Promise.resolve().then(() => runner.time(call, invoke)) : invoke);
  }

  async fetchMany(
    keys: Set<K>,
    loadMany: BatchLoader<K, V>,
    options: FetchOptions<K, V>,
  ): Promise<Map<K, V>> {
    const { engine } = this;
    const { signal } = options;
    const entryOptions = copyEntryOptions(options);
    const asked = { ...entryOptions, signal };
    const missing = new LoaderCall<K, V>(true);
    const due = new LoaderCall<K, V>(true);
    const found = new Map<K, Outcome<V>>();
    const vetoed = new Set<K>();
    const waits: Promise<unknown>[] = [];
    try {
      for (const key of keys) {
        const slot = engine.use(key, Errors.Report);
        found.set(key, engine.values.get(slot));
        if (slot !== Slot.None) {
          if (this.isDueForReload(key, slot)) this.openReload(key, slot, due, entryOptions);
          continue;
        }
        const load = this.running(key) ?? this.open(key, missing, entryOptions, false);
        const vetoCount = load.vetoes?.count ?? 0;
        const take = (outcome: Outcome<V>): unknown =>
          outcome !== ABSENT && this.isVetoed(load, outcome, vetoCount)
            ? vetoed.add(key)
            : found.set(key, outcome);
        waits.push(this.wait(load, asked).then(take));
      }
    } catch (error) {
      // The clock threw. The loads that are open still run, since others may have joined them.
      waits.push(Promise.reject(error));
    }
    for (const call of [missing, due])
      this.runner.start(call, (context) =>
        loadMany(
          call.loads.map((load) => load.key),
          context,
        ),
      );
    await Promise.all(waits);
    if (vetoed.size > 0) {
      const fresh = await this.fetchMany(vetoed, loadMany, asked);
      for (const key of vetoed) found.set(key, fresh.has(key) ? (fresh.get(key) as V) : ABSENT);
    }
    for (const [key, outcome] of found) if (outcome === ABSENT) found.delete(key);
    return found as Map<K, V>;
  }

  /** The key's load, unless it is past its time. */
  private running(key: K): PendingLoad<K, V> | undefined {
    const load = this.claims.get(key);
    return load !== undefined && this.runner.mayJoin(load) ? load : undefined;
  }

  /** Whether a `deleteWhere` that came before a caller applies to the result. Then the load is over for all. */
  private isVetoed(load: PendingLoad<K, V>, value: V, vetoCount: number): boolean {
    if (!load.vetoes?.applyTo(value, load.key, vetoCount)) return false;
    this.claims.close(load);
    return true;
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

  private openReload(key: K, slot: number, call: LoaderCall<K, V>, options: SetOptions<K, V> = {}): void {
    const { engine, claims } = this;
    const ttl = options.ttl ?? engine.ownLifetimeOf(slot)?.ttl;
    const load = this.open(key, call, { ...inheritOptions(engine, slot, options), ttl }, true);
    claims.addTags(load, engine.tags?.of(slot));
    claims.addTags(load, options.tags);
  }

  private wait(load: PendingLoad<K, V>, options: FetchOptions<K, V> | undefined): Promise<Outcome<V>> {
    const { call } = load;
    const signal = options?.signal;
    const outcome = load.join();
    this.claims.addTags(load, options?.tags);
    if (!call.hasEnded) call.timeout?.setSpareTimer();
    if (signal === undefined) return outcome;
    return unlessAborted(outcome, signal, () => {
      if (--load.waiters > 0 || call.hasEnded) return;
      this.claims.close(load);
      load.giveUp(signal.reason);
    });
  }
}
