import type { BuiltInPolicy } from '../cache/policy/policies.js';

/** How many lookups missed, by why the key's last entry had left. They are estimates, which add up to the true total. */
export interface MissCauses {
  /** No value has been written for the key since the profile began. */
  unseen: number;
  /** It was evicted to make room. */
  evicted: number;
  /** Its lifetime had ended. */
  expired: number;
  /** It was deleted by its key or by `deleteWhere`. */
  deleted: number;
  /** One of its tags was invalidated. */
  invalidated: number;
  /** The cache was cleared. */
  cleared: number;
  /** The last value written was not kept: it was too large, or had no lifetime left. */
  notStored: number;
}

/** What a cache of one policy and size would have hit. */
export interface ProfileResult {
  /** The eviction policy. */
  policy: BuiltInPolicy;
  /** The limit, in the report's `unit`. */
  size: number;
  /** From 0 to 1. */
  hitRatio: number;
}

/** A key that misses often. */
export interface MissedKey {
  /** The start of the key, or of a memoized call's arguments, as text. */
  key: string;
  /** It has missed at least this often. */
  misses: number;
}

/** What a profile has found since it began. `console.log` and `String` make it a few sentences and a table. */
export interface ProfileReport {
  /** How many lookups there were. They are the calls that `stats()` counts, so `has` and `peek` are none. */
  requests: number;
  /** The share of them that hit, from 0 to 1. */
  hitRatio: number;
  /** Whether it has seen enough for `misses` and `results` to be trusted. */
  isReliable: boolean;
  /** The cache's own policy, or "custom". */
  policy: string;
  /** The cache's own limit, or what it holds now if it has none. */
  size: number;
  /** What the sizes count. */
  unit: 'entries' | 'bytes';
  /** Why the other lookups missed. */
  misses: MissCauses;
  /**
   * What other caches would have hit, with the same lifetimes, deletes and invalidations. They are listed by
   * policy, and then from the smallest size.
   *
   * They are estimates from a sample of the keys, and start afresh when the cache is resized. After 8 million
   * lookups they rest on short windows of the traffic, to save time.
   */
  results: ProfileResult[];
  /** With the `keys` option, up to ten keys that missed most, the worst first. */
  keys?: MissedKey[];
  /** The report as text. */
  toString(): string;
}

/** @internal */
export type ProfileData = Omit<ProfileReport, 'toString'>;

/** @internal The causes may be known before the results are. */
export interface Findings {
  data: ProfileData;
  knowsCauses: boolean;
}
