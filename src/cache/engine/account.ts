import type { JOIN } from '../options/checks.js';
import type { CacheConfig, RemovalReason } from '../options/types.js';
import type { Callbacks } from './callbacks.js';
import type { Plan } from './plan.js';
import type { Rules } from './rules.js';

export interface Listener<K> {
  onHit(slot: number): void;
  onMiss(key: K): void;
}

/** A cache's part in a budget, as its engine sees it. The budget brings the code, so other programs do not bundle it. */
export interface Account<K, V> extends Listener<K> {
  readonly rules: Rules<K, V>;
  /** Whether those measure entries, for want of a `sizeCalculation`. */
  readonly isMeasuring: boolean;
  /** These also run the callbacks of the members that an operation has evicted from. */
  readonly callbacks: Callbacks<K, V>;
  /** The size that the policy is to work to, and that of the largest entry that can be stored. */
  readonly workingSize: number;
  readonly largestSize: number;
  /** The key was deleted, whether or not it had an entry. */
  onDelete(key: K): void;
  /** An entry was inserted or overwritten. This may correct its size. */
  onStored(slot: number, plan: Plan<K, V>): void;
  onRemove(slot: number, reason: RemovalReason): void;
  /**
   * Evicts from other members until the budget has room for `size` more, or until it is this cache's turn to evict an
   * entry. Returns whether it is. `spared` is an entry that has to stay, or `Slot.None`.
   */
  mustGive(size: number, spared: number): boolean;
}

/** A budget, as the engine that is being built sees it. */
export interface Joinable<Engine, K, V> {
  [JOIN](engine: Engine, options: CacheConfig<K, V>): Account<K, V>;
}
