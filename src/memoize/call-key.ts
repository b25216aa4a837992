import { KeyMap, sameKey } from '../cache/store/key-map.js';
import { KEY_PARTS } from '../cache/store/tally.js';
import { describe } from '../util/check.js';
import { INSPECT } from '../util/inspect.js';

/** A native Map is smaller, and up to this size keys that collide in it cost little. */
const MOST_NATIVE_CHILDREN = 32;
const PRUNED = -1;

/** @internal After the arguments, a call with a `this` takes this step, and then one for its `this`. */
export const RECEIVER = Symbol('this');

/** The key of a memoized call, as options such as `onRemove` are given it. `console.log` shows its arguments. */
export interface MemoKey<Args extends unknown[] = unknown[]> {
  /** The call's arguments. With the `key` option, it has one item: what that returned. */
  readonly args: Args;
  /** For JSON loggers. An argument that `JSON.stringify` throws on is described in words. */
  toJSON(): { args: unknown[] };
  /** The arguments in short, for a message. */
  toString(): string;
}

/**
 * A node of a trie of arguments. The path to it spells one call, and the node itself is that call's key in
 * the cache. Its fields are private so that `estimateSize` and `console.log` do not wander into the trie.
 * @internal
 */
export class CallKey implements MemoKey {
  readonly #parent: CallKey | undefined;
  readonly #step: unknown;
  /** Most nodes have one child at most, which needs no map. */
  #first: CallKey | undefined;
  #others: Map<unknown, CallKey> | KeyMap<unknown, CallKey> | undefined;
  /** Whether the cache has an entry, a load or an error for this key. */
  #isInCache = false;
  /** `PRUNED` once it has left the trie. It still knows its path then. */
  #pins = 0;
  #isAsync = false;

  constructor(parent?: CallKey, step?: unknown) {
    this.#parent = parent;
    this.#step = step;
  }

  /** Unlike `instanceof`, this runs no trap of a user's Proxy. */
  static is(value: unknown): value is CallKey {
    return typeof value === 'object' && value !== null && #pins in value;
  }

  /** Whether the call returned a promise. The cache holds what it resolved to. */
  get isAsync(): boolean {
    return this.#isAsync;
  }

  set isAsync(isAsync: boolean) {
    this.#isAsync = isAsync;
  }

  /** The root and then the steps that lead to a key, or `undefined` for any other value. */
  static pathOf(key: unknown): unknown[] | undefined {
    if (!CallKey.is(key)) return undefined;
    const path: unknown[] = [];
    let node = key;
    for (; node.#parent; node = node.#parent) path.push(node.#step);
    path.push(node);
    return path.reverse();
  }

  /** So that `estimateSize` counts a call's arguments. */
  [KEY_PARTS](): unknown[] {
    return CallKey.pathOf(this)!.slice(1);
  }

  get args(): unknown[] {
    const steps = this[KEY_PARTS]();
    const end = steps.indexOf(RECEIVER);
    return end < 0 ? steps : steps.slice(0, end);
  }

  toJSON(): { args: unknown[] } {
    return { args: this.args.map(fitForJson) };
  }

  toString(): string {
    return `(${this.args.map(describe).join(', ')})`;
  }

  [INSPECT](): object {
    return { args: this.args };
  }

  isBelow(root: CallKey | undefined): boolean {
    let node = this as CallKey;
    while (node.#parent) node = node.#parent;
    return node === root;
  }

  child(step: unknown): CallKey | undefined {
    const first = this.#first;
    if (first !== undefined && sameKey(first.#step, step)) return first;
    return this.#others?.get(step);
  }

  /** The node at the end of `path`, made if need be, and kept in the trie until `unpin`. */
  pin(path: readonly unknown[]): CallKey {
    const node = path.reduce<CallKey>((parent, step) => parent.child(step) ?? parent.#addChild(step), this);
    node.#pins++;
    return node;
  }

  unpin(isInCache: boolean): void {
    this.#pins--;
    this.setInCache(isInCache);
  }

  /** Drops this node, and those above it, once nothing needs them. */
  setInCache(isInCache: boolean): void {
    this.#isInCache = isInCache;
    CallKey.#prune(this);
  }

  /** This node and all below it. */
  subtree(): CallKey[] {
    const nodes: CallKey[] = [this];
    for (const node of nodes) {
      if (node.#first) nodes.push(node.#first);
      for (const child of node.#others?.values() ?? []) nodes.push(child);
    }
    return nodes;
  }

  static #prune(node: CallKey): void {
    for (let parent = node.#parent; parent; node = parent, parent = node.#parent) {
      if (node.#isInCache || node.#pins !== 0 || node.#first || node.#others) return;
      node.#pins = PRUNED;
      if (parent.#first === node) parent.#first = undefined;
      else parent.#others!.delete(node.#step);
      if (parent.#others?.size === 0) parent.#others = undefined;
    }
  }

  #addChild(step: unknown): CallKey {
    const child = new CallKey(this, step);
    if (!this.#first && !this.#others) return (this.#first = child);
    let others = (this.#others ??= new Map<unknown, CallKey>());
    if (others instanceof Map && others.size === MOST_NATIVE_CHILDREN) {
      const larger = new KeyMap<unknown, CallKey>();
      for (const [key, node] of others) larger.set(key, node);
      others = this.#others = larger;
    }
    others.set(step, child);
    return child;
  }
}

/** A line in a log must not fail over a bigint or a cycle. */
function fitForJson(value: unknown): unknown {
  try {
    JSON.stringify(value);
    return value;
  } catch {
    return describe(value);
  }
}
