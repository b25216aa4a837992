import { Slot, SlotList, type Direction } from '../../slots/slot-list.js';
import type { Walks } from '../../slots/walks.js';
import { Store, type SlotPart } from './store.js';

const NEWEST_FIRST = 0;

/**
 * Entries in order of use, with no rules and no callbacks: its owner decides what leaves and when. An entry is
 * named by its slot, which is good until the entry leaves or `tidy` is called.
 */
export class RecencyList<K, V> {
  private readonly store: Store<K, V>;
  private readonly list = new SlotList(1, false);
  private walks: Walks<K> | undefined = undefined;

  constructor(readonly max: number) {
    this.store = new Store(1, max);
    this.store.attach(this.list);
  }

  get size(): number {
    return this.store.size;
  }

  /** The least recent entry, or `Slot.None`. */
  get oldest(): number {
    return this.list.tail(NEWEST_FIRST);
  }

  newerThan(slot: number): number {
    return this.list.prev(slot);
  }

  /** The key's slot, or `Slot.None`. */
  find(key: K): number {
    return this.store.index.find(key);
  }

  /** The same, but quicker if the last lookup missed this key. */
  findAgain(key: K): number {
    return Math.max(this.store.index.locate(key), Slot.None);
  }

  hasEntryAt(slot: number): boolean {
    return this.store.index.hasKeyAt(slot);
  }

  keyAt(slot: number): K {
    return this.store.index.keyAt(slot);
  }

  valueAt(slot: number): V {
    return this.store.values.get(slot);
  }

  /** Changes a value, and not the order. */
  replaceAt(slot: number, value: V): void {
    this.store.values.set(slot, value);
  }

  /** Makes an entry the most recent. */
  touch(slot: number): void {
    this.list.moveAfter(slot, NEWEST_FIRST);
  }

  /** Makes a key the most recent, and returns its slot. If it is new and the list is full, the oldest goes. */
  put(key: K, value: V): number {
    const { store, list } = this;
    let slot = store.index.locate(key);
    if (slot > Slot.None) {
      store.values.set(slot, value);
    } else if (store.size >= store.max) {
      const located = slot;
      slot = list.tail(NEWEST_FIRST);
      this.walks?.forget(slot);
      store.index.replace(key, located, slot);
      store.values.set(slot, value);
    } else {
      list.linkAfter((slot = store.occupy(key, slot, value)), NEWEST_FIRST);
      return slot;
    }
    list.moveAfter(slot, NEWEST_FIRST);
    return slot;
  }

  remove(slot: number): void {
    this.walks?.forget(slot);
    this.list.unlink(slot);
    this.store.vacate(slot);
  }

  clear(): void {
    this.store.vacateAll();
  }

  /** Gives memory back if most of it lies unused. */
  tidy(): void {
    this.store.tidy();
  }

  /** Every slot, from the most recent (`next`) or from the least (`prev`). The caller may change the list. */
  slots(direction: Direction): Generator<number, void, undefined> {
    return (this.walks ??= this.store.walksOver(this.list)).map(direction, (slot) => slot);
  }

  /** Adds a part that keeps something for each entry. Its owner tells it when one leaves. */
  attach<P extends SlotPart>(part: P): P {
    return this.store.attach(part);
  }
}
