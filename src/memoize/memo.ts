import { doorOf, type Door, type Rerun } from '../cache/door.js';
import { Errors } from '../cache/engine/callbacks.js';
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

/** A call whose function is running. It has entered the cache's log and pinned its key, until `keep` or `fail`. */
interface Run {
  readonly key: unknown;
  readonly options: EntryConfig | undefined;
  readonly startedAt: number | undefined;
  readonly since: number;
}

export const MISSING = Symbol('missing');

/** One function's results in a cache, which other functions may share. */
export class Memo {
  private readonly cache: Door<unknown, unknown>;
  private readonly keys: CallKeys;
  /** Whether the last run returned a promise. Only those count as loads, and are worth a reading of the clock. */
  private mayBeLoad = true;
  /** The key that `answer` has left for `run`, pinned. */
  private missed: unknown = undefined;
  /** The first object that the function ran on. A function that is kept in a field has no other. */
  private home: WeakRef<object> | undefined = undefined;

  /** @param hasPlainKeys - Whether the cache is this function's alone, and shows its keys to no option. */
  constructor(
    private readonly fn: AnyFunction,
    cache: unknown,
    private readonly options: ResultOptions,
    readonly hasPlainKeys: boolean,
  ) {
    this.cache = doorOf(cache);
    this.keys = new CallKeys(this.cache, hasPlainKeys);
  }

  /**
   * What a call is to get without running the function, or `MISSING`, which `run` has to follow at once. They are two
   * methods since only `run` stays on the stack under the function, which leaves the rest to a recursive one.
   */
  answer(receiver: unknown, args: unknown[], steps: unknown[]): unknown {
    const { keys } = this;
    const path = receiver === undefined ? steps : pathWith(receiver, steps);
    if (keys.isPlain(path)) return this.answerKey(path[0], keys.isPlainAsync(path[0]), receiver, args, steps);
    const found = keys.find(path);
    if (found !== undefined) {
      let answer = this.answerKey(found, found.isAsync, receiver, args, steps);
      if (answer !== MISSING) return answer;
      // An expiry takes the key out of the trie, and `onRemove` may then make the same call under a new one.
      const renewed = keys.find(path);
      if (renewed !== undefined && renewed !== found) answer = this.join(renewed, receiver, args, steps);
      if (answer !== MISSING) return answer;
    }
    if (receiver !== undefined) this.noteHome(receiver);
    const key = keys.pin(path);
    // A call that had no key was not looked up, and still has to count as a miss.
    if (found === undefined) this.cache.get(key, MISSING, Errors.Throw);
    this.missed = key;
    return MISSING;
  }

  /** The same for a call whose one argument is its key. A hit allocates nothing. */
  answerArgument(key: unknown): unknown {
    // A call of `answerKey` here would cost Node 20 a tenth of a hit.
    const isAsync = this.keys.isPlainAsync(key);
    const value = this.cache.get(key, MISSING, isAsync ? Errors.Report : Errors.Throw);
    if (value !== MISSING && !this.cache.isStale(key)) return isAsync ? Promise.resolve(value) : value;
    return this.answerSlowly(key, value, undefined);
  }

  run(receiver: unknown, args: unknown[]): unknown {
    const run = this.begin(args);
    let result: unknown;
    try {
      result = this.fn.apply(receiver, args);
    } catch (error) {
      this.fail(run, error);
      throw error;
    }
    return this.keep(run, result);
  }

  /** Both in one. */
  call(receiver: unknown, args: unknown[], steps: unknown[]): unknown {
    const answer = this.answer(receiver, args, steps);
    return answer === MISSING ? this.run(receiver, args) : answer;
  }

  /**
   * Keeps the result of a call that was made elsewhere, with no `this`. Returns what its caller is to get.
   * @param wasPromised - Whether `result` is what the call's promise has resolved to.
   */
  adopt(path: unknown[], result: unknown, wasPromised: boolean, options: EntryConfig | undefined): unknown {
    return this.keep(
      { key: this.keys.pin(path), options, startedAt: undefined, since: this.cache.enter() },
      result,
      wasPromised,
    );
  }

  /** Whether a call has a result, whatever its `this` was. */
  has(steps: unknown[]): boolean {
    return this.keys.findAll(steps).some((key) => this.cache.peek(key, Errors.Throw));
  }

  /** Forgets a call, whatever its `this` was. Returns whether it had a result. */
  delete(steps: unknown[]): boolean {
    // The call gets a key even if it has no result, since a larger cache in a profile may have one.
    const home = this.home?.deref();
    const pinned = (home === undefined ? [steps] : [steps, pathWith(home, steps)]).map((path) =>
      this.keys.pin(path),
    );
    try {
      return this.cache.delete(this.keys.findAll(steps), Errors.Throw) > 0;
    } finally {
      for (const key of pinned) this.keys.unpin(key);
    }
  }

  /** Runs a call again, and then forgets its results for any other `this`, which are not at hand to run it on. */
  async refresh(args: unknown[], steps: unknown[]): Promise<unknown> {
    const { keys, cache } = this;
    const options = this.optionsFor(args);
    const receiver = this.receiverToRefresh(steps);
    const key = keys.pin(receiver === undefined ? steps : pathWith(receiver, steps));
    try {
      const result = await cache.refresh(key, this.rerun(key, receiver, args), options);
      const others = keys.findAll(steps).filter((other) => !Object.is(other, key));
      cache.delete(others, Errors.Report);
      return result;
    } finally {
      keys.unpin(key);
    }
  }

  invalidateTag(tag: string): number {
    return this.cache.invalidateTag(tag, Errors.Throw, this.keys.scope());
  }

  clear(): void {
    if (this.hasPlainKeys) this.cache.clear(Errors.Throw);
    else this.cache.delete(this.keys.inTrie(), Errors.Throw, 'cleared');
  }

  /** A synchronous call throws what `onRemove` throws, and an async one reports it. */
  private answerKey(
    key: unknown,
    isAsync: boolean,
    receiver: unknown,
    args: unknown[],
    steps: unknown[],
  ): unknown {
    const value = this.cache.get(key, MISSING, isAsync ? Errors.Report : Errors.Throw);
    if (value !== MISSING && !this.cache.isStale(key)) return isAsync ? Promise.resolve(value) : value;
    return this.answerSlowly(key, value, receiver, args, steps);
  }

  /** For a key with no value or a stale one. Without `args`, the key is the one argument. */
  private answerSlowly(key: unknown, value: unknown, receiver: unknown, args = [key], steps = args): unknown {
    return value === MISSING
      ? this.join(key, receiver, args, steps)
      : this.answerStale(key, value, receiver, args, steps);
  }

  private keyOf(path: unknown[]): unknown {
    return this.keys.isPlain(path) ? path[0] : (this.keys.find(path) ?? MISSING);
  }

  private optionsFor(args: unknown[]): EntryConfig | undefined {
    const { ofAll, ofCall } = this.options;
    return ofCall === undefined ? ofAll : ofCall(args);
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

  /** How an async call is made once more, if the load that it waited for has no answer for it. Others do not wait. */
  private again(receiver: unknown, args: unknown[], steps: unknown[]): () => unknown {
    return () => this.call(receiver, args, steps);
  }

  /** The promise of the key's load, or `MISSING`. A remembered error comes the way that it first came. */
  private join(key: unknown, receiver: unknown, args: unknown[], steps: unknown[]): unknown {
    const again = this.keys.isAsync(key) ? this.again(receiver, args, steps) : undefined;
    const joined = this.cache.join(key, again);
    if (joined === undefined) return ((this.missed = key), MISSING);
    if (joined.promise !== undefined) return joined.promise;
    if (again === undefined) throw joined.error;
    return Promise.reject(joined.error);
  }

  /** A reload keeps the tags that the result has. */
  private answerStale(
    key: unknown,
    old: unknown,
    receiver: unknown,
    args: unknown[],
    steps: unknown[],
  ): unknown {
    const again = this.keys.isAsync(key) ? this.again(receiver, args, steps) : undefined;
    const reloaded = this.cache.reload(key, this.rerun(key, receiver, args), this.options.ofAll, again);
    return again === undefined ? old : (reloaded ?? Promise.resolve(old));
  }

  /** An old result that came from a promise is still given as one. */
  private rerun(key: unknown, receiver: unknown, args: unknown[]): Rerun {
    return (isCurrent) => {
      const result = this.fn.apply(receiver, args);
      const isAsync = isThenable(result);
      if ((isAsync || !this.cache.peek(key, Errors.Report)) && isCurrent()) this.keys.setAsync(key, isAsync);
      return result;
    };
  }

  private begin(args: unknown[]): Run {
    const { cache, missed: key } = this;
    this.missed = undefined;
    try {
      return {
        key,
        options: this.optionsFor(args),
        startedAt: cache.startTiming(this.mayBeLoad),
        since: cache.enter(),
      };
    } catch (error) {
      this.keys.unpin(key);
      throw error;
    }
  }

  private keep({ key, options, startedAt, since }: Run, result: unknown, wasPromised = false): unknown {
    const { keys, cache } = this;
    try {
      if ((this.mayBeLoad = isThenable(result))) {
        const promise = cache.load(key, result, options, since, startedAt);
        if (!keys.isAsync(key) && cache.holds(key)) keys.setAsync(key, true);
        return promise;
      }
      // Whatever the function's own calls left under this key gives way to its result.
      if (keys.isAsync(key) && cache.holds(key)) cache.delete([key], Errors.Throw);
      keys.setAsync(key, wasPromised);
      cache.set(key, result, options, Errors.Throw, cache.timeSince(startedAt));
      return result;
    } finally {
      cache.exit();
      keys.unpin(key);
    }
  }

  private fail({ key, options }: Run, error: unknown): void {
    const { keys, cache } = this;
    try {
      if (cache.remember(key, error, options)) keys.setAsync(key, false);
    } finally {
      cache.exit();
      keys.unpin(key);
    }
  }
}
