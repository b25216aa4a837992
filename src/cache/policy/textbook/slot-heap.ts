import type { Steps } from '../../../util/columns.js';
import { NO_DOUBLES, NO_INTS, resizedInSteps } from '../../../util/typed-arrays.js';

/** A binary min-heap of slots. Among equal priorities, the slot that was given its priority first is the lowest. */
export class SlotHeap {
  private size = 0;
  private heap = NO_INTS;
  /** By slot: where it is in the heap. */
  private places = NO_INTS;
  /** By slot, side by side: its priority, and when it was given that. */
  private ranks = NO_DOUBLES;
  private time = 0;

  get lowest(): number {
    return this.heap[0];
  }

  priorityOf(slot: number): number {
    return this.ranks[slot * 2];
  }

  add(slot: number, priority: number): void {
    this.places[slot] = this.size++;
    this.change(slot, priority);
  }

  change(slot: number, priority: number): void {
    this.ranks[slot * 2] = priority;
    this.ranks[slot * 2 + 1] = ++this.time;
    this.sift(slot, this.places[slot]);
  }

  remove(slot: number): void {
    const last = this.heap[--this.size];
    if (last !== slot) this.sift(last, this.places[slot]);
  }

  /** Takes the same amount off every priority. */
  lowerAll(amount: number): void {
    for (let place = 0; place < this.size; place++) this.ranks[this.heap[place] * 2] -= amount;
  }

  renumber(from: number, to: number): void {
    this.ranks.copyWithin(to * 2, from * 2, from * 2 + 2);
    this.put(to, this.places[from]);
  }

  *resize(capacity: number): Steps {
    this.heap = yield* resizedInSteps(this.heap, capacity);
    this.places = yield* resizedInSteps(this.places, capacity);
    this.ranks = yield* resizedInSteps(this.ranks, capacity * 2);
  }

  clear(): void {
    this.size = 0;
  }

  /** Puts a slot where it belongs, starting from a place that is free. */
  private sift(slot: number, place: number): void {
    const { heap, size } = this;
    for (
      let parent = (place - 1) >> 1;
      place > 0 && this.isLower(slot, heap[parent]);
      parent = (place - 1) >> 1
    ) {
      this.put(heap[parent], place);
      place = parent;
    }
    for (let child = place * 2 + 1; child < size; child = place * 2 + 1) {
      if (child + 1 < size && this.isLower(heap[child + 1], heap[child])) child++;
      if (!this.isLower(heap[child], slot)) break;
      this.put(heap[child], place);
      place = child;
    }
    this.put(slot, place);
  }

  private isLower(slot: number, other: number): boolean {
    const { ranks } = this;
    const difference = ranks[slot * 2] - ranks[other * 2];
    return difference < 0 || (difference === 0 && ranks[slot * 2 + 1] < ranks[other * 2 + 1]);
  }

  private put(slot: number, place: number): void {
    this.heap[place] = slot;
    this.places[slot] = place;
  }
}
