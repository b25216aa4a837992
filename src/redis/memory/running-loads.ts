import { createCache } from '../../cache/create-cache.js';
import { Errors } from '../../cache/engine/callbacks.js';
import type { Claim, Claims } from '../../cache/engine/claims.js';
import { operationsOf, type Operations } from '../../cache/operations.js';
import type { CacheConfig, Tags } from '../../cache/options/types.js';
import type { Entry } from '../entry.js';
import { BackOffs } from './back-offs.js';

/** Only the number of remembered errors counts against this, since no result is stored. */
const MOST_ERRORS = 10_000;

/** The options with which a result is handed to its callers and not stored. A load stores for itself, in both tiers. */
export const UNSTORED = { ttl: 0 } as const;

/** What a reload yields for a key that its source no longer has. */
export const GONE: unique symbol = Symbol('gone');
export type Reloaded<V> = Entry<V> | typeof GONE;

interface SharedClaim extends Claim<string> {
  holders: number;
}

/** The claim on this is revoked only when everything is dropped, and keeps the log of invalidated tags going. */
const ALL_KEYS = Symbol('all keys') as never;

/** Tells a load or a write whether an invalidation, or another's result, has overtaken it. */
export interface WriteWatch {
  /** Whether the key and its tags are untouched. */
  isIntact(tags: readonly string[] | undefined): boolean;
  /** The same for the tags alone. */
  areIntact(tags: readonly string[] | undefined): boolean;
  release(): void;
}

export function tagsOfResult<V>(result: Reloaded<V>): readonly string[] {
  return result === GONE ? [] : (result.tags ?? []);
}

/**
 * The loads that are under way in this process. Two empty memory caches share them among their callers, time them out
 * and remember their errors. Reloads have their own, since a caller who misses memory must not wait for one.
 */
export class RunningLoads<V> {
  readonly loads: Operations<string, Entry<V>>;
  readonly reloads: Operations<string, Reloaded<V>>;
  readonly backOffs = new BackOffs();
  private readonly watches: Claims<string, SharedClaim>;

  constructor(loadTimeout: number, errorTtl: number | undefined, tags: Tags<string, V> | undefined) {
    const open = <R extends Reloaded<V>>(options: CacheConfig<string, R>): Operations<string, R> =>
      operationsOf(createCache({ max: MOST_ERRORS, loadTimeout, ...options }), Errors.Report);
    this.loads = open<Entry<V>>({ errorTtl, tags: typeof tags === 'function' ? tagsOfResult : tags });
    this.reloads = open<Reloaded<V>>({ tags: tagsOfResult });
    this.watches = this.reloads.newClaims();
  }

  /** Call before a load or a write starts. */
  watch(key: string): WriteWatch {
    const [own, common] = [this.hold(key), this.hold(ALL_KEYS)];
    const wasInvalidated = this.reloads.watchTags();
    return {
      isIntact: (tags) => own.isOpen && !wasInvalidated(tags),
      areIntact: (tags) => common.isOpen && !wasInvalidated(tags),
      release: () => {
        for (const claim of [own, common]) if (--claim.holders === 0) this.watches.close(claim);
      },
    };
  }

  /** Redis has given a key's value. Later callers do not wait for its load, or get its remembered error. */
  noteValue(key: string, isDue: boolean): void {
    this.loads.revoke(key);
    if (!isDue) this.backOffs.forget(key);
  }

  dropKey(key: string): void {
    this.noteValue(key, false);
    this.reloads.revoke(key);
  }

  dropTag(tag: string, mayHaveIt: readonly string[]): void {
    this.loads.invalidateTag(tag);
    for (const key of mayHaveIt) this.loads.revoke(key);
    this.reloads.invalidateTag(tag);
  }

  dropAll(): void {
    this.loads.clear();
    this.reloads.clear();
    this.backOffs.clear();
  }

  private hold(key: string): SharedClaim {
    const claim = this.watches.get(key) ?? { key, isOpen: false, tags: undefined, holders: 0 };
    if (claim.holders++ === 0) this.watches.open(claim);
    return claim;
  }
}
