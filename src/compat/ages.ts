import { Deadlines, Held } from '../cache/expiry/deadlines.js';
import type { SlotPart } from '../cache/store/store.js';
import type { Steps } from '../util/columns.js';
import { afterThisRun } from '../util/promises.js';
import { startBackgroundTimer } from '../util/timers.js';
import { NO_DOUBLES, resizedInSteps } from '../util/typed-arrays.js';
import type { Perf, Status } from './types.js';

/**
 * Each entry's age, by lru-cache's rules: an entry is stale only after its `ttl`, never if that
 * is 0, and stays in the cache until something removes it.
 */
export class Ages implements SlotPart {
  /** Pairs of a start and a `ttl`. */
  private times = NO_DOUBLES;
  /** The reading of the clock that this run of code is reusing, or 0. */
  private reading = 0;
  /** The same until its timer fires. */
  private timedReading = 0;
  private readonly purges: Deadlines | undefined;

  /** @param purge - With `ttlAutopurge`: removes a stale entry. */
  constructor(
    private readonly perf: Perf,
    private readonly settings: { ttlResolution: number },
    purge: ((slot: number) => void) | undefined,
  ) {
    if (purge === undefined) return;
    const owner = {
      now: () => perf.now(),
      expire: (slot: number) =>
        this.isStale(slot) ? purge(slot) : this.schedulePurge(slot, this.remaining(slot)),
      reportTimerError: (error: unknown) => {
        throw error;
      },
    };
    this.purges = new Deadlines(owner, Held.Strongly);
  }

  startOf(slot: number): number {
    return this.times[slot << 1];
  }

  ttlOf(slot: number): number {
    return this.times[(slot << 1) | 1];
  }

  isStale(slot: number): boolean {
    return this.ttlOf(slot) !== 0 && this.now() - this.startOf(slot) > this.ttlOf(slot);
  }

  remaining(slot: number): number {
    return this.ttlOf(slot) !== 0 ? this.ttlOf(slot) - (this.now() - this.startOf(slot)) : Infinity;
  }

  set(slot: number, ttl: number, start: number = this.perf.now()): void {
    this.times[slot << 1] = ttl === 0 ? 0 : start;
    this.times[(slot << 1) | 1] = ttl || 0;
    if (this.purges !== undefined) this.schedulePurge(slot, ttl || Infinity);
  }

  restart(slot: number): void {
    this.set(slot, this.ttlOf(slot));
  }

  describe<K, V, FC>(slot: number, status: Status<K, V, FC>): void {
    if (this.ttlOf(slot) === 0) return;
    status.ttl = this.ttlOf(slot);
    status.start = this.startOf(slot);
    status.now = this.now();
    status.remainingTTL = status.ttl - (status.now - status.start);
  }

  release(slot: number): void {
    this.times[(slot << 1) | 1] = 0;
    this.purges?.release(slot);
  }

  renumber(from: number, to: number): void {
    this.times.copyWithin(to << 1, from << 1, (from + 1) << 1);
    this.purges?.renumber(from, to);
  }

  clear(): void {
    this.purges?.clear();
  }

  *resize(capacity: number): Steps {
    this.times = yield* resizedInSteps(this.times, capacity * 2);
    if (this.purges !== undefined) yield* this.purges.resize(capacity);
  }

  private now(): number {
    return this.reading || this.read();
  }

  /**
   * A reading is reused until a timer fires, as in lru-cache. The host may lose that timer or freeze, so each new
   * run of code first checks that the reading is still young.
   */
  private read(): number {
    const now = this.perf.now();
    const { ttlResolution } = this.settings;
    if (!(ttlResolution > 0)) return now;
    if (this.timedReading === 0 || now - this.timedReading >= ttlResolution) {
      this.timedReading = now;
      startBackgroundTimer(() => (this.reading = this.timedReading = 0), ttlResolution);
    }
    afterThisRun(this.doubtReading);
    return (this.reading = this.timedReading);
  }

  private readonly doubtReading = (): void => void (this.reading = 0);

  private schedulePurge(slot: number, ttl: number): void {
    const now = this.perf.now();
    this.purges!.set(slot, now + Math.max(ttl + 1, 1), now);
  }
}
