// Never run. types.test.ts compiles it against lru-cache, and again with that name pointing at warmlist/compat.
import { LRUCache, type Perf } from 'lru-cache';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [never]): void;
};
declare function a<T>(): T;

type User = { name: string };
type Context = { token: string };

// Options
const perf: Perf = Date;
const dispose: LRUCache.Disposer<string, User> = (_user, _key, reason) =>
  typeOf(reason).is<LRUCache.DisposeReason>();
const onInsert: LRUCache.Inserter<string, User> = (_user, _key, reason) =>
  typeOf(reason).is<LRUCache.InsertReason>();
const sizeCalculation: LRUCache.SizeCalculator<string, User> = (user, key) => user.name.length + key.length;
const fetchMethod: LRUCache.Fetcher<string, User> = async (name, stale, given) => {
  typeOf(given).is<LRUCache.FetcherOptions<string, User>>();
  typeOf(given.options).is<LRUCache.FetcherFetchOptions<string, User>>();
  typeOf(given.signal).is<AbortSignal>();
  given.options.ttl = given.options.size = given.options.staleFetchTimeout = 1;
  return stale ?? { name };
};
const memoMethod: LRUCache.Memoizer<string, User> = (name, stale, given) => {
  typeOf(given).is<LRUCache.MemoizerOptions<string, User>>();
  typeOf(given.options).is<LRUCache.MemoizerMemoOptions<string, User>>();
  given.options.start = given.options.size = 1;
  return stale ?? { name };
};
const reading = { allowStale: true, updateAgeOnGet: true, noDeleteOnStaleGet: true };
const writing = { ttl: 1, sizeCalculation, noDisposeOnSet: true, noUpdateTTL: true };
const failing = {
  noDeleteOnFetchRejection: true,
  allowStaleOnFetchRejection: true,
  allowStaleOnFetchAbort: true,
  ignoreFetchAbort: true,
};
const everything: Required<LRUCache.OptionsBase<string, User, unknown>> = {
  ...reading,
  ...writing,
  ...failing,
  max: a<LRUCache.Count>(),
  maxSize: a<LRUCache.Size>(),
  maxEntrySize: 1,
  backgroundFetchSize: 1,
  ttlResolution: a<LRUCache.Milliseconds>(),
  ttlAutopurge: true,
  updateAgeOnHas: true,
  staleFetchTimeout: 1,
  dispose,
  disposeAfter: dispose,
  onInsert,
  fetchMethod,
  memoMethod,
  perf,
};
const cache = new LRUCache(everything);
typeOf(cache).is<LRUCache<string, User, unknown>>();
typeOf(new LRUCache(cache)).is<LRUCache<string, User, unknown>>();
typeOf(new LRUCache({ max: 1, fetchMethod: async (id: number) => `${id}` })).is<LRUCache<number, string>>();
typeOf(a<LRUCache.DisposeReason>()).is<'evict' | 'set' | 'delete' | 'expire' | 'fetch'>();
typeOf(a<LRUCache.InsertReason>()).is<'add' | 'update' | 'replace'>();

export const limits: LRUCache.Options<string, User, unknown>[] = [
  { max: 1 } satisfies LRUCache.OptionsMaxLimit<string, User, unknown>,
  { maxSize: 1 } satisfies LRUCache.OptionsSizeLimit<string, User, unknown>,
  { ttl: 1, ttlAutopurge: false } satisfies LRUCache.OptionsTTLLimit<string, User, unknown>,
];
// @ts-expect-error needs a limit
new LRUCache({});
// @ts-expect-error ttl alone needs ttlAutopurge
new LRUCache({ ttl: 1 });
// @ts-expect-error not an option
new LRUCache({ max: 1, maxAge: 1 });
// @ts-expect-error values are never undefined
new LRUCache<string, undefined>({ max: 1 });
// @ts-expect-error keys are never null
new LRUCache<null, string>({ max: 1 });

// The options of each call, no more and no fewer
type Reading = keyof typeof reading | 'status';
type Writing = keyof typeof writing | 'status';
type Loading = Reading | Writing | keyof typeof failing | 'forceRefresh' | 'context';
typeOf(a<keyof LRUCache.GetOptions<string, User, unknown>>()).is<Reading>();
typeOf(a<keyof LRUCache.SetOptions<string, User, unknown>>()).is<Writing | 'size' | 'start'>();
typeOf(a<keyof LRUCache.HasOptions<string, User, unknown>>()).is<'updateAgeOnHas' | 'status'>();
typeOf(a<keyof LRUCache.PeekOptions<string, User, unknown>>()).is<'allowStale' | 'status'>();
typeOf(a<keyof LRUCache.MemoOptions<string, User>>()).is<Loading>();
typeOf(a<keyof LRUCache.FetchOptions<string, User, unknown>>()).is<
  Loading | 'size' | 'signal' | 'staleFetchTimeout'
>();

// Methods
const status: LRUCache.Status<string, User> = {};
typeOf(cache.set('a', undefined, { ...writing, size: 1, start: 1, status })).is<typeof cache>();
typeOf(cache.get('a', { ...reading, status })).is<User | undefined>();
typeOf(cache.peek('a', { allowStale: true, status })).is<User | undefined>();
typeOf(cache.has('a', { updateAgeOnHas: true, status })).is<boolean>();
typeOf(cache.delete('a') && cache.purgeStale()).is<boolean>();
typeOf(cache.pop()).is<User | undefined>();
typeOf(cache.clear()).is<void>();
typeOf(cache.getRemainingTTL('a')).is<number>();
typeOf(cache.info('a')).is<LRUCache.Entry<User> | undefined>();
typeOf(cache.dump()).is<[string, LRUCache.Entry<User>][]>();
cache.load([['a', { value: a<User>(), ttl: 1, size: 1, start: 1 }]]);
typeOf(cache.find((user, key, self) => user.name === key && self === cache, reading)).is<User | undefined>();
cache.forEach((user, key, self) =>
  typeOf([user, key, self] as const).is<readonly [User, string, typeof cache]>(),
);
cache.rforEach((user) => user.name, {});
typeOf(cache.entries()).is<Generator<[string, User], void, unknown>>();
typeOf(cache.keys()).is<Generator<string, void, unknown>>();
typeOf(cache.rkeys()).is<Generator<string, void, unknown>>();
typeOf(cache.values()).is<Generator<User, void, unknown>>();
typeOf(new Map(cache)).is<Map<string, User>>();
export const backwards: [(string | User)[][], (User | undefined)[]] = [
  [...cache.rentries()],
  [...cache.rvalues()],
];
// @ts-expect-error wrong key
cache.get(1);
// @ts-expect-error wrong value
cache.set('a', 1);
// @ts-expect-error a bare number is not a ttl
cache.set('a', a<User>(), 1);

// Properties
Object.assign(everything, cache satisfies LRUCache.OptionsBase<string, User, unknown>);
cache.ttl =
  cache.ttlResolution =
  cache.maxEntrySize =
  cache.staleFetchTimeout =
  cache.backgroundFetchSize =
    1;
cache.allowStale =
  cache.ttlAutopurge =
  cache.updateAgeOnGet =
  cache.updateAgeOnHas =
  cache.noUpdateTTL =
    true;
cache.sizeCalculation = undefined;
typeOf(cache.size + cache.calculatedSize + cache.max + cache.maxSize + cache.perf.now()).is<number>();
typeOf(cache[Symbol.toStringTag]).is<string>();
// @ts-expect-error read-only
cache.max = 1;
// @ts-expect-error read-only
cache.size = 1;
// @ts-expect-error read-only
cache.dispose = dispose;

export const fullStatus: Required<LRUCache.Status<string, User>> = {
  ...{ op: 'get', cache, key: 'a', value: a<User>(), oldValue: a<User>(), context: 1, trace: true },
  ...{ get: 'stale-fetching', set: 'deleted', has: 'stale', peek: 'stale', memo: 'hit', delete: 'expire' },
  ...{ ttl: 1, start: 1, now: 1, remainingTTL: 1, returnedStale: true },
  ...{ entrySize: 1, totalCalculatedSize: 1, maxEntrySizeExceeded: true },
  ...{
    fetch: 'inflight',
    forceRefresh: false,
    fetchDispatched: true,
    fetchResolved: true,
    fetchUpdated: true,
  },
  ...{ fetchRejected: true, fetchAborted: true, fetchAbortIgnored: true, fetchTimedOut: true },
  fetchError: new Error(),
};

// A context of unknown type is optional
typeOf(cache.fetch('a')).is<Promise<User | undefined>>();
typeOf(cache.fetch('a', { ...failing, context: 1, signal: a<AbortSignal>() })).is<
  Promise<User | undefined>
>();
typeOf(cache.forceFetch('a', { forceRefresh: true, status })).is<Promise<User>>();
typeOf(cache.memo('a')).is<User>();

// One with a type is required
const withContext = new LRUCache<string, User, Context>({
  max: 1,
  fetchMethod: (_key, _stale, { context }) => typeOf(context).is<Context>(),
  memoMethod: (_key, _stale, { context }) => ({ name: context.token }),
});
void withContext.fetch('a', a<LRUCache.FetchOptionsWithContext<string, User, Context>>());
void withContext.forceFetch('a', { context: { token: '' } });
withContext.memo('a', a<LRUCache.MemoOptionsWithContext<string, User, Context>>());
// @ts-expect-error no options
void withContext.fetch('a');
// @ts-expect-error no context
void withContext.forceFetch('a', {});
// @ts-expect-error wrong context
void withContext.fetch('a', { context: 1 });
// @ts-expect-error no context
withContext.memo('a');

// And one of undefined or void is refused
const without = new LRUCache<string, User, undefined>({ max: 1 });
void without.fetch('a');
void without.fetch('a', a<LRUCache.FetchOptionsNoContext<string, User>>());
without.memo('a', a<LRUCache.MemoOptionsNoContext<string, User>>());
void new LRUCache<string, User, void>({ max: 1 }).forceFetch('a', {});
// @ts-expect-error takes no context
void without.fetch('a', { context: 1 });
// @ts-expect-error takes no context
without.memo('a', { context: 1 });

// Extension
export interface NamedOptions extends LRUCache.OptionsMaxLimit<string, User, unknown> {
  name: string;
}
export interface TimedFetch<K, V, FC> extends LRUCache.FetchOptionsWithContext<K, V, FC> {
  deadline: number;
}
export interface LoggedGet<K, V> extends LRUCache.GetOptions<K, V, unknown> {
  log: boolean;
}

export class Counting<K extends object | string, V extends object> extends LRUCache<K, V> {
  private readonly engine = { writes: 0 };

  constructor(max: number) {
    super({ max });
  }

  override set(key: K, value: V | undefined, options?: LRUCache.SetOptions<K, V, unknown>): this {
    this.engine.writes++;
    return super.set(key, value, options);
  }

  override fetch(key: K, options?: LRUCache.FetchOptions<K, V, unknown>): Promise<V | undefined> {
    return super.fetch(key, options);
  }
}

export function build<K extends string, V extends object, FC>(options: LRUCache.Options<K, V, FC>) {
  return new LRUCache<K, V, FC>(options);
}
export const anyCache: LRUCache<any, any, any> = withContext;
export const fetchArguments: Parameters<typeof cache.fetch> = ['a'];
