import { ListNode } from '../../list/list-node.js';
import { Slot } from '../../slots/slot-list.js';
import { checkFunction, describe, isObject, wrongType } from '../../util/check.js';
import { Column, type Steps } from '../../util/columns.js';
import { Policy, type PolicyGuard } from './policy.js';

/**
 * An eviction policy of your own, for {@link createCache}. The cache makes a node for each entry, with the entry's
 * key, and its size as the value (1 in a cache without sizes). Keep the nodes in a {@link DoublyLinkedList}, or
 * anywhere else. The methods are synchronous, and must not use the cache. A promise that one returns is not awaited
 * or caught.
 *
 * If a method throws, or `evict` returns a node that is not in the cache, the cache completes the change and then
 * throws an error that names the method. During an async call or a background expiry, the error goes to `onError`.
 * When `evict` fails, the least recently used entry goes. An entry whose `onInsert` or `onAccess` failed is the next
 * to go.
 */
export interface EvictionPolicy<K> {
  /**
   * A new entry has been stored. Its node is in no list, and its `freq` is 0.
   *
   * Your policy's state is never saved. `restore` inserts the entries from the least recent on. `loadCache` inserts
   * the most recent first, and at its end removes and inserts each again from the least recent on. Your policy then
   * has them as newer than the entries that were there.
   */
  onInsert(node: ListNode<K, number>): void;
  /** The entry was read or overwritten. */
  onAccess(node: ListNode<K, number>): void;
  /** The entry leaves for a reason other than eviction, `clear` included. Forget its node. */
  onRemove(node: ListNode<K, number>): void;
  /**
   * Forget a victim's node, and return it. This is called before the new entry's `onInsert`.
   * If an overwrite made an entry larger and you name that one, it stays, and comes to `onInsert` with a new node.
   */
  evict(): ListNode<K, number>;
}

const METHODS = ['onInsert', 'onAccess', 'onRemove', 'evict'] as const;
type Method = (typeof METHODS)[number];

const RECENT_FIRST = 0;

/** A node that knows its entry. */
class EntryNode<K> extends ListNode<K, number> {
  /** The entry's slot. */
  entry: number = Slot.None;
  /** Whether `onInsert` or `onAccess` failed, so that the user's policy may not know the node. */
  isStray = false;
}

/**
 * @internal Runs a user's policy. Whatever that does, each hook here returns and keeps the cache whole, and leaves
 * the error for `takeFailure`. The entries are also kept in order of use, to iterate them and to find a victim if the
 * user's policy names none.
 */
export class CustomPolicy<K> extends Policy implements PolicyGuard {
  readonly name = 'custom';
  override readonly guard = this;
  activity = { isRunning: false };
  private failure: ReturnType<PolicyGuard['takeFailure']> = undefined;
  private readonly nodes = new Column<EntryNode<K> | undefined>();
  private strays = 0;

  constructor(private readonly policy: EvictionPolicy<K>) {
    super(false);
    if (!isObject(policy))
      throw wrongType('the result of policy()', `an object with ${METHODS.join(', ')}`, policy);
    for (const method of METHODS) checkFunction(`the policy's ${method}`, policy[method]);
  }

  checkIdle(): void {
    if (this.activity.isRunning) throw new Error('A policy must not use its own cache');
  }

  takeFailure(): ReturnType<PolicyGuard['takeFailure']> {
    const { failure } = this;
    this.failure = undefined;
    return failure;
  }

  override onMiss(): void {
    this.checkIdle();
  }

  onInsert(slot: number): void {
    const node = new EntryNode(this.measures.store.index.keyAt(slot) as K, this.sizeAt(slot));
    this.nodes.set((node.entry = slot), node);
    this.list.linkAfter(slot, RECENT_FIRST);
    if (!this.tell('onInsert', node)) this.disown(node);
  }

  onAccess(slot: number): boolean {
    this.checkIdle();
    const node = this.nodes.get(slot)!;
    if (node.isStray) return true;
    this.list.moveAfter(slot, RECENT_FIRST);
    if (!this.tell('onAccess', node)) this.disown(node);
    return !node.isStray;
  }

  override onOverwrite(slot: number): void {
    this.nodes.get(slot)!.value = this.sizeAt(slot);
    this.onAccess(slot);
  }

  /** Strays are at the tail, and go first: the user's policy might never name them. */
  evict(): number {
    const victim = this.strays === 0 ? this.askForVictim() : Slot.None;
    if (victim !== Slot.None) return this.forget(victim);
    const last = this.list.tail(RECENT_FIRST);
    this.onRemove(last);
    return last;
  }

  override onRemove(slot: number): void {
    const node = this.nodes.get(slot)!;
    this.forget(slot);
    this.tell('onRemove', node);
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    const node = this.nodes.get(from)!;
    this.nodes.set((node.entry = to), node);
    this.nodes.set(from, undefined);
  }

  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    yield* this.nodes.resize(capacity);
  }

  override clear(): void {
    while (!this.list.isEmpty(RECENT_FIRST)) this.onRemove(this.list.tail(RECENT_FIRST));
    super.clear();
  }

  private sizeAt(slot: number): number {
    return this.measures.sizes?.of(slot) ?? 1;
  }

  /** Returns whether the user's method ran without a throw. It may well not know a stray. */
  private tell(method: Exclude<Method, 'evict'>, node: EntryNode<K>): boolean {
    this.activity.isRunning = true;
    try {
      this.policy[method](node);
      return true;
    } catch (error) {
      if (!node.isStray) this.noteThrow(method, error, node.key);
      return false;
    } finally {
      this.activity.isRunning = false;
    }
  }

  /** The slot of the victim that the user's policy names, or `Slot.None`. */
  private askForVictim(): number {
    this.activity.isRunning = true;
    try {
      const node: unknown = this.policy.evict();
      if (node instanceof EntryNode && this.holds(node)) return node.entry;
      const got = node instanceof ListNode ? `one with the key ${describe(node.key)}` : describe(node);
      const error = new TypeError(`The policy's evict must return a node that is in the cache, got ${got}`);
      this.failure ??= { error, key: undefined as K };
    } catch (error) {
      this.noteThrow('evict', error, undefined as K);
    } finally {
      this.activity.isRunning = false;
    }
    return Slot.None;
  }

  private holds(node: EntryNode<K>): boolean {
    return node.entry < this.list.capacity && this.nodes.get(node.entry) === node;
  }

  private disown(node: EntryNode<K>): void {
    node.isStray = true;
    this.strays++;
    this.list.moveBefore(node.entry, RECENT_FIRST);
  }

  private forget(slot: number): number {
    if (this.nodes.get(slot)!.isStray) this.strays--;
    this.nodes.set(slot, undefined);
    this.list.unlink(slot);
    return slot;
  }

  private noteThrow(method: Method, cause: unknown, key: K): void {
    this.failure ??= { error: new Error(`The policy's ${method} threw: ${textOf(cause)}`, { cause }), key };
  }
}

function textOf(error: unknown): string {
  try {
    const { message } = error as Error;
    return typeof message === 'string' ? message : describe(error);
  } catch {
    return error === null || error === undefined ? String(error) : 'an object';
  }
}
