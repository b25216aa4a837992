import type { Cache } from '../cache/cache.js';
import { checkCache } from '../cache/operations.js';
import { checkPolicy, createCache, type CustomCacheOptions } from '../cache/create-cache.js';
import { CACHE_CHECKS, checkCacheOptions, checkCostFits, pickOptions } from '../cache/options/checks.js';
import type { CacheOptions, CacheStats } from '../cache/options/types.js';
import type { EvictionPolicy } from '../cache/policy/custom.js';
import type { PolicyName } from '../cache/policy/policies.js';
import { checkFunction, checkOptions, type Check } from '../util/check.js';
import { CallKey } from './call-key.js';
import { Memo, type AnyFunction } from './memo.js';

const DEFAULT_MAX = 1000;
const OWN_CACHE_CHECKS = { ...CACHE_CHECKS, policy: checkPolicy };

/**
 * Options of {@link memoize} and `@memoized`. They are those of a cache, and `max` is 1,000 unless given.
 * The key that their functions receive is an opaque object.
 */
export interface MemoizeOptions<Args extends unknown[] = never[], Result = unknown> extends Omit<
  CacheOptions<unknown, Result>,
  'loader'
> {
  /** Works out a call's key from its arguments. Pass `byValue` to compare them by content. */
  key?: ((...args: Args) => unknown) | undefined;
  /** The eviction policy, by name or as your own. The default is `lru`, or `adaptive` if `cost` is set. */
  policy?: PolicyName | (() => EvictionPolicy<unknown>) | undefined;
  /** A cache of any policy to keep the results in. Only `key` and `ttl` can be set beside it. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a cache is invariant in its keys and values
  cache?: Cache<any, any> | undefined;
}

/** A memoized function: the original's type, with these methods added. */
export type Memoized<F extends (...args: never[]) => unknown> = F & {
  /** Forgets the result for these arguments, whatever `this` was. Returns whether there was one. */
  delete(...args: Parameters<F>): boolean;
  /** Forgets this function's results. */
  clear(): void;
  /** The counters of the cache that holds the results. */
  stats(): CacheStats;
};

/**
 * Wraps a function so that it runs once for each `this` and list of arguments, compared as `Map` compares.
 * Calls of an async function that are in flight are shared, and failures are not kept.
 * @example
 * ```ts
 * const getUser = memoize((id: string) => db.users.find(id), { max: 10_000, ttl: 60_000 });
 * ```
 */
export function memoize<F extends (...args: never[]) => unknown>(
  fn: F,
  options: MemoizeOptions<Parameters<F>, Awaited<ReturnType<F>>> = {},
): Memoized<F> {
  checkFunction('fn', fn);
  const checked = readOptions(options);
  const { key } = checked;
  const { memo, cache } = createMemo(fn as unknown as AnyFunction, checked);
  const isKeyedByArgument = memo.hasPlainKeys && key === undefined;

  function wrapper(this: unknown, ...args: unknown[]): unknown {
    if (isKeyedByArgument && args.length === 1 && this === undefined && !CallKey.is(args[0]))
      return memo.callWithKey(args[0], args);
    return memo.call(this, args, pathOf(args, key));
  }
  return Object.assign(likeOriginal(wrapper, fn as unknown as AnyFunction), {
    delete: (...args: unknown[]) => memo.delete(pathOf(args, key)),
    clear: () => memo.clear(),
    stats: () => cache.stats(),
  }) as unknown as Memoized<F>;
}

/** @internal A checked copy of the options. */
export function readOptions(options: unknown): MemoizeOptions<unknown[]> {
  const checks: Record<string, Check> = { ...OWN_CACHE_CHECKS, key: checkFunction, cache: checkCache };
  delete checks.loader;
  checkOptions(options, checks);
  const { key, cache, ...rest } = pickOptions<MemoizeOptions<unknown[]>>(options, checks);
  if (cache === undefined) {
    rest.max ??= DEFAULT_MAX;
    if (rest.cost !== undefined) rest.policy ??= 'adaptive';
    checkCacheOptions(rest, OWN_CACHE_CHECKS);
    checkCostFits(rest.policy, rest.cost);
  } else {
    const [clash] = Object.entries(rest).find(([name, value]) => name !== 'ttl' && value !== undefined) ?? [];
    if (clash !== undefined) throw new TypeError(`${clash} cannot be set beside cache: set it on the cache`);
  }
  return { key, cache, ...rest };
}

/** @internal Takes the result of `readOptions`. */
export function createMemo(
  fn: AnyFunction,
  options: MemoizeOptions<unknown[]>,
): { memo: Memo; cache: Cache } {
  const { cache: given, ttl, sizeCalculation, cost, policy, onRemove, onError } = options;
  const cache =
    given ?? createCache(pickOptions<CustomCacheOptions<unknown, unknown>>(options, OWN_CACHE_CHECKS));
  const entryOptions = given === undefined || ttl === undefined ? undefined : { ttl };
  const showsKeys = [ttl, sizeCalculation, cost, policy, onRemove, onError].some(
    (option) => typeof option === 'function',
  );
  return { memo: new Memo(fn, cache, entryOptions, given === undefined && !showsKeys), cache };
}

/** @internal What identifies a call. */
export function pathOf(args: unknown[], key: MemoizeOptions<unknown[]>['key']): unknown[] {
  return key === undefined ? args : [key(...args)];
}

/** @internal Gives a wrapper the name and arity of the function that it wraps. */
export function likeOriginal(wrapper: AnyFunction, original: AnyFunction): AnyFunction {
  return Object.defineProperties(wrapper, {
    name: { value: original.name },
    length: { value: original.length },
  });
}
