import { runAll, type Steps } from '../util/columns.js';
import { NO_DOUBLES, resizedInSteps } from '../util/typed-arrays.js';

export const enum Slot {
  /** No slot. It is also the sentinel of the first ring, so a walk along that ring ends on it. */
  None = 0,
}

/** The most nodes in a list and the most entries in a cache. */
export const MAX_ENTRIES = 2 ** 24;

/** Which link a walk follows. */
export type Direction = 'next' | 'prev';

/** Told of each change to a list just before it is made. */
export interface ListWatcher {
  /** The links of `slot` and of its two neighbours are about to change. */
  beforeRelink(slot: number): void;
  /** Any link may change, and nodes may get other slots. */
  beforeRebuild(): void;
}

/**
 * The doubly linked list under everything else, and the only code that links and unlinks.
 *
 * Nodes are integer slots. The lowest slots are sentinels, each of which closes a ring: one SlotList
 * holds several lists over the same nodes, and no operation has an end case. A ring is named by its
 * sentinel. The owner hands out the other slots and keeps track of which are linked.
 */
export class SlotList {
  /** Each node's count. Empty unless the list was made with `counted`. Doubles do not wrap at 2^31. */
  freq: Float64Array = NO_DOUBLES;
  /** Set while a walk is open. */
  watcher: ListWatcher | undefined = undefined;
  /** `prev` and `next` side by side, so that a node is one cache line away and not two. */
  private links: Int32Array;

  constructor(
    readonly rings: number,
    private readonly counted: boolean,
  ) {
    this.links = new Int32Array(rings * 2);
    this.clear();
  }

  get capacity(): number {
    return this.links.length >> 1;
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
    this.watcher?.beforeRelink(mark);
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
    this.watcher?.beforeRelink(slot);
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
    if (this.watcher !== undefined) return this.moveWatched(slot, mark);
    // Every hit comes here. Written out, it is one call and not two wherever V8 has stopped inlining.
    const links = this.links;
    const prevOfSlot = slot << 1;
    const nextOfSlot = prevOfSlot | 1;
    const nextOfMark = (mark << 1) | 1;
    const prev = links[prevOfSlot];
    let next = links[nextOfSlot];
    links[(prev << 1) | 1] = next;
    links[next << 1] = prev;
    next = links[nextOfMark];
    links[prevOfSlot] = mark;
    links[nextOfSlot] = next;
    links[nextOfMark] = slot;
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
    this.watcher?.beforeRebuild();
    const last = this.tail(from);
    this.join(this.tail(to), this.head(from));
    this.join(last, to);
    this.emptyRing(from);
  }

  /** Gives a linked node's place and count to the loose slot `to`. */
  renumber(from: number, to: number): void {
    this.watcher?.beforeRebuild();
    this.linkAfter(to, from);
    this.unlink(from);
    if (this.counted) this.freq[to] = this.freq[from];
  }

  /** Makes room for the slots below `capacity`. None at or above it may be linked. */
  setCapacity(capacity: number): void {
    runAll(this.resize(capacity));
  }

  /** The same in steps, between which the list can be used. */
  *resize(capacity: number): Steps {
    this.links = yield* resizedInSteps(this.links, capacity * 2);
    if (this.counted) this.freq = yield* resizedInSteps(this.freq, capacity);
  }

  /** Makes a loose slot the sentinel of a ring with no nodes. */
  emptyRing(ring: number): void {
    this.join(ring, ring);
  }

  /** Empties every ring. */
  clear(): void {
    this.watcher?.beforeRebuild();
    for (let ring = 0; ring < this.rings; ring++) this.emptyRing(ring);
  }

  /** A list with the same links and no counts. */
  copy(): SlotList {
    const copy = new SlotList(this.rings, false);
    copy.links = this.links.slice();
    return copy;
  }

  private moveWatched(slot: number, mark: number): void {
    this.unlink(slot);
    this.linkAfter(slot, mark);
  }

  private join(prev: number, next: number): void {
    this.links[(prev << 1) | 1] = next;
    this.links[next << 1] = prev;
  }
}

/** Turns a ring round. It is no method, so that a program with only caches does not bundle it. */
export function reverse(list: SlotList, ring: number): void {
  const links = list['links'];
  list.watcher?.beforeRebuild();
  let slot = ring;
  do {
    const next = list.next(slot);
    links[(slot << 1) | 1] = list.prev(slot);
    links[slot << 1] = next;
    slot = next;
  } while (slot !== ring);
}
