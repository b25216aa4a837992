import type { Cache } from '../../cache/cache.js';
import { createCache, type CreateCacheOptions } from '../../cache/create-cache.js';
import { Errors } from '../../cache/engine/callbacks.js';
import type { Claim, Claims } from '../../cache/engine/claims.js';
import { EntryRules } from '../../cache/engine/entry-rules.js';
import { operationsOf, type Operations } from '../../cache/operations.js';
import type { CacheStats } from '../../cache/options/types.js';
import type { Entry } from '../entry.js';
import { SHARDS } from '../format/names.js';
import type { RunningLoads, WriteWatch } from './running-loads.js';

/** The right to copy what Redis answers into memory, shared by all reads of a key. Invalidations revoke it. */
export interface ReadWatch<V> extends Claim<string> {
  readonly shard: number;
  holders: number;
  /** The plain read that later callers can join. */
  peek: Promise<Entry<V> | undefined> | undefined;
}

/** The copies in this process, and the rule that none is older than an invalidation that has been seen. */
export class MemoryTier<V> {
  /** Whether invalidations are being received. */
  isCoherent = false;
  /** Whether any copy has had a `refreshAfter`. Until then, a hit need not ask. */
  hasDueTimes = false;
  readonly copies: Operations<string, V>;
  private readonly cache: Cache<string, V>;
  private readonly rules: EntryRules<string, V>;
  private readonly watches: Claims<string, ReadWatch<V>>;
  /** By shard, the Redis reads under way. Their tags are not known yet, so any tag may be one of them. */
  private readonly reads = Array.from({ length: SHARDS }, () => new Set<ReadWatch<V>>());

  constructor(
    options: CreateCacheOptions<string, V>,
    readonly running: RunningLoads<V>,
    private readonly outageTtl: number,
    private readonly report: (error: unknown, key: string) => void,
  ) {
    this.cache = createCache({ ...options, onError: report });
    this.copies = operationsOf(this.cache, Errors.Report);
    this.rules = new EntryRules(options);
    this.watches = this.copies.newClaims();
  }

  stats(): CacheStats {
    return this.cache.stats();
  }

  /** The key's copy, without using it. */
  look(key: string): Pick<Entry<V>, 'value' | 'isDue'> | undefined {
    const { copies } = this;
    return copies.has(key) ? { value: this.cache.peek(key) as V, isDue: copies.isStaleNow(key) } : undefined;
  }

  /** Call before a read is sent, and `release` afterwards. */
  watchRead(key: string, shard: number): ReadWatch<V> {
    let watch = this.watches.get(key);
    if (watch === undefined) {
      this.watches.open(
        (watch = { key, isOpen: false, tags: undefined, shard, holders: 0, peek: undefined }),
      );
      this.reads[shard].add(watch);
    }
    watch.holders++;
    return watch;
  }

  peekUnderWay(key: string): ReadWatch<V>['peek'] {
    return this.watches.get(key)?.peek;
  }

  release(watch: ReadWatch<V>): void {
    if (--watch.holders > 0) return;
    this.watches.close(watch);
    this.reads[watch.shard].delete(watch);
  }

  /** Copies what a read has found, unless that has been overtaken. */
  keepRead({ key, isOpen }: ReadWatch<V>, entry: Entry<V>): void {
    if (!isOpen) return;
    this.running.noteValue(key, entry.isDue);
    this.copy(key, entry, true);
  }

  /**
   * The same for what was written or loaded. Returns whether it had not been overtaken.
   * @param isInRedis - Whether Redis confirmed that it holds the same.
   */
  keepWritten(key: string, watch: WriteWatch, entry: Entry<V>, isInRedis: boolean): boolean {
    if (!watch.isIntact(entry.tags)) return false;
    this.running.dropKey(key);
    this.copy(key, entry, isInRedis);
    return true;
  }

  /** Has a copy end no later than in `ttl`, and keeps the reads under way from bringing the old lifetime back. */
  shorten(key: string, ttl: number): void {
    this.watches.revokeKey(key);
    this.running.dropKey(key);
    if (ttl < (this.cache.remainingTtl(key) ?? 0)) this.cache.setTtl(key, ttl);
  }

  // Each drops the loads first, since `onRemove` may fetch.

  dropKey(key: string): void {
    this.running.dropKey(key);
    this.copies.delete([key]);
  }

  /** @param shard - The one shard that has dropped the tag, if it is not all of them. */
  dropTag(tag: string, shard?: number): void {
    const beingRead: string[] = [];
    for (const reads of shard === undefined ? this.reads : [this.reads[shard]]) {
      for (const watch of reads) if (watch.isOpen) beingRead.push(watch.key);
      reads.clear();
    }
    for (const key of beingRead) this.watches.revokeKey(key);
    this.running.dropTag(tag, beingRead);
    this.copies.invalidateTag(tag);
  }

  dropAll(): void {
    this.running.dropAll();
    this.copies.clear();
  }

  private copy(key: string, { value, tags, endsAt, dueAt }: Entry<V>, isInRedis: boolean): void {
    const trustedFor = isInRedis && this.isCoherent ? Infinity : this.outageTtl;
    const now = performance.now();
    try {
      const ttl = Math.min(endsAt - now, trustedFor, this.rules.ttlOf(key, value, undefined));
      const refreshAfter = dueAt === Infinity ? undefined : Math.max(dueAt - now, 0);
      this.hasDueTimes ||= refreshAfter !== undefined;
      this.copies.set(key, value, { ttl, tags, refreshAfter });
    } catch (error) {
      this.dropKey(key);
      this.report(error, key);
    }
  }
}
