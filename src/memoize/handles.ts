import type { CacheStats, LoadStats } from '../cache/options/types.js';
import { checkString } from '../util/check.js';
import type { Memo } from './memo.js';
import type { Memoized } from './memoize.js';
import { pathOf, type CheckedOptions } from './options.js';

/** The methods of a {@link Memoized} function, without the function. */
export type MemoHandles<Args extends unknown[], Result> = Pick<
  Memoized<(...args: Args) => Result>,
  'has' | 'delete' | 'refresh' | 'invalidateTag' | 'clear' | 'stats'
>;

/** @internal What the handles work on. */
export type Results = Pick<Memo, 'has' | 'delete' | 'refresh' | 'invalidateTag' | 'clear'>;

/** @internal */
export function handlesOf(
  results: Results,
  { key }: CheckedOptions,
  stats: () => CacheStats & LoadStats,
): MemoHandles<unknown[], unknown> {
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
  };
}
