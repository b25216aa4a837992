import { min } from '../../../util/math.js';
import { densityAt } from '../../store/density.js';
import { Costing } from '../costing.js';
import { AdaptivePolicy, Ring, usesIn } from './adaptive.js';
import { Epoch } from './epochs.js';
import { Stakes } from './stakes.js';

/** Costly entries are worth keeping for longer, so counts fade slowly. */
const FADING_BITS = 9;
/** However costly, an entry goes once it has been unused for this many epochs. A small cache's may be twice as long. */
const LONGEST_IDLE = 64 * Epoch.PerTurnover;
/** An entry in the main area counts this many uses more than a candidate, which then needs a clear lead. */
const HEAD_START = 0.5;
/** A key that was missed because it had left gets back in if it is at least this share as dense as the victim. */
const DENSITY_TO_RETURN = 0.5;
/** A victim that has won goes round again if it is worth more than this many uses of the candidate. */
const HIGHEST_RESTING_USES = 4;

/** A search for a victim looks at no more than this many of the main area's oldest entries. */
const LONGEST_SEARCH = 40;
/** The bar is multiplied by this at each eviction. */
const BAR_DECAY = 0.96;
/** It is never over this many times the last entry's worth, so that it comes down at once when huge costs have left. */
const HIGHEST_BAR = 1000;
/** When a search finds nothing under the bar, it is set to this many times the least worth that it found. */
const BAR_SLACK = 1.5;

/**
 * The adaptive policy for entries with costs. It compares their worth, which is use count times density.
 *
 * The victim should be among the entries that are worth least, but a search for it at each eviction would be slow. So
 * any entry under a bar will do, and the bar sinks until a search fails. Entries that come into probation under it go
 * straight to the tail, so most searches end at once.
 */
export class CostAdaptivePolicy extends AdaptivePolicy {
  override readonly costing = new Costing(usesIn);
  private stakes = new Stakes();
  private bar = 0;

  constructor() {
    super(FADING_BITS);
  }

  override clear(): void {
    super.clear();
    this.stakes = new Stakes();
    this.bar = 0;
  }

  protected override demote(slot: number): void {
    super.demote(slot);
    if (this.worthOf(slot) < this.bar) this.list.moveBefore(slot, Ring.Probation);
  }

  protected override chooseVictim(): number {
    // Victims come from probation, so a cache with no hits there would never look at protected.
    const oldest = this.list.tail(Ring.Protected);
    if (oldest !== Ring.Protected && this.ageOf(oldest) >> FADING_BITS > 0) this.demote(oldest);
    const last = super.chooseVictim();
    const worth = this.worthOf(last);
    this.bar = worth > 0 ? min(this.bar * BAR_DECAY, worth * HIGHEST_BAR) : this.bar * BAR_DECAY;
    return worth < this.bar ? last : this.search(last, worth);
  }

  protected override outweighs(candidate: number, victim: number): boolean {
    const { measures } = this;
    const density = densityAt(candidate, measures);
    const worth = this.worthOf(victim);
    if (density * this.countOf(candidate) > worth) return true;
    if (this.hasComeBack(candidate) && density >= densityAt(victim, measures) * DENSITY_TO_RETURN)
      return true;
    if (worth > density * HIGHEST_RESTING_USES) this.move(victim, Ring.Probation);
    return false;
  }

  protected override admit(slot: number, ring: number, notes: number): void {
    super.admit(slot, ring, notes);
    this.stakes.add(densityAt(slot, this.measures));
  }

  protected override stakeLevelOf(slot: number): number {
    return this.stakes.levelOf(densityAt(slot, this.measures));
  }

  /** Goes on from a ring's last entry. The victim is left at the tail, and the others that were seen go round again. */
  private search(last: number, worthOfLast: number): number {
    const { list, bar } = this;
    const ring = this.ringOf(last);
    let victim = last;
    let least = worthOfLast;
    let slot = last;
    for (let left = min(LONGEST_SEARCH, this.lengthOf(ring)) - 1; left > 0 && least >= bar; left--) {
      const worth = this.worthOf((slot = list.prev(slot)));
      if (worth < least) {
        victim = slot;
        least = worth;
      }
    }
    // Moving the sentinel takes them all from the tail to the head at once.
    list.moveBefore(ring, slot);
    list.moveBefore(victim, ring);
    if (least >= bar) this.bar = least * BAR_SLACK;
    return victim;
  }

  /** An entry that has been idle for too long has -1. */
  private worthOf(slot: number): number {
    if (this.ageOf(slot) >= LONGEST_IDLE) return -1;
    return densityAt(slot, this.measures) * (this.countOf(slot) + HEAD_START);
  }
}
