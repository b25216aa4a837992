import type { Cache } from '../cache/cache.js';
import { createCache, type CreateCacheOptions } from '../cache/create-cache.js';
import { Errors } from '../cache/engine/callbacks.js';
import type { Claim, Claims } from '../cache/engine/claims.js';
import { EntryRules } from '../cache/engine/entry-rules.js';
import { operationsOf, type Operations } from '../cache/operations.js';
import type { CacheStats } from '../cache/options/types.js';
import { SHARDS } from './names.js';
import type { Contents } from './record.js';

/** The right to copy a value into memory, shared by all that are under way for a key. Invalidations revoke it. */
export interface Watch extends Claim<string> {
  holders: number;
  /** Set once a Redis read holds it. */
  shard: number | undefined;
  /** The lookup in Redis that later callers can join. */
  peek: Promise<unknown> | undefined;
}

/** The copies in this process, and the rule that none is older than an invalidation that has been seen. */
export class MemoryTier<V> {
  /** Whether invalidations are being received. */
  isCoherent = false;
  readonly copies: Operations<string, V>;
  private readonly cache: Cache<string, V>;
  private readonly rules: EntryRules<string, V>;
  private readonly watches: Claims<string, Watch>;
  /** By shard, the Redis reads under way. Their tags are not known yet, so any tag may be one of them. */
  private readonly reads = Array.from({ length: SHARDS }, () => new Set<Watch>());

  constructor(
    options: CreateCacheOptions<string, V>,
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

  /** Call before a load or a write starts, and `release` afterwards. */
  watch(key: string, tags?: readonly string[]): Watch {
    let watch = this.watches.get(key);
    if (watch === undefined)
      this.watches.open(
        (watch = { key, isOpen: false, tags: undefined, holders: 0, shard: undefined, peek: undefined }),
      );
    this.watches.addTags(watch, tags);
    watch.holders++;
    return watch;
  }

  watchRead(key: string, shard: number): Watch {
    const watch = this.watch(key);
    watch.shard = shard;
    this.reads[shard].add(watch);
    return watch;
  }

  peekUnderWay(key: string): Promise<unknown> | undefined {
    return this.watches.get(key)?.peek;
  }

  release(watch: Watch): void {
    if (--watch.holders > 0) return;
    this.watches.close(watch);
    if (watch.shard !== undefined) this.reads[watch.shard].delete(watch);
  }

  /**
   * Copies a value unless it has been overtaken, and returns whether it had not.
   * @param endsAt - On `performance.now()`.
   * @param isInRedis - Whether Redis confirmed that it holds the same.
   */
  keep(watch: Watch, { value, tags }: Contents<V>, endsAt: number, isInRedis: boolean): boolean {
    if (!watch.isOpen) return false;
    const { key } = watch;
    const trustedFor = isInRedis && this.isCoherent ? Infinity : this.outageTtl;
    try {
      const ttl = Math.min(endsAt - performance.now(), trustedFor, this.rules.ttlOf(key, value, undefined));
      this.copies.set(key, value, { ttl, tags });
    } catch (error) {
      this.dropKey(key);
      this.report(error, key);
    }
    return true;
  }

  dropKey(key: string): void {
    this.copies.delete([key]);
  }

  /** @param shard - The one shard that has dropped the tag, if it is not all of them. */
  dropTag(tag: string, shard?: number): void {
    const beingRead: string[] = [];
    for (const reads of shard === undefined ? this.reads : [this.reads[shard]]) {
      for (const watch of reads) if (watch.isOpen) beingRead.push(watch.key);
      reads.clear();
    }
    this.copies.invalidateTag(tag, beingRead);
  }

  dropAll(): void {
    this.copies.clear();
  }
}
