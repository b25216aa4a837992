import { MAX_ENTRIES, reverse, Slot, SlotList, type Direction } from '../slots/slot-list.js';
import { Walks } from '../slots/walks.js';

const FIRST_CAPACITY = 8;
/** A table this large or larger gives memory back once it is down to an eighth of its slots. */
const SHRINKABLE_CAPACITY = 4096;

/** What a table keeps in each of its nodes. */
interface Linked<Node extends Linked<Node>> {
  table: NodeTable<Node> | undefined;
  slot: number;
  looseFreq: number;
}

/** Pairs node objects with slots of a SlotList. Its callers have checked their arguments. */
export class NodeTable<Node extends Linked<Node>> {
  readonly core = new SlotList(1, true);
  size = 0;
  private nodes: (Node | undefined)[] = [undefined];
  private freeSlots: number[] = [];
  private capacity = 0;
  private walks: Walks<Node> | undefined = undefined;

  /** The node before a slot. Before `Slot.None` is the tail. */
  before(slot: number): Node | undefined {
    return this.nodes[this.core.prev(slot)];
  }

  /** The node after a slot. After `Slot.None` is the head. */
  after(slot: number): Node | undefined {
    return this.nodes[this.core.next(slot)];
  }

  /** Throws unless `count` more nodes fit. */
  checkRoom(count: number): void {
    if (this.size + count > MAX_ENTRIES) throw new RangeError(`A list holds at most ${MAX_ENTRIES} nodes`);
  }

  linkAfter(node: Node, mark: number): void {
    this.checkRoom(1);
    const slot = this.freeSlots.pop() ?? this.nodes.length;
    if (slot >= this.capacity)
      this.setCapacity(Math.min(Math.max(slot * 2, FIRST_CAPACITY), MAX_ENTRIES + 1));
    this.core.linkAfter(slot, mark);
    this.core.freq[slot] = node.looseFreq;
    this.nodes[slot] = node;
    node.table = this;
    node.slot = slot;
    this.size++;
  }

  moveAfter(node: Node, mark: number): void {
    if (node.slot === mark) return;
    this.core.moveAfter(node.slot, mark);
  }

  unlink(node: Node): void {
    const { slot } = node;
    this.walks?.forget(slot);
    this.core.unlink(slot);
    this.detach(node);
    this.nodes[slot] = undefined;
    this.freeSlots.push(slot);
    if (--this.size < this.capacity >> 3 && this.capacity >= SHRINKABLE_CAPACITY) this.compact();
  }

  reverse(): void {
    reverse(this.core, Slot.None);
  }

  /** Detaches every node, and returns them in order. */
  clear(): Node[] {
    const removed: Node[] = [];
    for (let node = this.after(Slot.None); node !== undefined; node = this.after(node.slot))
      removed.push(node);
    for (const node of removed) this.detach(node);
    this.core.clear();
    this.setCapacity(1);
    this.nodes = [undefined];
    this.freeSlots = [];
    this.size = 0;
    return removed;
  }

  walk(direction: Direction): Generator<Node, void, undefined> {
    this.walks ??= new Walks(this.core, {
      copyItems: () => this.nodes.slice() as Node[],
      slotOf: (node) => (node.table === this ? node.slot : Slot.None),
    });
    return this.walks.map(direction, (slot) => this.nodes[slot]!);
  }

  private compact(): void {
    for (const node of this.clear()) this.linkAfter(node, this.core.tail(Slot.None));
  }

  private detach(node: Node): void {
    node.looseFreq = this.core.freq[node.slot];
    node.table = undefined;
    node.slot = Slot.None;
  }

  private setCapacity(capacity: number): void {
    this.core.setCapacity(capacity);
    this.capacity = capacity;
  }
}
