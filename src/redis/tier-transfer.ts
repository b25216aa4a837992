import { EntryRules } from '../cache/engine/entry-rules.js';
import type { MemoryTier, Watch } from './memory-tier.js';
import { shardOf } from './names.js';
import { readRecord, writeRecord, type Contents } from './record.js';
import type { Batch, RecordToStore, Lease, Reading, RedisTier } from './redis-tier.js';
import type { Found } from './scripts.js';
import type { Codec, TieredCacheOptions, TieredSetOptions } from './types.js';

/** A value that is ready for both tiers. Its `value` has been through the codec and back. */
export type Prepared<V> = Contents<V> & RecordToStore;

/** What a Redis read found for a key: a value, a damaged record, or neither. */
export type RedisLookup<V> = { value: V } | { damaged: Buffer } | { found: Found };

/** Moves values between the two tiers. */
export class TierTransfer<V> {
  redisHits = 0;
  loads = 0;
  loadFailures = 0;
  private readonly rules: EntryRules<string, V>;

  constructor(
    readonly memory: MemoryTier<V>,
    readonly redis: RedisTier,
    private readonly codec: Codec<V>,
    ttl: TieredCacheOptions<V>['ttl'],
  ) {
    this.rules = new EntryRules({ ttl });
  }

  /** Runs the user's codec and `ttl` function, which may throw, and changes nothing. */
  prepare(key: string, value: V, options: TieredSetOptions<V>): Prepared<V> {
    const record = writeRecord(key, value, options.tags, this.codec);
    return { ...readRecord(key, record, this.codec), record, ttl: this.rules.ttlOf(key, value, options.ttl) };
  }

  /** Looks a key up in Redis, on a read that all who ask meanwhile share. Gives `undefined` if Redis failed. */
  peek(key: string): Promise<RedisLookup<V> | undefined> {
    const { memory, redis } = this;
    const running = memory.peekUnderWay(key);
    if (running !== undefined) return running as Promise<RedisLookup<V> | undefined>;
    const shard = shardOf(key);
    const watch = memory.watchRead(key, shard);
    const askedAt = performance.now();
    const end = (lookup: RedisLookup<V> | undefined): RedisLookup<V> | undefined => {
      watch.peek = undefined;
      memory.release(watch);
      return lookup;
    };
    return (watch.peek = redis.peek(shard, key).then(
      (reading) => end(this.copy(watch, reading, askedAt)),
      (error: unknown) => {
        end(undefined);
        return void redis.absorb(error, key);
      },
    ));
  }

  /** Reads keys, and takes the lease on those that need loading. Gives `undefined` if Redis failed. */
  async read(
    batch: Batch,
    lease: Lease,
    damaged: Map<string, Buffer> | undefined,
  ): Promise<RedisLookup<V>[] | undefined> {
    const { memory, redis } = this;
    const watches = batch.keys.map((key) => memory.watchRead(key, batch.shard));
    const askedAt = performance.now();
    try {
      return (await redis.read(batch, lease, damaged)).map((reading, at) =>
        this.copy(watches[at], reading, askedAt),
      );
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

  /** Copies into memory the value that a read found, if it found one. */
  private copy(watch: Watch, { found, ttl }: Reading, askedAt: number): RedisLookup<V> {
    if (typeof found === 'number') return { found };
    let contents: Contents<V>;
    try {
      contents = readRecord(watch.key, found, this.codec);
    } catch (error) {
      this.redis.absorb(error, watch.key);
      return { damaged: found };
    }
    this.redisHits++;
    this.memory.keep(watch, contents, askedAt + ttl, true);
    return contents;
  }
}
