import type { AnyFunction, Calls } from '../cache/calls.js';
import { Door, type Rerun } from '../cache/door.js';
import { Errors } from '../cache/engine/callbacks.js';
import type { EntryConfig } from '../cache/options/types.js';
import { sameKey } from '../cache/store/key-map.js';
import { catchRejection, isThenable } from '../util/promises.js';
import { CallKeys, NO_KEY, pathWith } from './call-keys.js';
import type { Habit } from './habit.js';
import { Home } from './home.js';

/** The options with which results are stored. */
export interface ResultOptions {
  readonly ofAll: EntryConfig | undefined;
  /** Used instead, if they depend on the arguments. Without those, it gives all else. */
  readonly ofCall: ((args: unknown[] | undefined) => EntryConfig) | undefined;
}

/** A call whose function is running. It has entered the cache's log and pinned its key, until `keep` or `fail`. */
interface Run {
  readonly key: unknown;
  readonly options: EntryConfig | undefined;
  readonly startedAt: number | undefined;
  readonly since: number;
  /** The run that this one is inside of. */
  readonly outer: Run | undefined;
  /** Whether `set` has stored a result for its call meanwhile. */
  isOvertaken: boolean;
}

export const MISSING = Symbol('missing');

/** One function's results in a cache, which other functions may share. */
export class Memo {
  private readonly cache: Door<unknown, unknown>;
  private readonly keys: CallKeys;
  private readonly home: Home;
  /** Whether the last run returned a promise. Only those count as loads, and are worth a reading of the clock. */
  private mayBeLoad = true;
  /** The key that `answer` has left for `run`, pinned. */
  private missed: unknown = undefined;
  private running: Run | undefined = undefined;
  /** Whether results were `set` before it was known if the function returns promises. */
  private hasGuessed = false;

  /** @param hasPlainKeys - Whether the cache is this function's alone, and shows its keys to no option. */
  constructor(
    private readonly fn: AnyFunction,
    private readonly habit: Habit,
    cache: unknown,
    private readonly options: ResultOptions,
    readonly hasPlainKeys: boolean,
  ) {
    this.cache = new Door(cache);
    this.keys = new CallKeys(this.cache, hasPlainKeys);
    this.home = new Home(this.cache, this.keys);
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
    if (receiver !== undefined && keys.givenCount > 0 && !this.cache.holds(found ?? NO_KEY)) {
      const answer = this.answerGiven(receiver, args, steps);
      if (answer !== MISSING) return answer;
    }
    if (found !== undefined) {
      let answer = this.answerKey(found, found.isAsync, receiver, args, steps);
      if (answer !== MISSING) return answer;
      // An expiry takes the key out of the trie, and `onRemove` may then make the same call under a new one.
      const renewed = keys.find(path);
      if (renewed !== undefined && renewed !== found) answer = this.join(renewed, receiver, args, steps);
      if (answer !== MISSING) return answer;
    }
    if (receiver !== undefined) this.home.note(receiver);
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
   * Keeps a result or a promise that was made elsewhere, under a path as it is.
   * @param wasPromised - Whether callers are to get a result as a promise, if that is known.
   */
  adopt(
    path: unknown[],
    result: unknown,
    wasPromised: boolean | undefined,
    options: EntryConfig | undefined,
  ): void {
    const { keys, cache } = this;
    const key = keys.pin(path);
    const since = cache.enter();
    try {
      if (isThenable(result)) return catchRejection(this.load(key, result, options, since));
      this.hasGuessed ||= wasPromised === undefined;
      keys.setAsync(key, wasPromised ?? false);
      cache.set(key, result, options, Errors.Throw);
    } finally {
      cache.exit();
      keys.unpin(key);
    }
  }

  /** Stores a result for a call, whatever its `this` will be. It is kept as that of the call with none. */
  set(args: unknown[], steps: unknown[], result: unknown): void {
    const { keys, cache } = this;
    const options = this.optionsFor(args);
    const key = keys.pin(steps);
    let isStored = false;
    try {
      const [wasPromised = this.habit.isAsync] = this.home
        .keysOf(steps)
        .filter((each) => this.hasAnswer(each))
        .map((each) => keys.isAsync(each));
      this.adopt(steps, result, wasPromised, options);
      isStored = true;
    } finally {
      try {
        // `onRemove` throws when the result is in place, and an option that refuses it before.
        if (isStored || sameKey((cache.peek(key, Errors.Report) ?? { value: MISSING }).value, result))
          this.putFirst(key, steps);
      } finally {
        keys.unpin(key);
      }
    }
  }

  /** A call's result, whatever its `this` was. */
  find(steps: unknown[]): { readonly value: unknown } | undefined {
    for (const key of this.home.keysOf(steps)) {
      const entry = this.cache.peek(key, Errors.Throw);
      if (entry) return entry;
    }
    return undefined;
  }

  /** Forgets a call, whatever its `this` was. Returns whether it had a result. */
  delete(steps: unknown[]): boolean {
    // The call gets a key even if it has no result, since a larger cache in a profile may have one.
    const pinned = this.home.pathsOf(steps).map((path) => this.keys.pin(path));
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
    const receiver = this.home.receiverToRefresh(steps);
    const { givenCount } = keys;
    const key = keys.pin(receiver ? pathWith(receiver, steps) : steps);
    try {
      const result = await cache.refresh(key, this.rerun(key, receiver, args), options);
      const others = keys
        .findAll(steps)
        .filter((other) => !sameKey(other, key) && !keys.isGiven(other, givenCount));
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

  /** @param areArgs - Whether a path is the call's arguments, and not what `key` made of them. */
  calls(areArgs: boolean): Calls {
    const { keys, habit } = this;
    return { keys, habit, optionsOf: (path) => this.optionsFor(areArgs ? path : undefined) };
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

  /** What `set` has stored, for a call with a `this` that has nothing of its own. A reload would be for that `this` alone. */
  private answerGiven(receiver: unknown, args: unknown[], steps: unknown[]): unknown {
    const { keys, cache } = this;
    const key = keys.keyOf(steps);
    if (cache.peek(key, Errors.Report)?.isDue || !keys.isGiven(key)) return MISSING;
    this.home.note(receiver);
    const isAsync = keys.isAsync(key);
    const value = cache.get(key, MISSING, Errors.Report);
    if (value === MISSING) return this.join(key, receiver, args, steps);
    return isAsync ? Promise.resolve(value) : value;
  }

  /** Has the result that was just set under `key` take the place of the call's others, stored or still to come. */
  private putFirst(key: unknown, steps: unknown[]): void {
    const { keys, cache } = this;
    const all = keys.findAll(steps);
    keys.setGiven(key, cache.holds(key));
    for (let run = this.running; run; run = run.outer) run.isOvertaken ||= all.includes(run.key);
    // A call that has returned may still be running the options' functions.
    for (const each of all) cache.overtakeCalls(each);
    cache.delete(
      all.filter((other) => !sameKey(other, key) && cache.holds(other)),
      Errors.Throw,
    );
  }

  /** Whether the key has a result or a promise of one. */
  private hasAnswer(key: unknown): boolean {
    const { cache } = this;
    return cache.peek(key, Errors.Report) !== undefined || (cache.holds(key) && this.keys.isAsync(key));
  }

  private optionsFor(args: unknown[] | undefined): EntryConfig | undefined {
    const { ofAll, ofCall } = this.options;
    return ofCall ? ofCall(args) : ofAll;
  }

  /** How an async call is made once more, if the load that it waited for has no answer for it. Others do not wait. */
  private again(receiver: unknown, args: unknown[], steps: unknown[]): () => unknown {
    return () => this.call(receiver, args, steps);
  }

  /** The promise of the key's load, or `MISSING`. A remembered error comes the way that it first came. */
  private join(key: unknown, receiver: unknown, args: unknown[], steps: unknown[]): unknown {
    const again = this.keys.isAsync(key) ? this.again(receiver, args, steps) : undefined;
    const joined = this.cache.join(key, again);
    if (!joined) return ((this.missed = key), MISSING);
    if (joined.promise) return joined.promise;
    if (!again) throw joined.error;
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
    return again ? (reloaded ?? Promise.resolve(old)) : old;
  }

  /** An old result that came from a promise is still given as one. */
  private rerun(key: unknown, receiver: unknown, args: unknown[]): Rerun {
    return (isCurrent) => {
      const result = this.fn.apply(receiver, args);
      const isAsync = this.noteRun(result);
      if (isCurrent()) this.keys.setGiven(key, false);
      if ((isAsync || !this.cache.peek(key, Errors.Report)) && isCurrent()) this.keys.setAsync(key, isAsync);
      return result;
    };
  }

  private begin(args: unknown[]): Run {
    const { cache, missed: key } = this;
    this.missed = undefined;
    try {
      return (this.running = {
        key,
        options: this.optionsFor(args),
        startedAt: cache.startTiming(this.mayBeLoad),
        since: cache.enter(),
        outer: this.running,
        isOvertaken: false,
      });
    } catch (error) {
      this.keys.unpin(key);
      throw error;
    }
  }

  private keep({ key, options, startedAt, since, outer, isOvertaken }: Run, result: unknown): unknown {
    const { keys, cache } = this;
    this.running = outer;
    try {
      this.mayBeLoad = this.noteRun(result);
      if (isOvertaken) return result;
      keys.setGiven(key, false);
      if (this.mayBeLoad) return this.load(key, result, options, since, startedAt);
      // Whatever the function's own calls left under this key gives way to its result.
      if (keys.isAsync(key) && cache.holds(key)) cache.delete([key], Errors.Throw);
      keys.setAsync(key, false);
      cache.keep(key, result, options, since, startedAt);
      return result;
    } finally {
      cache.exit();
      keys.unpin(key);
    }
  }

  private fail({ key, options, since, outer }: Run, error: unknown): void {
    const { keys, cache } = this;
    this.running = outer;
    try {
      if (!cache.remember(key, error, options, since)) return;
      keys.setAsync(key, false);
      keys.setGiven(key, false);
    } finally {
      cache.exit();
      keys.unpin(key);
    }
  }

  private load(
    key: unknown,
    result: unknown,
    options: EntryConfig | undefined,
    since: number,
    startedAt?: number,
  ): Promise<unknown> {
    const { keys, cache } = this;
    const promise = cache.load(key, result, options, since, startedAt);
    if (!keys.isAsync(key) && cache.holds(key)) keys.setAsync(key, true);
    return promise;
  }

  /** Learns from what the function has returned, and tells whether that is a promise. */
  private noteRun(result: unknown): boolean {
    const isAsync = (this.habit.isAsync = isThenable(result));
    if (this.hasGuessed && isAsync) this.keys.setAllAsync();
    this.hasGuessed = false;
    return isAsync;
  }
}
