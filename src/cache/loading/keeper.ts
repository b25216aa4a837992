import type { Claim } from '../engine/invalidations.js';
import type { KeyLocks } from './key-locks.js';
import type { Load, Outcome } from './load.js';

/** Where the results of loads go. Loads that store for themselves, as those of Redis do, need none of this. */
export interface Keeper<K, V> {
  /** Those under which a result has to wait before it is stored. */
  readonly locks?: KeyLocks<K>;
  /** The most entries. No more errors than this are remembered. */
  readonly max?: number;
  /** Stores a result that nothing has overtaken, and returns whether it is kept. The write must not revoke `spared`. */
  store?(load: Load<K, V>, spared: Claim<K> | undefined): boolean;
  /** The key's live value. */
  peek?(key: K): Outcome<V>;
  /** Whether this is the key's value, live or not. */
  holds?(key: K, value: Outcome<V>): boolean;
  /** Whether that value is past its `refreshAfter`. */
  isStale?(key: K): boolean;
  /** Makes a load that is about to open a reload of the key's entry, if it has one. */
  inherit?(load: Load<K, V>): void;
  /** Puts the key's next reload off, since one has failed. */
  backOff?(key: K): void;
}
