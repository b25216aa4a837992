import type { Steps } from '../../util/columns.js';
import { NO_BYTES, resizedInSteps } from '../../util/typed-arrays.js';
import { GhostTable } from './ghost-table.js';
import { Layout } from './policy.js';
import { SegmentedPolicy } from './segmented.js';
import { UseCounts } from './use-counts.js';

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
/** How far back each ghost table reaches, as a share of the cache. */
const GHOST_REACH = 0.1;
/** The entries by which a key that is found in a ghost table moves the window's edge. */
const STEP = 3;
/** Any other miss shrinks the window by this share of an entry, times the window's share of the cache. */
const DRIFT = 0.04;
/** A candidate's count must be this much higher than the victim's. A lead of one is mostly noise. */
const WINNING_LEAD = 2;
/** A window that is further over its share than this passes entries to probation unjudged. */
const WINDOW_SLACK = 2;

/** Stands in until the first eviction. Nothing is added to it. */
const NO_GHOSTS = new GhostTable(0);

/**
 * W-TinyLFU (Einziger, Friedman and Manes, 2017) with a window that is steered by what it just threw away.
 *
 * New entries go to an LRU window. Its oldest is the candidate for the main area, and replaces main's victim
 * only if it has been used more often. In main, a hit moves an entry from probation to protected.
 * A refused candidate that comes back soon would have hit in a larger window, so the window grows. A victim
 * that comes back soon would have hit in a larger main area, so the window shrinks. In a long loop nothing
 * comes back soon, so a window that earns nothing also drifts smaller.
 */
export class AdaptivePolicy extends SegmentedPolicy {
  readonly name = 'adaptive';
  private readonly counts = new UseCounts();
  /** Two tables, because in a shared one the many refusals would overwrite the victims. */
  private refused = NO_GHOSTS;
  private victims = NO_GHOSTS;
  /** 1 for an entry that came back from the refused, which the main area will not refuse again. */
  private cameBack = NO_BYTES;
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
    const reach = Math.ceil(this.entries * GHOST_REACH) | 0;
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
    this.counts.enter(slot, this.arriving, 0);
    this.counts.increment(slot, this.entries);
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
    if (ring !== WINDOW) this.counts.increment(slot, this.entries);
    if (ring === PROBATION) this.promote(slot);
    else this.list.moveAfter(slot, ring);
  }

  evict(): number {
    const { list } = this;
    if (this.refused === NO_GHOSTS) this.makeGhostTables();
    this.madeRoom = true;
    const victim = list.tail(list.isEmpty(PROBATION) ? PROTECTED : PROBATION);
    const candidate = list.tail(WINDOW);
    if (victim === PROTECTED) return this.drop(candidate, this.refused);
    if (this.lengthOf(WINDOW) + Number(this.isArriving) <= this.windowLimit())
      return this.drop(victim, this.victims);

    const victimCount = this.counts.of(victim);
    const lead = this.counts.of(candidate) - victimCount;
    if (lead >= WINNING_LEAD || this.cameBack[candidate] === 1) {
      this.move(candidate, PROBATION);
      return this.drop(victim, this.victims);
    }
    // Otherwise one popular entry at the old end of probation would keep every candidate out.
    if (victimCount > 1) this.move(victim, PROBATION);
    return this.drop(candidate, this.refused);
  }

  override onRemove(slot: number): void {
    this.counts.leave(slot, this.fingerprints[slot]);
    super.onRemove(slot);
  }

  override stateOf(slot: number): number {
    return this.counts.of(slot) * SAVED_RINGS.length + SAVED_RINGS.indexOf(this.ringOf(slot));
  }

  override onRestore(slot: number, state: number): void {
    this.counts.enter(slot, this.arriving, Math.max(Math.floor(state / SAVED_RINGS.length), 1));
    this.admit(slot, SAVED_RINGS[state % SAVED_RINGS.length]);
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    this.cameBack[to] = this.cameBack[from];
    this.counts.renumber(from, to);
  }

  /** The sketch and the ghost tables follow the cache's room, so what they knew is dropped. */
  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    this.cameBack = yield* resizedInSteps(this.cameBack, capacity);
    yield* this.counts.resize(capacity);
    this.refused = this.victims = NO_GHOSTS;
  }

  override clear(): void {
    super.clear();
    this.windowShare = FIRST_WINDOW;
  }

  private makeGhostTables(): void {
    const room = this.list.capacity - Layout.FirstSlot;
    this.refused = new GhostTable(room);
    this.victims = new GhostTable(room);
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

  private drop(slot: number, ghosts: GhostTable): number {
    ghosts.add(this.fingerprints[slot]);
    this.onRemove(slot);
    return slot;
  }
}
