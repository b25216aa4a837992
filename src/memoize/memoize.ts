import type { AnyFunction } from '../cache/calls.js';
import { FLEET_CACHE, isOverFleetCache, type FleetMemoizeOptions } from '../cache/fleet-cache.js';
import { nameCache } from '../cache/named-caches.js';
import type { CacheStats, LoadStats } from '../cache/options/types.js';
import { checkFunction } from '../util/check.js';
import { unshared } from '../util/identity.js';
import { CallKey } from './call-key.js';
import { createMemo } from './create-memo.js';
import type { FleetMemoized, FleetMemoizedFunction } from './fleet-types.js';
import { Habit } from './habit.js';
import { handlesOf, type MemberHandles } from './handles.js';
import { MISSING } from './memo.js';
import {
  pathOf,
  readOptions,
  type MemoizeConfig,
  type MemoizeOptions,
  type MemoizeSettings,
} from './options.js';
import { withHandles } from './with-handles.js';

/** A memoized function: the original's type, with these methods added. {@link MemoizedFunction} has more. */
export type Memoized<F extends (...args: never[]) => unknown> = F & {
  /** Whether there is a result for these arguments, whatever `this` was. Does not count as a use. */
  has(...args: Parameters<F>): boolean;
  /**
   * Forgets the result for these arguments, whatever `this` was. Returns whether there was one. The result of a call
   * that is still running is not stored.
   */
  delete(...args: Parameters<F>): boolean;
  /**
   * Runs the function again, and resolves to its new result. Callers get the old one meanwhile, and a failure keeps
   * it.
   *
   * Its `this` is the first object that the function was ever called on, if any, and other objects' results are then
   * forgotten. For a method that several objects share, use `@memoized`.
   */
  refresh(...args: Parameters<F>): Promise<Awaited<ReturnType<F>>>;
  /** Forgets this function's results with a tag, and returns how many. Calls under way with it will not be kept. */
  invalidateTag(tag: string): number;
  /** Forgets this function's results, and those of calls that are still running. */
  clear(): void;
  /** The counters of the cache that holds the results. */
  stats<Stats extends CacheStats & LoadStats = CacheStats & LoadStats>(): Stats;
  /** The same, as {@link CacheStats}. */
  stats(): CacheStats;
};

/**
 * What {@link memoize} returns: a {@link Memoized} function with all the handles. They go by the arguments alone, so
 * what you `set` answers calls on any object.
 *
 * If the original has its own `peek`, `set`, `keyOf`, `size`, `calculatedSize`, `resize` or `resetStats`, the wrapper
 * has that in place of the handle.
 */
export type MemoizedFunction<F extends (...args: never[]) => unknown> = Memoized<F> &
  Pick<MemberHandles<Parameters<F>, ReturnType<F>>, 'peek' | 'set' | 'keyOf' | 'resize' | 'resetStats'> &
  Pick<MemberHandles<[], unknown>, Exclude<'size' | 'calculatedSize', keyof F>>;

/**
 * Wraps a function so that it runs once for each `this` and list of arguments, compared as `Map` compares. Calls of
 * an async function that are in flight are shared, and failures are kept only for `errorTtl`. `fn` runs in the async
 * context of the call that started it.
 *
 * A result is not stored if it is invalidated while `fn` runs, even by `fn` itself. The wrapper has the properties
 * and the metadata of `fn`.
 * @example
 * ```ts
 * const getUser = memoize((id: string) => db.users.find(id), { max: 10_000, ttl: 60_000 });
 * ```
 */
export function memoize<F extends (...args: never[]) => unknown>(
  fn: F,
  options?: MemoizeSettings<Parameters<F>, Awaited<ReturnType<F>>>,
): MemoizedFunction<F>;
/** The same over a `TieredCache`, where all processes share one result for each `key`. */
export function memoize<F extends (...args: never[]) => unknown>(
  fn: F,
  options: FleetMemoizeOptions<Parameters<F>, Awaited<ReturnType<F>>>,
): FleetMemoizedFunction<F>;
/** The same, with {@link MemoizeConfig}. */
export function memoize<F extends (...args: never[]) => unknown>(
  fn: F,
  options?: MemoizeConfig<Parameters<F>, Awaited<ReturnType<F>>>,
): Memoized<F>;
/** The same, as {@link FleetMemoized}. */
export function memoize<F extends (...args: never[]) => unknown>(
  fn: F,
  options: FleetMemoizeOptions<Parameters<F>, Awaited<ReturnType<F>>>,
): FleetMemoized<F>;
/** The same, with {@link MemoizeOptions}. */
export function memoize<F extends (...args: never[]) => unknown>(
  fn: F,
  options?: MemoizeOptions<Parameters<F>, Awaited<ReturnType<F>>>,
): Memoized<F>;
export function memoize(fn: (...args: never[]) => unknown, options: unknown = {}): unknown {
  checkFunction('fn', fn);
  if (isOverFleetCache(options))
    return withHandles(
      ...options.cache[FLEET_CACHE](fn as AnyFunction, options, unshared),
      fn as AnyFunction,
    );
  const checked = readOptions(options);
  const { key } = checked;
  const { memo, cache } = createMemo(fn as AnyFunction, new Habit(fn), checked);
  const isKeyedByArgument = memo.hasPlainKeys && !key;

  function wrapper(this: unknown, ...args: unknown[]): unknown {
    let answer: unknown;
    if (isKeyedByArgument && args.length === 1 && this === undefined && !CallKey.is(args[0])) {
      // `args` is not passed on, so that V8 need not make it.
      answer = memo.answerArgument(args[0]);
      return answer === MISSING ? memo.run(undefined, [args[0]]) : answer;
    }
    answer = memo.answer(this, args, pathOf(args, key));
    return answer === MISSING ? memo.run(this, args) : answer;
  }
  const handles = handlesOf(memo, cache, checked, () => cache);
  const memoizedFn = withHandles(wrapper, handles, fn as AnyFunction);
  nameCache(cache, checked.name, memoizedFn);
  return memoizedFn;
}
