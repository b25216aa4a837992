import { Column, type Steps } from '../../util/columns.js';
import type { SlotPart } from './store.js';

/** Something that only some entries have, such as an option that their write brought. */
export class SlotValues<T> implements SlotPart {
  private readonly column = new Column<T | undefined>();

  of(slot: number): T | undefined {
    return this.column.get(slot);
  }

  set(slot: number, value: T | undefined): void {
    this.column.set(slot, value);
  }

  renumber(from: number, to: number): void {
    this.column.set(to, this.column.get(from));
  }

  clear(): void {
    this.column.clear();
  }

  resize(capacity: number): Steps {
    return this.column.resize(capacity);
  }
}
