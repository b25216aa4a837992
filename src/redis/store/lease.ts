import { createHash } from 'node:crypto';
import { startBackgroundTimer, type CancelTimer } from '../../util/timers.js';
import { newLease, writeTags } from '../format/record.js';
import {
  ACQUIRE,
  ADD_TAGS,
  LEASE_GRACE_MS,
  REMOVE,
  RENEW,
  Seen,
  SETTLE,
  Settled,
} from '../scripts/leases.js';
import { Found, type Script } from '../scripts/lua.js';
import type { ShardCall } from '../transport/shard-queue.js';
import { batchesOf, weightOf, type Batch } from './batches.js';
import type { IndexUpkeep } from './index-upkeep.js';
import type { Shards } from './shards.js';
import { recordArgument, storedOrFound, ttlArgument, type Stored, type ToStore } from './values.js';

const RENEWALS_PER_TERM = 3;
/** A lease lasts `leaseTtl` for each so many keys, as taking and renewing more could outlast the term. */
const KEYS_PER_TERM = 10_000;

/** What is known of a key that is to be leased. */
export interface Leasable {
  readonly key: string;
  /** The heading of the record to replace, or '' if the key has no value. */
  replaces: string;
  /** The indexes of the tags that Redis has said it has. */
  indexes: string[];
  /** A record to treat as absent. */
  damaged: Buffer | undefined;
  /** Whether another process had the lease on that record when Redis was last asked. */
  isAwaited: boolean;
  /** When Redis was last asked, on its clock. */
  askedAt: number;
}

/** What a key's lease ends with: a value to store, the removal of the entry, or no change. */
export type Result = ToStore | 'remove' | undefined;

/** One load's right to load keys for the fleet. It renews itself on the keys that it holds. */
export class Lease<T extends Leasable> {
  private held: T[] = [];
  private readonly record: string;
  private readonly termMs: number;
  private cancelRenewal: CancelTimer | undefined = undefined;

  /**
   * @param tags - Those that the results are known to have.
   * @param isForced - Whether it takes keys from any other lease, as a refresh does.
   */
  constructor(
    private readonly shards: Shards,
    private readonly upkeep: IndexUpkeep,
    readonly tags: readonly string[] | undefined,
    leaseTtl: number,
    keyCount: number,
    private readonly isForced: boolean,
  ) {
    this.record = newLease(tags);
    this.termMs = leaseTtl * Math.ceil(keyCount / KEYS_PER_TERM);
  }

  batchesOf(items: T[], countNewTags: (item: T) => number = () => 0): Batch<T>[] {
    return batchesOf(items, (item) =>
      Math.max(item.indexes.length, this.tags?.length ?? 0, countNewTags(item)),
    );
  }

  /**
   * Reads keys, and takes the lease on those that need a load. Brings each item up to date. Call `hold` for those that
   * are `Found.OwnLease` and, if `isForced`, for those that have a record.
   */
  async acquire(
    batch: Batch<T>,
    isForced = this.isForced,
  ): Promise<{ found: (Stored | Found)[]; refusal: Error | undefined }> {
    const { shard, items } = batch;
    const seen = items.map(seenArgument);
    const reply = await this.call(ACQUIRE, batch, seen.some(Boolean) ? seen : [], [], isForced);
    const found = items.map((item, at) => {
      const detail = reply[at * 2 + 3];
      const stored = storedOrFound(reply[at * 2 + 2], detail);
      const isOnRecord = typeof stored === 'number' && stored !== Found.Undeclared && Number(detail) === 1;
      if (stored === Found.Undeclared) item.indexes = this.shards.names.indexesIn(shard, String(detail));
      item.askedAt = Number(reply[0]);
      if (!isOnRecord) item.replaces = '';
      item.isAwaited = isOnRecord && stored === Found.OthersLease;
      return stored;
    });
    return { found, refusal: errorOf(reply[1]) };
  }

  hold(item: T): void {
    this.held.push(item);
    if (this.cancelRenewal === undefined) this.renewLater();
  }

  /** Has the invalidation of more tags overtake the keys' loads. Resolves once those made before have been received. */
  addTags(batch: Batch<T>, tagsOf: (item: T) => readonly string[]): Promise<void> {
    const tags = batch.items.map(tagsOf);
    const args = batch.items.flatMap((item, at) => [item.replaces, writeTags(tags[at])]);
    return this.shards.transport.catchUp(({ channel, token }) =>
      this.call(ADD_TAGS, batch, [channel, token, ...args], tags.flat()),
    );
  }

  /** Stops renewing, and returns the keys that are to be settled. */
  takeHeld(): T[] {
    this.cancelRenewal?.();
    this.cancelRenewal = undefined;
    return this.held.splice(0);
  }

  /** @param tellsOthers - Whether other processes may have copies, which they have to drop. */
  async settle(
    batch: Batch<T>,
    resultOf: (item: T) => Result,
    tellsOthers: boolean,
  ): Promise<{ outcomes: (Settled | string)[]; refusal: Error | undefined }> {
    const { shards } = this;
    const { shard, items } = batch;
    const results = items.map(resultOf);
    const args = items.flatMap(({ key, replaces }, at): ShardCall['args'] => {
      const result = results[at];
      const message = tellsOthers && result !== undefined ? shards.message(shard, 'key', key) : '';
      if (typeof result !== 'object') return [replaces, message, '', result === 'remove' ? REMOVE : 0];
      return [replaces, message, recordArgument(result), ttlArgument(result.ttl)];
    });
    const tags = results.map((result) => (typeof result === 'object' ? (result.tags ?? []) : undefined));
    const reply = await this.call(
      SETTLE,
      batch,
      args,
      tags.flatMap((each) => each ?? []),
    ).catch((error: unknown) => {
      this.release(batch);
      throw error;
    });
    const outcomes = reply
      .slice(2)
      .map((outcome) => (Buffer.isBuffer(outcome) ? String(outcome) : Number(outcome)));
    outcomes.forEach(
      (outcome, at) => outcome === Settled.Done && tags[at] && this.upkeep.noteWrite(shard, tags[at]),
    );
    return { outcomes, refusal: errorOf(reply[1]) };
  }

  giveUp(): void {
    for (const batch of this.batchesOf(this.takeHeld())) this.release(batch);
  }

  /** Ends the leases that are still held, so that nobody waits out their term. In an outage, it does so afterwards. */
  private release(batch: Batch<T>): void {
    const args = batch.items.flatMap(({ replaces }) => [replaces, '', '', 0]);
    const send = (): Promise<unknown> => this.call(SETTLE, batch, args);
    void this.quietly(send().catch(() => this.shards.transport.opened(batch.shard).then(send)));
  }

  /** Each round waits for the last, or renewals would come faster than a busy Redis takes them. */
  private renewLater(): void {
    const renew = (batch: Batch<T>): Promise<unknown> =>
      this.quietly(
        this.call(
          RENEW,
          batch,
          batch.items.map((item) => item.replaces),
        ),
      );
    const cancel = startBackgroundTimer(() => {
      void Promise.all(this.batchesOf(this.held).map(renew)).then(() => {
        if (this.cancelRenewal === cancel) this.renewLater();
      });
    }, this.termMs / RENEWALS_PER_TERM);
    this.cancelRenewal = cancel;
  }

  private call(
    script: Script,
    { shard, items }: Batch<T>,
    args: ShardCall['args'],
    moreTags: readonly string[] = [],
    isForced = this.isForced,
  ): Promise<unknown[]> {
    const { names } = this.shards;
    const others = new Set([...(this.tags ?? []), ...moreTags].map((tag) => names.index(shard, tag)));
    for (const { key, replaces, indexes } of items) {
      if (replaces !== '' || isForced) others.add(names.reload(shard, key));
      for (const index of indexes) others.add(index);
    }
    return this.shards.call(shard, {
      script,
      keys: [...items.map(({ key }) => names.entry(shard, key)), ...others],
      args: [items.length, this.record, this.termMs + LEASE_GRACE_MS, Number(isForced), ...args],
      entries: weightOf(items.length, Math.max(moreTags.length, items.length * (this.tags?.length ?? 0))),
    });
  }

  private quietly(call: Promise<unknown>): Promise<unknown> {
    return call.catch((error: unknown) => this.shards.absorb(error));
  }
}

function seenArgument({ replaces, damaged, isAwaited }: Leasable): string {
  if (replaces !== '') return (isAwaited ? Seen.Awaited : Seen.Due) + replaces;
  return damaged === undefined ? '' : Seen.Damaged + createHash('sha1').update(damaged).digest('hex');
}

function errorOf(refusal: unknown): Error | undefined {
  return String(refusal) === '' ? undefined : new Error(String(refusal));
}
