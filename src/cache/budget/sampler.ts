import type { Steps } from '../../util/columns.js';
import { NO_INTS, resizedInSteps } from '../../util/typed-arrays.js';
import type { Engine } from '../engine/engine.js';
import { fingerprintOf } from '../keys/fingerprint.js';
import { mix } from '../keys/hash.js';
import type { SlotPart } from '../store/store.js';
import type { Demand } from './demand.js';
import type { Planner } from './planner.js';
import { Watch } from './watches.js';

/**
 * While no write pays for watches, the time between two grows by this factor. At the resting gap, the member
 * gives its watches up. No memory moves without writes, and its hits are then only counted.
 */
const SLOWING = 1.25;
const RESTING_GAP = 2 ** 15;
const LONGEST_GAP = 2 ** 24;
/** Sums of costs stay finite. */
const HIGHEST_COST = 1e24;

/**
 * Starts a watch on a random few of a member's hits and writes, and ends it at the next thing that happens to that key.
 * Each write pays for one watch, so a member that only hits soon has none, and just counts.
 */
export class Sampler<K, V> implements SlotPart {
  /** The events until the next watch begins, and the member's time by then. */
  private countdown = 1;
  private dueAt = 1;
  private isWatching = false;
  /** A bit for each slot, which is set if its entry may have a watch. */
  private marks = NO_INTS;

  constructor(
    protected readonly engine: Engine<K, V>,
    private readonly demand: Demand,
    private readonly planner: Planner,
  ) {}

  onHit(slot: number): void {
    if (--this.countdown === 0 || (this.isWatching && (this.marks[slot >> 5] >> slot) & 1))
      this.onNotableHit(slot);
  }

  onMiss(key: K): void {
    const { watches } = this.planner;
    const at = watches.find(this.demand, fingerprintOf(key));
    if (at === Watch.None) return;
    const deadline = watches.deadlineAt(at);
    const isLive = deadline === Infinity || deadline > this.engine.now();
    // The write that follows is the next event.
    watches.end(at, this.tellTime() + 1, isLive);
  }

  protected noteWrite(slot: number): void {
    this.countdown--;
    this.unmark(slot);
    this.endWatch(this.engine.index.keyAt(slot), false);
    this.demand.onWrite(this.engine.details.sizes!.of(slot), this.costAt(slot));
    if (this.countdown === 0) this.startWatch(slot);
  }

  /** The watch of an entry that is evicted goes on, and shows what more memory would have saved. */
  protected noteRemoval(slot: number, isEvicted: boolean): void {
    if (this.unmark(slot) && !isEvicted) this.endWatch(this.engine.index.keyAt(slot), false);
  }

  protected endWatch(key: K, isSaved: boolean): void {
    const { watches } = this.planner;
    const at = watches.find(this.demand, fingerprintOf(key));
    if (at !== Watch.None) watches.end(at, this.tellTime(), isSaved);
  }

  /** Brings the demand's time up to date, and returns it. */
  protected tellTime(): number {
    return (this.demand.now = this.dueAt - this.countdown);
  }

  /** A long wait that was drawn while nothing was written ends early. */
  protected hurry(): void {
    if (this.countdown > 2 * this.demand.gap) this.drawWait();
  }

  renumber(from: number, to: number): void {
    if (this.unmark(from)) this.marks[to >> 5] |= 1 << to;
  }

  clear(): void {
    const { demand } = this;
    this.marks = NO_INTS;
    demand.clearedAt = this.tellTime() + 0.5;
    demand.salt = mix(demand.salt + 1);
  }

  *resize(capacity: number): Steps {
    this.marks = yield* resizedInSteps(this.marks, (capacity + 31) >> 5);
  }

  private onNotableHit(slot: number): void {
    if (this.unmark(slot)) this.endWatch(this.engine.index.keyAt(slot), true);
    if (this.countdown === 0) this.startWatch(slot);
  }

  private startWatch(slot: number): void {
    const { demand, planner } = this;
    const { index, details } = this.engine;
    this.tellTime();
    if (planner.takeCredit()) {
      const deadline = details.lifetimes?.deadlines.of(slot) ?? Infinity;
      planner.watches.start(
        demand,
        fingerprintOf(index.keyAt(slot)),
        details.sizes!.of(slot),
        this.costAt(slot),
        deadline,
      );
      this.marks[slot >> 5] |= 1 << slot;
      this.isWatching = true;
    } else if (demand.gap < RESTING_GAP) {
      demand.gap *= SLOWING;
    } else if (this.isWatching) {
      planner.watches.dropAll(demand);
      this.marks.fill(0);
      this.isWatching = false;
    }
    this.drawWait();
  }

  /** It is random, so that it cannot keep step with a loop. */
  private drawWait(): void {
    const { planner } = this;
    const now = this.tellTime();
    const spread = 2 * (Math.min(this.demand.gap, LONGEST_GAP) - 1);
    this.countdown = (1 + spread * planner.random() + planner.random()) | 0;
    this.dueAt = now + this.countdown;
  }

  private costAt(slot: number): number {
    const { costs } = this.engine.details;
    return costs === undefined ? 1 : Math.min(costs.of(slot) ?? this.demand.typicalCost, HIGHEST_COST);
  }

  /** Returns whether the slot was marked. */
  private unmark(slot: number): boolean {
    const word = this.marks[slot >> 5];
    this.marks[slot >> 5] = word & ~(1 << slot);
    return (word & (1 << slot)) !== 0;
  }
}
