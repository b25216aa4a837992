import { Slot } from '../slots/slot-list.js';
import { LazyAbort, onAbort } from '../util/abort.js';
import { isThenable } from '../util/promises.js';
import { startTimer, type CancelTimer } from '../util/timers.js';
import type { Entries } from './entries.js';
import { fetchArguments } from './fetch-arguments.js';
import { Placeholder } from './placeholder.js';
import type { Fetcher, FetcherOptions, FetchOptions } from './types.js';

/** `fetch` on a cache that has a `fetchMethod`. */
export function fetch<K extends {}, V extends {}, FC>(
  entries: Entries<K, V, FC>,
  method: Fetcher<K, V, FC>,
  key: K,
  given: FetchOptions<K, V, FC>,
): Promise<V | undefined> {
  const { cache } = entries;
  const {
    status,
    forceRefresh,
    allowStale = cache.allowStale,
    updateAgeOnGet = cache.updateAgeOnGet,
  } = given;
  const slot = entries.find(key);
  const stale = slot === Slot.None ? undefined : entries.valueAt(slot);
  let running = entries.placeholderAt(slot) as Fetch<K, V, FC> | undefined;
  const takesStale = allowStale && stale !== undefined;
  if (running !== undefined) {
    if (status !== undefined) status.fetch = 'inflight';
    if (status !== undefined && takesStale) status.returnedStale = true;
  } else {
    const isStale = slot !== Slot.None && entries.isStale(slot);
    if (slot !== Slot.None && !isStale && !forceRefresh) {
      if (status !== undefined) status.fetch = 'hit';
      entries.list.touch(slot);
      if (updateAgeOnGet) entries.ages?.restart(slot);
      if (status !== undefined) entries.ages?.describe(slot, status);
      return Promise.resolve(stale);
    }
    if (status !== undefined) status.fetch = slot === Slot.None ? 'miss' : isStale ? 'stale' : 'refresh';
    running = new Fetch(entries, key, stale, withDefaults(given, cache));
    running.start(method, given.context as FC);
    if (status !== undefined && takesStale && isStale) status.returnedStale = true;
  }
  return takesStale ? Promise.resolve(stale) : running.wait();
}

function withDefaults<K, V, FC>(
  given: FetchOptions<K, V, FC>,
  cache: Omit<FetchOptions<K, V, FC>, 'status'>,
): FetchOptions<K, V, FC> {
  const or = <T>(value: T, fallback: T): T => (value === undefined ? fallback : value);
  return {
    allowStale: or(given.allowStale, cache.allowStale),
    updateAgeOnGet: or(given.updateAgeOnGet, cache.updateAgeOnGet),
    noDeleteOnStaleGet: or(given.noDeleteOnStaleGet, cache.noDeleteOnStaleGet),
    ttl: or(given.ttl, cache.ttl),
    noDisposeOnSet: or(given.noDisposeOnSet, cache.noDisposeOnSet),
    size: or(given.size, 0),
    sizeCalculation: or(given.sizeCalculation, cache.sizeCalculation),
    noUpdateTTL: or(given.noUpdateTTL, cache.noUpdateTTL),
    noDeleteOnFetchRejection: or(given.noDeleteOnFetchRejection, cache.noDeleteOnFetchRejection),
    allowStaleOnFetchRejection: or(given.allowStaleOnFetchRejection, cache.allowStaleOnFetchRejection),
    allowStaleOnFetchAbort: or(given.allowStaleOnFetchAbort, cache.allowStaleOnFetchAbort),
    ignoreFetchAbort: or(given.ignoreFetchAbort, cache.ignoreFetchAbort),
    staleFetchTimeout: or(given.staleFetchTimeout, cache.staleFetchTimeout),
    status: given.status,
    signal: given.signal,
  };
}

/** One call of `fetchMethod`, which may change `options` while it runs. */
class Fetch<K extends {}, V extends {}, FC> extends Placeholder<V> {
  private readonly lazyAbort = new LazyAbort();
  private aborted: { reason: unknown } | undefined = undefined;
  private isListening = false;
  /** Whether the callers were answered with the stale value and the method was left to go on. */
  private wasLeftRunning = false;
  private hasWaiters = false;
  private slot: number = Slot.None;
  private settle!: (value: V | undefined | void) => void;
  private answer!: Promise<V | undefined>;
  private stopListening: (() => void) | undefined = undefined;
  private cancelTimeout: CancelTimer | undefined = undefined;
  private hasTimedOut = false;
  /** What the method was given. The value is stored with its `options`, which the method may replace. */
  private given!: FetcherOptions<K, V, FC>;

  constructor(
    private readonly entries: Entries<K, V, FC>,
    private readonly key: K,
    stale: V | undefined,
    private readonly options: FetchOptions<K, V, FC>,
  ) {
    super(stale);
  }

  start(method: Fetcher<K, V, FC>, context: FC): void {
    const { entries, key, options, stale } = this;
    const { signal, status } = options;
    const isNew = entries.find(key) === Slot.None;
    if (signal?.aborted) this.abort(signal.reason);
    else if (signal) this.stopListening = onAbort(signal, () => this.abort(signal.reason));
    if (status !== undefined) status.fetchDispatched = true;
    const given = (this.given = fetchArguments(this.lazyAbort, options, context));
    const outcome = new Promise<V | undefined | void>((resolve, reject) => {
      this.settle = resolve;
      const result = method.call(entries.cache, key, stale, given);
      this.isListening = true;
      if (this.aborted !== undefined) this.answerAbort();
      if (!isThenable(result)) resolve(result);
      const watchers = options.ignoreFetchAbort ? 1 : 0;
      const stopWatching = (): void => void (entries.slotWatchers -= watchers);
      entries.slotWatchers += watchers;
      Promise.resolve(result)
        .then(
          (value) => (this.wasLeftRunning ? void this.finish(value, true) : resolve(value)),
          (error: unknown) => (this.wasLeftRunning ? this.failLate() : reject(error)),
        )
        .then(stopWatching, stopWatching);
    });
    this.answer = outcome.then(
      (value) => (this.hasTimedOut ? this.stale : this.finish(value, false)),
      (error: Error) => {
        if (options.status !== undefined)
          Object.assign(options.status, { fetchRejected: true, fetchError: error });
        return this.fail(error, false);
      },
    );

    const slot = entries.find(key);
    if (isNew || slot === Slot.None) entries.set(key, this, { ...given.options, status: undefined, ttl: 0 });
    else entries.list.replaceAt(slot, this);
    this.slot = entries.find(key);
    if (stale !== undefined && options.staleFetchTimeout) {
      this.cancelTimeout = startTimer(() => {
        if (status !== undefined) Object.assign(status, { fetchTimedOut: true, returnedStale: true });
        this.hasTimedOut = this.wasLeftRunning = true;
        this.settle(undefined);
      }, options.staleFetchTimeout);
    }
  }

  /**
   * Async, as in lru-cache, so that a caller goes on in the same microtask. By then a method that ends on an abort
   * has left the cache, and a new fetch does not join it.
   */
  async wait(): Promise<V | undefined> {
    this.hasWaiters = true;
    return this.answer;
  }

  abort(reason: unknown): void {
    if (this.aborted !== undefined) return;
    this.aborted = { reason };
    this.stopListening?.();
    LazyAbort.abort(this.lazyAbort, reason);
    if (this.isListening) this.answerAbort();
  }

  private answerAbort(): void {
    const { ignoreFetchAbort, allowStaleOnFetchAbort } = this.options;
    if (this.hasTimedOut || (ignoreFetchAbort && !allowStaleOnFetchAbort)) return;
    this.cancelTimeout?.();
    this.wasLeftRunning = Boolean(allowStaleOnFetchAbort);
    this.settle(undefined);
  }

  private finish(result: V | undefined | void, isLate: boolean): V | undefined {
    const { entries, key, options, aborted } = this;
    const { status } = options;
    const value = result as V | undefined;
    const isWanted = Boolean(options.ignoreFetchAbort) && value !== undefined;
    this.stopWaiting();
    if (aborted === undefined || isLate) {
      if (status !== undefined) status.fetchResolved = true;
    } else {
      if (status !== undefined) Object.assign(status, { fetchAborted: true, fetchError: aborted.reason });
      if (!isWanted) return this.fail(aborted.reason, Boolean(options.ignoreFetchAbort));
      if (status !== undefined) status.fetchAbortIgnored = true;
    }

    const slot = entries.find(key);
    const isInCache = entries.placeholderAt(slot) === this;
    if (value === undefined) {
      if (isInCache && this.stale === undefined) entries.delete(key, 'fetch');
      else if (isInCache) entries.list.replaceAt(slot, this.stale!);
    } else if (
      isInCache ||
      (isLate &&
        isWanted &&
        slot === Slot.None &&
        this.slot !== Slot.None &&
        !entries.list.hasEntryAt(this.slot))
    ) {
      if (status !== undefined) status.fetchUpdated = true;
      entries.set(key, value, this.given.options, this);
    }
    return value;
  }

  private fail(error: unknown, mayStillEnd: boolean): V | undefined {
    const { entries, key, options, stale } = this;
    const keepsGoing = this.aborted !== undefined && options.allowStaleOnFetchAbort;
    const answersStale = keepsGoing || options.allowStaleOnFetchRejection;
    const slot = entries.find(key);
    this.stopWaiting();
    if (entries.placeholderAt(slot) === this) {
      const isKept =
        (answersStale || options.noDeleteOnFetchRejection) && (mayStillEnd || stale !== undefined);
      if (!isKept || (!keepsGoing && stale === undefined)) entries.delete(key, 'fetch');
      else if (!keepsGoing) entries.list.replaceAt(slot, stale!);
    }
    if (!answersStale && this.hasWaiters) throw error;
    if (answersStale && stale !== undefined && options.status !== undefined)
      options.status.returnedStale = true;
    return answersStale ? stale : undefined;
  }

  private failLate(): void {
    const { entries, key, options, stale } = this;
    const slot = entries.find(key);
    this.stopWaiting();
    if (entries.placeholderAt(slot) !== this) return;
    const keepsStale = options.noDeleteOnFetchRejection || options.allowStaleOnFetchRejection;
    if (keepsStale && stale !== undefined) entries.list.replaceAt(slot, stale);
    else entries.delete(key, 'fetch');
  }

  private stopWaiting(): void {
    this.stopListening?.();
    this.cancelTimeout?.();
  }
}
