// The names in Redis. With record.ts, stamp.ts and invalidation.ts this is format 1, which every later release
// reads. In a name, any character but letters, digits and `_.:/@-` is written as `%` and four hex digits.
//
// Each of a shard's keys is `warmlist:{NAMESPACE#SHARD}:` and then one of these:
//
//   key:KEY       The entry's record or, while a key with no value is being loaded, its lease.
//   reload:KEY    The lease on a key that is being reloaded.
//   all           The shard's index: a sorted set of its keys. It expires with the last of them.
//   tag:TAG       The index of a tag's keys in the shard.
//   retired:ID    An index that was invalidated, until its entries are deleted.
//   retired       The list of those.
//   receipt:ID:N  The reply to a recent change, for `timeout` and one second. A cache has at most 32 in a shard.
//   absent        A key that scripts declare and never make.
//
// An entry is valid only while its indexes list it. A memoized function's keys and tags start with
// `memo:LENGTH:NAME`, where LENGTH is that of its name. These names belong to no shard:
//
//   warmlist:{NUMBER}:marker         A random string for each master and database. If it changes, Redis was
//                                    flushed. It expires within 30 days of the last heartbeat.
//   warmlist:NAMESPACE#DB#KEYPREFIX  The channel for invalidations. Other messages on it are ignored.
//   warmlist:echo:ID                 The channel on which one cache hears its heartbeats.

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

/** The name under which the indexes list a key. */
export function memberOf(key: string): string {
  return `key:${escapeName(key)}`;
}

/** A key that shows when a master has been flushed. All namespaces share it, and its number picks the master. */
export function markerName(number: number): string {
  return `warmlist:{${number}}:marker`;
}

/** The channel on which one cache hears its own heartbeats. */
export function echoChannel(cacheId: string): string {
  return `warmlist:echo:${cacheId}`;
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
    return this.bases[shard] + memberOf(key);
  }

  /** The entry that an index lists as `member`. */
  listed(shard: number, member: string): string {
    return this.bases[shard] + member;
  }

  /** Holds the lease on a key that has a value. */
  reload(shard: number, key: string): string {
    return `${this.bases[shard]}reload:${escapeName(key)}`;
  }

  /** The index of a tag's entries or, with no tag, of all the shard's entries. */
  index(shard: number, tag?: string): string {
    return this.bases[shard] + (tag === undefined ? 'all' : `tag:${escapeName(tag)}`);
  }

  /** The indexes of the tags in a record's heading, even a damaged one, exactly as the scripts read them. */
  indexesIn(shard: number, heading: string): string[] {
    return Array.from(heading.matchAll(/ #([\w.:/@%-]*)/g), ([, tag]) => `${this.bases[shard]}tag:${tag}`);
  }

  /** Where an invalidated index waits while its entries are deleted. */
  retired(shard: number, id: string): string {
    return `${this.bases[shard]}retired:${id}`;
  }

  /** Lists the retired indexes that still have entries. */
  sweeps(shard: number): string {
    return `${this.bases[shard]}retired`;
  }

  /** Where a cache's last change on one lane has left its reply. */
  receipt(shard: number, cacheId: string, lane: number): string {
    return `${this.bases[shard]}receipt:${cacheId}:${lane}`;
  }

  /** A key that never exists. A Cluster refuses to start a script that declares it while the slot migrates. */
  absent(shard: number): string {
    return `${this.bases[shard]}absent`;
  }

  /** Channels ignore the database number and the client's `keyPrefix`, so the name has to carry them. */
  channel(db: number, keyPrefix: string): string {
    return `warmlist:${escapeName(this.namespace)}#${db}#${escapeName(keyPrefix)}`;
  }
}
