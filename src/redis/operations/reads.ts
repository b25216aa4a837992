import type { Entry, ReadEntry } from '../entry.js';
import { shardOf } from '../format/names.js';
import type { Keep } from '../memory/memory-tier.js';
import type { CacheParts } from '../parts.js';
import type { Stored } from '../store/values.js';

/**
 * Looks a key up in Redis and copies it into memory, on a read that all who ask meanwhile share. Gives `undefined` if
 * there is no value, or Redis failed.
 */
export function readThrough<V>(
  parts: CacheParts<V>,
  key: string,
  likelyTags: readonly string[] | undefined,
): Promise<Entry<V> | undefined> {
  const { memory, shards } = parts;
  const running = memory.peekUnderWay(key);
  if (running !== undefined) return running;
  const shard = shardOf(key);
  const watch = memory.watchRead(key, shard);
  const askedAt = performance.now();
  const end = (stored: Stored | undefined): Entry<V> | undefined => {
    const entry = stored && decode(parts, key, shard, stored, askedAt);
    watch.peek = undefined;
    if (entry !== undefined) memory.keepRead(watch, entry);
    memory.release(watch);
    return entry;
  };
  return (watch.peek = shards.peeks.read(shard, key, likelyTags).then(end, (error: unknown) => {
    end(undefined);
    return void shards.absorb(error, key);
  }));
}

/** Reads a key that memory had before a restart. It first waits for the subscriber, whose start drops all copies. */
export async function readAgain<V>(parts: CacheParts<V>, key: string, keep: Keep<V>): Promise<void> {
  const { memory, transport, closeSignal } = parts;
  await transport.started(closeSignal);
  closeSignal.throwIfAborted();
  const watch = memory.watchRead(key, shardOf(key));
  if (watch.holders === 1) watch.keep = keep;
  await readThrough(parts, key, parts.builder.listedTags({})).finally(() => memory.release(watch));
}

/** The entry in a record. A damaged one is reported, and gives `undefined`. */
export function decode<V>(
  parts: CacheParts<V>,
  key: string,
  shard: number,
  stored: Stored,
  askedAt: number,
): ReadEntry<V> | undefined {
  try {
    return parts.builder.fromStored(key, stored, askedAt, parts.transport.clockOffset(shard));
  } catch (error) {
    parts.report(error, key);
    return undefined;
  }
}
