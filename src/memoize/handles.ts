import type { Cache } from '../cache/cache.js';
import { INNER_CACHE } from '../cache/door.js';
import type { CacheStats, LoadStats } from '../cache/options/types.js';
import { checkString } from '../util/check.js';
import type { Memo } from './memo.js';
import { pathOf, type CheckedOptions } from './options.js';

/** What {@link memoOf} returns: the methods of a {@link Memoized} function, for one instance's results. */
export interface MemoHandles<Args extends unknown[], Result> {
  /** Whether there is a result for these arguments. Does not count as a use. */
  has(...args: Args): boolean;
  /** Forgets the result for these arguments. Returns whether there was one. */
  delete(...args: Args): boolean;
  /** Runs the member again, and resolves to its new result. Callers get the old one meanwhile, and a failure keeps it. */
  refresh(...args: Args): Promise<Awaited<Result>>;
  /** Forgets the results with a tag, and returns how many. */
  invalidateTag(tag: string): number;
  /** Forgets all of the instance's results. */
  clear(): void;
  /** The counters of the cache that holds the results. */
  stats(): CacheStats & LoadStats;
}

/** @internal What the handles work on. */
export type Results = Pick<Memo, 'has' | 'delete' | 'refresh' | 'invalidateTag' | 'clear'>;

/** @internal */
export function handlesOf(
  results: Results,
  { key }: CheckedOptions,
  cache: () => Cache,
  stats: () => CacheStats & LoadStats = () => cache().stats(),
): MemoHandles<unknown[], unknown> & { [INNER_CACHE](): Cache } {
  return {
    has: (...args) => results.has(pathOf(args, key)),
    delete: (...args) => results.delete(pathOf(args, key)),
    refresh: async (...args) => results.refresh(args, pathOf(args, key)),
    invalidateTag: (tag) => {
      checkString('tag', tag);
      return results.invalidateTag(tag);
    },
    clear: () => results.clear(),
    stats,
    [INNER_CACHE]: cache,
  };
}
