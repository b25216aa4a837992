import { resized } from '../util/columns.js';
import type { SlotPart } from './store.js';

/** Each entry's size, and their sum. */
export class Sizes implements SlotPart {
  total = 0;
  private sizes: Float64Array = new Float64Array(0);
  private aboveZero = 0;

  of(slot: number): number {
    return this.sizes[slot];
  }

  set(slot: number, size: number): void {
    const old = this.sizes[slot];
    this.sizes[slot] = size;
    this.aboveZero += Number(size > 0) - Number(old > 0);
    // Fractional sizes leave rounding errors in the sum, which must not outlive the entries.
    this.total = this.aboveZero === 0 ? 0 : this.total - old + size;
  }

  release(slot: number): void {
    this.set(slot, 0);
  }

  renumber(from: number, to: number): void {
    this.sizes[to] = this.sizes[from];
  }

  setCapacity(capacity: number): void {
    this.sizes = resized(this.sizes, capacity);
  }
}
