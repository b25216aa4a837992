import { Slot } from '../../slots/slot-list.js';
import { resized } from '../../util/columns.js';
import { FrequencySketch } from './frequency-sketch.js';
import { GhostTable } from './ghost-table.js';
import { Layout } from './policy.js';
import { SegmentedPolicy } from './segmented.js';

const PROTECTED = 0;
const WINDOW = 1;
const PROBATION = 2;
/** The rings by their number in a snapshot. An entry of which nothing is known starts in probation. */
const SAVED_RINGS = [PROBATION, WINDOW, PROTECTED, PROBATION];

/** The window's share of the cache: at first, at least and at most. */
const FIRST_WINDOW = 0.01;
const SMALLEST_WINDOW = 0.005;
const LARGEST_WINDOW = 0.8;
/** Protected's share of the main area. */
const PROTECTED_SHARE = 0.8;
/** How far back each history reaches, as a share of the cache. */
const HISTORY_REACH = 0.1;
/** The entries by which a key that is found in a history moves the window's edge. */
const STEP = 3;
/** Any other miss shrinks the window by this share of an entry, times the window's share of the cache. */
const DRIFT = 0.04;
/** A candidate's estimate must be this much higher than the victim's. A lead of one is mostly noise. */
const WINNING_LEAD = 2;
/** A window that is further over its share than this passes entries to probation unjudged. */
const WINDOW_SLACK = 2;

/**
 * W-TinyLFU (Einziger, Friedman and Manes, 2017) with a window that is steered by what it just threw away.
 *
 * New entries go to an LRU window. Its oldest is the candidate for the main area, and replaces main's victim
 * only if a sketch says that it is used more often. In main, a hit moves an entry from probation to protected.
 * A refused candidate that comes back soon would have hit in a larger window, so the window grows. A victim
 * that comes back soon would have hit in a larger main area, so the window shrinks. In a long loop nothing
 * comes back soon, so a window that earns nothing also drifts smaller.
 */
export class AdaptivePolicy extends SegmentedPolicy {
  readonly name = 'adaptive';
  private sketch = new FrequencySketch(0);
  /** Two tables, because in a shared one the many refusals would overwrite the victims. */
  private refused = new GhostTable(0);
  private victims = new GhostTable(0);
  /** 1 for an entry that came back from the refused, which the main area will not refuse again. */
  private cameBack: Uint8Array = new Uint8Array(0);
  private arrivingCameBack = 0;
  private windowShare = FIRST_WINDOW;
  private isArriving = false;
  private madeRoom = false;

  constructor() {
    super(false);
  }

  override onArrival(key: unknown): void {
    super.onArrival(key);
    // No fraction is passed to a call here: V8 would allocate a box for it.
    const reach = Math.ceil(this.entries * HISTORY_REACH) | 0;
    const wasRefused = this.refused.take(this.arriving, reach);
    let step = this.madeRoom ? -DRIFT * this.windowShare : 0;
    if (wasRefused) step = STEP;
    else if (this.victims.take(this.arriving, reach)) step = -STEP;
    if (step !== 0) {
      this.windowShare = Math.min(
        Math.max(this.windowShare + step / this.entries, SMALLEST_WINDOW),
        LARGEST_WINDOW,
      );
    }
    this.arrivingCameBack = Number(wasRefused);
    this.isArriving = true;
    this.madeRoom = false;
  }

  onInsert(slot: number): void {
    this.sketch.increment(this.arriving, this.entries);
    this.admit(slot, WINDOW);
    const limit = this.windowLimit() + (this.madeRoom ? WINDOW_SLACK : 0);
    // Two at most, so that a window far over its share shrinks without a pause.
    for (let moved = 0; moved < 2 && this.lengthOf(WINDOW) > limit; moved++) {
      this.move(this.list.tail(WINDOW), PROBATION);
    }
  }

  onAccess(slot: number): void {
    const ring = this.ringOf(slot);
    // Hits in the window come in bursts, and say little about the long run.
    if (ring !== WINDOW) this.sketch.increment(this.fingerprints[slot], this.entries);
    if (ring === PROBATION) this.promote(slot);
    else this.list.moveAfter(slot, ring);
  }

  evict(): number {
    const { list } = this;
    this.madeRoom = true;
    const victim = list.tail(list.isEmpty(PROBATION) ? PROTECTED : PROBATION);
    const candidate = list.tail(WINDOW);
    if (victim === PROTECTED) return this.drop(candidate, this.refused);
    if (this.lengthOf(WINDOW) + Number(this.isArriving) <= this.windowLimit())
      return this.drop(victim, this.victims);

    const victimCount = this.sketch.estimate(this.fingerprints[victim]);
    const lead = this.sketch.estimate(this.fingerprints[candidate]) - victimCount;
    if (lead >= WINNING_LEAD || this.cameBack[candidate] === 1) {
      this.move(candidate, PROBATION);
      return this.drop(victim, this.victims);
    }
    // Otherwise one popular entry at the old end of probation would keep every candidate out.
    if (victimCount > 1) this.move(victim, PROBATION);
    return this.drop(candidate, this.refused);
  }

  override stateOf(slot: number): number {
    const count = this.sketch.estimate(this.fingerprints[slot]);
    return count * SAVED_RINGS.length + SAVED_RINGS.indexOf(this.ringOf(slot));
  }

  override onRestore(slot: number, state: number): void {
    this.sketch.raiseTo(this.arriving, Math.max(Math.floor(state / SAVED_RINGS.length), 1));
    this.admit(slot, SAVED_RINGS[state % SAVED_RINGS.length]);
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    this.cameBack[to] = this.cameBack[from];
  }

  /** The sketch and the histories follow the cache's room. The entries' counts carry over. */
  override setCapacity(capacity: number): void {
    super.setCapacity(capacity);
    this.cameBack = resized(this.cameBack, capacity);
    const room = capacity - Layout.FirstSlot;
    const sketch = new FrequencySketch(room);
    for (let slot = this.after(Slot.None); slot !== Slot.None; slot = this.after(slot)) {
      sketch.raiseTo(this.fingerprints[slot], this.sketch.estimate(this.fingerprints[slot]));
    }
    this.sketch = sketch;
    this.refused = new GhostTable(room);
    this.victims = new GhostTable(room);
  }

  override clear(): void {
    super.clear();
    this.windowShare = FIRST_WINDOW;
  }

  private windowLimit(): number {
    return Math.max((this.windowShare * this.entries + 0.5) | 0, 1);
  }

  private admit(slot: number, ring: number): void {
    this.enter(slot, ring);
    this.cameBack[slot] = this.arrivingCameBack;
    this.isArriving = false;
  }

  private promote(slot: number): void {
    this.move(slot, PROTECTED);
    const limit = (this.entries - this.windowLimit()) * PROTECTED_SHARE;
    for (let moved = 0; moved < 2 && this.lengthOf(PROTECTED) > limit; moved++) {
      this.move(this.list.tail(PROTECTED), PROBATION);
    }
  }

  private drop(slot: number, history: GhostTable): number {
    history.add(this.fingerprints[slot]);
    this.onRemove(slot);
    return slot;
  }
}
