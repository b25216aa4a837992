import type { Steps } from '../../../util/columns.js';
import { max } from '../../../util/math.js';
import { densityAt } from '../../store/density.js';
import { IdleTimes, LONGEST_IDLE } from './idle-times.js';
import { Costing } from '../costing.js';
import { Policy } from '../policy.js';
import { SlotHeap } from './slot-heap.js';

const RECENT_FIRST = 0;

/** A credit this much smaller than the floor would lose most of its digits when added to it. */
const LEAST_CREDIT = 2 ** -36;

const usesIn = (state: number): number => max(state, 1);

/**
 * GreedyDual-Size-Frequency (Cherkasova, 1998). Each use gives an entry the priority of the last victim, plus a
 * credit of its uses times its cost over its size. The lowest priority is evicted. Each call takes O(log n).
 */
export class GdsfPolicy extends Policy {
  readonly name = 'gdsf';
  override readonly costing = new Costing(usesIn);
  private readonly heap = new SlotHeap();
  /** The priority of the last victim. */
  private floor = 0;
  private readonly idle = new IdleTimes();
  private evictionsSinceReset = 0;

  constructor() {
    super(true);
  }

  onInsert(slot: number): void {
    this.onRestore(slot, 1);
  }

  onAccess(slot: number): void {
    this.list.moveAfter(slot, RECENT_FIRST);
    this.list.freq[slot]++;
    this.heap.change(slot, this.renew(slot));
  }

  evict(): number {
    let victim = this.list.tail(RECENT_FIRST);
    if (this.idle.turnoversOf(victim) < LONGEST_IDLE) {
      victim = this.heap.lowest;
      this.floor = this.heap.priorityOf(victim);
    }
    this.idle.onEviction(this.measures.store.size);
    this.evictionsSinceReset++;
    this.onRemove(victim);
    return victim;
  }

  override onRemove(slot: number): void {
    super.onRemove(slot);
    this.heap.remove(slot);
  }

  override stateOf(slot: number): number {
    return this.list.freq[slot];
  }

  override onRestore(slot: number, state: number): void {
    this.list.linkAfter(slot, RECENT_FIRST);
    this.list.freq[slot] = usesIn(state);
    this.heap.add(slot, this.renew(slot));
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    this.heap.renumber(from, to);
    this.idle.renumber(from, to);
  }

  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    yield* this.heap.resize(capacity);
    yield* this.idle.resize(capacity);
  }

  override clear(): void {
    super.clear();
    this.heap.clear();
    this.floor = 0;
  }

  /** Notes a use of an entry, and returns its new priority. */
  private renew(slot: number): number {
    const credit = this.list.freq[slot] * densityAt(slot, this.measures);
    this.idle.onUse(slot);
    // Once huge costs have left, the floor must come down. Once per turnover of the cache keeps that O(1) a call.
    if (
      credit > 0 &&
      credit < this.floor * LEAST_CREDIT &&
      this.evictionsSinceReset >= this.measures.store.size
    ) {
      this.heap.lowerAll(this.floor);
      this.floor = this.evictionsSinceReset = 0;
    }
    return this.floor + credit;
  }
}
