import { splitTags, type DeriveTags, type GivenTags } from '../cache/engine/plan.js';
import { Rules } from '../cache/engine/rules.js';
import { EVERY_TAG, MOST_GATHERED_TAGS } from '../cache/engine/tags.js';
import { readTags } from '../cache/options/checks.js';
import type { NewEntry, ReadEntry } from './entry.js';
import { defaultCodec } from './format/codec.js';
import { decodeValue, encodeValue, idIn, parseRecord, type ParsedRecord } from './format/record.js';
import { hasOwnRefresh, newStampId, readStamp, type Stamp } from './format/stamp.js';
import { checkTagNames } from './options.js';
import type { Stored, ToStore } from './store/values.js';
import type { Codec, TieredCacheConfig, TieredEntryConfig } from './types.js';

/** A call's options. Calls that share a refresh may have brought both a list of tags and a function. */
export type EntryOptions<V> = TieredEntryConfig<V> & Pick<GivenTags<string, V>, 'derive'>;

/** Makes entries of values and of records. It runs the user's functions, which may throw, and changes nothing. */
export class EntryBuilder<V> {
  private readonly codec: Codec<V>;
  private readonly rules: Rules<string, V>;
  private readonly refreshAfter: TieredCacheConfig<V>['refreshAfter'];

  constructor({ codec = defaultCodec(), ttl, tags, refreshAfter }: TieredCacheConfig<V>) {
    this.codec = codec;
    this.rules = new Rules({ ttl, tags });
    this.refreshAfter = refreshAfter;
  }

  /** The tags that an entry is known to get before there is a value. */
  listedTags({ tags }: TieredEntryConfig<V>): readonly string[] | undefined {
    const common = this.rules.names;
    if (typeof tags !== 'object') return common;
    return common === undefined ? tags : [...common, ...tags];
  }

  /** Whether a function will give it more. */
  derivesTags({ tags, derive }: EntryOptions<V>): boolean {
    return typeof tags === 'function' || (derive ?? this.rules.derive) !== undefined;
  }

  /** @param replaced - The record that a reload replaces. The entry keeps its options, unless it brings others. */
  fromValue(key: string, given: V, options: EntryOptions<V>, replaced?: ParsedRecord): NewEntry<V> {
    const { rules } = this;
    const body = encodeValue(key, given, this.codec);
    const value = decodeValue(key, body, this.codec);
    const old = replaced === undefined ? {} : readStamp(replaced.stampText);
    const ownTtl = options.ttl ?? old.ttl;
    const ttl = rules.ttlOf(key, given, ownTtl);
    const refresh = rules.reloadAgeOf(key, given, options.refreshAfter ?? old.refresh);
    const { tags, own, common } = this.tagsOf(
      key,
      given,
      { derive: options.derive, ...splitTags(options.tags) },
      replaced?.tags,
      old,
    );
    const stamp = { id: newStampId(), ttl: ownTtl === undefined ? undefined : ttl, refresh, own, common };
    const now = performance.now();
    const dueAt = now + (refresh ?? rules.reloadAgeOf(key, value, this.refreshAfter) ?? Infinity);
    return { value, tags, endsAt: now + ttl, dueAt, isDue: false, stamp, body, ttl };
  }

  /** @param clockOffset - Redis's clock minus `performance.now()`. */
  fromStored(key: string, stored: Stored, askedAt: number, clockOffset: number): ReadEntry<V> {
    const record = parseRecord(key, stored.record);
    const value = decodeValue(key, record.body, this.codec);
    let [refreshAfter, dueAt] = [Infinity, Infinity];
    if (this.refreshAfter !== undefined || hasOwnRefresh(record.stampText)) {
      const stamp = readStamp(record.stampText);
      refreshAfter = stamp.refresh ?? this.rules.reloadAgeOf(key, value, this.refreshAfter) ?? Infinity;
      dueAt = (stamp.at ?? this.guessWriteTime(stored, askedAt + clockOffset)) - clockOffset + refreshAfter;
    }
    const isDue = dueAt !== Infinity && dueAt <= performance.now();
    return { value, tags: record.tags, endsAt: askedAt + stored.ttl, dueAt, isDue, record, refreshAfter };
  }

  /** The same record with a lifetime of its own, and the age and the id that it has. */
  withTtl(
    { heading, stampText, tags, body }: ParsedRecord,
    stored: Stored,
    ttl: number,
    redisTime: number,
  ): ToStore {
    const stamp = readStamp(stampText);
    const at = stamp.at ?? this.guessWriteTime(stored, redisTime);
    return { stamp: { ...stamp, id: idIn(heading), at, ttl }, tags, body, ttl };
  }

  /** 1.0.0 stamps no time. What has gone of a fixed `ttl` tells it. Without one, the entry counts as very old. */
  private guessWriteTime(stored: Stored, redisTime: number): number {
    const { ttl } = this.rules;
    if (typeof ttl !== 'number' || ttl === Infinity || stored.ttl > Math.ceil(ttl)) return 0;
    return Math.max(Math.floor(redisTime - (ttl - stored.ttl)), 0);
  }

  /** The listed tags, then those of the write's function, then those of the cache's. A reload with no function keeps its tags. */
  private tagsOf(
    key: string,
    value: V,
    given: GivenTags<string, V>,
    oldTags: readonly string[] = [],
    { own = 0, common = 0 }: Stamp,
  ): Pick<Stamp, 'own' | 'common'> & { tags: string[] | undefined } {
    const commonAt = Math.max(oldTags.length - common, 0);
    const ownAt = Math.max(commonAt - own, 0);
    const derived = (derive: DeriveTags<string, V> | undefined, otherwise: string[]): string[] =>
      derive === undefined ? otherwise : readTags(derive(value, key));
    const listed = this.listedTags({ tags: given.names }) ?? [];
    const ofOwn = derived(given.derive, oldTags.slice(ownAt, commonAt));
    const ofCommon = derived(this.rules.derive, oldTags.slice(commonAt));
    const fresh = new Set([...listed, ...ofOwn, ...ofCommon]);
    checkTagNames('tags', [...fresh]);
    const kept = oldTags.slice(0, ownAt);
    const count = fresh.size + kept.filter((tag) => !fresh.has(tag)).length;
    // Once reloads have gathered too many, any tag removes the entry.
    const tags = new Set([
      ...(count > MOST_GATHERED_TAGS || kept.includes(EVERY_TAG) ? [EVERY_TAG] : kept),
      ...listed,
    ]);
    const add = (more: string[]): number | undefined => {
      const before = tags.size;
      for (const tag of more) tags.add(tag);
      return tags.size - before || undefined;
    };
    const counts = { own: add(ofOwn), common: add(ofCommon) };
    return { tags: tags.size === 0 ? undefined : [...tags], ...counts };
  }
}
