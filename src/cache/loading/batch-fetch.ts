import { Slot } from '../../slots/slot-list.js';
import { Errors } from '../engine/callbacks.js';
import { copyFetchOptions } from '../options/checks.js';
import type { BatchReloader, FetchConfig } from '../options/types.js';
import { AGAIN, Caller, WaitState } from './caller.js';
import type { LoadTable } from './load-table.js';
import { ABSENT, LoaderCall, type Outcome } from './pending-load.js';

/** One call of `fetchMany`. Each key is treated as `fetch` treats it, but the missing and the due are loaded in a batch each. */
export class BatchFetch<K, V> {
  private readonly options: FetchConfig<K, V>;
  private readonly found = new Map<K, Outcome<V>>();
  /** One for each round of loads. They hold the results until the call ends. */
  private readonly callers: Caller<K, V>[] = [];
  /** The keys to answer with their old values. Those are looked up last, since they may go during the wait. */
  private readonly old = new Set<K>();

  constructor(
    private readonly table: LoadTable<K, V>,
    private readonly loadMany: BatchReloader<K, V>,
    options: FetchConfig<K, V>,
  ) {
    this.options = copyFetchOptions(options);
  }

  async run(asked: Iterable<K>): Promise<Map<K, V>> {
    const { found, callers } = this;
    let hasAnswered = false;
    try {
      for (let keys = [...asked]; keys.length > 0;) {
        const options = callers.at(-1)?.optionsForAgain() ?? this.options;
        const caller = new Caller(this.table, options);
        callers.push(caller);
        await this.start(caller, keys, options);
        keys = this.collect(caller);
      }
      for (const key of this.old) this.table.countIfStale(this.table.engine.index.find(key));
      for (const [key, outcome] of found) if (outcome === ABSENT) found.delete(key);
      hasAnswered = true;
      return found as Map<K, V>;
    } finally {
      for (const caller of callers) caller.close(hasAnswered);
    }
  }

  private start(caller: Caller<K, V>, keys: K[], options: FetchConfig<K, V>): Promise<void> {
    const missing = new LoaderCall<K, V>(true);
    const due = new LoaderCall<K, V>(true);
    try {
      for (const key of keys) this.lookUp(key, caller, options, missing, due);
    } catch (error) {
      // The clock threw. The loads that are open still run, since others may have joined them.
      caller.fail(error);
    }
    const done = caller.whenDone();
    const { loadMany } = this;
    for (const call of [missing, due])
      this.table.runner.start(call, (context) =>
        loadMany(
          call.loads.map((load) => load.key),
          context,
        ),
      );
    return done;
  }

  private lookUp(
    key: K,
    caller: Caller<K, V>,
    options: FetchConfig<K, V>,
    missing: LoaderCall<K, V>,
    due: LoaderCall<K, V>,
  ): void {
    const { table } = this;
    const { engine, runner } = table;
    const slot = engine.use(key, Errors.Report);
    this.found.set(key, engine.values.get(slot));
    if (slot === Slot.None) {
      const running = table.running(key, options);
      const failure = running === undefined ? runner.failures?.of(key) : undefined;
      if (failure !== undefined) caller.fail(failure.error);
      else caller.add(running ?? table.open(table.create(key, missing, options)), false);
    } else if (engine.refreshTimes?.isStale(slot, engine.timeOfUse())) {
      const load = table.reloadIfDue(key, slot, due, options);
      if (table.settings.refreshWait === 0) runner.counts.staleHits++;
      else if (load === undefined) this.old.add(key);
      else caller.add(load, true);
    }
  }

  /** Takes the answers, and returns the keys that have to be asked for again. */
  private collect(caller: Caller<K, V>): K[] {
    const { found, old } = this;
    const { engine } = this.table;
    const again: K[] = [];
    for (const wait of caller.waits) {
      const { key } = wait.load;
      if (wait.state === WaitState.FellBack) {
        old.add(key);
        continue;
      }
      const answer = caller.take(wait);
      if (answer === AGAIN) again.push(key);
      else found.set(key, answer);
    }
    for (const key of old) {
      const slot = engine.peekLive(key);
      if (slot !== Slot.None) {
        found.set(key, engine.values.get(slot));
      } else {
        old.delete(key);
        again.push(key);
      }
    }
    return again;
  }
}
