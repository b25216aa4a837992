import { Callbacks } from '../../cache/engine/callbacks.js';
import { Claim, Invalidations } from '../../cache/engine/invalidations.js';
import { Rules } from '../../cache/engine/rules.js';
import { LoadTable } from '../../cache/loading/load-table.js';
import { SharedLoads } from '../../cache/loading/shared-loads.js';
import type { CacheConfig, Tags } from '../../cache/options/types.js';
import type { Entry } from '../entry.js';
import { BackOffs } from './back-offs.js';

/** What a reload yields for a key that its source no longer has. */
export const GONE: unique symbol = Symbol('gone');
export type Reloaded<V> = Entry<V> | typeof GONE;

export function tagsOfResult<V>(result: Reloaded<V>): readonly string[] {
  return result === GONE ? [] : (result.tags ?? []);
}

/** Tells a load or a write whether an invalidation, or another's result, has overtaken it. */
export class WriteWatch extends Claim<string> {
  constructor(
    key: string,
    private readonly log: Invalidations<string>,
  ) {
    super(key);
    log.open(this);
  }

  /** Whether the key and these tags are untouched. */
  isIntact(tags: readonly string[] | undefined): boolean {
    return this.isOpen && this.areIntact(tags);
  }

  areIntact(tags: readonly string[] | undefined): boolean {
    return !this.log.hasTag(this, tags);
  }

  release(): void {
    this.log.close(this);
  }
}

/**
 * The work that is under way in this process, and the log that overtakes it. The tables have no keeper, since a load
 * stores for itself, in both tiers. Reloads have their own, since a caller who misses memory must not wait for one.
 */
export class RunningLoads<V> {
  readonly log = new Invalidations<string>();
  readonly loads: SharedLoads<string, Entry<V>>;
  readonly reloads: SharedLoads<string, Reloaded<V>>;
  readonly backOffs = new BackOffs();
  /** By key, the `tags` of the `refresh` calls whose load has yet to begin. */
  readonly refreshTags = new Map<string, Set<{ readonly tags?: Tags<string, V> | undefined }>>();

  constructor(loadTimeout: number, errorTtl: number | undefined, tags: Tags<string, V> | undefined) {
    const share = <R extends Reloaded<V>>(options: CacheConfig<string, R>): SharedLoads<string, R> =>
      new SharedLoads(new LoadTable(new Rules({ loadTimeout, ...options }), new Callbacks({}), this.log));
    this.loads = share<Entry<V>>({ errorTtl, tags: typeof tags === 'function' ? tagsOfResult : tags });
    this.reloads = share<Reloaded<V>>({ tags: tagsOfResult });
  }

  isLoading(key: string): boolean {
    return this.loads.table.joinable(key) !== undefined;
  }

  /** Later callers do not wait for the key's load, or get its remembered error. A reload goes on. */
  forgetLoad(key: string): void {
    const { table } = this.loads;
    this.log.revoke(table.find(key));
    table.failures?.forget(key);
  }

  dropKey(key: string): void {
    this.log.noteWrite(key);
    this.backOffs.forget(key);
  }
}
