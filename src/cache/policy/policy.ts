import { SlotList } from '../../slots/slot-list.js';
import type { Steps } from '../../util/columns.js';
import type { Measures } from '../store/measures.js';
import type { SlotPart } from '../store/store.js';
import type { Costing } from './costing.js';

export const enum Layout {
  /** Entries start at this slot. The ones below are the sentinels of a policy's rings, so it can have this many. */
  FirstSlot = 3,
}

/** What the engine has to ask of a policy that runs the user's code. */
export interface PolicyGuard {
  /** Whether that code is running. The members of a budget share one of these. */
  activity: { isRunning: boolean };
  /** Throws if that code is running, and so is the one that has called the cache. */
  checkIdle(): void;
  /** The first failure since the last call of this, and the key that it concerned. */
  takeFailure(): { error: Error; key: unknown } | undefined;
}

/**
 * Decides which entry leaves a full cache. A policy knows entries only by slot, and keeps each of them in
 * one of the rings of `list`. The cache is iterated ring by ring, from head to tail, so put the entries
 * most worth keeping first.
 */
export abstract class Policy implements SlotPart {
  /** Snapshots record this, and give `onRestore` its state only from a policy of the same name. */
  abstract readonly name: string;
  /** Tells `lfu-aging` from `lfu`, whose name it has. */
  readonly isAging?: boolean;
  readonly list: SlotList;
  /** Set by the cache before the first entry comes. */
  measures: Measures = undefined!;
  readonly guard?: PolicyGuard;
  /** Set if the policy takes the `cost` option. */
  readonly costing?: Costing;

  /** @param counted - Whether the policy uses `list.freq`. */
  constructor(counted: boolean) {
    this.list = new SlotList(Layout.FirstSlot, counted);
  }

  /** Called with a new key before room is made for it. `onInsert` follows. */
  onArrival?(key: unknown, size: number): void;

  /** A read has not found this key. A write of it may or may not follow. */
  onMiss?(key: unknown): void;

  /** A new entry has been put in `slot`. */
  abstract onInsert(slot: number): void;

  /** The entry was read. A policy with a `guard` returns false if it has failed. */
  abstract onAccess(slot: number): boolean | void;

  /** The entry was overwritten, and has its new size and cost. */
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- for the policies that add sizes up
  onOverwrite(slot: number, oldSize: number): void {
    this.onAccess(slot);
  }

  /** The entry's size has changed, which is no use of it. */
  weighChange?(slot: number, oldSize: number): void;

  /** Chooses the victim, forgets it and returns its slot. The cache is not empty. */
  abstract evict(): number;

  /** The entry leaves for a reason other than eviction. */
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- for adaptive
  onRemove(slot: number, hasExpired?: boolean): void {
    this.list.unlink(slot);
  }

  /** What the policy has learnt about an entry, as a whole number for `onRestore`. */
  stateOf?(slot: number): number;

  /**
   * Takes the place of `onInsert` for an entry that comes back, and puts it ahead of those restored before
   * it. `state` is from this policy's `stateOf`, or 0, but comes from a file and may be any whole number.
   */
  onRestore?(slot: number, state: number): void;

  /** Every entry's slot, in iteration order. */
  slotsInOrder(): Int32Array {
    const slots = new Int32Array(this.measures.store.size);
    for (let ring = 0, at = 0; ring < Layout.FirstSlot; ring++)
      for (let slot = this.list.head(ring); slot !== ring; slot = this.list.next(slot)) slots[at++] = slot;
    return slots;
  }

  /** The entry in `from` now lives in `to`. */
  renumber(from: number, to: number): void {
    this.list.renumber(from, to);
  }

  /** Slots from now on are below `capacity`. The cache is in use between the steps. */
  resize(capacity: number): Steps {
    return this.list.resize(capacity);
  }

  /** Every entry has gone. */
  clear(): void {
    this.list.clear();
  }
}
