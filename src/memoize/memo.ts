import { Errors } from '../cache/engine/callbacks.js';
import { assignFingerprint } from '../cache/keys/fingerprint.js';
import { operationsOf, type Operations } from '../cache/operations.js';
import type { SetOptions } from '../cache/options/types.js';
import { KeyMap } from '../cache/store/key-map.js';
import { isObject } from '../util/check.js';
import { identityOf } from '../util/identity.js';
import { isThenable } from '../util/promises.js';
import { CallKey } from './call-key.js';

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

/** After the arguments, a call with a `this` takes this step, and then one for its `this`. */
const RECEIVER = Symbol('this');
const OBJECT_RECEIVER = Symbol('object');
const MISSING = Symbol('missing');

const prunedCaches = new WeakSet<object>();

/**
 * One function's results in a cache, which other functions may share.
 *
 * A call is identified by a path: its arguments, or the result of the `key` option. Its key in the cache is the
 * CallKey at the end of that path. Where nobody else sees the keys, a path of one step is itself the key.
 */
export class Memo {
  /** A synchronous call throws what `onRemove` throws, and an async one reports it. */
  private readonly cache: Operations<unknown, unknown>;
  private readonly asyncCache: Operations<unknown, unknown>;
  private root: CallKey | undefined = undefined;
  /** Whether the first call with a plain key returned a promise, and the plain keys whose calls did otherwise. */
  private isUsuallyAsync: boolean | undefined = undefined;
  private unusual: KeyMap<unknown, true> | undefined = undefined;

  /** @param hasPlainKeys - Whether the cache is this function's alone, and shows its keys to no option. */
  constructor(
    private readonly fn: AnyFunction,
    cache: unknown,
    private readonly entryOptions: SetOptions | undefined,
    readonly hasPlainKeys: boolean,
  ) {
    this.cache = operationsOf(cache, Errors.Throw);
    this.asyncCache = operationsOf(cache, Errors.Report);
  }

  call(receiver: unknown, args: unknown[], steps: unknown[]): unknown {
    if (receiver === undefined && this.isPlain(steps)) return this.callWithKey(steps[0], args);
    const path = receiver === undefined ? steps : [...steps, RECEIVER, ...stepsFor(receiver)];
    const key = this.find(path);
    const value = key === undefined ? MISSING : this.cacheFor(key.isAsync).get(key, MISSING);
    if (value !== MISSING) return this.answer(key, value, key!.isAsync, receiver, args);
    const pinned = this.pin(path);
    try {
      // A call that had no key was not looked up, and still has to count as a miss.
      if (key === undefined) this.cache.get(pinned, MISSING);
      // No helper calls `fn`, since each frame shortens the recursion that fits on the stack.
      if (this.isUnderWay(pinned)) return this.join(pinned, receiver, args, steps);
      return this.keep(pinned, this.cache.startLoad(), this.fn.apply(receiver, args), this.entryOptions);
    } finally {
      this.unpin(pinned);
    }
  }

  /** A call with no `this` and a plain key. */
  callWithKey(key: unknown, args: unknown[]): unknown {
    const value = this.cache.get(key, MISSING);
    if (value !== MISSING) return this.answer(key, value, this.isPlainKeyAsync(key), undefined, args);
    if (this.isUnderWay(key)) return this.join(key, undefined, args, [key]);
    return this.keep(key, this.cache.startLoad(), this.fn.apply(undefined, args), this.entryOptions);
  }

  /**
   * Keeps the result of a call that was made elsewhere, with no `this`. Returns what its caller is to get.
   * @param wasPromised - Whether `result` is what the call's promise has resolved to.
   * @param ttl - What is left of its lifetime, if that has begun.
   */
  adopt(path: unknown[], result: unknown, wasPromised: boolean, ttl?: number): unknown {
    if (wasPromised) this.isUsuallyAsync ??= true;
    const pinned = this.isPlain(path) ? undefined : this.pin(path);
    const key = pinned ?? path[0];
    try {
      const kept = this.keep(key, undefined, result, ttl === undefined ? undefined : { ttl });
      if (wasPromised && this.cache.holds(key)) this.setAsync(key, true);
      return kept;
    } finally {
      if (pinned !== undefined) this.unpin(pinned);
    }
  }

  /** Forgets a call with no `this` if it is still under way, so that the next one does not join it. */
  abandon(path: unknown[]): void {
    const key = this.isPlain(path) ? path[0] : (this.find(path) ?? MISSING);
    if (this.cache.isLoading(key)) this.asyncCache.delete([key]);
  }

  /** Forgets a call, whatever its `this` was. Returns whether it had a result. */
  delete(path: unknown[]): boolean {
    const node = this.find(path);
    const keys: unknown[] = node === undefined ? [] : [node].concat(node.child(RECEIVER)?.subtree() ?? []);
    if (this.isPlain(path)) keys.push(path[0]);
    return this.cache.delete(keys) > 0;
  }

  clear(): void {
    if (this.hasPlainKeys) this.cache.clear();
    else this.cache.delete(this.root?.subtree() ?? []);
  }

  private isPlain(path: unknown[]): boolean {
    return this.hasPlainKeys && path.length === 1 && !CallKey.is(path[0]);
  }

  private cacheFor(isAsync: boolean): Operations<unknown, unknown> {
    return isAsync ? this.asyncCache : this.cache;
  }

  private find(path: unknown[]): CallKey | undefined {
    let key = this.root;
    for (let index = 0; index < path.length && key !== undefined; index++) key = key.child(path[index]);
    return key;
  }

  /** The path's key. It stays in the trie until `unpin`, and after that for as long as the cache holds it. */
  private pin(path: unknown[]): CallKey {
    const key = (this.root ?? this.plantTrie()).pin(path);
    if (this.cache.usesFingerprints) assignFingerprint(key, path);
    return key;
  }

  private unpin(key: CallKey): void {
    key.unpin(this.cache.holds(key));
  }

  private plantTrie(): CallKey {
    if (!prunedCaches.has(this.cache)) this.cache.onGone(prune);
    prunedCaches.add(this.cache);
    return (this.root = new CallKey());
  }

  private answer(
    key: unknown,
    value: unknown,
    isAsync: boolean,
    receiver: unknown,
    args: unknown[],
  ): unknown {
    if (this.cache.isDueForReload(key)) this.reload(key, isAsync, receiver, args);
    return isAsync ? Promise.resolve(value) : value;
  }

  private isUnderWay(key: unknown): boolean {
    return this.isAsync(key) && this.cache.isLoading(key);
  }

  /** Waits for the key's call. If a `deleteWhere` before now applies to its result, calls again. */
  private join(key: unknown, receiver: unknown, args: unknown[], steps: unknown[]): Promise<unknown> {
    return this.cache.join(key, () => this.call(receiver, args, steps));
  }

  private keep(
    key: unknown,
    startedAt: number | undefined,
    result: unknown,
    options: SetOptions | undefined,
  ): unknown {
    const isAsync = isThenable(result);
    // Whatever the function's own calls left under this key gives way to its result.
    if ((isAsync || this.isAsync(key)) && this.cache.holds(key)) this.cacheFor(isAsync).delete([key]);
    this.setAsync(key, isAsync);
    if (isAsync) return this.load(key, startedAt, result, options);
    this.cache.set(key, result, options, startedAt);
    return result;
  }

  private load(
    key: unknown,
    startedAt: number | undefined,
    promise: unknown,
    options: SetOptions | undefined,
  ): unknown {
    return this.cache.load(key, () => promise, options, startedAt);
  }

  private reload(key: unknown, isAsync: boolean, receiver: unknown, args: unknown[]): void {
    const run = (): unknown => {
      const result = this.fn.apply(receiver, args);
      if (isThenable(result) && this.cache.isLoading(key)) this.setAsync(key, true);
      return result;
    };
    // A synchronous function must not hold up the caller who is being answered from the cache.
    this.cache.reload(key, run, this.entryOptions, !isAsync);
  }

  /** Whether the key's call returned a promise. The cache holds what it resolved to. */
  private isAsync(key: unknown): boolean {
    return CallKey.is(key) ? key.isAsync : this.isPlainKeyAsync(key);
  }

  private isPlainKeyAsync(key: unknown): boolean {
    return (this.isUsuallyAsync === true) === (this.unusual?.get(key) === undefined);
  }

  private setAsync(key: unknown, isAsync: boolean): void {
    if (CallKey.is(key)) key.isAsync = isAsync;
    else if (isAsync === (this.isUsuallyAsync ??= isAsync)) this.unusual?.delete(key);
    else (this.unusual ?? this.trackUnusual()).set(key, true);
  }

  private trackUnusual(): KeyMap<unknown, true> {
    const unusual = new KeyMap<unknown, true>();
    this.cache.onGone((key) => unusual.delete(key));
    return (this.unusual = unusual);
  }
}

function prune(key: unknown): void {
  if (CallKey.is(key)) key.setInCache(false);
}

/** An object is known by a number, so that its results do not keep it alive. */
function stepsFor(receiver: unknown): unknown[] {
  return isObject(receiver) ? [OBJECT_RECEIVER, identityOf(receiver)] : [receiver];
}
