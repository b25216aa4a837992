import { SHARDS } from './names.js';

const VERSION = 1;

/** What one shard has just dropped: a key, a tag's entries, or everything. */
export interface Invalidation {
  sender: string;
  shard: number;
  kind: 'key' | 'tag' | 'all';
  name: string;
}

/** The message, which Redis publishes behind its time. */
export function writeInvalidation({ sender, shard, kind, name }: Invalidation): string {
  return JSON.stringify([VERSION, sender, shard, kind, name]);
}

/** Gives `undefined` for anything that is not such a message. */
export function readInvalidation(message: string): Invalidation | undefined {
  try {
    const [version, sender, shard, kind, name] = JSON.parse(message.replace(/^[\d.]*/, '')) as unknown[];
    if (version !== VERSION || typeof sender !== 'string' || typeof name !== 'string') return undefined;
    if (typeof shard !== 'number' || !Number.isInteger(shard) || shard < 0 || shard >= SHARDS)
      return undefined;
    return kind === 'key' || kind === 'tag' || kind === 'all' ? { sender, shard, kind, name } : undefined;
  } catch {
    return undefined;
  }
}
