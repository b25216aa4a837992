/**
 * A namespace is split into this many shards. A shard's keys share a Cluster slot, so that one script can
 * change an entry and its tags together. The number, `shardOf` and the names are part of the stored format.
 */
export const SHARDS = 16;

/** FNV-1a over the key's UTF-16 code units, folded to a shard. */
export function shardOf(key: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 16)) & (SHARDS - 1);
}

/** Makes text safe in a key: no braces, spaces or glob characters, and lone surrogates kept apart. */
export function escapeName(text: string): string {
  return text.replace(/[^\w.:/@-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function unescapeName(text: string): string {
  return text.replace(/%([0-9a-f]{4})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** The Redis keys of one namespace. */
export class Names {
  private readonly bases: string[];

  constructor(private readonly namespace: string) {
    this.bases = Array.from(
      { length: SHARDS },
      (_, shard) => `warmlist:{${escapeName(namespace)}#${shard}}:`,
    );
  }

  entry(shard: number, key: string): string {
    return `${this.bases[shard]}key:${escapeName(key)}`;
  }

  /** The index of a tag's entries or, with no tag, of all the shard's entries. */
  index(shard: number, tag?: string): string {
    return this.bases[shard] + (tag === undefined ? 'all' : `tag:${escapeName(tag)}`);
  }

  /** Where an invalidated index waits while its entries are deleted. */
  retired(shard: number, id: string): string {
    return `${this.bases[shard]}retired:${id}`;
  }

  /** Channels ignore the database number and ioredis's `keyPrefix`, so the name has to carry them. */
  channel(db: number, keyPrefix: string): string {
    return `warmlist:${escapeName(this.namespace)}#${db}#${escapeName(keyPrefix)}`;
  }
}
