import type { EntryConfig, RefreshAfter } from '../options/types.js';

export type DeriveTags<K, V> = (value: V, key: K) => readonly string[];

/** The tags that an entry was given by its writer, which a reload or an update gives it again. */
export interface GivenTags<K, V> {
  readonly names: readonly string[] | undefined;
  readonly derive: DeriveTags<K, V> | undefined;
}

/** The options of a write. A load or an update has called the `tags` functions already, to see whether it may store. */
export interface WriteOptions<K, V> extends EntryConfig<K, V> {
  derived?: { readonly tags: readonly string[]; readonly by: DeriveTags<K, V> | undefined } | undefined;
}

/** An entry's tags and reload age, once they are worked out. Most writes have neither. */
export interface Extras<K, V> {
  readonly tags: readonly string[] | undefined;
  /** Set if a function had a part in `tags`. */
  readonly givenTags: GivenTags<K, V> | undefined;
  readonly refreshAfter: number | undefined;
  readonly ownRefreshAfter: RefreshAfter<K, V> | undefined;
}

export const NO_GIVEN_TAGS: GivenTags<unknown, unknown> = { names: undefined, derive: undefined };

/** A `tags` option as a list and a function, at most one of which is set. */
export function splitTags<K, V>(tags: EntryConfig<K, V>['tags']): GivenTags<K, V> {
  if (tags === undefined) return NO_GIVEN_TAGS;
  return typeof tags === 'function' ? { names: undefined, derive: tags } : { names: tags, derive: undefined };
}
