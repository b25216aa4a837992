import type { Steps } from '../../util/columns.js';
import { fingerprintOf } from '../keys/fingerprint.js';
import { SegmentedPolicy } from './segmented.js';
import { UseCounts } from './use-counts.js';
import { SMALLEST_WINDOW, WindowSteering } from './window-steering.js';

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
/** A victim with a higher count than this goes round again when it has won, or it would keep every candidate out. */
export const HIGHEST_RESTING_COUNT = 2;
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
  private isArriving = false;
  private madeRoom = false;
  /** A miss is usually followed by a write of the same string, which then need not be hashed again. */
  private missedString = '';
  private missedFingerprint = fingerprintOf('');

  constructor() {
    super(false);
  }

  override onMiss(key: unknown): void {
    if (this.steering === undefined) return;
    const fingerprint = fingerprintOf(key);
    this.steering.onMiss(fingerprint);
    if (typeof key !== 'string') return;
    this.missedString = key;
    this.missedFingerprint = fingerprint;
  }

  override onArrival(key: unknown, size: number): void {
    this.arriving =
      typeof key === 'string' && key === this.missedString ? this.missedFingerprint : fingerprintOf(key);
    this.weighArrival(size);
    this.steering?.onArrival(this.arriving);
    this.isArriving = true;
    this.madeRoom = false;
  }

  onInsert(slot: number): void {
    this.counts.enter(slot, this.arriving, 0);
    this.counts.incrementOnMiss(slot, this.entries);
    this.admit(slot, Ring.Window);
    const limit = this.windowLimit() + (this.madeRoom ? WINDOW_SLACK * this.roomForNewcomers(1) : 0);
    // Two at most, so that a window far over its share shrinks without a pause.
    for (let moved = 0; moved < 2 && this.weightOf(Ring.Window) > limit; moved++) {
      const oldest = this.list.tail(Ring.Window);
      if (oldest === slot) break;
      this.move(oldest, Ring.Probation);
    }
  }

  onAccess(slot: number): void {
    this.use(slot, true);
  }

  override onOverwrite(slot: number, oldSize: number): void {
    this.weighChange(slot, oldSize);
    this.use(slot, false);
  }

  evict(): number {
    const { list } = this;
    const steering = (this.steering ??= this.newSteering());
    this.madeRoom = true;
    const candidate = list.tail(Ring.Window);
    if (this.lengthOf(Ring.Window) === this.entries) return this.drop(candidate, true);
    const victim = this.chooseVictim();
    if (candidate === Ring.Window) return this.drop(victim, false);
    const weight = this.weightOf(Ring.Window) + (this.isArriving ? this.arrivingWeight : 0);
    // The window grows only for entries that LRU would keep longer than the victim.
    if (weight <= this.windowLimit() && steering.ageOf(candidate) <= steering.ageOf(victim))
      return this.drop(victim, false);
    if (!this.outweighs(candidate, victim)) return this.drop(candidate, true);
    this.move(candidate, Ring.Probation);
    return this.drop(victim, false);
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
    this.counts.enter(slot, this.arriving, this.usesIn(state));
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
    this.missedFingerprint = fingerprintOf((this.missedString = ''));
  }

  protected newSteering(): WindowSteering {
    return new WindowSteering(this.measures, this.list.capacity);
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
    if (victimCount > HIGHEST_RESTING_COUNT) this.move(victim, Ring.Probation);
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
    this.isArriving = false;
  }

  protected drop(slot: number, isRefused: boolean): number {
    this.steering!.onEviction(slot, this.fingerprints[slot], isRefused);
    this.leave(slot);
    return slot;
  }

  private leave(slot: number): void {
    this.counts.leave(slot, this.fingerprints[slot]);
    super.onRemove(slot);
  }

  private windowLimit(): number {
    const share = this.steering === undefined ? SMALLEST_WINDOW : this.steering.share;
    return this.roomForNewcomers((share * this.entries + 0.5) | 0);
  }

  protected promote(slot: number): void {
    this.move(slot, Ring.Protected);
    const limit = Math.max(this.entries - this.windowLimit(), 0) * PROTECTED_SHARE;
    for (let moved = 0; moved < 2 && this.weightOf(Ring.Protected) > limit; moved++) {
      this.move(this.list.tail(Ring.Protected), Ring.Probation);
    }
  }
}
