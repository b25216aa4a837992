import type { Cache } from '../../cache/cache.js';
import { createCache, type CreateCacheConfig } from '../../cache/create-cache.js';
import { Door } from '../../cache/door.js';
import { Errors } from '../../cache/engine/callbacks.js';
import { Claim } from '../../cache/engine/invalidations.js';
import { Rules } from '../../cache/engine/rules.js';
import type { CacheStats, EntryConfig } from '../../cache/options/types.js';
import type { Entry } from '../entry.js';
import { SHARDS } from '../format/names.js';
import type { RunningLoads, WriteWatch } from './running-loads.js';

/** Stores a copy, or leaves it. */
export type Keep<V> = (value: V, options: EntryConfig<string, V>) => void;

/** The right to copy what Redis answers into memory, shared by all reads of a key. Invalidations revoke it. */
export class ReadWatch<V> extends Claim<string> {
  holders = 0;
  /** Takes the place of the usual write, which may evict. */
  keep: Keep<V> | undefined = undefined;
  /** The plain read that later callers can join. */
  peek: Promise<Entry<V> | undefined> | undefined = undefined;

  constructor(
    key: string,
    owner: object,
    readonly shard: number,
  ) {
    super(key, owner);
  }
}

export const MISSING: unique symbol = Symbol('missing');

/** The copies in this process, and the rule that none is older than an invalidation that has been seen. */
export class MemoryTier<V> {
  /** Whether invalidations are being received. */
  isCoherent = false;
  readonly cache: Cache<string, V>;
  private readonly copies: Door<string, V>;
  private readonly rules: Rules<string, V>;
  /** By shard, the Redis reads under way. Their tags are not known yet, so any tag may be one of them. */
  private readonly reads = Array.from({ length: SHARDS }, () => new Set<ReadWatch<V>>());

  constructor(
    options: CreateCacheConfig<string, V>,
    readonly running: RunningLoads<V>,
    private readonly outageTtl: number,
    private readonly report: (error: unknown, key: string) => void,
  ) {
    const { policy = options.cost === undefined ? 'lru' : 'adaptive' } = options;
    this.cache = createCache({ ...options, policy, onError: report });
    this.copies = new Door(this.cache);
    this.rules = new Rules(options);
  }

  stats(): CacheStats {
    return this.cache.stats();
  }

  /** The key's copy. Counts as a use. */
  get(key: string): V | typeof MISSING {
    return this.copies.get(key, MISSING, Errors.Report);
  }

  /** Whether the copy that `get` has just found is past its `refreshAfter`. */
  isDue(key: string): boolean {
    return this.copies.isStale(key);
  }

  /** The key's copy, without using it. */
  look(key: string): Pick<Entry<V>, 'value' | 'isDue'> | undefined {
    return this.copies.peek(key, Errors.Report);
  }

  timeLeftOf(key: string): number {
    return this.cache.remainingTtl(key) ?? 0;
  }

  /** Call before a read is sent, and `release` afterwards. */
  watchRead(key: string, shard: number): ReadWatch<V> {
    let watch = this.watchOf(key);
    if (watch === undefined) {
      this.running.log.open((watch = new ReadWatch(key, this, shard)));
      this.reads[shard].add(watch);
    }
    watch.holders++;
    return watch;
  }

  peekUnderWay(key: string): ReadWatch<V>['peek'] {
    return this.watchOf(key)?.peek;
  }

  release(watch: ReadWatch<V>): void {
    if (--watch.holders > 0) return;
    this.running.log.close(watch);
    this.reads[watch.shard].delete(watch);
  }

  /** Copies what a read has found, unless that has been overtaken. */
  keepRead(watch: ReadWatch<V>, entry: Entry<V>): void {
    if (!watch.isOpen) return;
    this.overtakeRead(watch);
    if (!entry.isDue) this.running.backOffs.forget(watch.key);
    this.copy(watch.key, entry, true, undefined, watch.keep);
  }

  /**
   * The same for what was written or loaded. Returns whether it had not been overtaken.
   * @param isInRedis - Whether Redis confirmed that it holds the same.
   */
  keepWritten(watch: WriteWatch, entry: Entry<V>, isInRedis: boolean, loadTime?: number): boolean {
    if (!watch.isIntact(entry.tags)) return false;
    this.running.dropKey(watch.key);
    this.copy(watch.key, entry, isInRedis, loadTime);
    return true;
  }

  /** Has a copy end no later than in `ttl`, and keeps the reads under way from bringing the old lifetime back. */
  shorten(key: string, ttl: number): void {
    this.running.dropKey(key);
    if (ttl < this.timeLeftOf(key)) this.cache.setTtl(key, ttl);
  }

  // Each drops the loads first, since `onRemove` may fetch.

  dropKey(key: string): void {
    this.running.dropKey(key);
    this.copies.delete([key], Errors.Report);
  }

  /** @param shard - The one shard that has dropped the tag, if it is not all of them. */
  dropTag(tag: string, shard?: number): void {
    for (const reads of shard === undefined ? this.reads : [this.reads[shard]]) {
      for (const watch of reads) if (watch.isOpen) this.overtakeRead(watch);
      reads.clear();
    }
    this.running.log.noteTag(tag);
    this.copies.invalidateTag(tag, Errors.Report);
  }

  dropAll(): void {
    this.running.log.noteClear();
    this.running.backOffs.clear();
    this.copies.clear(Errors.Report);
  }

  private watchOf(key: string): ReadWatch<V> | undefined {
    return this.running.log.find(key, this) as ReadWatch<V> | undefined;
  }

  /** A load that is under way may be the one that is reading. */
  private overtakeRead(watch: ReadWatch<V>): void {
    this.running.log.revoke(watch);
    this.running.forgetLoad(watch.key);
  }

  private copy(
    key: string,
    { value, tags, endsAt, dueAt }: Entry<V>,
    isInRedis: boolean,
    loadTime?: number,
    keep?: Keep<V>,
  ): void {
    const trustedFor = isInRedis && this.isCoherent ? Infinity : this.outageTtl;
    const now = performance.now();
    try {
      const ttl = Math.min(endsAt - now, trustedFor, this.rules.ttlOf(key, value));
      const refreshAfter = dueAt === Infinity ? undefined : Math.max(dueAt - now, 0);
      const options = { ttl, tags, refreshAfter };
      if (keep === undefined) this.copies.set(key, value, options, Errors.Report, loadTime);
      else keep(value, options);
    } catch (error) {
      this.dropKey(key);
      this.report(error, key);
    }
  }
}
