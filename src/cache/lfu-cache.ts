import { Slot } from '../slots/slot-list.js';
import { BUILD } from '../util/build.js';
import { checkBoolean } from '../util/check.js';
import { Cache } from './cache.js';
import { Errors } from './engine/callbacks.js';
import { INSIDES } from './insides.js';
import { checkCacheOptions } from './options/checks.js';
import { AgingLfuPolicy } from './policy/textbook/lfu-aging.js';
import { LfuPolicy } from './policy/textbook/lfu.js';
import type { CacheConfig, CacheOptions } from './options/types.js';

/** Options of {@link LFUCache}. */
export interface LFUCacheOptions<K, V> extends CacheOptions<K, V> {
  /**
   * Halves the counts after every 8 uses per entry, so that an old working set gives way to a new one. Off by
   * default.
   */
  aging?: boolean | undefined;
}

/** All the options of {@link LFUCache}. */
export interface LFUCacheConfig<K, V> extends CacheConfig<K, V>, Pick<LFUCacheOptions<K, V>, 'aging'> {}

/**
 * A cache that evicts the least frequently used entry, and among equals the least recently used, in O(1). An entry's
 * count is forgotten when it leaves. It iterates from the most frequently used.
 */
export class LFUCache<K = unknown, V = unknown> extends Cache<K, V> {
  /** Throws a `TypeError` or `RangeError` that names any bad or unknown option. */
  constructor(options: LFUCacheConfig<K, V>);
  /** The same, with {@link LFUCacheOptions}. */
  constructor(options: LFUCacheOptions<K, V>);
  constructor(options: LFUCacheConfig<K, V>) {
    checkCacheOptions(options, { aging: checkBoolean });
    super(options.aging === true ? new AgingLfuPolicy() : new LfuPolicy(), options);
  }

  /** The key's count: 1 after its first `set`, plus 1 for each read or overwrite. `undefined` if it is absent. */
  frequency(key: K): number | undefined {
    const { engine } = this[INSIDES](BUILD)!;
    const slot = engine.findLive(key, Errors.Throw);
    return slot === Slot.None ? undefined : engine.policy.stateOf!(slot);
  }
}
