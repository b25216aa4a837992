import { shardOf } from '../format/names.js';
import { KEYS_PER_CALL } from '../transport/shard-queue.js';

/** A batch is closed once its keys have this many tags, since a script works on the index of each. */
export const TAGS_PER_CALL = 256;

/** A value of this many bytes fills a batch as much as a tag does. */
export const BYTES_PER_TAG = 2 ** 14;

/** What a call weighs in its shard's queue, in entries. */
export function weightOf(entries: number, tags: number): number {
  return entries + Math.floor(tags / (TAGS_PER_CALL / KEYS_PER_CALL));
}

/** What one call can serve. */
export interface Batch<T> {
  shard: number;
  items: T[];
}

/** Groups items by the shards of their keys, and keeps their order. */
export function batchesOf<T extends { readonly key: string }>(
  items: Iterable<T>,
  countTags: (item: T) => number,
): Batch<T>[] {
  const batches: Batch<T>[] = [];
  const open: ((Batch<T> & { tags: number }) | undefined)[] = [];
  for (const item of items) {
    const shard = shardOf(item.key);
    let batch = open[shard];
    if (batch === undefined || batch.items.length === KEYS_PER_CALL || batch.tags >= TAGS_PER_CALL) {
      batch = open[shard] = { shard, items: [], tags: 0 };
      batches.push(batch);
    }
    batch.items.push(item);
    batch.tags += countTags(item);
  }
  return batches;
}
