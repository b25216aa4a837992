import { checkFunction, checkWhole, describe, isObject, wrongNumber, wrongType } from '../util/check.js';
import { INSPECT, inspectItems, type Inspect, type InspectOptions } from '../util/inspect.js';
import { setStringTag } from '../util/string-tag.js';
import { escapeControls } from '../util/text.js';
import { ListNode } from './list-node.js';
import { NodeTable } from './node-table.js';
import { LockMode } from '../locks/read-write-lock.js';
import { TaskLock, type LockedTask, type LockOptions } from '../locks/run-locked.js';
import { MAX_ENTRIES, Slot } from '../slots/slot-list.js';

/**
 * A doubly linked list of {@link ListNode}s with an optional capacity. It holds at most 16,777,216 nodes. To add,
 * move or remove a node takes O(1). To find one by index, key or predicate takes O(n).
 *
 * Asking for what is not there gives `undefined`, and adding to a full list is refused with `false` or `undefined`.
 * Misuse throws and changes nothing: a negative or fractional index, adding a node that is in a list, moving or
 * removing one that is not in this list.
 */
export class DoublyLinkedList<K, V = void> implements Iterable<ListNode<K, V>> {
  readonly #table = new NodeTable<ListNode<K, V>>();
  readonly #capacity: number;
  #lock: TaskLock | undefined;

  /** @param capacity - The most nodes it will take: a whole number up to 16,777,216, or `Infinity`. */
  constructor(capacity: number = Infinity) {
    if (capacity !== Infinity && !(Number.isInteger(capacity) && capacity >= 0 && capacity <= MAX_ENTRIES)) {
      throw wrongNumber('capacity', `a whole number from 0 to ${MAX_ENTRIES}, or Infinity`, capacity);
    }
    this.#capacity = capacity;
  }

  /** A list with a node for each `[key, value]` pair. Throws a RangeError if they do not fit `capacity`. */
  static from<K, V>(entries: Iterable<readonly [K, V]>, capacity?: number): DoublyLinkedList<K, V> {
    const list = new DoublyLinkedList<K, V>(capacity);
    for (const entry of entries) {
      if (!Array.isArray(entry)) throw wrongType('each entry', 'a [key, value] pair', entry);
      if (!list.push(entry[0], entry[1]))
        throw new RangeError(`More entries than the capacity of ${capacity}`);
    }
    return list;
  }

  /** The most nodes it will take. */
  get capacity(): number {
    return this.#capacity;
  }

  /** The number of nodes. */
  get size(): number {
    return this.#table.size;
  }

  /** The first node. */
  get head(): ListNode<K, V> | undefined {
    return this.#table.after(Slot.None);
  }

  /** The last node. */
  get tail(): ListNode<K, V> | undefined {
    return this.#table.before(Slot.None);
  }

  /** Adds a node at the front. Returns false when the list is full. */
  addHead(node: ListNode<K, V>): boolean {
    return this.#add(node, Slot.None);
  }

  /** Adds a node at the back. Returns false when the list is full. */
  addTail(node: ListNode<K, V>): boolean {
    return this.#add(node, this.#table.core.tail(Slot.None));
  }

  /** The same as {@link addTail}. */
  append(node: ListNode<K, V>): boolean {
    return this.addTail(node);
  }

  /** Adds a node so that it has the given index, or last if that is past the end. False when full. */
  insert(index: number, node: ListNode<K, V>): boolean {
    const mark = this.get(index);
    return mark === undefined ? this.addTail(node) : this.insertBefore(node, mark);
  }

  /** Adds a node just before `mark`. Returns false when the list is full. */
  insertBefore(node: ListNode<K, V>, mark: ListNode<K, V>): boolean {
    return this.#add(node, this.#table.core.prev(this.#own('mark', mark).slot));
  }

  /** Adds a node just after `mark`. Returns false when the list is full. */
  insertAfter(node: ListNode<K, V>, mark: ListNode<K, V>): boolean {
    return this.#add(node, this.#own('mark', mark).slot);
  }

  /** Adds a new node at the back and returns it, or `undefined` when the list is full. */
  push(key: K, value: V): ListNode<K, V> | undefined {
    const node = new ListNode(key, value);
    return this.addTail(node) ? node : undefined;
  }

  /** Adds a new node at the front and returns it, or `undefined` when the list is full. */
  unshift(key: K, value: V): ListNode<K, V> | undefined {
    const node = new ListNode(key, value);
    return this.addHead(node) ? node : undefined;
  }

  /**
   * Adds copies of `other`'s nodes at the front, in order. Adds none and returns false unless all fit. `other` may be
   * this list.
   */
  addHeadList(other: DoublyLinkedList<K, V>): boolean {
    return this.#addCopies(other, Slot.None);
  }

  /**
   * Adds copies of `other`'s nodes at the back, in order. Adds none and returns false unless all fit. `other` may be
   * this list.
   */
  addTailList(other: DoublyLinkedList<K, V>): boolean {
    return this.#addCopies(other, this.#table.core.tail(Slot.None));
  }

  /** Makes a node of this list the first. */
  moveToHead(node: ListNode<K, V>): void {
    this.#table.moveAfter(this.#own('node', node), Slot.None);
  }

  /** Makes a node of this list the last. */
  moveToTail(node: ListNode<K, V>): void {
    this.#table.moveAfter(this.#own('node', node), this.#table.core.tail(Slot.None));
  }

  /** Moves a node to just before `mark`. Does nothing if they are the same node. */
  moveBefore(node: ListNode<K, V>, mark: ListNode<K, V>): void {
    this.#table.moveAfter(this.#own('node', node), this.#table.core.prev(this.#own('mark', mark).slot));
  }

  /** Moves a node to just after `mark`. Does nothing if they are the same node. */
  moveAfter(node: ListNode<K, V>, mark: ListNode<K, V>): void {
    this.#table.moveAfter(this.#own('node', node), this.#own('mark', mark).slot);
  }

  /** Takes a node out of this list and returns it, ready to be added to any list. */
  remove(node: ListNode<K, V>): ListNode<K, V> {
    this.#table.unlink(this.#own('node', node));
    return node;
  }

  /** Takes out and returns the first node. */
  removeHead(): ListNode<K, V> | undefined {
    return this.#removeIfAny(this.head);
  }

  /** Takes out and returns the last node. */
  removeTail(): ListNode<K, V> | undefined {
    return this.#removeIfAny(this.tail);
  }

  /** Takes out and returns the node at an index. */
  removeAt(index: number): ListNode<K, V> | undefined {
    return this.#removeIfAny(this.get(index));
  }

  /** Takes out the first node with this key. Returns whether there was one. */
  delete(key: K): boolean {
    return this.#removeIfAny(this.search(key)) !== undefined;
  }

  /** The node at an index, found by walking from the nearer end. */
  get(index: number): ListNode<K, V> | undefined {
    if (index !== Infinity) checkWhole('index', index);
    const { core, size } = this.#table;
    if (index >= size) return undefined;
    let slot: number = Slot.None;
    if (index < size / 2) {
      for (let steps = index; steps > 0; steps--) slot = core.next(slot);
      return this.#table.after(slot);
    }
    for (let steps = size - 1 - index; steps > 0; steps--) slot = core.prev(slot);
    return this.#table.before(slot);
  }

  /** The first node with this key. Keys are compared as `Map` compares them. */
  search(key: K): ListNode<K, V> | undefined {
    let node = this.head;
    while (node !== undefined && node.key !== key && !Object.is(node.key, key)) node = node.next;
    return node;
  }

  /** The first node that `predicate` accepts. */
  find(predicate: (node: ListNode<K, V>, index: number) => unknown): ListNode<K, V> | undefined {
    checkFunction('predicate', predicate);
    let index = 0;
    for (const node of this) if (predicate(node, index++)) return node;
    return undefined;
  }

  /** Reverses the list in place. */
  reverse(): this {
    this.#table.reverse();
    return this;
  }

  /** Takes out every node. */
  clear(): void {
    this.#table.clear();
  }

  /** The nodes from head to tail, such as `[a: 1 <-> b: 2]`. A value of `undefined` is left out. */
  toString(): string {
    const texts = Array.from(this, ({ key, value }) =>
      value === undefined ? toText(key) : `${toText(key)}: ${toText(value)}`,
    );
    return `[${texts.join(' <-> ')}]`;
  }

  /** Writes {@link toString} to the console. */
  print(): void {
    console.log(this.toString());
  }

  /** The nodes from head to tail. The loop may change the list: no node comes twice or after its removal. */
  [Symbol.iterator](): IterableIterator<ListNode<K, V>> {
    return this.#table.walk('next');
  }

  /** The nodes from tail to head. The loop may change the list. */
  reversed(): IterableIterator<ListNode<K, V>> {
    return this.#table.walk('prev');
  }

  /**
   * Runs `task` alongside other shared tasks, and never alongside an exclusive one. Turns go in call order.
   * {@link runExclusive} has the lock's other rules.
   */
  runShared<T>(task: LockedTask<T>, options?: LockOptions): Promise<T> {
    return (this.#lock ??= new TaskLock()).run(LockMode.Shared, task, options);
  }

  /**
   * Runs `task` with no other shared or exclusive task running, in this call's async context. Synchronous calls are
   * not held off.
   *
   * A timeout or an abort rejects the call, frees the lock and fires the task's `signal`. The task should then stop,
   * since others may hold the lock.
   *
   * If a task waits for a call that its own hold on the lock keeps out, that call fails with an error that starts
   * "Deadlock:". This is found only on V8, and only for a call before its first `await`. Otherwise it waits until its
   * `timeout`.
   */
  runExclusive<T>(task: LockedTask<T>, options?: LockOptions): Promise<T> {
    return (this.#lock ??= new TaskLock()).run(LockMode.Exclusive, task, options);
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'DoublyLinkedList';
  }

  /** @internal */
  set [Symbol.toStringTag](tag: string) {
    setStringTag(this, tag);
  }

  /** @internal */
  [INSPECT](...args: [number | null, InspectOptions, Inspect]): string {
    const collect = (nodes: ListNode<K, V>[]): unknown[] => nodes.map((node) => node.toJSON());
    return inspectItems(this, `DoublyLinkedList(${this.size})`, this, collect, args);
  }

  #add(node: ListNode<K, V>, after: number): boolean {
    if (!(node instanceof ListNode)) throw wrongType('node', 'a ListNode', node);
    if (node.table !== undefined) throw new Error('node is already in a list: remove it first');
    if (this.size >= this.#capacity) return false;
    this.#table.linkAfter(node, after);
    return true;
  }

  #addCopies(other: DoublyLinkedList<K, V>, after: number): boolean {
    if (!(other instanceof DoublyLinkedList)) throw wrongType('other', 'a DoublyLinkedList', other);
    if (this.size + other.size > this.#capacity) return false;
    this.#table.checkRoom(other.size);
    for (const { key, value, freq } of Array.from(other.reversed())) {
      const copy = new ListNode(key, value);
      copy.freq = freq;
      this.#table.linkAfter(copy, after);
    }
    return true;
  }

  #removeIfAny(node: ListNode<K, V> | undefined): ListNode<K, V> | undefined {
    if (node !== undefined) this.#table.unlink(node);
    return node;
  }

  #own(name: string, node: ListNode<K, V>): ListNode<K, V> {
    if (!(node instanceof ListNode)) throw wrongType(name, 'a ListNode', node);
    if (node.table !== this.#table) throw new Error(`${name} is not in this list`);
    return node;
  }
}

function toText(value: unknown): string {
  const text = isObject(value) && typeof value.toString !== 'function' ? describe(value) : String(value);
  return escapeControls(text);
}
