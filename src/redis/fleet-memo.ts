// `memoize` over a `TieredCache`.
import { checkArgs, tagsByResult, type AnyFunction } from '../cache/calls.js';
import { INNER_CACHE } from '../cache/door.js';
import type { FleetEntryOptions, FleetMemoizeOptions } from '../cache/fleet-cache.js';
import { CACHE_CHECKS, copyTags, readTags } from '../cache/options/checks.js';
import type { CacheStats, EntryConfig, LoadStats } from '../cache/options/types.js';
import { checkFunction, checkOptions, checkString, isObject, wrongType } from '../util/check.js';
import { isThenable, refusePromise } from '../util/promises.js';
import { fitName } from './options.js';

/** What a memoized function needs of the cache beyond a `FleetCache`. */
interface FleetDoor {
  /** The key's entry, from memory or else Redis. It counts as neither a hit nor a miss. */
  peek(key: string): Promise<{ readonly value: unknown } | undefined>;
  set(key: string, value: unknown, options: EntryConfig<string, unknown>): Promise<void>;
  resetStats(): void;
  /** The cache that holds this process's copies. */
  readonly memory: unknown;
}

const CHECKS = {
  cache: () => undefined,
  name: checkString,
  key: checkFunction,
  tags: CACHE_CHECKS.tags,
  resultTags: checkFunction,
  ttl: CACHE_CHECKS.ttl,
  refreshAfter: CACHE_CHECKS.refreshAfter,
};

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

/** A memoized function and its handles. The keys and tags that this makes are a stored format. */
export function fleetMemo(
  fn: AnyFunction,
  options: FleetMemoizeOptions<unknown[]>,
  unshared: (key: string) => string,
  door: FleetDoor,
): [AnyFunction, object] {
  checkFleetOptions(options);
  const { cache, name, key, resultTags, ttl, refreshAfter } = options;
  const tags = copyTags(options.tags);
  // The length keeps names apart whatever their characters.
  const scope = `memo:${name.length}:${name}`;
  let firstThis: WeakRef<object> | undefined;

  const keyOf = (args: unknown[]): string => {
    const own = key(...args);
    refusePromise('key', own);
    checkString('the result of key', own);
    return fitName(`${scope}:${unshared(own)}`);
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
    const all = derive ? (result: unknown) => scoped(derive(result)) : scoped(own);
    return { ttl, refreshAfter, tags: all as readonly string[] };
  };
  async function wrapper(this: unknown, ...args: unknown[]): Promise<unknown> {
    if (!firstThis && isObject(this)) firstThis = new WeakRef(this);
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
    [INNER_CACHE]: () => door.memory,
  };
  return [wrapper, handles];
}
