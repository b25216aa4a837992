import { Slot } from './slot-list.js';

/** An order of slots that can be walked. An item is what identifies a slot's entry for good. */
export interface Walkable<T> {
  /** The slot after `slot`. `Slot.None` comes before the first and after the last. */
  after(slot: number): number;
  itemAt(slot: number): T;
  /** Where the item is now, or `Slot.None` if it has gone. */
  slotOf(item: T): number;
  /** Told when the owner must start and stop calling `beforeChange` and `beforeRemoval`. */
  setWatched?(watched: boolean): void;
}

/** The walks that began since the last change, and the copy of the order that they share after one. */
interface Group<T> {
  open: number;
  lastYielded: number;
  copy?: { slots: number[]; items: T[] };
}

/**
 * Iteration that survives whatever the loop body does.
 *
 * A walk follows the live links, so stopping early costs nothing. Just before the order changes under
 * it, the order is copied once, and the walk goes on through the copy and skips what has gone since.
 */
export class Walks<T> {
  private live: Group<T> | undefined = undefined;

  constructor(private readonly order: Walkable<T>) {}

  *slots(): Generator<number, void, undefined> {
    const { order } = this;
    const group: Group<T> = this.live ?? this.setLive({ open: 0, lastYielded: Slot.None });
    group.open++;
    try {
      let upcoming = order.after(Slot.None);
      while (upcoming !== Slot.None && group.copy === undefined) {
        group.lastYielded = upcoming;
        upcoming = order.after(upcoming);
        yield group.lastYielded;
      }
      if (upcoming === Slot.None || group.copy === undefined) return;
      const { slots, items } = group.copy;
      for (let position = slots.indexOf(upcoming); position < items.length; position++) {
        const slot = order.slotOf(items[position]);
        if (slot !== Slot.None) yield slot;
      }
    } finally {
      group.lastYielded = Slot.None;
      if (--group.open === 0 && this.live === group) this.setLive(undefined);
    }
  }

  beforeChange(): void {
    if (this.live === undefined) return;
    const slots: number[] = [];
    for (let slot = this.order.after(Slot.None); slot !== Slot.None; slot = this.order.after(slot)) {
      slots.push(slot);
    }
    this.live.copy = { slots, items: slots.map((slot) => this.order.itemAt(slot)) };
    this.setLive(undefined);
  }

  /** A lone walk has already stepped past the slot that it just yielded, so removing that needs no copy. */
  beforeRemoval(slot: number): void {
    if (this.live?.open !== 1 || this.live.lastYielded !== slot) this.beforeChange();
  }

  private setLive<G extends Group<T> | undefined>(group: G): G {
    this.live = group;
    this.order.setWatched?.(group !== undefined);
    return group;
  }
}
