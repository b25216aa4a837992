import { Callbacks } from '../cache/engine/callbacks.js';
import { Invalidations } from '../cache/engine/invalidations.js';
import { Rules } from '../cache/engine/rules.js';
import { CallLog } from '../cache/loading/call-log.js';
import type { Keeper } from '../cache/loading/keeper.js';
import { LoadCounts, LoadTable } from '../cache/loading/load-table.js';
import type { Load } from '../cache/loading/load.js';
import { sameKey } from '../cache/store/key-map.js';
import { exactClock } from '../util/exact-clock.js';
import { ceil } from '../util/math.js';
import { isThenable } from '../util/promises.js';
import { startBackgroundTimer, wakeWeakly, type CancelTimer } from '../util/timers.js';
import type { Memo } from './memo.js';

const NO_RULES = new Rules<0, unknown>({});
const NO_CALLBACKS = new Callbacks<0, unknown>({});

/** What `stats()` would have counted, had there been a cache. */
export class LoneCounts extends LoadCounts {
  hits = 0;
  misses = 0;
  expirations = 0;
}

/**
 * The result of one call, kept for a fixed time without a cache. A promise goes through a load table like any other,
 * and this keeps what that stores.
 *
 * Its timer holds it by a WeakRef, which keeps it alive until the current job ends. So it must not refer to the
 * instance whose result it is.
 */
export class LoneResult implements Keeper<0, unknown> {
  isRunning = false;
  result: unknown = undefined;
  /** Whether callers get a promise, if that is known. */
  wasPromised: boolean | undefined = undefined;
  private endsAt = -Infinity;
  private cancelTimer: CancelTimer | undefined = undefined;
  /** These are let go once there is a value. */
  private calls: CallLog<0> | undefined = new CallLog(new Invalidations<0>());
  private loading: { table: LoadTable<0, unknown>; promise: Promise<unknown> } | undefined = undefined;

  constructor(
    private readonly path: unknown[],
    private readonly ttl: number,
    private readonly counts: LoneCounts,
  ) {}

  get hasValue(): boolean {
    return this.endsAt === Infinity || this.endsAt > exactClock.now();
  }

  /** The load that a caller can join. */
  get load(): Load<0, unknown> | undefined {
    return this.loading?.table.find(0);
  }

  /** What a caller is to get, if it `hasValue`. */
  get answer(): unknown {
    return this.wasPromised ? Promise.resolve(this.result) : this.result;
  }

  /** Steps are compared as Map compares keys. */
  isFor(path: unknown[]): boolean {
    return path.length === this.path.length && this.path.every((step, at) => sameKey(step, path[at]));
  }

  /** Makes the call, and returns what its caller is to get. */
  run(method: () => unknown): unknown {
    const calls = this.calls!;
    const startedAt = exactClock.now();
    const since = calls.enter();
    this.isRunning = true;
    try {
      const result = method();
      this.wasPromised = isThenable(result);
      if (!this.wasPromised) return calls.log.count === since ? this.hold(result) : result;
      const table = new LoadTable(NO_RULES, NO_CALLBACKS, calls.log, this);
      table.counts = this.counts;
      this.loading = { table, promise: Promise.resolve(result) };
      return calls.adopt(table, 0, this.loading.promise, undefined, since, startedAt);
    } finally {
      this.isRunning = false;
      calls.exit();
    }
  }

  /** Keeps a result in place of a call. */
  give(result: unknown, wasPromised: boolean | undefined): void {
    this.wasPromised = wasPromised;
    this.hold(result);
  }

  store(load: Load<0, unknown>): boolean {
    this.hold(load.outcome);
    return true;
  }

  /** Hands the value to a memo with what is left of its lifetime, or else the load. */
  moveTo(memo: Memo): void {
    const { path, load, loading, counts, endsAt } = this;
    const now = exactClock.now();
    if (endsAt > now) {
      memo.adopt(
        path,
        this.result,
        this.wasPromised,
        endsAt === Infinity ? undefined : { ttl: endsAt - now },
      );
    } else if (load) {
      // The memo counts it from here on. Those who wait already have a promise of their own that fails.
      counts.loads--;
      counts.loadTime += now - load.run.startedAt!;
      loading!.table.counts = new LoadCounts();
      memo.adopt(path, loading!.promise, true, undefined);
    }
    this.drop();
  }

  drop(): void {
    if (this.endsAt !== -Infinity && !this.hasValue) this.counts.expirations++;
    this.calls?.log.noteClear();
    this.cancelTimer?.();
    this.result = undefined;
    this.endsAt = -Infinity;
  }

  /** Lets go of the result once its time is up. A timer can fire early, or after its longest delay. */
  onWake(): void {
    if (this.hasValue) this.setTimer(this.endsAt - exactClock.now());
    else this.drop();
  }

  private hold(result: unknown): unknown {
    this.calls = this.loading = undefined;
    this.endsAt = this.ttl === Infinity ? Infinity : exactClock.now() + this.ttl;
    if (this.ttl !== Infinity) this.setTimer(this.ttl);
    return (this.result = result);
  }

  private setTimer(delayMs: number): void {
    this.cancelTimer = startBackgroundTimer(wakeWeakly(this), ceil(delayMs));
  }
}
