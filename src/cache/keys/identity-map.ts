import { Slot } from '../../slots/slot-list.js';
import { isObject } from '../../util/check.js';

/**
 * V8's Map has 2^24 cells and reclaims deleted ones only once they are half of all. With more live
 * entries than this, deleting and adding ends in "Map maximum size exceeded".
 */
const SAFE_MAP_SIZE = 2 ** 23;
/** One deletion in this many is remembered, in a Map that is large enough for it to matter. */
const DELETIONS_PER_SAMPLE = 32;
const SMALLEST_SAMPLED_MAP = 256;

/**
 * The slots of keys that only the engine can hash, such as objects. It is a Map without two of V8's cliffs.
 *
 * Past V8's ceiling, it spills into another. And V8 leaves a dead cell in a key's chain each time the key is
 * deleted, so one that keeps leaving and coming back costs time in proportion to the whole Map. Such keys are
 * found by sampling, and move to a WeakMap, from which they need never be deleted.
 */
export class IdentityMap<K> {
  private readonly map = new Map<K, number>();
  private spill: IdentityMap<K> | undefined = undefined;
  private regulars: WeakMap<object, number> | undefined = undefined;
  private sampled: WeakSet<object> | undefined = undefined;
  private deletions = 0;

  constructor(private readonly sizePerMap: number = SAFE_MAP_SIZE) {}

  /** The key's slot, or `Slot.None`. */
  get(key: K): number {
    return this.map.get(key) ?? this.regulars?.get(key as object) ?? this.spill?.get(key) ?? Slot.None;
  }

  /** Adds a key that is not there. */
  add(key: K, slot: number): void {
    if (this.regulars?.has(key as object)) this.regulars.set(key as object, slot);
    else if (this.map.size < this.sizePerMap) this.map.set(key, slot);
    else (this.spill ??= new IdentityMap(this.sizePerMap)).add(key, slot);
  }

  /** Removes a key that is there. */
  delete(key: K): void {
    if (this.map.delete(key)) {
      if (++this.deletions % DELETIONS_PER_SAMPLE === 0) this.sample(key);
    } else if (this.regulars?.has(key as object)) {
      this.regulars.set(key as object, Slot.None);
    } else {
      this.spill!.delete(key);
    }
  }

  private sample(key: K): void {
    const { size } = this.map;
    // By now V8 has cleared the dead cells out, so earlier deletions no longer count.
    if (this.deletions > size) [this.deletions, this.sampled] = [0, undefined];
    if (size < SMALLEST_SAMPLED_MAP || !isObject(key)) return;
    if (this.sampled?.has(key)) (this.regulars ??= new WeakMap()).set(key, Slot.None);
    else (this.sampled ??= new WeakSet()).add(key);
  }
}
