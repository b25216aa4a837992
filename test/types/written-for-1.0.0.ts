// Never run. types.test.ts compiles it. It uses only what 1.0.0 had, and has to compile unchanged against every release.
import {
  createCache,
  LFUCache,
  LRUCache,
  memoize,
  memoized,
  type BatchLoader,
  type Cache,
  type CacheOptions,
  type CacheStats,
  type FetchOptions,
  type Loader,
  type MemoizeOptions,
  type PolicyName,
  type SetOptions,
} from 'warmlist';
import type { MemoryOptions } from 'warmlist/redis';
import type { SimulatedPolicy, SimulateOptions } from 'warmlist/simulator';

const loader: Loader<string, number> = async (key, { signal }) => (signal.aborted ? 0 : key.length);
const loadMany: BatchLoader<string, number> = (keys) => new Map(keys.map((key) => [key, 1]));
const { signal } = new AbortController();

// Users call their own loaders, and wrap them.
export const called = [loader('a', { signal }), loadMany(['a'], { signal })];
const timed =
  (inner: Loader<string, number>): Loader<string, number> =>
  (key, context) =>
    inner(key, { signal: context.signal });

const options: CacheOptions<string, number> = { max: 5, refreshAfter: 10, loader: timed(loader) };
export const age: number | undefined = options.refreshAfter;
export const viaOptions = options.loader?.('a', { signal });

const inferred = new LRUCache({
  max: 5,
  loader: async (id: number, { signal }) => `${id} ${signal.aborted}`,
});
export const text: Promise<string> = inferred.fetch(1);
export const caches: Cache<string, number>[] = [
  new LFUCache(options),
  createCache({ ...options, policy: 'arc' }),
];

const setOptions: SetOptions = { ttl: 5, tags: ['a'] };
const fetchOptions: FetchOptions = { ...setOptions, signal };
export const tags: (readonly string[] | undefined)[] = [setOptions.tags, fetchOptions.tags];
export const many: Promise<Map<string, number>> = caches[0].fetchMany(['a'], loadMany, fetchOptions);

const none: CacheStats = {
  hits: 0,
  misses: 0,
  hitRatio: 0,
  evictions: 0,
  expirations: 0,
  loads: 0,
  loadFailures: 0,
};
export const stub: ReturnType<LRUCache['stats']> = none;

export class Counted extends LRUCache<string, number> {
  override stats(): CacheStats {
    return none;
  }

  override set(key: string, value: number, given?: SetOptions): this {
    return super.set(key, value, given);
  }

  override fetch(key: string, load?: Loader<string, number>, given?: FetchOptions): Promise<number> {
    return super.fetch(key, load, given);
  }

  override fetchMany(
    keys: Iterable<string>,
    load: BatchLoader<string, number>,
  ): Promise<Map<string, number>> {
    return super.fetchMany(keys, load);
  }
}

export const neverCaching: Pick<Cache<string, number>, 'fetch'> = {
  fetch: async (key, load) => load!(key, { signal }),
};

const memoOptions: MemoizeOptions<[string], number> = { refreshAfter: 10, key: (word) => word };
export const memoAge: number | undefined = memoOptions.refreshAfter;
export const counts: CacheStats = memoize((word: string) => word.length, memoOptions).stats();

const ranks: Record<PolicyName, number> = {
  lru: 1,
  lfu: 2,
  'lfu-aging': 3,
  adaptive: 4,
  fifo: 5,
  sieve: 6,
  s3fifo: 7,
  arc: 8,
};
const simulatedRanks: Record<SimulatedPolicy, number> = { ...ranks, optimal: 0 };
export const rankOf = ({ policy = 'lru' }: MemoryOptions<number>): number => ranks[policy];
export const ranksOf = ({ policies = [] }: SimulateOptions): number[] =>
  policies.map((each) => simulatedRanks[each]);

export class Prices {
  @memoized({ ttl: 5 })
  quote(symbol: string): number {
    return symbol.length;
  }
}
