import type { Engine } from '../cache/engine/engine.js';
import type { Internals } from '../cache/operations.js';
import { assignFingerprint } from '../cache/keys/fingerprint.js';
import type { SharedLoads } from '../cache/loading/shared-loads.js';
import type { SetOptions } from '../cache/options/types.js';
import { Slot } from '../slots/slot-list.js';
import { hasMethod, isObject } from '../util/check.js';
import { identityOf } from '../util/identity.js';
import { CallKey } from './call-key.js';

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

/** After the arguments, a call with a `this` takes this step, and then one for its `this`. */
const RECEIVER = Symbol('this');
const OBJECT_RECEIVER = Symbol('object');

const watchedEngines = new WeakSet<object>();

/** One function's results in a cache, which other functions may share. */
export class Memo {
  private readonly root = new CallKey();
  private readonly engine: Engine<unknown, unknown>;
  private readonly loads: SharedLoads<unknown, unknown>;

  constructor(
    private readonly fn: AnyFunction,
    cache: Internals<unknown, unknown>,
    private readonly entryOptions: SetOptions | undefined,
  ) {
    this.engine = cache.engine;
    this.loads = cache.loads();
    if (!watchedEngines.has(this.engine)) pruneWith(this.engine, this.loads);
  }

  /** @param path - What identifies the call: its arguments, or the result of the `key` option. */
  call(receiver: unknown, args: unknown[], path: unknown[]): unknown {
    const { engine, loads } = this;
    if (receiver !== undefined) path = [...path, RECEIVER, ...stepsFor(receiver)];
    const key = this.find(path);
    if (key === undefined) return this.compute(receiver, args, path, true);
    const slot = engine.use(key, !key.isAsync);
    if (slot === Slot.None) return this.compute(receiver, args, path, false);
    const value = engine.values[slot];
    const result = key.isAsync ? Promise.resolve(value) : value;
    if (loads.isDueForReload(key, slot)) this.reload(key, slot, receiver, args);
    return result;
  }

  /** Forgets a call, whatever its `this` was. Returns whether it had a result. */
  delete(path: unknown[]): boolean {
    const key = this.find(path);
    return key !== undefined && this.deleteAll([key, ...(key.child(RECEIVER)?.subtree() ?? [])]);
  }

  clear(): void {
    this.deleteAll(this.root.subtree());
  }

  private find(path: unknown[]): CallKey | undefined {
    let key: CallKey | undefined = this.root;
    for (let index = 0; index < path.length && key !== undefined; index++) key = key.child(path[index]);
    return key;
  }

  private compute(receiver: unknown, args: unknown[], path: unknown[], isNew: boolean): unknown {
    const { engine, loads, entryOptions } = this;
    const key = this.root.pin(path);
    try {
      if (key.isAsync && loads.isLoading(key)) return loads.load(key, () => undefined, undefined);
      if (engine.policy.onArrival !== undefined || engine.isObserved) assignFingerprint(key, path);
      // A call that had no key was not looked up, and still has to count as a miss.
      if (isNew) engine.use(key, true);
      const result = this.fn.apply(receiver, args);
      // Whatever the function's own calls left under this key gives way to its result.
      if (key.isAsync || isThenable(result)) engine.delete(key);
      key.isAsync = isThenable(result);
      if (key.isAsync) return loads.load(key, () => result, entryOptions);
      engine.write(key, result, entryOptions);
      return result;
    } finally {
      key.unpin(engine.index.find(key) !== Slot.None || loads.isLoading(key));
      engine.callbacks.flush(!key.isAsync);
    }
  }

  private reload(key: CallKey, slot: number, receiver: unknown, args: unknown[]): void {
    const run = (): unknown => {
      const result = this.fn.apply(receiver, args);
      key.isAsync ||= isThenable(result);
      return result;
    };
    // A synchronous function must not hold up the caller who is being answered from the cache.
    this.loads.reload(key, slot, key.isAsync ? run : () => Promise.resolve().then(run), this.entryOptions);
  }

  private deleteAll(keys: CallKey[]): boolean {
    const deleted = keys.filter((key) => this.engine.delete(key));
    this.engine.callbacks.flush(true);
    return deleted.length > 0;
  }
}

/** Has a cache tell each key when it has neither an entry nor a load any more. */
function pruneWith(engine: Engine<unknown, unknown>, loads: SharedLoads<unknown, unknown>): void {
  watchedEngines.add(engine);
  engine.attach({
    release: (slot: number): void => {
      const key = engine.index.keys[slot];
      if (key instanceof CallKey) key.setInCache(loads.isLoading(key));
    },
  });
  loads.onEnded.push((key) => {
    if (key instanceof CallKey) key.setInCache(engine.index.find(key) !== Slot.None);
  });
}

/** An object is known by a number, so that its results do not keep it alive. */
function stepsFor(receiver: unknown): unknown[] {
  return isObject(receiver) ? [OBJECT_RECEIVER, identityOf(receiver)] : [receiver];
}

function isThenable(value: unknown): boolean {
  return hasMethod(value, 'then');
}
