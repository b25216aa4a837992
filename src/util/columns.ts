import { ceil, min } from './math.js';

/** Work that stops at each `yield`, so that a long job can be spread over many calls. */
export type Steps<Result = void> = Generator<void, Result, void>;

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

/** V8 fills a new array all at once, so a column is kept in pages that take about a millisecond each. */
const enum Page {
  Bits = 17,
  Length = 1 << Bits,
  Mask = Length - 1,
}

/** Any value for each slot. Slot 0 holds `undefined`. It can be read and written while it is being resized. */
export class Column<T> {
  /** The first page. Most columns have no other, and then `pages` is not set. */
  private items: T[] = NO_ITEMS;
  private pages: T[][] | undefined = undefined;

  get(slot: number): T {
    return this.pages === undefined ? this.items[slot] : this.getFromPage(slot);
  }

  set(slot: number, item: T): void {
    if (this.pages === undefined) this.items[slot] = item;
    else this.setInPage(slot, item);
  }

  /** A copy of every slot's item. */
  toArray(): T[] {
    return this.items.concat(...(this.pages?.slice(1) ?? []));
  }

  clear(): void {
    this.items = NO_ITEMS;
    this.pages = undefined;
  }

  *resize(capacity: number): Steps {
    if (capacity <= Page.Length) {
      this.items = resizedPage(this.items, capacity);
      this.pages = undefined;
      return;
    }
    const pages = (this.pages ??= [this.items]);
    const count = ceil(capacity / Page.Length);
    pages.splice(count);
    for (let at = 0; at < count; at++) {
      const length = min(capacity - at * Page.Length, Page.Length);
      if (pages[at]?.length === length) continue;
      pages[at] = resizedPage(pages[at] ?? NO_ITEMS, length);
      this.items = pages[0];
      yield;
    }
  }

  private getFromPage(slot: number): T {
    return this.pages![slot >> Page.Bits][slot & Page.Mask];
  }

  private setInPage(slot: number, item: T): void {
    this.pages![slot >> Page.Bits][slot & Page.Mask] = item;
  }
}

function resizedPage<T>(page: T[], length: number): T[] {
  const copy = blankItems<T>(length);
  for (let at = min(page.length, length) - 1; at >= 0; at--) copy[at] = page[at];
  return copy;
}
