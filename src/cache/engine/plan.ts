import type { EntryConfig, RefreshAfter, Ttl } from '../options/types.js';
import type { Claim } from './invalidations.js';

export type DeriveTags<K, V> = (value: V, key: K) => readonly string[];

/** Tags as their writer gave them: as a list, as a function, or both. */
export interface GivenTags<K, V> {
  readonly names?: readonly string[] | undefined;
  readonly derive?: DeriveTags<K, V> | undefined;
}

/** What an entry's write brought in place of the cache's options. A reload or an update gives it the same again. */
export interface OwnOptions<K, V> extends GivenTags<K, V> {
  readonly ttl?: Ttl<K, V> | undefined;
  readonly size?: number | undefined;
  readonly refreshAfter?: RefreshAfter<K, V> | undefined;
  /** Whether the entry's deadline passed during an update, and was put off for it. */
  readonly wasExtended?: boolean | undefined;
}

/** The options of a write, with what a load, an update or a snapshot knows already. */
export interface WriteOptions<K, V> extends EntryConfig<K, V> {
  /** A `tags` function beside a list, and what the functions have given. */
  readonly derive?: DeriveTags<K, V> | undefined;
  readonly derivedTags?: readonly string[] | undefined;
  /** What is left at `now` of a lifetime that has begun. `ttl` is then only kept for the next value. */
  readonly now?: number | undefined;
  readonly timeLeft?: number | undefined;
  readonly cost?: number | undefined;
  readonly wasExtended?: boolean | undefined;
  readonly notes?: WriteNotes<K> | undefined;
}

/** What sets a write apart that restores an entry, or stores a load's result. */
export interface WriteNotes<K> {
  /** What the policy knew of the entry. */
  readonly state?: number;
  /** Hands the new entry to the policy, in place of the engine. */
  readonly enlist?: ((slot: number) => void) | undefined;
  /** Whether a loader has confirmed the entry's own value, which then stays even if it has just expired. */
  readonly isRenewal?: boolean;
  /** A load that began after this value was made, and that the write does not overtake. */
  readonly spared?: Claim<K> | undefined;
}

/** All that an entry is to have. It is worked out before anything changes, since the user's functions may throw. */
export class Plan<K, V> {
  /** The time of the write. It is 0 in a cache that has no use for the time. */
  now = 0;
  ttl = Infinity;
  size = 0;
  /** `undefined` stands for a typical cost. */
  cost: number | undefined = undefined;
  extras: Extras<K, V> | undefined = undefined;
  ownTtl: Ttl<K, V> | undefined = undefined;
  /** Set by a budget that has found buffers in the entry, with the size that it has without them. */
  holds?: { readonly buffers: ArrayBufferLike[]; readonly ownSize: number } | undefined;

  set(
    now: number,
    ttl: number,
    size: number,
    cost?: number,
    ownTtl?: Ttl<K, V>,
    extras?: Extras<K, V>,
  ): this {
    this.now = now;
    this.ttl = ttl;
    this.size = size;
    this.cost = cost;
    this.ownTtl = ownTtl;
    this.extras = extras;
    return this;
  }
}

/** The part of a plan that most writes do without. */
export interface Extras<K, V> {
  readonly tags: readonly string[] | undefined;
  readonly reloadAge: number | undefined;
  /** Set if the entry has to keep more of its options than a `ttl`. */
  readonly own: OwnOptions<K, V> | undefined;
  readonly notes: WriteNotes<K> | undefined;
}

export function splitTags<K, V>(tags: EntryConfig<K, V>['tags']): GivenTags<K, V> {
  return typeof tags === 'function' ? { derive: tags } : { names: tags };
}

export function spelledOut<K, V>(own: OwnOptions<K, V> | Ttl<K, V> | undefined): OwnOptions<K, V> {
  return typeof own === 'object' ? own : { ttl: own };
}
