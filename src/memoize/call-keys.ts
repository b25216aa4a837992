import type { Door } from '../cache/door.js';
import { assignFingerprint } from '../cache/keys/fingerprint.js';
import { KeyMap } from '../cache/store/key-map.js';
import { isObject } from '../util/check.js';
import { identityOf } from '../util/identity.js';
import { CallKey, RECEIVER } from './call-key.js';

const OBJECT_RECEIVER = Symbol('object');

/** No cache holds this. */
export const NO_KEY = Symbol('none');

const prunedCaches = new WeakSet<object>();

/** The path of a call with a `this`. An object is known by a number, so that its results do not keep it alive. */
export function pathWith(receiver: unknown, steps: unknown[]): unknown[] {
  return isObject(receiver)
    ? [...steps, RECEIVER, OBJECT_RECEIVER, identityOf(receiver)]
    : [...steps, RECEIVER, receiver];
}

/**
 * The keys of one function's calls in a cache, and whether each call returned a promise.
 *
 * A call is identified by a path: its arguments, or the result of the `key` option. Its key in the cache is the
 * CallKey at the end of that path. Where nobody else sees the keys, a path of one step is itself the key.
 */
export class CallKeys {
  private root: CallKey | undefined = undefined;
  /** Whether the first call with a plain key returned a promise, and the plain keys whose calls did otherwise. */
  private isUsuallyAsync: boolean | undefined = undefined;
  private unusual: KeyMap<unknown, true> | undefined = undefined;
  /** How many results `set` has stored, and for each key that still has such a result, which of them it is. */
  givenCount = 0;
  private given: KeyMap<unknown, number> | WeakMap<CallKey, number> | undefined = undefined;

  /** @param hasPlainKeys - Whether the cache is this function's alone, and shows its keys to no option. */
  constructor(
    private readonly cache: Door<unknown, unknown>,
    readonly hasPlainKeys: boolean,
  ) {}

  isPlain(path: unknown[]): boolean {
    return this.hasPlainKeys && path.length === 1 && !CallKey.is(path[0]);
  }

  /** Tells this function's keys from those of others, if the cache can have any. It does not keep the function alive. */
  scope(): ((key: unknown) => boolean) | undefined {
    const { root } = this;
    return this.hasPlainKeys ? undefined : (key) => CallKey.is(key) && key.isBelow(root);
  }

  find(path: unknown[]): CallKey | undefined {
    let key = this.root;
    for (let index = 0; index < path.length && key; index++) key = key.child(path[index]);
    return key;
  }

  keyOf(path: unknown[]): unknown {
    return this.isPlain(path) ? path[0] : (this.find(path) ?? NO_KEY);
  }

  /** The keys that a call may have, whatever its `this` was. */
  findAll(steps: unknown[]): unknown[] {
    const node = this.find(steps);
    const keys: unknown[] = node ? [node].concat(node.child(RECEIVER)?.subtree() ?? []) : [];
    if (this.isPlain(steps)) keys.push(steps[0]);
    return keys;
  }

  /** Every key that is not plain. */
  inTrie(): CallKey[] {
    return this.root?.subtree() ?? [];
  }

  /** The path's key. One in the trie stays there until `unpin`, and after that for as long as the cache holds it. */
  pin(path: unknown[]): unknown {
    if (this.isPlain(path)) return path[0];
    const key = (this.root ?? this.plantTrie()).pin(path);
    if (this.cache.usesFingerprints) assignFingerprint(key, path);
    return key;
  }

  unpin(key: unknown): void {
    if (CallKey.is(key)) key.unpin(this.cache.holds(key));
  }

  /** Whether the key's call returned a promise. The cache holds what it resolved to. */
  isAsync(key: unknown): boolean {
    return CallKey.is(key) ? key.isAsync : this.isPlainAsync(key);
  }

  isPlainAsync(key: unknown): boolean {
    return (this.isUsuallyAsync === true) === (this.unusual?.get(key) === undefined);
  }

  setAsync(key: unknown, isAsync: boolean): void {
    if (CallKey.is(key)) key.isAsync = isAsync;
    else if (isAsync === (this.isUsuallyAsync ??= isAsync)) this.unusual?.delete(key);
    else (this.unusual ??= this.trackKeys<true>()).set(key, true);
  }

  setAllAsync(): void {
    this.isUsuallyAsync = true;
    this.unusual = undefined;
    for (const key of this.inTrie()) key.isAsync = true;
  }

  /** Whether the key's result came from `set`, and after `givenCount` was `since`. */
  isGiven(key: unknown, since = 0): boolean {
    return (this.given?.get(key as CallKey) ?? 0) > since && this.cache.holds(key);
  }

  setGiven(key: unknown, isGiven: boolean): void {
    if (!isGiven) return void this.given?.delete(key as CallKey);
    // A shared cache would keep a listener for as long as it lives. It has no plain keys.
    this.given ??= this.hasPlainKeys ? this.trackKeys<number>() : new WeakMap();
    this.given.set(key as CallKey, ++this.givenCount);
  }

  private plantTrie(): CallKey {
    const { insides } = this.cache;
    // Once for all of this copy's functions that share the cache.
    if (!prunedCaches.has(insides)) this.cache.whenGone(prune);
    prunedCaches.add(insides);
    insides.pathOf = CallKey.pathOf;
    return (this.root = new CallKey());
  }

  /** A map whose keys go when they leave the cache. */
  private trackKeys<T>(): KeyMap<unknown, T> {
    const keys = new KeyMap<unknown, T>();
    this.cache.whenGone((key) => keys.delete(key));
    return keys;
  }
}

function prune(key: unknown): void {
  if (CallKey.is(key)) key.setInCache(false);
}
