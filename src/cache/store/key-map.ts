import { Slot } from '../../slots/slot-list.js';
import { Store } from './store.js';

/**
 * A map on the key index. Unlike a native one, it is not slowed by chosen keys, nor by one key that is deleted and
 * added again and again. No value is `undefined`.
 */
export class KeyMap<K, V> {
  /** Made for the first entry. */
  private store: Store<K, V> | undefined = undefined;

  get size(): number {
    return this.store?.size ?? 0;
  }

  get(key: K): V | undefined {
    const { store } = this;
    return store === undefined || store.size === 0 ? undefined : store.values.get(store.index.find(key));
  }

  set(key: K, value: V): void {
    const store = (this.store ??= new Store(1, Infinity));
    const located = store.index.locate(key);
    if (located > Slot.None) store.values.set(located, value);
    else store.occupy(key, located, value);
  }

  /** Returns the value that the key had. */
  delete(key: K): V | undefined {
    const { store } = this;
    if (store === undefined || store.size === 0) return undefined;
    const slot = store.index.find(key);
    if (slot === Slot.None) return undefined;
    const value = store.values.get(slot);
    store.vacate(slot);
    store.tidy();
    return value;
  }

  values(): V[] {
    const { store, size } = this;
    const values: V[] = [];
    for (let slot = 1; values.length < size; slot++) {
      if (store!.index.hasKeyAt(slot)) values.push(store!.values.get(slot));
    }
    return values;
  }
}
