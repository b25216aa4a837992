import { resized } from '../util/columns.js';

export const enum Slot {
  /** No slot. It is also the sentinel of the first ring, so a walk along that ring ends on it. */
  None = 0,
}

/** The most nodes in a list and the most entries in a cache. */
export const MAX_ENTRIES = 2 ** 24;

/**
 * The doubly linked list under everything else, and the only code that links and unlinks.
 *
 * Nodes are integer slots. The lowest slots are sentinels, each of which closes a ring: one SlotList
 * holds several lists over the same nodes, and no operation has an end case. A ring is named by its
 * sentinel. The owner hands out the other slots and keeps track of which are linked.
 */
export class SlotList {
  /** Each node's count. Empty unless the list was made with `counted`. Doubles do not wrap at 2^31. */
  freq: Float64Array = new Float64Array(0);
  /** `prev` and `next` side by side, so that a node is one cache line away and not two. */
  private links: Int32Array;

  constructor(
    readonly rings: number,
    private readonly counted: boolean,
  ) {
    this.links = new Int32Array(rings * 2);
    this.clear();
  }

  prev(slot: number): number {
    return this.links[slot << 1];
  }

  next(slot: number): number {
    return this.links[(slot << 1) | 1];
  }

  /** The first node of a ring, or the ring's sentinel when it is empty. */
  head(ring: number): number {
    return this.next(ring);
  }

  /** The last node of a ring, or the ring's sentinel when it is empty. */
  tail(ring: number): number {
    return this.prev(ring);
  }

  isEmpty(ring: number): boolean {
    return this.next(ring) === ring;
  }

  /** Links a loose node after `mark`. After a sentinel is the head of its ring. */
  linkAfter(slot: number, mark: number): void {
    const links = this.links;
    const next = links[(mark << 1) | 1];
    links[slot << 1] = mark;
    links[(slot << 1) | 1] = next;
    links[(mark << 1) | 1] = slot;
    links[next << 1] = slot;
  }

  /** Links a loose node before `mark`. Before a sentinel is the tail of its ring. */
  linkBefore(slot: number, mark: number): void {
    this.linkAfter(slot, this.prev(mark));
  }

  unlink(slot: number): void {
    const links = this.links;
    const prev = links[slot << 1];
    const next = links[(slot << 1) | 1];
    links[(prev << 1) | 1] = next;
    links[next << 1] = prev;
  }

  /** Unlinks and returns the last node of a ring that is not empty. */
  popTail(ring: number): number {
    const slot = this.prev(ring);
    this.unlink(slot);
    return slot;
  }

  /** Moves a linked node to just after `mark`, which must be another node. */
  moveAfter(slot: number, mark: number): void {
    // Every hit comes here. Written out, it is one call and not two wherever V8 has stopped inlining.
    const links = this.links;
    const prev = links[slot << 1];
    let next = links[(slot << 1) | 1];
    links[(prev << 1) | 1] = next;
    links[next << 1] = prev;
    next = links[(mark << 1) | 1];
    links[slot << 1] = mark;
    links[(slot << 1) | 1] = next;
    links[(mark << 1) | 1] = slot;
    links[next << 1] = slot;
  }

  /** Moves a linked node to just before `mark`, which must be another node. */
  moveBefore(slot: number, mark: number): void {
    this.unlink(slot);
    this.linkBefore(slot, mark);
  }

  /** Moves all of ring `from` to the tail of ring `to`, in constant time. */
  splice(from: number, to: number): void {
    if (this.isEmpty(from)) return;
    const last = this.tail(from);
    this.join(this.tail(to), this.head(from));
    this.join(last, to);
    this.join(from, from);
  }

  reverse(ring: number): void {
    let slot = ring;
    do {
      const next = this.next(slot);
      this.links[(slot << 1) | 1] = this.prev(slot);
      this.links[slot << 1] = next;
      slot = next;
    } while (slot !== ring);
  }

  /** Gives a linked node's place and count to the loose slot `to`. */
  renumber(from: number, to: number): void {
    this.linkAfter(to, from);
    this.unlink(from);
    if (this.counted) this.freq[to] = this.freq[from];
  }

  /** Makes room for the slots below `capacity`. None at or above it may be linked. */
  setCapacity(capacity: number): void {
    this.links = resized(this.links, capacity * 2);
    if (this.counted) this.freq = resized(this.freq, capacity);
  }

  /** Empties every ring. */
  clear(): void {
    for (let ring = 0; ring < this.rings; ring++) this.join(ring, ring);
  }

  private join(prev: number, next: number): void {
    this.links[(prev << 1) | 1] = next;
    this.links[next << 1] = prev;
  }
}
