import { Slot } from '../../slots/slot-list.js';
import { Errors } from '../engine/callbacks.js';
import type { Engine } from '../engine/engine.js';
import { copyFetchOptions } from '../options/checks.js';
import type { EntryConfig, FetchConfig, Reloader } from '../options/types.js';
import { AGAIN, Caller, WaitState } from './caller.js';
import type { Invoke, LoadRunner } from './load-runner.js';
import type { LoadTable } from './load-table.js';
import { ABSENT, LoaderCall, type Outcome, type PendingLoad } from './pending-load.js';
import { Refreshes } from './refreshes.js';

/** Makes a call once more, when the load that it waited for had no answer for it. */
export type Again<K, V> = (options: FetchConfig<K, V>) => V | Promise<V>;

/** Answers the calls for one key: decides who starts a load or a reload, who joins one, and who gets the old value. */
export class SharedLoads<K, V> {
  readonly runner: LoadRunner<K, V>;
  private readonly engine: Engine<K, V>;
  private refreshes: Refreshes<K, V> | undefined = undefined;

  constructor(readonly table: LoadTable<K, V>) {
    this.engine = table.engine;
    this.runner = table.runner;
  }

  fetch(key: K, loader: Reloader<K, V>, options: FetchConfig<K, V> | undefined): Promise<V> {
    const { engine } = this;
    const slot = engine.use(key, Errors.Report);
    if (slot === Slot.None) return this.load(key, loader, options);
    if (engine.refreshTimes?.isStale(slot, engine.timeOfUse()))
      return this.fetchStale(key, slot, loader, options);
    return Promise.resolve(engine.values.get(slot));
  }

  /**
   * Joins the key's load, or starts one.
   * @param startedAt - From `rules.fineNow`, if the work began before this call.
   */
  load(
    key: K,
    loader: Reloader<K, V>,
    options: FetchConfig<K, V> | undefined,
    startedAt?: number,
  ): Promise<V> {
    const { table, runner } = this;
    const running = table.running(key, options);
    if (running !== undefined) return this.join(running, this.fetchAgain(key, loader), options);
    const failure = runner.failures?.of(key);
    if (failure !== undefined) return Promise.reject(failure.error);
    const load = table.open(table.create(key, new LoaderCall(false), options));
    const invoke: Invoke = (context) => loader(key, context);
    if (!mayLeave(options)) return runner.startShared(load, invoke, startedAt);
    const answer = this.wait(load, false, this.fetchAgain(key, loader), options);
    runner.start(load.call, invoke, startedAt);
    return answer;
  }

  /** Waits for a load that is under way. Most callers can share one promise, since its result is sure to be theirs. */
  join(load: PendingLoad<K, V>, again: Again<K, V>, options?: FetchConfig<K, V>): Promise<V> {
    const { call } = load;
    const isOvertakable =
      call.isBatch ||
      load.isReload ||
      load.vetoes !== undefined ||
      load.openedAt !== this.engine.keyEvents.tagLog.count;
    if (isOvertakable || call.hasEnded || mayLeave(options) || typeof options?.tags === 'function')
      return this.wait(load, false, again, options);
    if (options !== undefined) this.table.addTags(load, options);
    call.timeout?.setSpareTimer();
    return load.share();
  }

  /** Answers for an entry that `use` has just found to be past its `refreshAfter`. */
  fetchStale(
    key: K,
    slot: number,
    loader: Reloader<K, V>,
    options: FetchConfig<K, V> | undefined,
    again = this.fetchAgain(key, loader),
  ): Promise<V> {
    const value = this.engine.values.get(slot);
    const call = new LoaderCall<K, V>(false);
    const load = this.table.reloadIfDue(key, slot, call, options);
    const answer =
      load !== undefined && this.table.settings.refreshWait > 0
        ? this.wait(load, true, again, options)
        : undefined;
    if (answer === undefined) this.runner.counts.staleHits++;
    this.runner.start(call, (context) => loader(key, context));
    return answer ?? Promise.resolve(value);
  }

  /** The same for a caller who cannot wait, and must not be held up: the loader is called in a microtask. */
  reloadLater(key: K, slot: number, invoke: Invoke, options: EntryConfig<K, V> | undefined): void {
    const { runner } = this;
    const call = new LoaderCall<K, V>(false);
    this.table.reloadIfDue(key, slot, call, options);
    runner.counts.staleHits++;
    runner.start(call, () => Promise.resolve().then(() => runner.time(call, invoke)));
  }

  refresh(key: K, loader: Reloader<K, V>, given: FetchConfig<K, V> = {}): Promise<V> {
    const options = copyFetchOptions(given);
    const join = (load: PendingLoad<K, V>): Promise<V> => {
      const caller = new Caller(this.table, options, false);
      caller.add(load, true);
      return this.answer(caller, (later) => this.refresh(key, loader, later));
    };
    return (this.refreshes ??= new Refreshes(this.table)).request(
      key,
      (context) => loader(key, context),
      options,
      join,
    );
  }

  /** A method of its own, so that `load` makes no closure for it. */
  private fetchAgain(key: K, loader: Reloader<K, V>): Again<K, V> {
    return (options) => this.fetch(key, loader, options);
  }

  private wait(
    load: PendingLoad<K, V>,
    hasOld: boolean,
    again: Again<K, V>,
    options: FetchConfig<K, V> = {},
  ): Promise<V> {
    const caller = new Caller(this.table, options);
    caller.add(load, hasOld);
    return this.answer(caller, again);
  }

  /** The end of a call that has one wait. */
  private async answer(caller: Caller<K, V>, again: Again<K, V>): Promise<V> {
    const [wait] = caller.waits;
    let answer: Outcome<V> | typeof AGAIN;
    try {
      await caller.whenDone();
      answer = wait.state === WaitState.Answered ? caller.take(wait) : this.takeOld(wait.load.key);
    } finally {
      caller.close(true);
    }
    return answer === AGAIN || answer === ABSENT ? again(caller.optionsForAgain()) : answer;
  }

  /** The old value is looked up last, so that none is served that has been invalidated or has expired during the wait. */
  private takeOld(key: K): V | typeof AGAIN {
    const slot = this.engine.peekLive(key);
    if (slot === Slot.None) return AGAIN;
    this.table.countIfStale(slot);
    return this.engine.values.get(slot);
  }
}

function mayLeave<K, V>(options: FetchConfig<K, V> | undefined): boolean {
  return options !== undefined && (options.signal ?? options.maxWait) !== undefined;
}
