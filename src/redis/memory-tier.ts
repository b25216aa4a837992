import { createCache, type CreateCacheOptions } from '../cache/create-cache.js';
import type { Engine } from '../cache/engine/engine.js';
import { internalsOf } from '../cache/operations.js';
import type { Claim, Claims } from '../cache/engine/claims.js';
import type { SharedLoads } from '../cache/loading/shared-loads.js';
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
  readonly engine: Engine<string, V>;
  readonly loads: SharedLoads<string, V>;
  private readonly watches: Claims<string, Watch>;
  /** By shard, the Redis reads under way. Their tags are not known yet, so any tag may be one of them. */
  private readonly reads = Array.from({ length: SHARDS }, () => new Set<Watch>());

  constructor(
    options: CreateCacheOptions<string, V>,
    private readonly outageTtl: number,
  ) {
    const { engine, loads } = internalsOf<string, V>('memory', createCache(options));
    this.engine = engine;
    this.loads = loads();
    this.watches = engine.newClaims();
  }

  /** Call before a load or a write starts, and `release` afterwards. */
  watch(key: string, tags?: readonly string[]): Watch {
    let watch = this.watches.get(key);
    if (watch === undefined)
      this.watches.open((watch = { key, tags: undefined, holders: 0, shard: undefined, peek: undefined }));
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
    if (!this.watches.isOpen(watch)) return false;
    const { engine } = this;
    const { key } = watch;
    const trustedFor = isInRedis && this.isCoherent ? Infinity : this.outageTtl;
    try {
      const ttl = Math.min(endsAt - performance.now(), trustedFor, engine.rules.ttlOf(key, value, undefined));
      engine.write(key, value, { ttl, tags });
    } catch (error) {
      engine.delete(key);
      engine.callbacks.report(error, key);
    }
    engine.callbacks.flush(false);
    return true;
  }

  dropKey(key: string): void {
    this.engine.delete(key);
    this.engine.callbacks.flush(false);
  }

  /** @param shard - The one shard that has dropped the tag, if it is not all of them. */
  dropTag(tag: string, shard?: number): void {
    for (const reads of shard === undefined ? this.reads : [this.reads[shard]]) {
      for (const watch of reads) if (this.watches.isOpen(watch)) this.engine.delete(watch.key);
      reads.clear();
    }
    this.engine.invalidateTag(tag);
    this.engine.callbacks.flush(false);
  }

  dropAll(): void {
    this.engine.clear();
    this.engine.callbacks.flush(false);
  }
}
