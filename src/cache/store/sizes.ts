import type { Steps } from '../../util/columns.js';
import { NO_DOUBLES, resizedInSteps } from '../../util/typed-arrays.js';
import type { SlotPart } from './store.js';

/** Whole sizes below this add up exactly, however many entries a cache has. */
const PLAIN_SIZE_MASK = 2 ** 29 - 1;

/** Each entry's size, and their sum. */
export class Sizes implements SlotPart {
  total = 0;
  /** The smallest size above 0 that an entry has had, or 0. */
  smallest = 0;
  /** What rounding has left out of `total`. Without it, one huge size would swallow the small ones for good. */
  private remainder = 0;
  private sizes = NO_DOUBLES;
  /** How many sizes are fractions or huge. With none, the sum is exact. */
  private awkward = 0;

  of(slot: number): number {
    return this.sizes[slot];
  }

  set(slot: number, size: number): void {
    const old = this.sizes[slot];
    this.sizes[slot] = size;
    if (size > 0 && (size < this.smallest || this.smallest === 0)) this.smallest = size;
    if (this.awkward === 0 && isPlain(size)) this.total += size - old;
    else this.changeWithCare(old, size);
  }

  release(slot: number): void {
    this.set(slot, 0);
  }

  renumber(from: number, to: number): void {
    this.sizes[to] = this.sizes[from];
  }

  clear(): void {
    this.total = this.smallest = this.remainder = this.awkward = 0;
  }

  *resize(capacity: number): Steps {
    this.sizes = yield* resizedInSteps(this.sizes, capacity);
  }

  private changeWithCare(old: number, size: number): void {
    this.awkward += Number(isPlain(old)) - Number(isPlain(size));
    this.add(-old);
    this.add(size);
    if (this.awkward > 0) return;
    this.total = Math.abs(Math.round(this.total));
    this.remainder = 0;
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

function isPlain(size: number): boolean {
  return (size & PLAIN_SIZE_MASK) === size;
}
