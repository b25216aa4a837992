import type { Cache } from '../cache/cache.js';
import { CALLS, checkArgs, type Calls } from '../cache/calls.js';
import { INNER_CACHE } from '../cache/door.js';
import type { CacheStats, Limits, LoadStats } from '../cache/options/types.js';
import { checkString } from '../util/check.js';
import type { Memo } from './memo.js';
import { pathOf, type CheckedOptions } from './options.js';

/** The methods of a {@link Memoized} function, for one instance's results. {@link MemberHandles} has more. */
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

/** What {@link memoOf} returns: all the handles of one instance's results. */
export interface MemberHandles<Args extends unknown[], Result> extends MemoHandles<Args, Result> {
  /** The stored result for these arguments, not as a promise, or `undefined`. Runs nothing, and does not count as a use. */
  peek(...args: Args): Awaited<Result> | undefined;
  /**
   * Stores a result, with the lifetime and tags that a call would give it. The result of a call that is still running
   * is then not stored. A promise counts as a running call.
   *
   * Callers of an async function get the result as a promise. A function that returns promises without being declared
   * `async` shows that only when it first runs. Until then, pass `Promise.resolve(result)`.
   */
  set(args: Readonly<Args>, result: Result | Awaited<Result>): void;
  /** What tells a call's result from the others, as in {@link MemoKey.args}: its arguments, or a list of what `key` makes of them. */
  keyOf(...args: Args): unknown[];
  /** The number of entries in the cache that holds the results. */
  readonly size: number;
  /** The sum of their sizes. */
  readonly calculatedSize: number;
  /** Changes the limits of that cache. Shrinking evicts what no longer fits. */
  resize(limits: Limits): void;
  /** Sets its counters to 0. */
  resetStats(): void;
}

/** @internal */
export type Handles = MemberHandles<unknown[], unknown>;

/** @internal What the handles work on. */
export type Results = Pick<Memo, 'find' | 'set' | 'delete' | 'refresh' | 'invalidateTag' | 'clear' | 'calls'>;

/** @internal What they ask of the cache as a whole. An instance answers that without making one. */
export type Totals = Pick<Handles, 'size' | 'calculatedSize' | 'stats' | 'resetStats'>;

/** @internal Two of them are getters, so copy them by their descriptors. */
export function handlesOf(
  results: Results,
  totals: Totals,
  options: CheckedOptions,
  cache: () => Cache,
): Handles & { [INNER_CACHE](): Cache; [CALLS](): Calls } {
  const { key } = options;
  return {
    has: (...args) => results.find(pathOf(args, key)) !== undefined,
    peek: (...args) => results.find(pathOf(args, key))?.value,
    keyOf: (...args) => pathOf(args, key),
    set: (given, result) => {
      checkArgs(given);
      const args = [...given];
      results.set(args, pathOf(args, key), result);
    },
    delete: (...args) => results.delete(pathOf(args, key)),
    refresh: async (...args) => results.refresh(args, pathOf(args, key)),
    invalidateTag: (tag) => {
      checkString('tag', tag);
      return results.invalidateTag(tag);
    },
    clear: () => results.clear(),
    get size() {
      return totals.size;
    },
    get calculatedSize() {
      return totals.calculatedSize;
    },
    resize: (limits) => {
      // An empty cache would take it, and every call would then fail.
      if (Number.isFinite(limits?.maxSize) && !(options.sizeCalculation ?? options.budget ?? options.cache))
        throw new TypeError('maxSize cannot be set: the results have no sizeCalculation');
      cache().resize(limits);
    },
    stats: () => totals.stats(),
    resetStats: () => totals.resetStats(),
    [INNER_CACHE]: cache,
    [CALLS]: () => results.calls(!key),
  };
}
