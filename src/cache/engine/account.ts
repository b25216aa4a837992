import type { JOIN } from '../options/checks.js';
import type { CacheConfig, RemovalReason } from '../options/types.js';
import type { Callbacks } from './callbacks.js';
import type { Plan } from './plan.js';
import type { Rules } from './rules.js';

/** Why a delete was made. One that has `swept` or `cleared` chose its keys among those that had entries. */
export type DeleteCause = 'deleted' | 'invalidated' | 'swept' | 'cleared';

/** The part of a `Plan` that a listener reads. */
export interface Planned {
  readonly ttl: number;
  readonly ownTtl: unknown;
  readonly size: number;
  readonly cost: number | undefined;
  readonly extras?: { readonly tags: readonly string[] | undefined } | undefined;
}

/** Is told what happens to a cache's keys, in the middle of the change. It must not use the cache, or throw. */
export interface Listener<K> {
  onHit(slot: number): void;
  onMiss(key: K): void;
  /** @param cause - Left out if the key had no live entry. */
  onDelete(key: K, cause: DeleteCause | undefined): void;
  /** The slot is `Slot.None` if the value was not kept. A write with no plan has only the cache's `ttl`. */
  onWrite?(key: K, slot: number, plan?: Planned): void;
  /** Follows the `onDelete` calls of one operation. `count` is how many had a live entry. */
  onDeleted?(count: number, cause: DeleteCause): void;
  onExpire?(slot: number): void;
  onSetTtl?(slot: number, ttl: number): void;
  /** Every entry with the tag has been deleted. */
  onTag?(tag: string): void;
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
  /** How much more the budget can take before it has to evict. */
  readonly room: number;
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
  [JOIN](build: string, engine: Engine, options: CacheConfig<K, V>): Account<K, V>;
}
