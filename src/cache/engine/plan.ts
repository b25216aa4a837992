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
  /** What is left of a lifetime that has begun. `ttl` is then only kept for the next value. */
  readonly timeLeft?: number | undefined;
  readonly cost?: number | undefined;
}

/** All that an entry is to have. It is worked out before anything changes, since the user's functions may throw. */
export class Plan<K, V> {
  tags: readonly string[] | undefined = undefined;
  reloadAge: number | undefined = undefined;
  /** Most entries with options of their own have only a `ttl`, which then stands alone. */
  own: OwnOptions<K, V> | Ttl<K, V> | undefined = undefined;
  /** What the policy knew of an entry that is being restored. */
  state: number | undefined = undefined;
  /** A load that began after this value was made, and that the write does not overtake. */
  spared: Claim<K> | undefined = undefined;

  /**
   * @param cost - `undefined` stands for a typical one.
   * @param now - The time of the write. It is 0 in a cache that has no use for the time.
   */
  constructor(
    public ttl: number,
    readonly size: number = 0,
    readonly cost?: number,
    public now: number = 0,
  ) {}
}

export function splitTags<K, V>(tags: EntryConfig<K, V>['tags']): GivenTags<K, V> {
  return typeof tags === 'function' ? { derive: tags } : { names: tags };
}

export function spelledOut<K, V>(own: Plan<K, V>['own']): OwnOptions<K, V> {
  return typeof own === 'object' ? own : { ttl: own };
}
