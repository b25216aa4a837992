import {
  Claim,
  MOST_NOTES,
  type Effect,
  type Follower,
  type Invalidations,
} from '../engine/invalidations.js';
import type { EntryConfig } from '../options/types.js';
import { sameKey } from '../store/key-map.js';
import type { LoadTable } from './load-table.js';
import { LoaderRun } from './load.js';

/**
 * Notes the invalidations during memoized calls, each of which turns into a load if it returns a promise. That costs far
 * less than opening a claim for every call.
 */
export class CallLog<K> implements Follower<K> {
  private running = 0;
  private notes: { readonly at: number; readonly applyTo: Effect<K> }[] | undefined = undefined;

  constructor(readonly log: Invalidations<K>) {
    log.follower = this;
  }

  /** Call before the function runs. Returns the number of the latest invalidation. */
  enter(): number {
    this.running++;
    this.log.readers++;
    return this.log.count;
  }

  /** Call once it has returned, and its promise has been adopted. */
  exit(): void {
    if (--this.running === 0) this.notes = undefined;
    this.log.dropReader();
  }

  /** Makes a load of the function's promise. `since` is from `enter`. */
  adopt<V>(
    table: LoadTable<K, V>,
    key: K,
    promise: unknown,
    options: EntryConfig<K, V> | undefined,
    since: number,
    startedAt?: number,
  ): Promise<V> {
    const load = table.create(key, new LoaderRun(false), options);
    load.run.startedAt = startedAt;
    const shared = table.startShared(load, () => promise);
    if (since !== load.since) this.catchUp(load, since);
    return shared;
  }

  allows(since: number, key: K, value: unknown, tags: readonly string[] | undefined): boolean {
    const { log } = this;
    if (since === log.count) return true;
    const claim = new Claim(key);
    log.open(claim);
    this.catchUp(claim, since);
    log.judge(claim, value, tags);
    return log.close(claim);
  }

  /** Applies to a claim the invalidations since `enter` gave this number. */
  catchUp(claim: Claim<K>, since: number): void {
    const { log } = this;
    claim.since = since;
    for (const { at, applyTo } of this.notes ?? []) if (at > since) applyTo(claim);
    if (log.tagsGoodUntil(claim, claim.tags) !== Infinity) log.revoke(claim);
  }

  onDelete(key: K): void {
    if (this.running > 0) this.noteKey(key);
  }

  onAll(applyTo: Effect<K>): void {
    const at = this.log.count;
    if (this.running > 0 && (this.notes ??= []).push({ at, applyTo }) > MOST_NOTES)
      this.notes = [{ at, applyTo: (claim) => this.log.revoke(claim) }];
  }

  /** A method of its own, so that a delete makes no closure. */
  private noteKey(key: K): void {
    this.log.count++;
    this.onAll((claim) => sameKey(claim.key, key) && this.log.revoke(claim));
  }
}
