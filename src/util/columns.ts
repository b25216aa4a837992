/** Work that stops at each `yield`, so that a long job can be spread over many calls. */
export type Steps<Result = void> = Generator<void, Result, void>;

/** A step that goes through slots one by one takes this many. */
export const SLOTS_PER_STEP = 4096;

export function runAll(steps: Steps): void {
  while (!steps.next().done);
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
