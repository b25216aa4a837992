import type { Steps } from '../../util/columns.js';
import { densityAt } from '../store/density.js';
import { AdaptivePolicy, Resting, Ring } from './adaptive.js';
import type { Kind } from './ghost-table.js';
import { IdleTimes, LONGEST_IDLE } from './idle-times.js';
import { Stakes } from './stakes.js';
import { WindowSteering } from './window-steering.js';

/** The victim is the one worth least among this many of the main area's oldest entries. */
const VICTIMS_SAMPLED = 40;
/** An entry's worth is halved each time that it goes unused for this many turnovers. */
const TURNOVERS_PER_HALVING = 16;
/** A key that was missed because it had left gets back in if it is at least this share as dense as the victim. */
const DENSITY_TO_RETURN = 0.5;

/** Steering in which each ghost counts for as much as its entry did. */
class CostSteering extends WindowSteering {
  /** By ghost. */
  private stakes = new Float32Array(0);

  override onEviction(slot: number, fingerprint: number, kind: Kind): number {
    const ghost = super.onEviction(slot, fingerprint, kind);
    const places = this.ghosts.length * 2;
    if (this.stakes.length !== places) this.stakes = new Float32Array(places);
    this.stakes[ghost] = this.stake;
    return ghost;
  }

  protected override learnFrom(ghost: number): void {
    this.stake = this.stakes[ghost];
    super.learnFrom(ghost);
  }
}

/** The adaptive policy for entries with costs. It compares their worth, which is use count times density. */
export class CostAdaptivePolicy extends AdaptivePolicy {
  private readonly idle = new IdleTimes();
  private stakes = new Stakes();

  override evict(): number {
    const { list } = this;
    // Victims come from probation, so a cache with no hits there would never look at protected.
    const oldest = list.tail(Ring.Protected);
    if (oldest !== Ring.Protected && this.idle.turnoversOf(oldest) >= TURNOVERS_PER_HALVING)
      this.move(oldest, Ring.Probation);
    this.idle.onEviction(this.entries);
    return super.evict();
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    this.idle.renumber(from, to);
  }

  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    yield* this.idle.resize(capacity);
  }

  override clear(): void {
    super.clear();
    this.stakes = new Stakes();
  }

  protected override newSteering(): WindowSteering {
    return new CostSteering(this.measures, this.list.capacity);
  }

  /** The victim is left at the tail. The others that were looked at go round again. */
  protected override chooseVictim(): number {
    const { list } = this;
    let victim = super.chooseVictim();
    let least = this.worthOf(victim);
    const ring = this.ringOf(victim);
    let slot = victim;
    for (let left = Math.min(VICTIMS_SAMPLED, this.lengthOf(ring)) - 1; left > 0; left--) {
      const worth = this.worthOf((slot = list.prev(slot)));
      if (worth < least) {
        victim = slot;
        least = worth;
      }
    }
    // Moving the sentinel takes them all from the tail to the head at once.
    list.moveBefore(ring, slot);
    list.moveBefore(victim, ring);
    return victim;
  }

  protected override outweighs(candidate: number, victim: number): boolean {
    const { counts, measures } = this;
    const density = densityAt(candidate, measures);
    const victimDensity = densityAt(victim, measures);
    if (density * counts.of(candidate) > this.worthOf(victim)) return true;
    if (density >= victimDensity * DENSITY_TO_RETURN && this.steering!.hasComeBack(candidate)) return true;
    if (victimDensity * counts.of(victim) > density * Resting.HighestCount) this.move(victim, Ring.Probation);
    return false;
  }

  protected override use(slot: number, isRead: boolean): void {
    this.idle.onUse(slot);
    if (this.steering?.isFresh(slot) === false) this.steering.stake = this.stakeOf(slot);
    super.use(slot, isRead);
  }

  protected override admit(slot: number, ring: number): void {
    super.admit(slot, ring);
    this.idle.onUse(slot);
    this.stakes.add(densityAt(slot, this.measures));
  }

  protected override chooseLoser(steering: WindowSteering): number {
    const slot = super.chooseLoser(steering);
    steering.stake = this.stakeOf(slot);
    return slot;
  }

  /** It counts one use more than a candidate's, so a newcomer needs a clear lead. An entry idle too long has -1. */
  private worthOf(slot: number): number {
    const turnovers = this.idle.turnoversOf(slot);
    if (turnovers >= LONGEST_IDLE) return -1;
    const worth = densityAt(slot, this.measures) * (this.counts.of(slot) + 1);
    return worth / (1 << (turnovers / TURNOVERS_PER_HALVING));
  }

  private stakeOf(slot: number): number {
    return this.stakes.of(densityAt(slot, this.measures));
  }
}
