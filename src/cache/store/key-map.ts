import { Slot } from '../../slots/slot-list.js';
import { Store } from './store.js';

/**
 * A map on the key index. Unlike a native one, it is not slowed by chosen keys, nor by one key that is deleted and
 * added again and again. No value is `undefined`.
 */
export class KeyMap<K, V> {
  /** An entry that comes to an empty map is kept here. Many maps never hold two at once, and then need no store. */
  private firstKey: K | undefined = undefined;
  private first: V | undefined = undefined;
  private store: Store<K, V> | undefined = undefined;
  size = 0;

  get(key: K): V | undefined {
    if (this.size === 0) return undefined;
    return this.isFirst(key) ? this.first : this.store?.values.get(this.store.index.find(key));
  }

  /** Returns the value that the key had. */
  set(key: K, value: V): V | undefined {
    let old: V | undefined;
    if (this.size === 0 || this.isFirst(key)) {
      old = this.first;
      this.firstKey = key;
      this.first = value;
    } else {
      const store = (this.store ??= new Store(1, Infinity));
      const located = store.index.locate(key);
      if (located > Slot.None) {
        old = store.values.get(located);
        store.values.set(located, value);
      } else {
        store.occupy(key, located, value);
      }
    }
    if (old === undefined) this.size++;
    return old;
  }

  delete(key: K): void {
    if (this.isFirst(key)) {
      this.firstKey = this.first = undefined;
    } else {
      const slot = this.store?.index.find(key) ?? Slot.None;
      if (slot === Slot.None) return;
      this.store!.vacate(slot);
      this.store!.tidy();
    }
    this.size--;
  }

  values(): V[] {
    const { store, size, first } = this;
    const values = first === undefined ? [] : [first];
    for (let slot = 1; values.length < size; slot++) {
      if (store!.index.hasKeyAt(slot)) values.push(store!.values.get(slot)!);
    }
    return values;
  }

  private isFirst(key: K): boolean {
    return this.first !== undefined && sameKey(this.firstKey, key);
  }
}

/** Compares as a Map does. */
export function sameKey(first: unknown, second: unknown): boolean {
  return first === second || (first !== first && second !== second);
}
