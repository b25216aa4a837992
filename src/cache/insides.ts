import type { Engine } from './engine/engine.js';
import { CacheLoads } from './loading/cache-loads.js';
import type { CallLog } from './loading/call-log.js';
import { KeyLocks } from './loading/key-locks.js';
import type { EntryConfig } from './options/types.js';

/** The method that gives a cache's `Insides` to code of the same `BUILD`. */
export const INSIDES: unique symbol = Symbol.for('warmlist.insides');

/** A cache's engine, and the locks and loads that it gets when it first needs them. */
export class Insides<K, V> {
  loads: CacheLoads<K, V> | undefined = undefined;
  /** Made by the door, when a memoized function first runs. */
  calls: CallLog<K> | undefined;
  /** Set by memoize. For the key of a call, it gives an object that stands for the function, and then the arguments. */
  pathOf: ((key: unknown) => unknown[] | undefined) | undefined;
  /** Set by a `TieredCache`, whose entries are copies. It reads a key from Redis, and has `keep` store the copy. */
  readAgain: ((key: K, keep: (value: V, options: EntryConfig<K, V>) => void) => Promise<void>) | undefined;
  private locks: KeyLocks<K> | undefined = undefined;

  constructor(readonly engine: Engine<K, V>) {}

  needLocks(): KeyLocks<K> {
    return (this.locks ??= new KeyLocks());
  }

  needLoads(): CacheLoads<K, V> {
    return (this.loads ??= new CacheLoads(this.engine, this.needLocks()));
  }
}
