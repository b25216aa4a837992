import { randomUUID } from 'node:crypto';
import { memberOf, shardOf, SHARDS } from '../format/names.js';
import { DELETE, RETIME, SET, TELL } from '../scripts/entries.js';
import { RETIRE, SWEEP } from '../scripts/indexes.js';
import { MANY_KEYS } from '../transport/shard-queue.js';
import { weightOf } from './batches.js';
import type { IndexUpkeep, Leftover } from './index-upkeep.js';
import type { Shards } from './shards.js';
import { headingArgument, recordArgument, ttlArgument, type ToStore } from './values.js';

/** What RETIRE weighs in a shard's queue, in entries. Its message makes every process look through its memory. */
const RETIRE_WEIGHT = 4;

/** The changes to the entries in Redis. Each tells the other processes, and rejects unless Redis confirmed it. */
export class EntryStore {
  constructor(
    private readonly shards: Shards,
    private readonly upkeep: IndexUpkeep,
  ) {}

  async set(key: string, value: ToStore): Promise<void> {
    const { shards } = this;
    const shard = shardOf(key);
    const [, , left] = await shards.change(shard, {
      script: SET,
      keys: this.keysOf(shard, key, value.tags),
      args: [shards.message(shard, 'key', key), recordArgument(value), ttlArgument(value.ttl)],
      entries: weightOf(1, value.tags?.length ?? 0),
      changes: key,
    });
    this.upkeep.noteWrite(shard, value.tags);
    await this.unlist(shard, key, String(left));
  }

  /** Tells whether the key had a value. */
  async delete(key: string): Promise<boolean> {
    const { shards } = this;
    const shard = shardOf(key);
    const [, wasThere, left] = await shards.change(shard, {
      script: DELETE,
      keys: this.keysOf(shard, key),
      args: [shards.message(shard, 'key', key)],
      changes: key,
    });
    await this.unlist(shard, key, String(left));
    return Number(wasThere) === 1;
  }

  /** Gives the record with a `heading` the stamp and the lifetime of `value`. Tells whether it was still there. */
  async retime(key: string, heading: string, value: ToStore): Promise<boolean> {
    const { shards } = this;
    const shard = shardOf(key);
    const [, isDone] = await shards.change(shard, {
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

  /** Invalidates a tag's entries or, with no tag, all. Settles once every shard has, with how many went. */
  async invalidate(tag: string | undefined): Promise<number> {
    const id = randomUUID();
    const shards = Array.from({ length: SHARDS }, (_, shard) => this.invalidateShard(shard, tag, id));
    await Promise.allSettled(shards);
    return (await Promise.all(shards)).reduce((sum, removed) => sum + removed);
  }

  private async invalidateShard(shard: number, tag: string | undefined, id: string): Promise<number> {
    const { shards } = this;
    const { names } = shards;
    const indexes = [names.retired(shard, id), names.index(shard, tag)];
    const reply = await shards.change(shard, {
      script: RETIRE,
      keys: indexes,
      args: [shards.message(shard, tag === undefined ? 'all' : 'tag', tag ?? '')],
      entries: RETIRE_WEIGHT,
      changes: MANY_KEYS,
    });
    let removed = 0;
    try {
      for (let members = reply[1] as Buffer[]; members.length > 0;) {
        const keys = indexes.concat(members.map((member) => names.listed(shard, String(member))));
        const swept = await shards.call(shard, { script: SWEEP, keys, args: [], entries: members.length });
        removed += Number(swept[1]);
        members = swept[2] as Buffer[];
        const leftovers = (swept[3] as Buffer[][]).map(([member, tags]): Leftover => [
          String(member),
          String(tags),
        ]);
        await this.upkeep.unlist(shard, leftovers);
      }
    } catch (error) {
      // The entries are invalid already. Only their memory in Redis is left, until they expire.
      shards.absorb(error);
    }
    return removed;
  }

  private keysOf(shard: number, key: string, tags: readonly string[] = []): string[] {
    const { names } = this.shards;
    return [names.entry(shard, key), ...tags.map((tag) => names.index(shard, tag))];
  }

  private unlist(shard: number, key: string, tags: string): Promise<void> | undefined {
    return tags === '' ? undefined : this.upkeep.unlist(shard, [[memberOf(key), tags]]);
  }
}
