import { MAX_ENTRIES, Slot, type SlotList } from '../../slots/slot-list.js';
import { Walks } from '../../slots/walks.js';
import { Column, runAll, type Steps } from '../../util/columns.js';
import { ceil, floor, min } from '../../util/math.js';
import { KeyIndex } from '../keys/key-index.js';

/** Many caches never hold more than a few entries. */
const FIRST_ROOM = 4;
const SECOND_ROOM = 16;
/** Room doubles up to this many entries. Beyond it, it grows in half steps so that less lies unused. */
const DOUBLING_LIMIT = 2 ** 17;
/** From this much room on, growth begins when 1/256 of it is left, and each new entry does one step of it. */
const SMALLEST_GROWN_IN_STEPS = 2 ** 14;
const GROWTH_LEAD_BITS = 8;
/** Once `max` has been changed, room grows by at least this factor, so that raising it by ones stays cheap. */
const LEAST_GROWTH = 1.125;
/** A lower `max` gives memory back once the room is this many times as much. */
const MOST_ROOM_OVER_MAX = 1.25;
/** Memory is given back when this little of it is in use, unless there is little or that would be a long pause. */
const TIDY_BELOW_SHARE = 1 / 8;
const LEAST_ROOM_TIDIED = 256;
const MOST_ENTRIES_TIDIED = 2 ** 13;

/** Something that keeps data per slot. The store tells it when its slots change. */
export interface SlotPart {
  /** Slots from now on are below `capacity`. The part is in use between the steps. */
  resize(capacity: number): Steps;
  /** The entry in `from` now lives in `to`, which was free. A `resize` that cuts `from` off follows. */
  renumber(from: number, to: number): void;
  /** Every entry has gone. A `resize` that cuts their slots off follows. */
  clear?(): void;
}

/** Entries in numbered slots: their keys, their values, and the memory for them. It enforces no limit. */
export class Store<K, V> {
  readonly index = new KeyIndex<K>();
  /** The value in each slot. A free slot holds the next free slot, and `Slot.None` holds `undefined`. */
  readonly values = new Column<V>();
  size = 0;
  parts: SlotPart[] = [];
  private capacity: number;
  private firstUnused: number;
  private firstFree: number = Slot.None;
  private growth: Steps | undefined = undefined;
  /** Taking a slot from this one on has to grow the store, or to go on with its growth. */
  private growFrom: number;
  private tidyBelow = 0;
  private wasMaxChanged = false;

  /**
   * @param firstSlot - The slots below this are left to the sentinels of a list.
   * @param max - The most entries. Room is not made for more.
   */
  constructor(
    private readonly firstSlot: number,
    public max: number,
  ) {
    this.capacity = this.firstUnused = this.growFrom = firstSlot;
  }

  /** How many entries fit in the memory that the store has now. */
  get room(): number {
    return this.capacity - this.firstSlot;
  }

  attach<P extends SlotPart>(part: P): P {
    this.finishGrowing();
    if (this.room > 0) runAll(part.resize(this.capacity));
    this.parts = this.parts.concat(part);
    return part;
  }

  detach(part: SlotPart): void {
    this.parts = this.parts.filter((other) => other !== part);
  }

  /** Walks over a list of this store's slots. */
  walksOver(list: SlotList): Walks<K> {
    const { index } = this;
    return new Walks(list, { copyItems: () => index.keys.toArray(), slotOf: (key) => index.find(key) });
  }

  /** Puts a new entry in a free slot. `located` is what `index.locate` gave for its key. */
  occupy(key: K, located: number, value: V): number {
    let slot = this.firstFree;
    if (slot !== Slot.None) {
      this.firstFree = this.values.get(slot) as number;
    } else {
      if (this.firstUnused >= this.growFrom) this.grow();
      slot = this.firstUnused++;
    }
    this.index.add(key, located, slot);
    this.values.set(slot, value);
    this.size++;
    return slot;
  }

  /** Frees the slot of an entry that the parts have already let go of. */
  vacate(slot: number): void {
    this.index.remove(slot);
    this.values.set(slot, this.firstFree as V);
    this.firstFree = slot;
    this.size--;
  }

  /** Drops every entry, and the memory that they took. */
  vacateAll(): void {
    this.finishGrowing();
    for (const part of this.parts) part.clear?.();
    this.index.clear();
    this.values.clear();
    this.size = 0;
    this.cutToSize();
  }

  /** Gives memory back if most of it lies unused. Entries may then be in other slots. */
  tidy(): void {
    if (this.size < this.tidyBelow) this.compact();
  }

  /** Call after `max` has changed and the entries fit it. Entries may then be in other slots. */
  fitRoomToMax(): void {
    this.wasMaxChanged = true;
    if (this.room > min(this.max * MOST_ROOM_OVER_MAX, this.size * 4)) this.compact();
    else this.planAhead();
  }

  /** Moves the entries into the lowest slots and gives back the memory of the rest. */
  compact(): void {
    const { index, values } = this;
    const end = this.firstSlot + this.size;
    this.finishGrowing();
    for (let from = end, to = this.firstSlot; from < this.firstUnused; from++) {
      if (!index.hasKeyAt(from)) continue;
      while (index.hasKeyAt(to)) to++;
      for (const part of this.parts) part.renumber(from, to);
      values.set(to, values.get(from));
      index.renumber(from, to);
    }
    this.cutToSize();
  }

  private cutToSize(): void {
    this.firstUnused = this.firstSlot + this.size;
    this.firstFree = Slot.None;
    runAll(this.setRoom(this.size));
  }

  private grow(): void {
    this.growth ??= this.setRoom(this.nextRoom());
    if (this.firstUnused === this.capacity || this.growth.next().done) this.finishGrowing();
  }

  private finishGrowing(): void {
    if (this.growth) runAll(this.growth);
    this.growth = undefined;
  }

  private nextRoom(): number {
    const { room, max } = this;
    if (room >= MAX_ENTRIES) throw new RangeError(`A cache holds at most ${MAX_ENTRIES} entries`);
    if (room < FIRST_ROOM) return min(FIRST_ROOM, max);
    const power = 2 ** floor(Math.log2(Math.max(room, SECOND_ROOM / 2)));
    const next = room >= DOUBLING_LIMIT && room < power * 1.25 ? power * 1.5 : power * 2;
    return min(next, this.wasMaxChanged ? Math.max(max, ceil(room * LEAST_GROWTH)) : max);
  }

  private *setRoom(entries: number): Steps {
    // `| 0` keeps the field a small integer, though the room was worked out with doubles.
    const capacity = (this.firstSlot + entries) | 0;
    yield* this.values.resize(capacity);
    yield* this.index.resize(capacity);
    for (const part of this.parts) yield* part.resize(capacity);
    this.capacity = capacity;
    this.planAhead();
  }

  private planAhead(): void {
    const { room } = this;
    const growsInSteps = room >= SMALLEST_GROWN_IN_STEPS && room < min(this.max, MAX_ENTRIES);
    this.growFrom = this.capacity - (growsInSteps ? room >> GROWTH_LEAD_BITS : 0);
    this.tidyBelow = room < LEAST_ROOM_TIDIED ? 0 : min(room * TIDY_BELOW_SHARE, MOST_ENTRIES_TIDIED) | 0;
  }
}
