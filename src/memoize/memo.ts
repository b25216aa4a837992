import { Errors } from '../cache/engine/callbacks.js';
import { operationsOf, type Operations } from '../cache/operations.js';
import type { EntryConfig } from '../cache/options/types.js';
import { isObject } from '../util/check.js';
import { isThenable } from '../util/promises.js';
import { CallKeys, pathWith } from './call-keys.js';

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

/** The options with which results are stored. */
export interface ResultOptions {
  readonly ofAll: EntryConfig | undefined;
  /** Used instead, if they depend on the arguments. */
  readonly ofCall: ((args: unknown[]) => EntryConfig) | undefined;
}

const MISSING = Symbol('missing');

/** One function's results in a cache, which other functions may share. */
export class Memo {
  /** A synchronous call throws what `onRemove` throws, and an async one reports it. */
  private readonly cache: Operations<unknown, unknown>;
  private readonly asyncCache: Operations<unknown, unknown>;
  private readonly keys: CallKeys;
  /** Whether the last run returned a promise. Only those count as loads, and are worth a reading of the clock. */
  private mayBeLoad = true;
  /** The first object that the function ran on. A function that is kept in a field has no other. */
  private home: WeakRef<object> | undefined = undefined;

  /** @param hasPlainKeys - Whether the cache is this function's alone, and shows its keys to no option. */
  constructor(
    private readonly fn: AnyFunction,
    cache: unknown,
    private readonly options: ResultOptions,
    readonly hasPlainKeys: boolean,
  ) {
    this.cache = operationsOf(cache, Errors.Throw);
    this.asyncCache = operationsOf(cache, Errors.Report);
    this.keys = new CallKeys(this.cache, hasPlainKeys);
  }

  call(receiver: unknown, args: unknown[], steps: unknown[]): unknown {
    const { keys } = this;
    if (receiver === undefined && keys.isPlain(steps)) return this.callWithKey(steps[0], args);
    const path = receiver === undefined ? steps : pathWith(receiver, steps);
    const key = keys.find(path);
    const value = key === undefined ? MISSING : this.cacheFor(key.isAsync).get(key, MISSING);
    if (value !== MISSING) {
      if (this.cache.isStale(key)) return this.answerStale(key, value, receiver, args, steps);
      return key!.isAsync ? Promise.resolve(value) : value;
    }
    if (receiver !== undefined) this.noteHome(receiver);
    const pinned = keys.pin(path);
    try {
      // A call that had no key was not looked up, and still has to count as a miss.
      if (key === undefined) this.cache.get(pinned, MISSING);
      if (this.isUnderWay(pinned)) return this.join(pinned, receiver, args, steps);
      if (this.cache.remembersErrors) return this.runUnlessFailed(pinned, receiver, args);
      // No helper calls `fn`, since each frame shortens the recursion that fits on the stack.
      return this.keep(pinned, this.optionsFor(args), this.startRun(), this.fn.apply(receiver, args));
    } finally {
      keys.unpin(pinned);
    }
  }

  /** A call with no `this` and a plain key. */
  callWithKey(key: unknown, args: unknown[]): unknown {
    const value = this.cache.get(key, MISSING);
    if (value !== MISSING) {
      if (this.cache.isStale(key)) return this.answerStale(key, value, undefined, args, [key]);
      return this.keys.isPlainKeyAsync(key) ? Promise.resolve(value) : value;
    }
    if (this.isUnderWay(key)) return this.join(key, undefined, args, [key]);
    if (this.cache.remembersErrors) return this.runUnlessFailed(key, undefined, args);
    return this.keep(key, this.optionsFor(args), this.startRun(), this.fn.apply(undefined, args));
  }

  /**
   * Keeps the result of a call that was made elsewhere, with no `this`. Returns what its caller is to get.
   * @param wasPromised - Whether `result` is what the call's promise has resolved to.
   * @param ttl - What is left of its lifetime, if that has begun.
   * @param startedAt - When the call began, if it is under way.
   */
  adopt(path: unknown[], result: unknown, wasPromised: boolean, ttl?: number, startedAt?: number): unknown {
    const { keys } = this;
    if (wasPromised) keys.expectAsync();
    const key = keys.pin(path);
    try {
      const kept = this.keep(key, ttl === undefined ? undefined : { ttl }, startedAt, result);
      if (wasPromised && this.cache.holds(key)) keys.setAsync(key, true);
      return kept;
    } finally {
      keys.unpin(key);
    }
  }

  /** Forgets a call with no `this` if it is still under way, so that the next one does not join it. */
  abandon(path: unknown[]): void {
    const key = this.keyOf(path);
    if (this.cache.isLoading(key)) this.asyncCache.delete([key]);
  }

  /** Whether a call has a result, whatever its `this` was. */
  has(steps: unknown[]): boolean {
    return this.keys.findAll(steps).some((key) => this.cache.has(key));
  }

  /** Forgets a call, whatever its `this` was. Returns whether it had a result. */
  delete(steps: unknown[]): boolean {
    return this.cache.delete(this.keys.findAll(steps)) > 0;
  }

  /** Runs a call again, and then forgets its results for any other `this`, which are not at hand to run it on. */
  async refresh(args: unknown[], steps: unknown[]): Promise<unknown> {
    const { keys, asyncCache } = this;
    const options = this.optionsFor(args);
    const receiver = this.receiverToRefresh(steps);
    const key = keys.pin(receiver === undefined ? steps : pathWith(receiver, steps));
    try {
      const result = await asyncCache.refresh(key, () => this.rerun(key, receiver, args), options);
      asyncCache.delete(keys.findAll(steps).filter((other) => !Object.is(other, key)));
      return result;
    } finally {
      keys.unpin(key);
    }
  }

  invalidateTag(tag: string): number {
    return this.cache.invalidateTagAmong(tag, (key) => this.keys.isOwn(key));
  }

  clear(): void {
    if (this.hasPlainKeys) this.cache.clear();
    else this.cache.delete(this.keys.inTrie());
  }

  private cacheFor(isAsync: boolean): Operations<unknown, unknown> {
    return isAsync ? this.asyncCache : this.cache;
  }

  private keyOf(path: unknown[]): unknown {
    return this.keys.isPlain(path) ? path[0] : (this.keys.find(path) ?? MISSING);
  }

  private optionsFor(args: unknown[]): EntryConfig | undefined {
    const { ofAll, ofCall } = this.options;
    return ofCall === undefined ? ofAll : ofCall(args);
  }

  private startRun(): number | undefined {
    return this.cache.startLoad(this.mayBeLoad);
  }

  private noteHome(receiver: unknown): void {
    if (this.home === undefined && isObject(receiver) && typeof WeakRef === 'function')
      this.home = new WeakRef(receiver);
  }

  private receiverToRefresh(steps: unknown[]): unknown {
    const home = this.home?.deref();
    const holds = (path: unknown[]): boolean => this.cache.holds(this.keyOf(path));
    return home !== undefined && (holds(pathWith(home, steps)) || !holds(steps)) ? home : undefined;
  }

  /** A reload keeps the tags that the result has. */
  private answerStale(
    key: unknown,
    value: unknown,
    receiver: unknown,
    args: unknown[],
    steps: unknown[],
  ): unknown {
    const run = (): unknown => this.rerun(key, receiver, args);
    if (this.keys.isAsync(key))
      return this.cache.fetchStale(key, run, this.options.ofAll, () => this.call(receiver, args, steps));
    this.cache.reloadLater(key, run, this.options.ofAll);
    return value;
  }

  /** Runs the function for a reload. An old result that came from a promise is still given as one. */
  private rerun(key: unknown, receiver: unknown, args: unknown[]): unknown {
    const result = this.fn.apply(receiver, args);
    const isAsync = isThenable(result);
    if ((isAsync || !this.asyncCache.has(key)) && this.cache.isLoading(key)) this.keys.setAsync(key, isAsync);
    return result;
  }

  private isUnderWay(key: unknown): boolean {
    return this.keys.isAsync(key) && this.cache.isLoading(key);
  }

  /** Waits for the key's call. If an invalidation before now applies to its result, calls again. */
  private join(key: unknown, receiver: unknown, args: unknown[], steps: unknown[]): Promise<unknown> {
    return this.cache.join(key, () => this.call(receiver, args, steps));
  }

  /** Under `errorTtl`. The cache remembers a rejection by itself, and has to be told of a throw. */
  private runUnlessFailed(key: unknown, receiver: unknown, args: unknown[]): unknown {
    const { cache, keys } = this;
    const failure = cache.failureOf(key);
    if (failure !== undefined && keys.isAsync(key)) return Promise.reject(failure.error);
    if (failure !== undefined) throw failure.error;
    const options = this.optionsFor(args);
    const startedAt = this.startRun();
    let result: unknown;
    try {
      result = this.fn.apply(receiver, args);
    } catch (error) {
      if (!cache.holds(key)) {
        cache.rememberFailure(key, error, options);
        if (cache.holds(key)) keys.setAsync(key, false);
      }
      throw error;
    }
    return this.keep(key, options, startedAt, result);
  }

  private keep(
    key: unknown,
    options: EntryConfig | undefined,
    startedAt: number | undefined,
    result: unknown,
  ): unknown {
    const isAsync = (this.mayBeLoad = isThenable(result));
    // Whatever the function's own calls left under this key gives way to its result.
    if ((isAsync || this.keys.isAsync(key)) && this.cache.holds(key)) this.cacheFor(isAsync).delete([key]);
    this.keys.setAsync(key, isAsync);
    if (isAsync) return this.load(key, options, startedAt, result);
    this.cache.set(key, result, options, startedAt);
    return result;
  }

  private load(
    key: unknown,
    options: EntryConfig | undefined,
    startedAt: number | undefined,
    promise: unknown,
  ): unknown {
    return this.cache.load(key, () => promise, options, startedAt);
  }
}
