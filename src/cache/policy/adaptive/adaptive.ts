import type { Steps } from '../../../util/columns.js';
import { floor, max, min } from '../../../util/math.js';
import { NO_INTS, resizedInSteps } from '../../../util/typed-arrays.js';
import type { Sizes } from '../../store/sizes.js';
import { WeighedPolicy } from '../weighed.js';
import { Epoch, Epochs } from './epochs.js';
import { Fingerprints } from './fingerprints.js';
import { ageOfGhost, Ghost, History, Left } from './history.js';
import { stakeAt, StakeLevel } from './stakes.js';
import { WindowSteering } from './window-steering.js';

export const enum Ring {
  Protected,
  Window,
  Probation,
}
/** The rings by their number in a snapshot. An entry of which nothing is known starts in probation. */
const SAVED_RINGS = [Ring.Probation, Ring.Window, Ring.Protected, Ring.Probation];

/** The bits of an entry's state, from the lowest: its use count, its ring, two flags, and the stamp of its last use. */
export const enum State {
  HighestCount = 15,
  RingShift = 4,
  RingMask = 3 << RingShift,
  /** It left while LRU would have kept it, and came back. */
  CameBack = 64,
  /** Since it was written, it has had a hit that LRU would have missed. */
  HasWon = 128,
  /** What a use leaves as it is. */
  Kept = RingMask | CameBack | HasWon,
  StampShift = 8,
}

/** Unless costs slow it, a count is halved each time that its key goes unused for 2 to this power of epochs. */
const FADING_BITS = 7;
/** A candidate's count must be this much higher than the victim's. A lead of one is mostly noise. */
const WINNING_LEAD = 2;
/** A victim with a higher count goes round again when it has won, or it would keep every candidate out. */
const HIGHEST_RESTING_COUNT = 1;
/** A window that is further over its share than this passes entries to probation unjudged. */
const WINDOW_SLACK = 2;
/** A refused key was a near miss if it is at most this many epochs older than the window's oldest. */
const NEAR_EPOCHS = 1;
/** A victim that is older than this when it is missed would not have been saved by a larger main area. */
const OLDEST_VICTIM = 3 * Epoch.PerTurnover;
/** A key just past LRU's edge counts as this much of a loss. More would give up loops that are just too long for LRU. */
const UNSURE_LOSS = 0.25;
/** LRU is taken to hold at most this many times the cache's entries. */
const MOST_ENTRIES_UNDER_LRU = 2;

/** Stands in until the first entry leaves. Nothing is added to it. */
const NO_HISTORY = new History(0);

/** How many uses a saved state stands for. */
export function usesIn(state: number): number {
  return max(floor(state / SAVED_RINGS.length), 1);
}

/**
 * W-TinyLFU (Einziger, Friedman and Manes, 2017), with a window whose size `WindowSteering` sets.
 *
 * New entries go to an LRU window. Its oldest is the candidate for the main area, and competes with the victim, which
 * is the oldest in probation. The candidate stays if it leads by `WINNING_LEAD` uses, or if it was evicted before and
 * came back while LRU would still have had it. The loser is evicted. A hit in probation moves an entry to protected,
 * whose oldest go back to probation when it is over its share.
 *
 * An entry's uses count once in each epoch: the time in which a 32nd of the cache is replaced, or an eighth of it is
 * used. So a burst does not make a key look popular, and most hits on a popular entry read one number and write
 * nothing. A count stops at 15, and fades while its key is unused. `History` keeps the count of an entry that leaves,
 * and gives it back if the key returns.
 */
export class AdaptivePolicy extends WeighedPolicy {
  readonly name = 'adaptive';
  private epochs: Epochs;
  private history = NO_HISTORY;
  private steering = new WindowSteering();
  private fingerprints = new Fingerprints();
  /** For each slot, its state and its key's fingerprint. */
  private records = NO_INTS;
  /** The fingerprint of the key for which room is being made, and the state that its ghost gave it. */
  private arriving = 0;
  private recalled = 0;
  /** The weight of that key's entry, or 0. */
  private awaitedWeight = 0;
  /** `WINDOW_SLACK` once room has been made for it. */
  private slack = 0;
  /** The last miss is held back. A write of the same key usually comes next, and then one search serves both. */
  private missed = 0;
  private hasMissed = false;
  /** In this epoch. */
  private evictions = 0;
  /** The mean size of the entries that LRU would have taken in of late. */
  private meanSize = 0;
  /** How far past LRU's edge a key may still be in it. The edge is blurred where a few entries of mixed sizes decide it. */
  private unsureEpochs = 1;

  constructor(fadingBits: number = FADING_BITS) {
    super(false);
    this.epochs = new Epochs(fadingBits);
  }

  override onMiss(key: unknown): void {
    if (this.hasMissed) this.learnFromMiss();
    this.missed = this.fingerprints.of(key, this.measures);
    this.hasMissed = true;
  }

  override onArrival(key: unknown, size: number): void {
    const fingerprint = (this.arriving = this.fingerprints.again(key, this.measures));
    const wasMissed = this.hasMissed && this.missed === fingerprint;
    if (this.hasMissed && !wasMissed) this.learnFromMiss();
    this.hasMissed = false;
    const ghost = this.history.take(fingerprint);
    this.recalled = ghost === Ghost.None ? 0 : this.recall(ghost, wasMissed);
    this.weighArrival(size);
    this.awaitedWeight = this.arrivingWeight;
    this.slack = 0;
  }

  onInsert(slot: number): void {
    const { recalled } = this;
    this.admit(
      slot,
      Ring.Window,
      (recalled & State.HighestCount) === State.HighestCount ? recalled : recalled + 1,
    );
    const limit = this.windowLimit() + this.slack * this.roomForNewcomers(1);
    if (this.weightOf(Ring.Window) > limit) this.trimWindow(slot, limit);
  }

  onAccess(slot: number): void {
    if (this.records[slot << 1] >> State.StampShift !== this.epochs.now) this.use(slot, true);
  }

  override onOverwrite(slot: number, oldSize: number): void {
    this.weighChange(slot, oldSize);
    this.records[slot << 1] &= ~State.HasWon;
    if (this.ageOf(slot) > 0) this.use(slot, false);
  }

  evict(): number {
    const slot = this.chooseLoser();
    this.slack = WINDOW_SLACK;
    this.evictions++;
    this.leave(slot, this.ringOf(slot) === Ring.Window ? Left.Refused : Left.Displaced);
    return slot;
  }

  override onRemove(slot: number, hasExpired?: boolean): void {
    const { epochs } = this;
    const state = this.records[slot << 1];
    if (this.ageOf(slot) <= epochs.reach) epochs.leave(state >> State.StampShift);
    // LRU would have stored a winner anew, with a later deadline, so a miss on it now is a loss.
    this.leave(slot, hasExpired === true && (state & State.HasWon) !== 0 ? Left.Missed : Left.Removed);
  }

  override stateOf(slot: number): number {
    return this.countOf(slot) * SAVED_RINGS.length + SAVED_RINGS.indexOf(this.ringOf(slot));
  }

  override onRestore(slot: number, state: number): void {
    const count = max(this.recalled & State.HighestCount, min(usesIn(state), State.HighestCount));
    this.admit(slot, SAVED_RINGS[state % SAVED_RINGS.length], count);
  }

  override renumber(from: number, to: number): void {
    super.renumber(from, to);
    this.records.copyWithin(to << 1, from << 1, (from + 1) << 1);
  }

  /** The history follows the cache's room, so what it knew is dropped. */
  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    this.records = yield* resizedInSteps(this.records, capacity * 2);
    this.history = NO_HISTORY;
  }

  override clear(): void {
    super.clear();
    this.epochs = new Epochs(this.epochs.fadingBits);
    this.steering = new WindowSteering();
    this.fingerprints = new Fingerprints();
    this.hasMissed = false;
    this.evictions = this.meanSize = 0;
    this.unsureEpochs = 1;
  }

  protected ringOf(slot: number): number {
    return (this.records[slot << 1] & State.RingMask) >> State.RingShift;
  }

  /** The epochs since the entry was last used. */
  protected ageOf(slot: number): number {
    return this.epochs.ageOf(this.records[slot << 1] >> State.StampShift);
  }

  protected countOf(slot: number): number {
    const { epochs } = this;
    const state = this.records[slot << 1];
    return epochs.faded(state & State.HighestCount, epochs.ageOf(state >> State.StampShift));
  }

  protected hasComeBack(slot: number): boolean {
    return (this.records[slot << 1] & State.CameBack) !== 0;
  }

  /** How much a hit on the entry counts in steering, as a level for `stakeAt`. */
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- for entries with costs
  protected stakeLevelOf(slot: number): number {
    return StakeLevel.OfOne;
  }

  /** Puts an entry at the head of probation. */
  protected demote(slot: number): void {
    this.move(slot, Ring.Probation);
  }

  /** The entry that the main area would give up. Main is not empty. */
  protected chooseVictim(): number {
    return this.list.tail(this.list.isEmpty(Ring.Probation) ? Ring.Protected : Ring.Probation);
  }

  /** Whether the candidate is to take the victim's place. */
  protected outweighs(candidate: number, victim: number): boolean {
    const victimCount = this.countOf(victim);
    // The flag lies above the count, so a candidate that has come back always wins.
    if ((this.records[candidate << 1] & (State.CameBack | State.HighestCount)) - victimCount >= WINNING_LEAD)
      return true;
    if (victimCount > HIGHEST_RESTING_COUNT) this.move(victim, Ring.Probation);
    return false;
  }

  /** @param notes - The count and the flag of its state. */
  protected admit(slot: number, ring: number, notes: number): void {
    const { records } = this;
    this.link(slot, ring);
    records[slot << 1] = (this.epochs.now << State.StampShift) | (ring << State.RingShift) | notes;
    records[(slot << 1) | 1] = this.arriving;
    this.awaitedWeight = 0;
    this.enterLru(slot);
  }

  /** Moves an entry to the head of a ring, which may be its own. */
  protected move(slot: number, ring: number): void {
    const { records } = this;
    const state = records[slot << 1];
    records[slot << 1] = (state & ~State.RingMask) | (ring << State.RingShift);
    this.relink(slot, (state & State.RingMask) >> State.RingShift, ring);
  }

  /** An entry's first use in this epoch. Only a read can be a win over LRU, and not in the window, which is an LRU. */
  private use(slot: number, isRead: boolean): void {
    const { records, epochs } = this;
    const state = records[slot << 1];
    const stamp = state >> State.StampShift;
    const age = epochs.ageOf(stamp);
    const count = epochs.faded(state & State.HighestCount, age) + 1;
    // The shift takes a count of 16 back to 15.
    records[slot << 1] = (epochs.now << State.StampShift) | (state & State.Kept) | (count - (count >> 4));
    const ring = (state & State.RingMask) >> State.RingShift;
    if (ring === Ring.Probation) this.promote(slot);
    else this.list.moveAfter(slot, ring);
    if (age > epochs.reach) this.useBeyondLru(slot, isRead && ring !== Ring.Window);
    else if (epochs.renew(stamp, this.entries)) this.endEpoch();
  }

  private useBeyondLru(slot: number, isWin: boolean): void {
    if (isWin) {
      this.steering.onWin(stakeAt(this.stakeLevelOf(slot)));
      this.records[slot << 1] |= State.HasWon;
    }
    this.enterLru(slot);
  }

  private promote(slot: number): void {
    this.move(slot, Ring.Protected);
    for (let moved = 0; moved < 2 && this.weightOf(Ring.Protected) > this.steering.protectedLimit; moved++)
      this.demote(this.list.tail(Ring.Protected));
  }

  /** The entry that is to leave: the candidate, which is then still in the window, or the victim. */
  private chooseLoser(): number {
    const candidate = this.list.tail(Ring.Window);
    if (this.lengthOf(Ring.Window) === this.entries) return candidate;
    const victim = this.chooseVictim();
    if (candidate === Ring.Window) return victim;
    const weight = this.weightOf(Ring.Window) + this.awaitedWeight;
    // The window grows only for entries that LRU would keep longer than the victim.
    if (weight <= this.windowLimit() && this.ageOf(candidate) <= this.ageOf(victim)) return victim;
    if (!this.outweighs(candidate, victim)) return candidate;
    this.demote(candidate);
    return victim;
  }

  private windowLimit(): number {
    return this.roomForNewcomers(this.steering.windowLimit);
  }

  /** Moves two at most, so that a window far over its share shrinks without a pause. */
  private trimWindow(newest: number, limit: number): void {
    for (let moved = 0; moved < 2 && this.weightOf(Ring.Window) > limit; moved++) {
      const oldest = this.list.tail(Ring.Window);
      if (oldest === newest) break;
      this.demote(oldest);
    }
  }

  private enterLru(slot: number): void {
    const { epochs, measures } = this;
    if (measures.sizes !== undefined) this.noteSize(measures.sizes.of(slot));
    if (epochs.enter(this.entries)) this.endEpoch();
  }

  private noteSize(size: number): void {
    this.meanSize += (size - this.meanSize) / (this.meanSize === 0 ? 1 : this.entries);
  }

  private endEpoch(): void {
    const { entries, measures } = this;
    this.steering.onEpoch(entries, this.evictions);
    this.evictions = 0;
    if (measures.sizes !== undefined) this.unsureEpochs = 1 + ((Epoch.PerTurnover / Math.sqrt(entries)) | 0);
    this.epochs.advance(measures.sizes === undefined ? entries : this.entriesUnderLru(measures.sizes));
  }

  /** LRU would hold more entries if this cache keeps larger ones. */
  private entriesUnderLru({ total }: Sizes): number {
    const { entries, meanSize } = this;
    if (meanSize * entries >= total) return entries;
    return min(total / meanSize, entries * MOST_ENTRIES_UNDER_LRU, this.measures.store.max) | 0;
  }

  private leave(slot: number, left: Left): void {
    const { records } = this;
    const state = records[slot << 1];
    const ring = (state & State.RingMask) >> State.RingShift;
    const notes = (this.stakeLevelOf(slot) << Ghost.StakeShift) | left | (state & State.HighestCount);
    if (this.history === NO_HISTORY) this.history = new History(this.measures.store.room);
    const fingerprint = this.history.isNew ? this.presentFingerprintOf(slot) : records[(slot << 1) | 1];
    this.history.add(fingerprint, notes, state >> State.StampShift, this.epochs.now);
    this.unlink(slot, ring);
  }

  /** The index learns most while a cache first fills, which outdates the fingerprints that were stored meanwhile. */
  private presentFingerprintOf(slot: number): number {
    return this.fingerprints.of(this.measures.store.index.keyAt(slot), this.measures);
  }

  /** A read has missed, and no write of its key came next. */
  private learnFromMiss(): void {
    const { history, missed, epochs } = this;
    const ghost = history.take(missed);
    if (ghost === Ghost.None) return;
    const { now } = epochs;
    const age = ageOfGhost(ghost, now);
    const left = (ghost & Ghost.LeftMask) === Left.Removed ? Left.Removed : Left.Missed;
    if (left === Left.Missed) this.learnFrom(ghost, age);
    const notes = (ghost & (Ghost.StakeMask | Ghost.CountMask)) | left;
    history.add(missed, notes, age <= epochs.reach ? now : now - age, now);
  }

  /** Returns the count and the flag that a ghost brings to its key's new entry. */
  private recall(ghost: number, wasMissed: boolean): number {
    const { epochs } = this;
    const left = ghost & Ghost.LeftMask;
    const age = ageOfGhost(ghost, epochs.now);
    const count = epochs.faded(ghost & Ghost.CountMask, age);
    if (left === Left.Removed) return count;
    if (wasMissed || left !== Left.Missed) this.learnFrom(ghost, age);
    return age <= epochs.reach ? count | State.CameBack : count;
  }

  /** Steers by a key that was evicted and is wanted again. */
  private learnFrom(ghost: number, age: number): void {
    const { epochs, steering } = this;
    const left = ghost & Ghost.LeftMask;
    const stake = stakeAt((ghost & Ghost.StakeMask) >> Ghost.StakeShift);
    if (left === Left.Displaced && age < OLDEST_VICTIM) steering.onVictimMissed(stake);
    else if (left === Left.Refused && age <= this.windowAge() + NEAR_EPOCHS) steering.onNearMiss(stake);
    if (age > epochs.reach + this.unsureEpochs) return;
    steering.onLoss(age > epochs.reach ? stake * UNSURE_LOSS : stake);
    // LRU would renew the key, unless it is deleted next, which no policy is told. It is counted again if stored.
    if (age <= epochs.reach && left !== Left.Missed) epochs.leave(epochs.now - age);
  }

  private windowAge(): number {
    return this.list.isEmpty(Ring.Window) ? 0 : this.ageOf(this.list.tail(Ring.Window));
  }
}
