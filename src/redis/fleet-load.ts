import { checkBatchResult } from '../cache/loading/load-runner.js';
import type { BatchLoader } from '../cache/options/types.js';
import { unlessAborted, type TaskContext } from '../util/abort.js';
import { startBackgroundTimer, startTimer, type CancelTimer } from '../util/timers.js';
import type { Watch } from './memory-tier.js';
import { newLease } from './record.js';
import { batchesOf, type Batch, type Lease } from './redis-tier.js';
import { Found } from './scripts.js';
import type { Prepared, TierTransfer } from './tier-transfer.js';
import type { TieredSetOptions } from './types.js';

const FIRST_WAIT_MS = 2;
const LONGEST_WAIT_MS = 50;
const RENEWALS_PER_TERM = 3;
/** A lease lasts `leaseTtl` for each so many keys, as taking and renewing more could outlast the term. */
const KEYS_PER_TERM = 10_000;

/**
 * Gets the values of keys that memory lacks. Each is read from Redis, or loaded here under a lease, or waited
 * for while another process holds the lease. Own keys are loaded before any wait, so processes cannot deadlock.
 */
export class FleetLoad<V> {
  private readonly values = new Map<string, V>();
  private readonly lease: Lease;
  private damaged: Map<string, Buffer> | undefined = undefined;
  private leased: string[] = [];
  /** The keys to load without a lease, because Redis failed. */
  private unleased: string[] = [];
  private awaited: string[] = [];
  private cancelRenewal: CancelTimer | undefined = undefined;

  constructor(
    private readonly transfer: TierTransfer<V>,
    private readonly keys: string[],
    private readonly loadMany: BatchLoader<string, V>,
    private readonly options: TieredSetOptions<V>,
    private readonly context: TaskContext,
  ) {
    const termMs = transfer.redis.leaseTtl * Math.ceil(keys.length / KEYS_PER_TERM);
    this.lease = { record: newLease(options.tags), termMs };
  }

  async run(): Promise<Map<string, V>> {
    let { keys } = this;
    try {
      for (let waitMs = FIRST_WAIT_MS; ; waitMs = Math.min(waitMs * 2, LONGEST_WAIT_MS)) {
        await Promise.all(batchesOf(keys).map((batch) => this.read(batch)));
        if (this.leased.length + this.unleased.length > 0) await this.load(keys);
        keys = this.awaited.splice(0);
        if (keys.length === 0) return this.values;
        await new Promise<void>((resolve) => startTimer(resolve, waitMs));
        this.context.signal.throwIfAborted();
      }
    } finally {
      this.giveUpLeases();
    }
  }

  private async read(batch: Batch): Promise<void> {
    const findings = await this.transfer.read(batch, this.lease, this.damaged);
    batch.keys.forEach((key, at) => {
      const lookup = findings?.[at];
      if (lookup === undefined) this.unleased.push(key);
      else if ('value' in lookup) this.values.set(key, lookup.value);
      else if ('found' in lookup && lookup.found === Found.OwnLease) this.leased.push(key);
      else this.awaited.push(key);
      if (lookup !== undefined && 'damaged' in lookup) (this.damaged ??= new Map()).set(key, lookup.damaged);
    });
    if (this.leased.length > 0 && this.cancelRenewal === undefined) this.renewLater();
  }

  /** @param asked - Gives the order in which the loader sees the keys. */
  private async load(asked: string[]): Promise<void> {
    const { memory } = this.transfer;
    const { signal } = this.context;
    signal.throwIfAborted();
    const own = new Set([...this.leased, ...this.unleased]);
    const keys = asked.filter((key) => own.has(key));
    const watches = new Map(keys.map((key) => [key, memory.watch(key, this.options.tags)]));
    try {
      const loaded = await this.callLoader(keys, signal);
      const prepared = new Map<string, Prepared<V>>();
      for (const key of keys) {
        if (loaded.has(key))
          prepared.set(key, this.transfer.prepare(key, loaded.get(key) as V, this.options));
      }
      for (const [key, { value }] of prepared) this.values.set(key, value);
      await this.store(prepared, watches);
    } finally {
      for (const watch of watches.values()) memory.release(watch);
    }
  }

  /** Rejects on an abort even if the loader takes no notice, so that the leases are given up. */
  private async callLoader(keys: string[], signal: AbortSignal): Promise<ReadonlyMap<string, V>> {
    this.transfer.loads++;
    try {
      return checkBatchResult(
        await unlessAborted(Promise.resolve(this.loadMany([...keys], this.context)), signal),
      );
    } catch (error) {
      if (!signal.aborted || (signal.reason as Error | undefined)?.name === 'TimeoutError')
        this.transfer.loadFailures++;
      throw error;
    }
  }

  private async store(prepared: Map<string, Prepared<V>>, watches: Map<string, Watch>): Promise<void> {
    const { memory, redis } = this.transfer;
    const loadedAt = performance.now();
    const keep = (key: string, isStored: boolean | undefined): void => {
      const entry = prepared.get(key);
      if (entry === undefined) return;
      // A value that Redis turned down was overtaken. Keeping it for no time still stops callers from joining.
      const endsAt = isStored === false ? -Infinity : loadedAt + entry.ttl;
      memory.keep(watches.get(key)!, entry, endsAt, isStored === true);
    };
    for (const key of this.unleased.splice(0)) keep(key, undefined);
    await Promise.all(
      this.takeLeases().map(async (batch) => {
        const stored = await redis
          .settle(batch, this.lease, (key) => prepared.get(key))
          .catch((error: unknown) => void redis.absorb(error, batch.keys[0]));
        batch.keys.forEach((key, at) => keep(key, stored?.[at]));
      }),
    );
  }

  /** Each round waits for the last, or renewals would come faster than a busy Redis takes them. */
  private renewLater(): void {
    const { redis } = this.transfer;
    const renew = async (): Promise<void> => {
      await Promise.all(batchesOf(this.leased).map((batch) => this.quietly(redis.renew(batch, this.lease))));
      if (this.cancelRenewal === cancel) this.renewLater();
    };
    const cancel = startBackgroundTimer(() => void renew(), this.lease.termMs / RENEWALS_PER_TERM);
    this.cancelRenewal = cancel;
  }

  private giveUpLeases(): void {
    for (const batch of this.takeLeases())
      void this.quietly(this.transfer.redis.settle(batch, this.lease, () => undefined));
  }

  private takeLeases(): Batch[] {
    this.cancelRenewal?.();
    this.cancelRenewal = undefined;
    return batchesOf(this.leased.splice(0));
  }

  private quietly(call: Promise<unknown>): Promise<unknown> {
    return call.catch((error: unknown) => this.transfer.redis.absorb(error));
  }
}
