import { Slot } from '../../slots/slot-list.js';
import { resizedArray } from '../../util/columns.js';
import { KeyIndex } from '../keys/key-index.js';

/** A map on the key index, for keys that come from outside: chosen ones cannot slow it. No value is `undefined`. */
export class KeyMap<K, V> {
  size = 0;
  private readonly index = new KeyIndex<K>();
  /** The entries are in slots 1 to `size`. */
  private bySlot: (V | undefined)[] = [undefined];

  get(key: K): V | undefined {
    return this.bySlot[this.index.find(key)];
  }

  /** Adds a key that is not there. */
  set(key: K, value: V): void {
    const slot = ++this.size;
    if (slot === this.bySlot.length) this.setCapacity(slot * 2);
    this.index.add(key, this.index.hash(key), slot);
    this.bySlot[slot] = value;
  }

  delete(key: K): void {
    const slot = this.index.find(key);
    if (slot === Slot.None) return;
    const last = this.size--;
    this.index.remove(slot);
    if (slot !== last) this.index.renumber(last, slot);
    this.bySlot[slot] = this.bySlot[last];
    this.bySlot[last] = undefined;
    if (last * 8 === this.bySlot.length) this.setCapacity(last * 2);
  }

  values(): V[] {
    return this.bySlot.slice(1, this.size + 1) as V[];
  }

  private setCapacity(capacity: number): void {
    this.index.setCapacity(capacity);
    this.bySlot = resizedArray(this.bySlot, capacity);
  }
}
