import { GONE, tagsOfResult } from '../memory/running-loads.js';
import type { CacheParts } from '../parts.js';
import { Settled } from '../scripts/leases.js';
import { Found } from '../scripts/lua.js';
import { BYTES_PER_TAG, type Batch } from '../store/batches.js';
import type { Lease, Result } from '../store/lease.js';
import { UnavailableError } from '../transport/errors.js';
import { Purpose, type KeyLoad } from './key-load.js';

/** What has become of a result in Redis. */
const enum Fate {
  Stored,
  Overtaken,
  /** Redis did not take it or did not answer. */
  Unconfirmed,
}

/** Stores what one call of a loader has returned in both tiers, except what a write or an invalidation has overtaken. */
export class ResultWriter<V> {
  /** The keys whose results must not be stored, and why. */
  private readonly barred = new Map<KeyLoad<V>, Fate>();
  private readonly failures: unknown[] = [];

  constructor(
    private readonly parts: CacheParts<V>,
    private readonly purpose: Purpose,
    private readonly lease: Lease<KeyLoad<V>>,
  ) {}

  async write(keys: KeyLoad<V>[]): Promise<void> {
    const { lease, failures } = this;
    const batches = lease.batchesOf(
      lease.takeHeld(),
      ({ result }) =>
        tagsOfResult(result).length + (result === GONE ? 0 : result.body.length / BYTES_PER_TAG),
    );
    for (const each of keys) if (!each.isLeased) this.finish(each, Fate.Unconfirmed);
    await Promise.all(batches.map((batch) => this.store(batch)));
    // A full Redis would go on serving the old value, each time that the new one had left memory.
    await Promise.all(keys.filter((each) => each.leavesOldValue).map(({ key }) => this.removeOld(key)));
    if (failures.length === 0) return;
    if (this.purpose === Purpose.Refresh) throw failures[0];
    this.parts.shards.absorb(failures[0], keys[0].key);
  }

  private async store(batch: Batch<KeyLoad<V>>): Promise<void> {
    const { shard } = batch;
    const vanished: KeyLoad<V>[] = [];
    await this.checkMessages(batch);
    for (let { items } = batch; items.length > 0;) items = await this.settle({ shard, items }, vanished);
    if (vanished.length > 0) await this.storeAsNew({ shard, items: vanished });
  }

  /**
   * Some invalidations leave no trace that Redis could check: that of a tag which the key was not listed under, and the
   * removal of a record that has no id or has gone. This process has heard of them. So the key is listed under its new
   * tags, which covers the time from then on, and the messages up to then are awaited.
   */
  private async checkMessages({ shard, items }: Batch<KeyLoad<V>>): Promise<void> {
    const { transport } = this.parts;
    const storable = items.filter((each) => typeof this.resultOf(each) === 'object');
    const newTags = new Map(storable.map((each) => [each, each.newTags(this.lease.tags)]));
    const unsure = storable.filter((each) => each.reliesOnMessages || newTags.get(each)!.length > 0);
    if (unsure.length === 0) return;
    try {
      if (!transport.isListening) throw new Error('invalidations are not being received');
      await this.lease.addTags({ shard, items: unsure }, (each) => newTags.get(each)!);
      for (const each of unsure)
        if (each.reliesOnMessages ? !each.isIntact : !each.watch!.areIntact(newTags.get(each)))
          this.barred.set(each, Fate.Overtaken);
    } catch (cause) {
      this.failures.push(transport.isFailure(cause) ? cause : new UnavailableError(cause));
      for (const each of unsure) this.barred.set(each, Fate.Unconfirmed);
    }
  }

  /** Returns the keys to settle again, and adds to `vanished` those whose old entry has expired or was evicted. */
  private async settle(batch: Batch<KeyLoad<V>>, vanished: KeyLoad<V>[]): Promise<KeyLoad<V>[]> {
    const { lease, purpose, barred } = this;
    const reply = await this.orFail(
      batch,
      lease.settle(batch, (each) => this.resultOf(each), purpose !== Purpose.Missing),
    );
    return batch.items.filter((each, at) => {
      if (reply === undefined) return false;
      const outcome = reply.outcomes[at];
      if (outcome === Settled.Taken) {
        each.standIn();
        return true;
      }
      if (
        typeof outcome === 'string' &&
        each.follow(outcome, this.parts.shards.names.indexesIn(batch.shard, outcome))
      )
        return true;
      if (outcome === Settled.Vanished && each.isIntact && !barred.has(each)) {
        vanished.push(each);
      } else if (outcome === Settled.Refused) {
        this.failures.push(reply.refusal);
        each.leavesOldValue = purpose === Purpose.Due;
        this.finish(each, Fate.Unconfirmed);
      } else {
        this.finish(each, barred.get(each) ?? (outcome === Settled.Done ? Fate.Stored : Fate.Overtaken));
      }
      return false;
    });
  }

  /** Takes the lease of a key with no value, unless another process has been quicker. */
  private async storeAsNew(batch: Batch<KeyLoad<V>>): Promise<void> {
    for (const each of batch.items) each.loseOld();
    const reply = await this.orFail(batch, this.lease.acquire(batch, false));
    if (reply === undefined) return;
    const items = batch.items.filter((_, at) => reply.found[at] === Found.OwnLease);
    for (const each of batch.items) if (!items.includes(each)) this.finish(each, Fate.Overtaken);
    await this.store({ shard: batch.shard, items });
  }

  private async orFail<T>({ items }: Batch<KeyLoad<V>>, reply: Promise<T>): Promise<T | undefined> {
    try {
      return await reply;
    } catch (error) {
      this.failures.push(error);
      for (const each of items) this.finish(each, Fate.Unconfirmed);
      return undefined;
    }
  }

  private removeOld(key: string): Promise<unknown> {
    return this.parts.entries.delete(key).catch((error: unknown) => this.failures.push(error));
  }

  private resultOf(each: KeyLoad<V>): Result {
    const { result } = each;
    const bar = this.barred.get(each);
    // After a refresh, the old value must not stay just because the new one cannot.
    if (bar !== undefined)
      return bar === Fate.Overtaken && this.purpose === Purpose.Refresh ? 'remove' : undefined;
    if (result !== GONE && result.ttl > 0) return result;
    return this.purpose === Purpose.Missing ? undefined : 'remove';
  }

  /** Brings memory into line. A cache skips its own messages, so nothing else would drop the copy that was replaced. */
  private finish(each: KeyLoad<V>, fate: Fate): void {
    const { parts, purpose } = this;
    const { memory } = parts;
    const { key, result, watch, isIntact } = each;
    const isOvertaken = fate === Fate.Overtaken || (fate === Fate.Unconfirmed && !isIntact);
    // A refresh that Redis has not confirmed rejects, so its value is not served.
    const mayServe = isIntact && (purpose === Purpose.Refresh ? fate === Fate.Stored : !isOvertaken);
    if (mayServe && result !== GONE) memory.keepWritten(watch!, result, fate === Fate.Stored, each.loadTime);
    else if (purpose === Purpose.Refresh || (purpose === Purpose.Due && !isOvertaken)) memory.dropKey(key);
    else if (isIntact) memory.running.forgetLoad(key);
    each.finish(isOvertaken);
  }
}
