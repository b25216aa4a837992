import { GONE, tagsOfResult } from '../memory/running-loads.js';
import type { CacheParts } from '../parts.js';
import type { Batch } from '../store/batches.js';
import type { Lease, Result, Verdict } from '../store/lease.js';
import { UnavailableError } from '../transport/errors.js';
import { Purpose, type KeyLoad } from './key-load.js';

/** Stores what one call of a loader has returned in both tiers, except what a write or an invalidation has overtaken. */
export class ResultWriter<V> {
  private readonly failures = new Set<unknown>();

  constructor(
    private readonly parts: CacheParts<V>,
    private readonly purpose: Purpose,
    private readonly lease: Lease<KeyLoad<V>>,
  ) {}

  async write(keys: KeyLoad<V>[]): Promise<void> {
    const { lease, failures } = this;
    for (const each of keys) if (!each.isLeased) this.keep(each, undefined);
    const batches = lease.batchesOf(lease.takeHeld(), ({ result }) => tagsOfResult(result).length);
    await Promise.all(batches.map(async (batch) => this.settle(batch, await this.checkNewTags(batch))));
    const [failure] = failures;
    if (failures.size === 0) return;
    if (this.purpose === Purpose.Refresh) throw failure;
    this.parts.shards.absorb(failure, keys[0].key);
  }

  private async settle(batch: Batch<KeyLoad<V>>, barred: Map<KeyLoad<V>, Verdict>): Promise<void> {
    const { lease, purpose } = this;
    // After a refresh, the old value must not stay just because the new one cannot.
    const resultOf = (each: KeyLoad<V>): Result => {
      if (!barred.has(each)) return this.resultOf(each);
      return purpose === Purpose.Refresh && barred.get(each) === false ? 'remove' : undefined;
    };
    const verdicts = await lease
      .settle(batch, resultOf, purpose !== Purpose.Load)
      .catch((error: unknown) => batch.items.map((): Verdict => ({ error })));
    const retimed: KeyLoad<V>[] = [];
    batch.items.forEach((each, at) => {
      const given = verdicts[at];
      const verdict = typeof given === 'object' ? given : (barred.get(each) ?? given);
      if (typeof verdict === 'boolean') return this.keep(each, verdict);
      if ('error' in verdict) {
        this.failures.add(verdict.error);
        return this.keep(each, undefined);
      }
      each.retime(verdict.newTtl);
      retimed.push(each);
    });
    if (retimed.length > 0) await this.settle({ shard: batch.shard, items: retimed }, barred);
  }

  private resultOf({ result }: KeyLoad<V>): Result {
    if (result !== GONE && result.ttl > 0) return result;
    return this.purpose === Purpose.Load ? undefined : 'remove';
  }

  /**
   * Redis keeps no trace of an invalidated tag, so it cannot tell whether one that the lease did not have was invalidated
   * during the load. This process has heard if it was. So the key is listed under its new tags, which covers the time
   * from then on, and the messages up to then are awaited. Returns the keys that must not be stored.
   */
  private async checkNewTags({ shard, items }: Batch<KeyLoad<V>>): Promise<Map<KeyLoad<V>, Verdict>> {
    const { transport } = this.parts;
    const newTags = new Map(items.map((each) => [each, this.newTagsOf(each)]));
    const unsure = items.filter((each) => newTags.get(each)!.length > 0);
    if (unsure.length === 0) return new Map();
    try {
      if (!transport.isListening) throw new Error('invalidations are not being received');
      await this.lease.addTags({ shard, items: unsure }, (each) => newTags.get(each)!);
      return new Map(
        unsure.filter((each) => !each.watch!.isIntact(newTags.get(each))).map((each) => [each, false]),
      );
    } catch (cause) {
      const error =
        cause instanceof UnavailableError || transport.isRefusal(cause) ? cause : new UnavailableError(cause);
      return new Map(unsure.map((each) => [each, { error }]));
    }
  }

  private newTagsOf(each: KeyLoad<V>): readonly string[] {
    const result = this.resultOf(each);
    if (typeof result !== 'object' || result.tags === undefined) return [];
    const known = new Set(each.old === undefined ? this.lease.tags : each.old.tags);
    return result.tags.filter((tag) => !known.has(tag));
  }

  /** @param isInRedis - Whether the result took effect there. It is `undefined` if Redis could not say. */
  private keep(each: KeyLoad<V>, isInRedis: boolean | undefined): void {
    const { memory } = this.parts;
    const { key, result, watch, old } = each;
    const isIntact = watch!.isIntact([...tagsOfResult(result), ...(old?.tags ?? [])]);
    // A refresh that Redis has not confirmed rejects, so its value is not served.
    const isKept = (isInRedis ?? this.purpose !== Purpose.Refresh) && isIntact && result !== GONE;
    const hasReplaced =
      this.purpose === Purpose.Refresh || (this.purpose === Purpose.Reload && (isInRedis ?? isIntact));
    if (isKept) memory.keepWritten(key, watch!, result, isInRedis === true);
    // A cache skips its own messages, so nothing else would drop the copy that this result has replaced.
    else if (hasReplaced) memory.dropKey(key);
    else if (isIntact) memory.running.loads.revoke(key);
    each.finish(!(isInRedis ?? isIntact));
  }
}
