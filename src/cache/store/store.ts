import { MAX_ENTRIES, Slot } from '../../slots/slot-list.js';
import { resizedArray } from '../../util/columns.js';
import { KeyIndex } from '../keys/key-index.js';
import { Layout, type Policy } from '../policy/policy.js';

const FIRST_ROOM = 16;
/** Room doubles up to this many entries. Beyond it, it grows in half steps so that less lies unused. */
const DOUBLING_LIMIT = 2 ** 17;

/** A feature that keeps something per slot. The store tells it when slots come and go. */
export interface SlotPart {
  /** The entry in this slot is leaving. Its key is still there. */
  release?(slot: number): void;
  /** The entry in `from` now lives in `to`, which was free. */
  renumber?(from: number, to: number): void;
  /** Slots from now on are below `capacity`. */
  setCapacity?(capacity: number): void;
}

/** Entries in numbered slots: their keys, their values, and the memory for them. It enforces no limit. */
export class Store<K, V> {
  readonly index = new KeyIndex<K>();
  /** The value in each slot. A free slot holds the next free slot, and `Slot.None` holds `undefined`. */
  values = [undefined] as V[];
  size = 0;
  /** The most entries. Room is never made for more. */
  max = Infinity;
  private readonly parts: SlotPart[] = [];
  private capacity = 0;
  private firstUnused: number = Layout.FirstSlot;
  private firstFree: number = Slot.None;

  constructor(readonly policy: Policy) {
    this.setRoom(0);
  }

  attach<P extends SlotPart>(part: P): P {
    part.setCapacity?.(this.capacity);
    this.parts.push(part);
    return part;
  }

  /** Puts a new entry in a free slot. The caller then tells the policy. */
  occupy(key: K, hash: number, value: V): number {
    let slot = this.firstFree;
    if (slot !== Slot.None) {
      this.firstFree = this.values[slot] as number;
    } else {
      if (this.firstUnused === this.capacity) this.grow();
      slot = this.firstUnused++;
    }
    this.index.add(key, hash, slot);
    this.values[slot] = value;
    this.size++;
    return slot;
  }

  /** Frees the slot of an entry that the policy has already let go of. */
  vacate(slot: number): void {
    const { parts } = this;
    for (let index = 0; index < parts.length; index++) parts[index].release?.(slot);
    this.index.remove(slot);
    this.values[slot] = this.firstFree as V;
    this.firstFree = slot;
    this.size--;
  }

  /** Every entry's slot, in the policy's order. */
  slotsInOrder(): Int32Array {
    const slots = new Int32Array(this.size);
    let slot: number = Slot.None;
    for (let position = 0; position < slots.length; position++)
      slots[position] = slot = this.policy.after(slot);
    return slots;
  }

  /** Drops every entry, and the memory that they took. */
  vacateAll(): void {
    if (this.parts.length > 0) {
      for (const slot of this.slotsInOrder()) for (const part of this.parts) part.release?.(slot);
    }
    this.policy.clear();
    this.index.clear();
    this.size = 0;
    this.firstUnused = Layout.FirstSlot;
    this.firstFree = Slot.None;
    this.setRoom(0);
  }

  /** How many entries fit in the memory that the store has now. */
  get room(): number {
    return this.capacity - Layout.FirstSlot;
  }

  /** Moves the entries into the lowest slots and gives back the memory of the rest. */
  compact(): void {
    const end = Layout.FirstSlot + this.size;
    for (const from of this.slotsInOrder()) {
      if (from < end) continue;
      let to: number;
      do {
        to = this.firstFree;
        this.firstFree = this.values[to] as number;
      } while (to >= end);
      this.values[to] = this.values[from];
      this.index.renumber(from, to);
      this.policy.renumber(from, to);
      for (const part of this.parts) part.renumber?.(from, to);
    }
    this.firstUnused = end;
    this.firstFree = Slot.None;
    this.setRoom(this.size);
  }

  private grow(): void {
    const { room } = this;
    if (room >= MAX_ENTRIES) throw new RangeError(`A cache holds at most ${MAX_ENTRIES} entries`);
    const power = 2 ** Math.floor(Math.log2(Math.max(room, FIRST_ROOM / 2)));
    const next = room >= DOUBLING_LIMIT && room < power * 1.25 ? power * 1.5 : power * 2;
    this.setRoom(Math.min(next, this.max));
  }

  private setRoom(entries: number): void {
    // `| 0` keeps the field a small integer, though the room was worked out with doubles.
    const capacity = (Layout.FirstSlot + entries) | 0;
    this.values = resizedArray(this.values, capacity);
    this.index.setCapacity(capacity);
    this.policy.setCapacity(capacity);
    for (const part of this.parts) part.setCapacity?.(capacity);
    this.capacity = capacity;
  }
}
