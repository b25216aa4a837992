import type { Cache } from '../cache/cache.js';
import { checkPolicy } from '../cache/create-cache.js';
import { checkCache } from '../cache/door.js';
import {
  CACHE_CHECKS,
  checkCacheOptions,
  checkCostFits,
  copyTags,
  pickOptions,
} from '../cache/options/checks.js';
import type { Budget, CacheConfig, CacheOptions, RefreshAfter } from '../cache/options/types.js';
import type { EvictionPolicy } from '../cache/policy/custom.js';
import type { BuiltInPolicy } from '../cache/policy/policies.js';
import { checkFunction, checkOptions, type Check } from '../util/check.js';

const DEFAULT_MAX = 1000;
const ALLOWED_BESIDE_CACHE = ['ttl', 'refreshAfter'];

/** @internal */
export const OWN_CACHE_CHECKS = { ...CACHE_CHECKS, policy: checkPolicy };

/**
 * Options of {@link memoize} and `@memoized`. They are those of a cache, and `max` is 1,000 unless given.
 * The key that their functions receive is a {@link MemoKey}.
 */
export interface MemoizeOptions<Args extends unknown[] = never[], Result = unknown> extends Omit<
  CacheOptions<unknown, Result>,
  'loader'
> {
  /**
   * Works out a call's key from its arguments. Pass `byValue` to compare them by content. Calls with a different
   * `this` still have separate results. If it throws, the call fails. A promise is a key like any other object.
   *
   * With a `budget` or `estimateSize`, its result counts towards the entry's size in place of the arguments.
   */
  key?: ((...args: Args) => unknown) | undefined;
  /** Names by which `invalidateTag` can remove a result, or a function that works them out from the arguments. */
  tags?: readonly string[] | ((...args: Args) => readonly string[]) | undefined;
  /** The eviction policy, by name or as your own. The default is `lru`, or `adaptive` if `cost` is set. */
  policy?: BuiltInPolicy | (() => EvictionPolicy<unknown>) | undefined;
  /**
   * A cache of any policy to keep the results in, which several functions may share. Only `key`, `tags`,
   * `resultTags`, `ttl` and `refreshAfter` can be set beside it. One from another release of warmlist is refused.
   *
   * The handles `stats`, `resetStats`, `size`, `calculatedSize` and `resize` are then about the whole cache, and the
   * others about this function's results. The cache's own `invalidateTag` reaches those of every function.
   */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a cache is invariant in its keys and values
  cache?: Cache<any, any> | undefined;
}

/** All the options of {@link memoize} and `@memoized`: {@link MemoizeOptions}, a budget, and those that depend on the result. */
export interface MemoizeConfig<Args extends unknown[] = never[], Result = unknown> extends Omit<
  MemoizeOptions<Args, Result>,
  'refreshAfter'
> {
  /** Past this age in milliseconds, a call runs the function again. It answers with the old result after `refreshWait`. */
  refreshAfter?: RefreshAfter<unknown, Result> | undefined;
  /** Memory to share with other caches and functions. `max` then has no default. */
  budget?: Budget | undefined;
  /** Lists the function in `namedCaches()`, and names it in a budget's report. It need not be unique. */
  name?: string | undefined;
  /**
   * Works out more tags from the result, or from what its promise resolves to. It runs as a cache's `tags` function
   * does.
   */
  resultTags?: ((result: Result) => readonly string[]) | undefined;
}

/* eslint-disable @typescript-eslint/no-explicit-any -- code that takes the key for `unknown`, and casts it, has to compile */
/** {@link MemoizeConfig}, whose functions can read `key.args`. Declare the key as a {@link MemoKey} to have that checked. */
export interface MemoizeSettings<Args extends unknown[] = never[], Result = unknown>
  extends
    Omit<MemoizeConfig<Args, Result>, keyof CacheOptions<unknown, Result> | 'policy'>,
    Omit<CacheConfig<any, Result>, 'loader' | 'tags' | 'budget' | 'name'> {
  /** The eviction policy, by name or as your own. The default is `lru`, or `adaptive` if `cost` is set. */
  policy?: BuiltInPolicy | (() => EvictionPolicy<any>) | undefined;
}
/* eslint-enable @typescript-eslint/no-explicit-any */

/** @internal */
export type CheckedOptions = MemoizeConfig<unknown[]>;

/** @internal A checked copy of the options. */
export function readOptions(options: unknown): CheckedOptions {
  const checks: Record<string, Check> = {
    ...OWN_CACHE_CHECKS,
    key: checkFunction,
    resultTags: checkFunction,
    cache: checkCache,
  };
  delete checks.loader;
  checkOptions(options, checks);
  const { key, cache, tags, resultTags, ...rest } = pickOptions<CheckedOptions>(options, checks);
  if (!cache) {
    if (!rest.budget) rest.max ??= DEFAULT_MAX;
    if (rest.cost !== undefined) rest.policy ??= 'adaptive';
    checkCacheOptions(rest, OWN_CACHE_CHECKS);
    checkCostFits(rest.policy, rest.cost);
  } else {
    const [clash] =
      Object.entries(rest).find(
        ([name, value]) => !ALLOWED_BESIDE_CACHE.includes(name) && value !== undefined,
      ) ?? [];
    if (clash !== undefined) throw new TypeError(`${clash} cannot be set beside cache: set it on the cache`);
  }
  return { key, cache, tags: copyTags(tags), resultTags, ...rest };
}

/** @internal What identifies a call. */
export function pathOf(args: unknown[], key: CheckedOptions['key']): unknown[] {
  return key === undefined ? args : [key(...args)];
}
