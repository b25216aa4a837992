import type { FetchConfig } from '../options/types.js';
import { Caller, WaitState } from './caller.js';
import type { Invoke, LoadTable } from './load-table.js';
import { ABSENT, LoaderRun, type Load, type Outcome } from './load.js';

/** Answers a key from the cache by a method of the batch, and returns whether it has. A reload joins the run `due`. */
export type LookUp<K, V> = (key: K, batch: BatchFetch<K, V>, due: LoaderRun<K, V>) => boolean;

/** One call of `fetchMany`. Each key is treated as `fetch` treats it, but the missing and the due are loaded in a batch each. */
export class BatchFetch<K, V> {
  readonly caller: Caller<K, V>;
  private readonly found = new Map<K, Outcome<V>>();
  /** The keys to answer with their old values. Those are looked up last, since they may go during the wait. */
  private readonly old = new Set<K>();
  /** The keys whose answers may expire while the call waits for others, and when each does. */
  private timed: K[] = [];
  private ends: number[] = [];

  constructor(
    private readonly table: LoadTable<K, V>,
    private readonly invoke: Invoke<K, V>,
    options: FetchConfig<K, V>,
    private readonly lookUp?: LookUp<K, V>,
  ) {
    this.caller = new Caller(table, options, true);
  }

  async run(asked: Iterable<K>): Promise<Map<K, V>> {
    const { table, found, caller } = this;
    let hasAnswered = false;
    try {
      for (let keys = [...asked], isFirst = true; keys.length > 0; isFirst = false) {
        if (!isFirst) caller.again();
        await this.ask(keys);
        keys = this.collect(isFirst);
      }
      for (const key of this.old) if (table.keeper.isStale!(key)) table.counts.staleHits++;
      for (const [key, outcome] of found) if (outcome === ABSENT) found.delete(key);
      hasAnswered = true;
      return found as Map<K, V>;
    } finally {
      caller.close(hasAnswered);
    }
  }

  answer(key: K, outcome: Outcome<V>, endsAt = Infinity): void {
    this.found.set(key, outcome);
    if (endsAt === Infinity) return;
    this.timed.push(key);
    this.ends.push(endsAt);
  }

  /** For a key that has an old value. */
  waitFor(key: K, reload: Load<K, V> | undefined): void {
    this.found.set(key, ABSENT);
    if (!reload) this.old.add(key);
    else this.caller.add(reload, true);
  }

  private ask(keys: K[]): Promise<void> {
    const { table, caller } = this;
    const { options } = caller;
    const missing = new LoaderRun<K, V>(true);
    const due = new LoaderRun<K, V>(true);
    try {
      for (const key of keys) {
        if (this.lookUp?.(key, this, due)) continue;
        const running = table.joinable(key, options);
        const failure = running ? undefined : table.failures?.of(key);
        this.found.set(key, ABSENT);
        if (failure) caller.fail(failure.error);
        else caller.add(running ?? table.open(table.create(key, missing, options)), false);
      }
    } catch (error) {
      // The clock threw. The loads that are open still run, since others may have joined them.
      caller.fail(error);
    }
    const done = caller.whenDone();
    table.start(missing, this.invoke);
    table.start(due, this.invoke);
    return done;
  }

  /**
   * Takes the answers, and returns the keys that have to be asked for again. What is loaded for a second asking is
   * final, or loads that take longer than the `ttl` would never end the call.
   */
  private collect(isFirst: boolean): K[] {
    const { found, old, table } = this;
    const { waits } = this.caller;
    const again: K[] = [];
    for (const { state, load } of waits) {
      const { key, outcome, endsAt } = load;
      if (state === WaitState.Answered) this.answer(key, outcome, isFirst ? endsAt : Infinity);
      else if (state === WaitState.FellBack) old.add(key);
      else again.push(key);
    }
    for (const key of old) {
      const value = table.keeper.peek!(key);
      found.set(key, value);
      if (value === ABSENT && old.delete(key)) again.push(key);
    }
    if (waits.length === 0 || this.timed.length === 0) return again;
    const now = table.rules.now();
    const { timed, ends } = this;
    this.timed = timed.filter((_, at) => ends[at] > now);
    this.ends = ends.filter((end) => end > now);
    return again.concat(timed.filter((_, at) => ends[at] <= now));
  }
}
