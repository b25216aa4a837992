import type { FetchConfig } from '../options/types.js';
import { KeyMap } from '../store/key-map.js';
import { Caller, WaitState } from './caller.js';
import type { Invoke, LoadTable } from './load-table.js';
import { ABSENT, LoaderRun, State, type Load, type Outcome } from './load.js';

/** Makes a call once more, when the load that it waited for had no answer for it. */
export type Again<K, V> = (options: FetchConfig<K, V>) => V | Promise<V>;

const NO_NEXT = (): void => undefined;

/** Serves the calls for one key from a table: decides who starts a load, who joins one, and who waits for the next. */
export class SharedLoads<K, V> {
  private readonly queued = new KeyMap<K, Load<K, V>>();

  constructor(readonly table: LoadTable<K, V>) {}

  /** Joins the key's load, gives its remembered error, or starts a load. */
  load(key: K, invoke: Invoke<K, V>, options: FetchConfig<K, V> | undefined, again: Again<K, V>): Promise<V> {
    const { table } = this;
    const running = table.joinable(key, options);
    if (running) return this.join(running, options, again);
    const failure = table.failures?.of(key);
    if (failure) return Promise.reject(failure.error);
    const load = table.create(key, new LoaderRun(false), options);
    if (!mayLeave(options)) return table.startShared(load, invoke);
    const answer = this.wait(table.open(load), false, options, again);
    table.start(load.run, invoke);
    return answer;
  }

  /** Most callers can share one promise, since the load's result is sure to be theirs. */
  join(load: Load<K, V>, options: FetchConfig<K, V> | undefined, again: Again<K, V>): Promise<V> {
    const { table } = this;
    const { isBatch, isCalling, hasEnded } = load.run;
    const isSure = !isBatch && !isCalling && !hasEnded && !load.isReload && load.since === table.log.count;
    if (!isSure || mayLeave(options) || typeof options?.tags === 'function')
      return this.wait(load, false, options, again);
    table.join(load, undefined, options);
    return load.share();
  }

  /** @param hasOld - Whether the key's present value will do if the load fails or is slow. */
  async wait(
    load: Load<K, V>,
    hasOld: boolean,
    options: FetchConfig<K, V> | undefined,
    again: Again<K, V>,
  ): Promise<V> {
    const caller = new Caller(this.table, options);
    let answer: Outcome<V> = ABSENT;
    caller.add(load, hasOld);
    try {
      await caller.whenDone();
      const [{ state }] = caller.waits;
      if (state === WaitState.Answered) answer = load.outcome;
      if (state === WaitState.FellBack) answer = this.takeOld(load.key);
    } finally {
      caller.close(true);
    }
    return answer === ABSENT ? again(caller.again()) : answer;
  }

  /** Waits for a load that has not begun yet. While one refresh runs, further calls share the next. */
  refresh(key: K, invoke: Invoke<K, V>, options: FetchConfig<K, V> | undefined): Promise<V> {
    const { table } = this;
    const again: Again<K, V> = (later) => this.refresh(key, invoke, later);
    const queued = this.queued.get(key);
    if (queued?.state === State.Queued) return this.wait(queued, false, options, again);
    const running = table.joinable(key);
    const load = table.create(key, new LoaderRun(false), options);
    const mustWait = running?.startNext !== undefined && !running.run.hasEnded;
    if (mustWait) this.startAfter(running, load, invoke);
    else this.openRefresh(load);
    const answer = this.wait(load, false, options, again);
    table.start(load.run, invoke);
    return answer;
  }

  /** It starts from a promise made here, so that it runs in its caller's async context. */
  private startAfter(running: Load<K, V>, load: Load<K, V>, invoke: Invoke<K, V>): void {
    const { table, queued } = this;
    queued.set(load.key, load);
    void new Promise<void>((resolve) => (running.startNext = resolve)).then(() => {
      if (queued.get(load.key) === load) queued.delete(load.key);
      if (load.state !== State.Queued) return;
      try {
        this.openRefresh(load);
        table.start(load.run, invoke);
      } catch (clockError) {
        table.reject(load, clockError, false);
      }
    });
  }

  /** It takes the place of the key's load, and gets its options. A Parked refresh stays, in case this one fails. */
  private openRefresh(load: Load<K, V>): void {
    const { table } = this;
    const older = table.find(load.key);
    if (older) {
      load.adopt({ ...older.options, derive: older.derives?.[0] });
      table.log.addTags(load, older.tags);
    }
    table.keeper.inherit?.(load);
    load.startNext = NO_NEXT;
    table.open(load);
    if (older?.state === State.Running || !older?.startNext) table.log.revoke(older);
    table.failures?.forget(load.key);
  }

  /** The old value is looked up last, so that none is served that has been invalidated or has expired during the wait. */
  private takeOld(key: K): Outcome<V> {
    const { keeper, counts } = this.table;
    const value = keeper.peek!(key);
    if (value !== ABSENT && keeper.isStale!(key)) counts.staleHits++;
    return value;
  }
}

function mayLeave<K, V>(options: FetchConfig<K, V> | undefined): boolean {
  return options !== undefined && (options.signal ?? options.maxWait) !== undefined;
}
