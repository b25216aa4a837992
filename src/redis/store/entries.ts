import { shardOf } from '../format/names.js';
import { DELETE, RETIME, SET, TELL } from '../scripts/entries.js';
import { weightOf } from './batches.js';
import type { IndexUpkeep } from './index-upkeep.js';
import type { Shards } from './shards.js';
import { headingArgument, recordArgument, ttlArgument, type ToStore } from './values.js';

/** The changes to single entries in Redis. Each tells the other processes, and rejects unless Redis confirmed it. */
export class EntryStore {
  constructor(
    private readonly shards: Shards,
    private readonly upkeep: IndexUpkeep,
  ) {}

  async set(key: string, value: ToStore): Promise<void> {
    const { shards } = this;
    const shard = shardOf(key);
    const [, , left] = await shards.call(shard, {
      script: SET,
      keys: this.keysOf(shard, key, value.tags),
      args: [shards.message(shard, 'key', key), recordArgument(value), ttlArgument(value.ttl)],
      entries: weightOf(1, value.tags?.length ?? 0),
      changes: key,
    });
    this.upkeep.noteWrite(shard, value.tags);
    await this.upkeep.unlist(shard, key, String(left));
  }

  /** Tells whether the key had a value. */
  async delete(key: string): Promise<boolean> {
    const { shards } = this;
    const shard = shardOf(key);
    const [, wasThere, left] = await shards.call(shard, {
      script: DELETE,
      keys: this.keysOf(shard, key),
      args: [shards.message(shard, 'key', key)],
      changes: key,
    });
    await this.upkeep.unlist(shard, key, String(left));
    return Number(wasThere) === 1;
  }

  /** Gives the record with a `heading` the stamp and the lifetime of `value`. Tells whether it was still there. */
  async retime(key: string, heading: string, value: ToStore): Promise<boolean> {
    const { shards } = this;
    const shard = shardOf(key);
    const [, isDone] = await shards.call(shard, {
      script: RETIME,
      keys: this.keysOf(shard, key, value.tags),
      args: [shards.message(shard, 'key', key), heading, headingArgument(value), ttlArgument(value.ttl)],
      changes: key,
    });
    return Number(isDone) === 1;
  }

  /** Has the other processes drop their copies of a key that Redis no longer has. */
  async dropCopies(key: string): Promise<void> {
    const { shards } = this;
    const shard = shardOf(key);
    await shards.call(shard, { script: TELL, keys: [], args: [shards.message(shard, 'key', key)] });
  }

  private keysOf(shard: number, key: string, tags: readonly string[] = []): string[] {
    const { names } = this.shards;
    return [names.entry(shard, key), ...tags.map((tag) => names.index(shard, tag))];
  }
}
