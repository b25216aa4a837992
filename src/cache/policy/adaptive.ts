import type { Steps } from '../../util/columns.js';
import { fingerprintOf } from '../keys/fingerprint.js';
import { Kind } from './ghost-table.js';
import { SegmentedPolicy } from './segmented.js';
import { UseCounts } from './use-counts.js';
import { WindowSteering } from './window-steering.js';

export const enum Ring {
  Protected,
  Window,
  Probation,
}
/** The rings by their number in a snapshot. An entry of which nothing is known starts in probation. */
const SAVED_RINGS = [Ring.Probation, Ring.Window, Ring.Protected, Ring.Probation];

/** Protected's share of the main area. */
const PROTECTED_SHARE = 0.75;
/** A candidate's count must be this much higher than the victim's. A lead of one is mostly noise. */
const WINNING_LEAD = 2;
export const enum Resting {
  /** A victim with a higher count goes round again when it has won, or it would keep every candidate out. */
  HighestCount = 2,
}
/** A window that is further over its share than this passes entries to probation unjudged. */
const WINDOW_SLACK = 2;
/** A cache with fewer slots is not steered until it evicts, which keeps small caches small. */
const FEWEST_SLOTS_STEERED = 32;

/**
 * W-TinyLFU (Einziger, Friedman and Manes, 2017), with a window whose size `WindowSteering` sets.
 *
 * New entries go to an LRU window. Its oldest is the candidate for the main area, and replaces main's victim
 * only if it has been used more often. In main, a hit moves an entry from probation to protected.
 */
export class AdaptivePolicy extends SegmentedPolicy {
  readonly name = 'adaptive';
  protected readonly counts = new UseCounts();
  protected steering: WindowSteering | undefined = undefined;
  /** The weight of the entry for which room is being made, or 0. */
  private awaitedWeight = 0;
  /** `WINDOW_SLACK` once room has been made for the arriving entry. */
  private slack = 0;
  /**
   * The string or number that a read missed last, until the steering is told. A write of the same key usually
   * comes next, and then one hash and one search serve both.
   */
  private missed: unknown = undefined;

  constructor() {
    super(false);
  }

  override onMiss(key: unknown): void {
    if (this.missed === undefined && (typeof key === 'string' || typeof key === 'number')) this.missed = key;
    else this.steerByMisses(key);
  }

  override onArrival(key: unknown, size: number): void {
    const wasMissed = this.missed === key;
    if (wasMissed) this.missed = undefined;
    else this.steerByMisses(undefined);
    this.arriving = fingerprintOf(key);
    this.weighArrival(size);
    this.steering?.onArrival(this.arriving, wasMissed);
    this.awaitedWeight = this.arrivingWeight;
    this.slack = 0;
  }

  onInsert(slot: number): void {
    this.counts.enter(slot, this.arriving, this.entries);
    this.admit(slot, Ring.Window);
    const limit = this.windowLimit() + this.slack * this.roomForNewcomers(1);
    if (this.weightOf(Ring.Window) > limit) this.trimWindow(slot, limit);
  }

  onAccess(slot: number): void {
    this.use(slot, true);
  }

  override onOverwrite(slot: number, oldSize: number): void {
    this.weighChange(slot, oldSize);
    this.use(slot, false);
  }

  evict(): number {
    const steering = (this.steering ??= this.newSteering());
    const slot = this.chooseLoser(steering);
    const kind = this.ringOf(slot) === Ring.Window ? Kind.Refused : Kind.Victim;
    this.slack = WINDOW_SLACK;
    steering.onEviction(slot, this.fingerprints[slot], kind);
    this.leave(slot);
    return slot;
  }

  override onRemove(slot: number): void {
    this.steering?.onRemove(slot);
    this.leave(slot);
  }

  override stateOf(slot: number): number {
    return this.counts.of(slot) * SAVED_RINGS.length + SAVED_RINGS.indexOf(this.ringOf(slot));
  }

  override usesIn(state: number): number {
    return Math.max(Math.floor(state / SAVED_RINGS.length), 1);
  }

  override onRestore(slot: number, state: number): void {
    this.counts.restore(slot, this.arriving, this.usesIn(state));
    this.admit(slot, SAVED_RINGS[state % SAVED_RINGS.length]);
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    this.counts.renumber(from, to);
    this.steering?.renumber(from, to);
  }

  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    yield* this.counts.resize(capacity);
    if (this.steering !== undefined) yield* this.steering.resize(capacity);
    else if (capacity >= FEWEST_SLOTS_STEERED) this.steering = this.newSteering();
  }

  override clear(): void {
    super.clear();
    this.steering = undefined;
    this.missed = undefined;
  }

  protected newSteering(): WindowSteering {
    return new WindowSteering(this.measures, this.list.capacity);
  }

  /** The entry that is to leave: the candidate, which is then still in the window, or the victim. */
  protected chooseLoser(steering: WindowSteering): number {
    const candidate = this.list.tail(Ring.Window);
    if (this.lengthOf(Ring.Window) === this.entries) return candidate;
    const victim = this.chooseVictim();
    if (candidate === Ring.Window) return victim;
    const weight = this.weightOf(Ring.Window) + this.awaitedWeight;
    // The window grows only for entries that LRU would keep longer than the victim.
    if (weight <= this.windowLimit() && steering.ageOf(candidate) <= steering.ageOf(victim)) return victim;
    if (!this.outweighs(candidate, victim)) return candidate;
    this.move(candidate, Ring.Probation);
    return victim;
  }

  /** The entry that the main area would give up. Main is not empty. */
  protected chooseVictim(): number {
    return this.list.tail(this.list.isEmpty(Ring.Probation) ? Ring.Protected : Ring.Probation);
  }

  /** Whether the candidate is to take the victim's place. */
  protected outweighs(candidate: number, victim: number): boolean {
    const victimCount = this.counts.of(victim);
    if (this.counts.of(candidate) - victimCount >= WINNING_LEAD || this.steering!.hasComeBack(candidate))
      return true;
    if (victimCount > Resting.HighestCount) this.move(victim, Ring.Probation);
    return false;
  }

  protected use(slot: number, isRead: boolean): void {
    const { steering } = this;
    const ring = this.ringOf(slot);
    const isLater = steering !== undefined && !steering.isFresh(slot);
    if (isLater) steering.onUse(slot, isRead);
    // Hits in the window come in bursts, and a burst says little about the long run.
    if (isLater || ring !== Ring.Window) this.counts.increment(slot, this.entries);
    if (ring === Ring.Probation) this.promote(slot);
    else this.list.moveAfter(slot, ring);
  }

  protected admit(slot: number, ring: number): void {
    this.enter(slot, ring);
    this.steering?.onInsert(slot);
    this.awaitedWeight = 0;
  }

  /** Tells the steering of the miss that was held back. `next` takes its place, unless it could be an object. */
  private steerByMisses(next: unknown): void {
    const { missed, steering } = this;
    this.missed = undefined;
    if (missed !== undefined) steering?.onMiss(fingerprintOf(missed));
    if (typeof next === 'string' || typeof next === 'number') this.missed = next;
    else if (next !== undefined) steering?.onMiss(fingerprintOf(next));
  }

  private leave(slot: number): void {
    this.counts.leave(slot, this.fingerprints[slot]);
    super.onRemove(slot);
  }

  private windowLimit(): number {
    const { steering, entries } = this;
    return this.roomForNewcomers(steering === undefined ? 1 : steering.windowOf(entries));
  }

  /** Moves two at most, so that a window far over its share shrinks without a pause. */
  private trimWindow(newest: number, limit: number): void {
    for (let moved = 0; moved < 2 && this.weightOf(Ring.Window) > limit; moved++) {
      const oldest = this.list.tail(Ring.Window);
      if (oldest === newest) break;
      this.move(oldest, Ring.Probation);
    }
  }

  protected promote(slot: number): void {
    this.move(slot, Ring.Protected);
    const limit = Math.max(this.entries - this.windowLimit(), 0) * PROTECTED_SHARE;
    for (let moved = 0; moved < 2 && this.weightOf(Ring.Protected) > limit; moved++) {
      this.move(this.list.tail(Ring.Protected), Ring.Probation);
    }
  }
}
