import { resized } from '../../util/columns.js';
import type { SlotPart } from './store.js';

/** Each entry's size, and their sum. */
export class Sizes implements SlotPart {
  total = 0;
  /** What rounding has left out of `total`. Without it, one huge size would swallow the small ones for good. */
  private remainder = 0;
  private sizes: Float64Array = new Float64Array(0);
  private aboveZero = 0;

  of(slot: number): number {
    return this.sizes[slot];
  }

  set(slot: number, size: number): void {
    const old = this.sizes[slot];
    this.sizes[slot] = size;
    this.aboveZero += Number(size > 0) - Number(old > 0);
    if (old !== 0) this.add(-old);
    if (size !== 0) this.add(size);
    if (this.aboveZero === 0) this.total = this.remainder = 0;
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

  /** Knuth's two-sum, which finds the exact error of an addition. */
  private add(amount: number): void {
    const sum = this.total + amount;
    const taken = sum - this.total;
    const lost = this.remainder + (this.total - (sum - taken) + (amount - taken));
    this.total = sum + lost;
    this.remainder = lost - (this.total - sum);
  }
}
