import { readBatch } from '../../cache/loading/batches.js';
import { ABSENT, type Outcome } from '../../cache/loading/load.js';
import { unlessAborted } from '../../util/abort.js';
import { isOwnTimeout, startTimer } from '../../util/timers.js';
import type { Entry } from '../entry.js';
import { GONE, type Reloaded } from '../memory/running-loads.js';
import type { CacheParts } from '../parts.js';
import { Found } from '../scripts/lua.js';
import type { Batch } from '../store/batches.js';
import { Lease } from '../store/lease.js';
import type { Stored } from '../store/values.js';
import { KeyLoad, Purpose } from './key-load.js';
import { decode, readThrough } from './reads.js';
import { ResultWriter } from './result-writer.js';
import type { Source } from './source.js';

const FIRST_WAIT_MS = 2;
const LONGEST_WAIT_MS = 50;
/** Redis is asked again at once when its answer says what to ask, but only this many times in a row. */
const MOST_QUICK_ROUNDS = 4;

/**
 * Gets the values of keys that memory lacks, or that are due. Each is read from Redis, or loaded here under a lease, or
 * waited for while another process holds the lease. Own keys are loaded before any wait, so processes cannot deadlock.
 */
export class FleetLoad<V> {
  private readonly keys: KeyLoad<V>[];
  private readonly lease: Lease<KeyLoad<V>>;
  private hasReportedRefusal = false;

  constructor(
    private readonly parts: CacheParts<V>,
    private readonly purpose: Purpose,
    keys: string[],
    private readonly source: Source<V>,
    private readonly signal: AbortSignal,
  ) {
    const { shards, upkeep, builder, leaseTtl } = parts;
    this.keys = keys.map((key) => new KeyLoad(key));
    this.lease = new Lease(
      shards,
      upkeep,
      builder.listedTags(source.options),
      leaseTtl,
      keys.length,
      purpose === Purpose.Refresh,
    );
  }

  /**
   * A key that the loader left out is `GONE`.
   * @param onEarly - Told of each key that is done before the others, by its place among them.
   */
  async run(onEarly?: (at: number, result: Reloaded<V>) => void): Promise<Map<string, Reloaded<V>>> {
    let open = this.keys;
    const dropDone = (): void => {
      const before = open.length;
      open = open.filter((each) => each.outcome === undefined);
      if (open.length > 0 && open.length < before)
        this.keys.forEach(({ outcome }, at) => outcome && onEarly?.(at, outcome));
    };
    try {
      for (let waitMs = FIRST_WAIT_MS; ; waitMs = Math.min(waitMs * 2, LONGEST_WAIT_MS)) {
        await this.ask(open, 1);
        dropDone();
        const own = open.filter((each) => each.isOwn);
        if (own.length > 0) await this.load(own);
        if (this.purpose === Purpose.Refresh && own.length > 0) await this.takeNewer(own[0]);
        dropDone();
        if (open.length === 0) return new Map(this.keys.map(({ key, outcome }) => [key, outcome!]));
        await new Promise<void>((resolve) => startTimer(resolve, waitMs));
        this.signal.throwIfAborted();
      }
    } finally {
      this.lease.giveUp();
    }
  }

  /** Call when a reload has failed. Puts off the next one of each key that it did not finish. */
  backOff(): void {
    for (const each of this.keys) if (each.outcome === undefined) this.backOffKey(each);
  }

  /** A refresh that has confirmed an overtaken value takes the newer one, or two could go on taking each other's lease. */
  private async takeNewer(each: KeyLoad<V>): Promise<void> {
    each.outcome ??= await readThrough(this.parts, each.key, this.lease.tags);
  }

  private backOffKey({ key, old }: KeyLoad<V>): void {
    this.parts.memory.running.backOffs.noteFailure(key, old?.refreshAfter ?? 0);
  }

  private async ask(keys: KeyLoad<V>[], round: number): Promise<void> {
    const again = (await Promise.all(this.lease.batchesOf(keys).map((batch) => this.acquire(batch)))).flat();
    if (again.length > 0 && round < MOST_QUICK_ROUNDS) await this.ask(again, round + 1);
  }

  /** Returns the keys to ask about again at once. */
  private async acquire(batch: Batch<KeyLoad<V>>): Promise<KeyLoad<V>[]> {
    const { memory, shards } = this.parts;
    const { shard, items } = batch;
    const watches = items.map(({ key }) => memory.watchRead(key, shard));
    const askedAt = performance.now();
    try {
      const { found, refusal } = await this.lease.acquire(batch);
      if (refusal !== undefined) this.noteRefusal(refusal, items[found.indexOf(Found.Refused)].key);
      return items.filter((each, at) => {
        const stored = found[at];
        if (typeof stored === 'number') return this.noteFound(each, stored);
        const entry = this.noteStored(each, shard, stored, askedAt);
        if (entry !== undefined) memory.keepRead(watches[at], (each.outcome = entry));
        return entry === undefined && !each.isOwn;
      });
    } catch (error) {
      if (this.purpose === Purpose.Refresh) throw error;
      shards.absorb(error, items[0].key);
      for (const each of items) each.loadUnleased(true);
      return [];
    } finally {
      for (const watch of watches) memory.release(watch);
    }
  }

  /** Returns whether to ask again at once. */
  private noteFound(each: KeyLoad<V>, found: Found): boolean {
    if (found === Found.OwnLease) this.hold(each);
    if (found === Found.Refused) each.loadUnleased(false);
    if (found === Found.GivenUp) {
      // Another process's failure counts as this one's, or each that waited would go on to try for itself.
      this.backOffKey(each);
      each.outcome = each.old;
    }
    return found === Found.Undeclared;
  }

  /** Returns the entry if it is the answer, and is not to be replaced. */
  private noteStored(each: KeyLoad<V>, shard: number, stored: Stored, askedAt: number): Entry<V> | undefined {
    const { parts, purpose } = this;
    const entry = decode(parts, each.key, shard, stored, askedAt);
    if (entry === undefined) {
      each.damaged = stored.record;
    } else if (
      purpose === Purpose.Refresh ||
      (purpose === Purpose.Due && entry.isDue && each.old === undefined)
    ) {
      each.aimAt(entry, parts.shards.names.indexesIn(shard, entry.record.heading));
      if (purpose === Purpose.Refresh) this.hold(each);
    } else {
      if (purpose === Purpose.Missing) parts.counts.redisHits++;
      return entry;
    }
    return undefined;
  }

  private hold(each: KeyLoad<V>): void {
    each.loadLeased();
    this.lease.hold(each);
  }

  private noteRefusal(refusal: Error, key: string): void {
    if (this.purpose === Purpose.Refresh) throw refusal;
    if (!this.hasReportedRefusal) this.parts.report(refusal, key);
    this.hasReportedRefusal = true;
  }

  private async load(keys: KeyLoad<V>[]): Promise<void> {
    const { parts, source, signal, purpose } = this;
    const { memory, builder, transport } = parts;
    // Tags that the lease does not have can be trusted only if invalidations are heard for the whole of the load.
    if (purpose !== Purpose.Missing || builder.derivesTags(source.options)) await transport.started(signal);
    signal.throwIfAborted();
    for (const each of keys) each.begin(memory);
    try {
      const values = await this.callLoader(keys);
      keys.forEach((each, at) => {
        const value = values[at];
        const result =
          value === ABSENT ? GONE : builder.fromValue(each.key, value, source.options, each.old?.record);
        each.end(result, value as V);
      });
      await new ResultWriter(parts, purpose, this.lease).write(keys);
    } finally {
      for (const { watch } of keys) watch!.release();
    }
  }

  /** Rejects on an abort even if the loader takes no notice, so that the leases are given up. */
  private async callLoader(keys: KeyLoad<V>[]): Promise<Outcome<V>[]> {
    const { signal } = this;
    const { counts } = this.parts;
    const startedAt = performance.now();
    let shown: Map<string, V> | undefined;
    const showPrevious = (): Map<string, V> =>
      (shown ??= new Map(keys.flatMap((each) => each.showPrevious())));
    counts.loads++;
    try {
      const names = keys.map(({ key }) => key);
      const returned = await unlessAborted(this.source.load([...names], signal, showPrevious), signal);
      return readBatch(names, returned, this.parts);
    } catch (error) {
      if (signal.aborted && !isOwnTimeout(signal.reason)) throw error;
      counts.loadFailures++;
      if (this.purpose !== Purpose.Missing) for (const each of keys) this.remember(each, error);
      throw error;
    } finally {
      const time = performance.now() - startedAt;
      counts.loadTime += time;
      for (const each of keys) each.loadTime = time / keys.length;
    }
  }

  /** For `errorTtl`, if a refresh or a reload found no value. The errors of other loads are remembered where those are shared. */
  private remember({ key, previous, watch }: KeyLoad<V>, error: unknown): void {
    const { running } = this.parts.memory;
    const { failures } = running.loads.table;
    if (
      previous === undefined &&
      watch!.isIntact(this.lease.tags) &&
      !running.isLoading(key) &&
      !failures?.of(key)
    )
      failures?.remember(key, error, undefined, true);
  }
}
