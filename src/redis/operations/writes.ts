import { shardOf } from '../format/names.js';
import { parseRecord, type ParsedRecord } from '../format/record.js';
import { WriteWatch } from '../memory/running-loads.js';
import type { CacheParts } from '../parts.js';
import type { Stored } from '../store/values.js';
import type { TieredEntryConfig } from '../types.js';

/** A change of lifetime whose entry was replaced this often, each time just after it was read, counts as made and replaced. */
const MOST_RETIME_TRIES = 5;

/** Changes both tiers. A cache skips its own messages, so it drops its copies before a change and again once that has ended. */
export class Writes<V> {
  /** The latest `setTtl` of each key, until it ends or a later change of the key takes its place. */
  private readonly retiming = new Map<string, object>();

  constructor(private readonly parts: CacheParts<V>) {}

  async set(key: string, value: V, options: TieredEntryConfig<V>): Promise<void> {
    const { memory, builder } = this.parts;
    const entry = builder.fromValue(key, value, options);
    if (entry.ttl <= 0) return void (await this.delete(key));
    this.retiming.delete(key);
    memory.dropKey(key);
    const watch = new WriteWatch(key, memory.running.log);
    let isKept = false;
    try {
      await this.parts.entries.set(key, entry);
      isKept = memory.keepWritten(watch, entry, true);
    } finally {
      watch.release();
      if (!isKept) memory.dropKey(key);
    }
  }

  delete(key: string): Promise<boolean> {
    this.retiming.delete(key);
    return this.remove(
      () => this.parts.memory.dropKey(key),
      () => this.parts.entries.delete(key),
    );
  }

  /** Removes a tag's entries or, with no tag, all. */
  invalidate(tag: string | undefined): Promise<number> {
    const { memory } = this.parts;
    return this.remove(
      () => (tag === undefined ? memory.dropAll() : memory.dropTag(tag)),
      () => this.parts.sweeps.invalidate(tag),
    );
  }

  async setTtl(key: string, ttl: number): Promise<boolean> {
    if (ttl <= 0) return this.delete(key);
    const { memory } = this.parts;
    const endsAt = performance.now() + ttl;
    const turn = {};
    let isDone = false;
    this.retiming.set(key, turn);
    try {
      return (isDone = await this.retime(key, ttl, () => this.retiming.get(key) === turn));
    } finally {
      if (this.retiming.get(key) === turn) this.retiming.delete(key);
      if (isDone) memory.shorten(key, endsAt - performance.now());
      else memory.dropKey(key);
    }
  }

  private async remove<T>(fromMemory: () => void, fromRedis: () => Promise<T>): Promise<T> {
    fromMemory();
    try {
      return await fromRedis();
    } finally {
      fromMemory();
    }
  }

  /** The lifetime goes in the record's stamp too, for reloads. The checksum covers that, so the record is read first. */
  private async retime(key: string, ttl: number, isLatest: () => boolean): Promise<boolean> {
    const { shards, builder, transport } = this.parts;
    const shard = shardOf(key);
    for (let tries = 0; tries < MOST_RETIME_TRIES; tries++) {
      const stored = await shards.peeks.read(shard, key, builder.listedTags({}));
      const record = stored && this.parse(key, stored);
      if (record === undefined) return this.parts.entries.dropCopies(key).then(() => false);
      const retimed = builder.withTtl(record, stored!, ttl, performance.now() + transport.clockOffset(shard));
      if (!isLatest() || (await this.parts.entries.retime(key, record.heading, retimed))) break;
    }
    return true;
  }

  private parse(key: string, { record }: Stored): ParsedRecord | undefined {
    try {
      return parseRecord(key, record);
    } catch (error) {
      this.parts.report(error, key);
      return undefined;
    }
  }
}
