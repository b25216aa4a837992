import { INNER_CACHE } from '../cache/door.js';
import {
  FLEET_CACHE,
  isFleetCache,
  type FleetCache,
  type FleetDoor,
  type FleetEntryOptions,
} from '../cache/fleet-cache.js';
import { CACHE_CHECKS, copyTags, readTags } from '../cache/options/checks.js';
import type { CacheStats, LoadStats, RefreshAfter, Ttl } from '../cache/options/types.js';
import { checkFunction, checkOptions, checkString, isObject, wrongType } from '../util/check.js';
import { dependsOnIdentity } from '../util/identity.js';
import { isThenable, refusePromise } from '../util/promises.js';
import { checkArgs } from './handles.js';
import type { AnyFunction } from './memo.js';
import { tagsByResult } from './options.js';
import { withHandles } from './with-handles.js';

/** Options of {@link memoize} over a `TieredCache`, which gives all processes one result. */
export interface FleetMemoizeOptions<Args extends unknown[] = never[], Result = unknown> {
  /** The `TieredCache` to keep the results in, which several functions may share. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- it may hold the results of other functions too
  cache: FleetCache<any>;
  /** Keeps this function's results apart from those of others. Every process has to use the same. */
  name: string;
  /** Works out a call's key from its arguments. `this` does not count. */
  key: (...args: Args) => string;
  /** Names by which `invalidateTag` can remove a result, or a function that works them out from the arguments. */
  tags?: readonly string[] | ((...args: Args) => readonly string[]) | undefined;
  /** Works out more tags from the result. */
  resultTags?: ((result: Result) => readonly string[]) | undefined;
  /** Replaces the cache's `ttl`. */
  ttl?: Ttl<unknown, Result> | undefined;
  /** Replaces the cache's `refreshAfter`. */
  refreshAfter?: RefreshAfter<unknown, Result> | undefined;
}

/** A function that is memoized over a `TieredCache`. It and its handles are async, and act for every process. */
export interface FleetMemoized<F extends (...args: never[]) => unknown> {
  /** The result for these arguments. */
  (this: ThisParameterType<F>, ...args: Parameters<F>): Promise<Awaited<ReturnType<F>>>;
  /** Whether there is a result for these arguments. */
  has(...args: Parameters<F>): Promise<boolean>;
  /** Forgets the result for these arguments. Tells whether there was one. */
  delete(...args: Parameters<F>): Promise<boolean>;
  /** Runs the function again, and resolves to its new result. Callers get the old one meanwhile, and a failure keeps it. */
  refresh(...args: Parameters<F>): Promise<Awaited<ReturnType<F>>>;
  /** Forgets this function's results with a tag, and tells how many. */
  invalidateTag(tag: string): Promise<number>;
  /** Forgets this function's results. */
  clear(): Promise<void>;
  /** This process's counters of the cache that holds the results. */
  stats(): CacheStats & LoadStats;
}

/** What {@link memoize} returns over a `TieredCache`: a {@link FleetMemoized} function with all its handles. */
export interface FleetMemoizedFunction<F extends (...args: never[]) => unknown> extends FleetMemoized<F> {
  /** The stored result for these arguments, or `undefined`. Runs nothing, and counts as neither a hit nor a miss. */
  peek(...args: Parameters<F>): Promise<Awaited<ReturnType<F>> | undefined>;
  /** Stores a result for every process. The result of a call that is still running is then not stored. */
  set(args: Readonly<Parameters<F>>, result: Awaited<ReturnType<F>>): Promise<void>;
  /** Sets this process's counters of the cache to 0. */
  resetStats(): void;
}

/** Ends the keys that have an identity number, which stands for another object in each process. */
let processId: string | undefined;

const { tags: checkTags, ttl, refreshAfter } = CACHE_CHECKS;
const CHECKS = {
  cache: () => undefined,
  name: checkString,
  key: checkFunction,
  tags: checkTags,
  resultTags: checkFunction,
  ttl,
  refreshAfter,
};

/** @internal */
export function isOverFleetCache(options: unknown): options is FleetMemoizeOptions<unknown[]> {
  return isObject(options) && isFleetCache((options as { cache?: unknown }).cache);
}

function checkFleetOptions(options: FleetMemoizeOptions<unknown[]>): void {
  for (const [name, value] of Object.entries(options))
    if (Object.hasOwn(CACHE_CHECKS, name) && !Object.hasOwn(CHECKS, name) && value !== undefined)
      throw new TypeError(`${name} cannot be set beside cache: set it on the cache`);
  checkOptions(options, CHECKS);
  if (options.name === undefined)
    throw new TypeError('With a TieredCache, name is required: it keeps functions apart');
  if (options.key === undefined)
    throw new TypeError(
      'With a TieredCache, key is required: it turns the arguments into a string that all processes share',
    );
}

/** @internal The keys and tags that this makes are a stored format. */
export function fleetMemo(fn: AnyFunction, options: FleetMemoizeOptions<unknown[]>): AnyFunction {
  checkFleetOptions(options);
  const { cache, name, key, resultTags, ttl, refreshAfter } = options;
  const inner = cache as unknown as { [FLEET_CACHE](): FleetDoor<unknown>; [INNER_CACHE](): unknown };
  const door = inner[FLEET_CACHE]();
  const tags = copyTags(options.tags);
  // The length keeps names apart whatever their characters.
  const scope = `memo:${name.length}:${name}`;
  let firstThis: WeakRef<object> | undefined;

  const keyOf = (args: unknown[]): string => {
    const own = key(...args);
    refusePromise('key', own);
    checkString('the result of key', own);
    const suffix = dependsOnIdentity(own) ? `:${(processId ??= Math.random().toString(36))}` : '';
    return door.fit(`${scope}:${own}${suffix}`);
  };
  // Each tag is there twice: for this function's `invalidateTag`, and for the cache's.
  const scoped = (own: readonly string[]): string[] => [
    scope,
    ...own,
    ...own.map((tag) => `${scope}:${tag}`),
  ];
  const optionsOf = (args: unknown[]): FleetEntryOptions<unknown> => {
    const own = typeof tags === 'function' ? readTags(tags(...args)) : (tags ?? []);
    const derive = resultTags && tagsByResult(resultTags, own);
    // A `TieredCache` also takes a function.
    const all = derive === undefined ? scoped(own) : (result: unknown) => scoped(derive(result));
    return { ttl, refreshAfter, tags: all as readonly string[] };
  };
  async function wrapper(this: unknown, ...args: unknown[]): Promise<unknown> {
    if (firstThis === undefined && isObject(this)) firstThis = new WeakRef(this);
    return cache.fetch(keyOf(args), () => fn.apply(this, args), optionsOf(args));
  }
  const handles = {
    has: async (...args: unknown[]) => cache.has(keyOf(args)),
    peek: async (...args: unknown[]) => (await door.peek(keyOf(args)))?.value,
    set: async (args: unknown[], result: unknown) => {
      checkArgs(args);
      if (isThenable(result)) throw wrongType('result', 'a value and not a promise', result);
      return door.set(keyOf(args), result, optionsOf(args));
    },
    delete: async (...args: unknown[]) => cache.delete(keyOf(args)),
    refresh: async (...args: unknown[]) =>
      cache.refresh(keyOf(args), () => fn.apply(firstThis?.deref(), args), optionsOf(args)),
    invalidateTag: async (tag: string) => {
      checkString('tag', tag);
      return cache.invalidateTag(`${scope}:${tag}`);
    },
    clear: async () => void (await cache.invalidateTag(scope)),
    stats: () => cache.stats() as CacheStats & LoadStats,
    resetStats: door.resetStats,
    [INNER_CACHE]: () => inner[INNER_CACHE](),
  };
  return withHandles(wrapper, handles, fn);
}
