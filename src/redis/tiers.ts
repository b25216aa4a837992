import { Terms } from '../cache/terms.js';
import type { MemoryTier } from './memory-tier.js';
import { readRecord, writeRecord, type Contents } from './record.js';
import type { Batch, Filling, RedisTier } from './redis-tier.js';
import type { Found } from './scripts.js';
import type { Codec, TieredCacheOptions, TieredSetOptions } from './types.js';

/** A value that is ready for both tiers. Its `value` has been through the codec and back. */
export type Prepared<V> = Contents<V> & Filling;

/** What a Redis read found for a key: a value, a damaged record, or neither. */
export type Finding<V> = { value: V } | { damaged: Buffer } | { found: Found };

/** Moves values between the two tiers. */
export class Tiers<V> {
  redisHits = 0;
  loads = 0;
  loadFailures = 0;
  private readonly terms: Terms<string, V>;

  constructor(
    readonly memory: MemoryTier<V>,
    readonly redis: RedisTier,
    private readonly codec: Codec<V>,
    ttl: TieredCacheOptions<V>['ttl'],
  ) {
    this.terms = new Terms({ ttl });
  }

  /** Runs the user's codec and `ttl` function, which may throw, and changes nothing. */
  prepare(key: string, value: V, options: TieredSetOptions<V>): Prepared<V> {
    const record = writeRecord(key, value, options.tags, this.codec);
    return { ...readRecord(key, record, this.codec), record, ttl: this.terms.ttlOf(key, value, options.ttl) };
  }

  /** Reads Redis and copies what it has into memory. Gives `undefined` if Redis failed. */
  async read(batch: Batch, lease?: string, damaged?: Map<string, Buffer>): Promise<Finding<V>[] | undefined> {
    const { memory, redis } = this;
    const watches = batch.keys.map((key) => memory.watchRead(key, batch.shard));
    const askedAt = performance.now();
    try {
      return (await redis.read(batch, lease, damaged)).map(({ found, ttl }, at) => {
        if (typeof found === 'number') return { found };
        const contents = this.decode(batch.keys[at], found);
        if (contents === undefined) return { damaged: found };
        this.redisHits++;
        memory.keep(watches[at], contents, askedAt + ttl, true);
        return contents;
      });
    } catch (error) {
      redis.absorb(error, batch.keys[0]);
      return undefined;
    } finally {
      for (const watch of watches) memory.release(watch);
    }
  }

  async set(key: string, prepared: Prepared<V>): Promise<void> {
    const { memory, redis } = this;
    memory.dropKey(key);
    const watch = memory.watch(key, prepared.tags);
    const endsAt = performance.now() + prepared.ttl;
    let isKept = false;
    try {
      await redis.set(key, prepared);
      isKept = memory.keep(watch, prepared, endsAt, true);
    } finally {
      memory.release(watch);
      if (!isKept) memory.dropKey(key);
    }
  }

  /** A cache skips its own messages, so it drops its copies before a removal and again once that has ended. */
  async remove<T>(
    fromMemory: (memory: MemoryTier<V>) => void,
    fromRedis: (redis: RedisTier) => Promise<T>,
  ): Promise<T> {
    fromMemory(this.memory);
    try {
      return await fromRedis(this.redis);
    } finally {
      fromMemory(this.memory);
    }
  }

  private decode(key: string, record: Buffer): Contents<V> | undefined {
    try {
      return readRecord(key, record, this.codec);
    } catch (error) {
      this.redis.absorb(error, key);
      return undefined;
    }
  }
}
