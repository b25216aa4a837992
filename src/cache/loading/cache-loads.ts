import { Slot } from '../../slots/slot-list.js';
import { Errors } from '../engine/callbacks.js';
import type { Engine } from '../engine/engine.js';
import type { BatchReloader, EntryConfig, FetchConfig, Reloader } from '../options/types.js';
import { BatchFetch, type LookUp } from './batch-fetch.js';
import { CacheKeeper } from './cache-keeper.js';
import type { KeyLocks } from './key-locks.js';
import { LoadTable, type Invoke } from './load-table.js';
import { LoaderRun, type Load } from './load.js';
import { SharedLoads, type Again } from './shared-loads.js';

/** A cache's `fetch` and `fetchMany`: looks each key up, and answers, reloads it or asks for a load. */
export class CacheLoads<K, V> {
  readonly table: LoadTable<K, V>;
  readonly shared: SharedLoads<K, V>;
  private readonly keeper: CacheKeeper<K, V>;

  constructor(
    private readonly engine: Engine<K, V>,
    locks: KeyLocks<K>,
  ) {
    this.keeper = new CacheKeeper(engine, locks);
    this.table = new LoadTable(engine.rules, engine.callbacks, engine.needWatchers().log, this.keeper);
    this.shared = new SharedLoads(this.table);
  }

  fetch(key: K, loader: Reloader<K, V>, options: FetchConfig<K, V> | undefined): Promise<V> {
    const { engine } = this;
    const slot = engine.use(key, Errors.Report);
    if (slot !== Slot.None && !engine.details.isStale(slot)) return Promise.resolve(engine.values.get(slot));
    return this.fetchSlowly(key, slot, loader, options);
  }

  fetchMany(keys: Set<K>, loadMany: BatchReloader<K, V>, options: FetchConfig<K, V>): Promise<Map<K, V>> {
    const { engine, table } = this;
    const lookUp: LookUp<K, V> = (key, batch, due) => {
      const slot = engine.use(key, Errors.Report);
      if (slot === Slot.None) return false;
      const isStale = engine.details.isStale(slot);
      const reload = isStale ? this.reloadIfDue(key, slot, due, batch.caller.options) : undefined;
      if (isStale && engine.rules.refreshWait > 0) batch.waitFor(key, reload);
      else batch.answer(key, engine.values.get(slot), engine.details.endOf(slot));
      if (isStale && engine.rules.refreshWait === 0) table.counts.staleHits++;
      return true;
    };
    return new BatchFetch(table, (run) => loadMany(run.keys, run.context), options, lookUp).run(keys);
  }

  /**
   * Reloads an entry that `use` has just found to be stale, if that is due. Returns a promise if the caller is to wait
   * for the reload. One who cannot wait passes no `again`.
   */
  reload(
    key: K,
    slot: number,
    invoke: Invoke<K, V>,
    options: FetchConfig<K, V> | undefined,
    again: Again<K, V> | undefined,
  ): Promise<V> | undefined {
    const { table } = this;
    const run = new LoaderRun<K, V>(false);
    const load = this.reloadIfDue(key, slot, run, options);
    const waits = load !== undefined && again !== undefined && table.rules.refreshWait > 0;
    const answer = waits ? this.shared.wait(load, true, options, again) : undefined;
    if (!waits) table.counts.staleHits++;
    table.start(run, invoke);
    return answer;
  }

  /** A method of its own, so that a hit makes no closure. */
  private fetchSlowly(
    key: K,
    slot: number,
    loader: Reloader<K, V>,
    options: FetchConfig<K, V> | undefined,
  ): Promise<V> {
    const invoke: Invoke<K, V> = (run) => loader(key, run.context);
    const again: Again<K, V> = (later) => this.fetch(key, loader, later);
    if (slot === Slot.None) return this.shared.load(key, invoke, options, again);
    const old = this.engine.values.get(slot);
    return this.reload(key, slot, invoke, options, again) ?? Promise.resolve(old);
  }

  /** The reload that is under way, or a new one in `run`. There is none during the back-off after a failure. */
  private reloadIfDue(
    key: K,
    slot: number,
    run: LoaderRun<K, V>,
    options: EntryConfig<K, V> | undefined,
  ): Load<K, V> | undefined {
    const { engine, table } = this;
    if (engine.details.refreshTimes!.of(slot) > engine.details.timeOfUse()) return undefined;
    const running = table.joinable(key, options);
    if (running) return running;
    const load = table.create(key, run, options);
    this.keeper.inherit(load, slot);
    return table.open(load);
  }
}
