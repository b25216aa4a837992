type NumberColumn = Int32Array | Float64Array | Uint8Array;

/** Work that stops at each `yield`, so that a long job can be spread over many calls. */
export type Steps = Generator<void, void, void>;

/** A step that goes through slots one by one takes this many. */
export const SLOTS_PER_STEP = 4096;

/** Empty columns are never written to, so all share these. A typed array of one's own takes 200 bytes. */
export const NO_INTS: Int32Array = new Int32Array(0);
export const NO_DOUBLES: Float64Array = new Float64Array(0);
export const NO_BYTES: Uint8Array = new Uint8Array(0);

export function runAll(steps: Steps): void {
  while (!steps.next().done);
}

/** A copy of a typed array, cut or padded with zeros to `length`. */
export function resized<T extends NumberColumn>(column: T, length: number): T {
  const copy = new (column.constructor as new (length: number) => T)(length);
  if (column.length > 0) copy.set(length < column.length ? column.subarray(0, length) : column);
  return copy;
}

/** V8 stores every array that holds `undefined` the same way. */
function blankItems<T>(length: number): T[] {
  const items = new Array<T>(length);
  items[0] = undefined as T;
  return items;
}

const NO_ITEMS = blankItems<never>(1);

/** Any value for each slot. Slot 0 holds `undefined`. It can be read and written while it is being resized. */
export class Column<T> {
  private items: T[] = NO_ITEMS;
  /** The array that is being filled to replace `items`. */
  private next: T[] | undefined = undefined;

  get(slot: number): T {
    return this.items[slot];
  }

  set(slot: number, item: T): void {
    this.items[slot] = item;
    if (this.next !== undefined) this.next[slot] = item;
  }

  /** A copy of every slot's item. */
  toArray(): T[] {
    return this.items.slice();
  }

  clear(): void {
    this.items = NO_ITEMS;
  }

  *resize(capacity: number): Steps {
    const { items } = this;
    const next = (this.next = blankItems<T>(capacity));
    const count = Math.min(items.length, capacity);
    for (let from = 1; from < count; from += SLOTS_PER_STEP) {
      yield;
      copyItems(items, next, from, Math.min(from + SLOTS_PER_STEP, count));
    }
    this.items = next;
    this.next = undefined;
  }
}

function copyItems<T>(source: T[], target: T[], from: number, to: number): void {
  for (let slot = from; slot < to; slot++) target[slot] = source[slot];
}
