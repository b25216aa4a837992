import { Slot, SlotList } from '../../slots/slot-list.js';
import type { Steps } from '../../util/columns.js';
import { exactClock } from '../../util/exact-clock.js';
import { ceil, max, min } from '../../util/math.js';
import { resizedInSteps } from '../../util/typed-arrays.js';
import { presentTimers, startBackgroundTimer, wakeWeakly, type CancelTimer } from '../../util/timers.js';
import type { SlotPart } from '../store/store.js';
import { TimerWheel } from './timer-wheel.js';

/** The ring of slots whose deadlines came in order, earliest first. */
const QUEUE = 0;
/** The timer gives way to the event loop after this long. */
const SLICE_MS = 1;
/** Slots handled between looks at how long the slice has run. */
const SLOTS_PER_LOOK = 32;
/** A slot is placed again at most once for each level of the wheel, so this many tries keep up with writes. */
const TRIES_PER_QUICK_SEARCH = 8;
const RETRY_MS = 1000;
/** A timer that is this late is taken to be lost, and the next write sets another. */
const LOST_AFTER_MS = 1000;
/** What a step of a search gives when it has only moved a slot within the wheel. */
const NOT_YET = -1;

/** Slot 0 alone, which is never due. */
const NO_DEADLINES: Float64Array = Float64Array.of(Infinity);

/** How the timer holds the cache. Weakly, an abandoned cache is collected with its entries. A simulated one has no timer. */
export const enum Held {
  Weakly,
  Strongly,
  Never,
}

/** The cache, as its timer sees it. */
export interface DeadlineOwner {
  now(): number;
  /** Removes an entry whose time is up, and runs its callbacks. */
  expire(slot: number): void;
  reportTimerError(error: unknown): void;
}

/**
 * When each entry's time is up, and the one timer that removes those that nobody touches.
 *
 * With one lifetime for all entries, each deadline is the latest so far, and a queue keeps them sorted for free.
 * Those that come out of order go to a timer wheel, which is made for the first of them.
 */
export class Deadlines implements SlotPart {
  /** `Infinity` for a slot that is in neither the queue nor the wheel. */
  private deadlines = NO_DEADLINES;
  private readonly list = new SlotList(1, false);
  private wheel: TimerWheel | undefined = undefined;
  private wakeAt = Infinity;
  private lostAt = Infinity;
  /** Those on which the timer was set. If they have been replaced, the next write sets it again. */
  private timers: unknown = undefined;
  private cancelTimer: CancelTimer | undefined = undefined;
  private readonly onTimer: () => void;

  constructor(
    private readonly owner: DeadlineOwner,
    private readonly held = Held.Weakly,
  ) {
    this.onTimer = held === Held.Weakly ? wakeWeakly(this) : () => this.onWake();
  }

  of(slot: number): number {
    return this.deadlines[slot];
  }

  set(slot: number, deadline: number, now: number): void {
    const { deadlines, list } = this;
    if (deadlines[slot] !== Infinity) list.unlink(slot);
    deadlines[slot] = deadline;
    if (deadline === Infinity) return;
    const last = list.tail(QUEUE);
    if (last !== QUEUE && deadlines[last] > deadline) this.addOutOfOrder(slot, now);
    else list.linkAfter(slot, last);
    if (deadline < this.wakeAt || now > this.lostAt || this.timers !== presentTimers())
      this.setTimer(min(deadline, this.wakeAt), now);
  }

  release(slot: number): void {
    if (this.deadlines[slot] === Infinity) return;
    this.list.unlink(slot);
    this.deadlines[slot] = Infinity;
  }

  /** True only if no slot's time is up. The timer is set for the wheel's earliest, give or take a millisecond. */
  isNoneDue(now: number): boolean {
    return this.deadlines[this.list.head(QUEUE)] > now && (this.wheel === undefined || this.wakeAt > now + 1);
  }

  /**
   * Some slot whose time is up, or `Slot.None`.
   * @param isQuick - Whether to give up after a constant time, though one may be due.
   */
  findDue(now: number, isQuick: boolean): number {
    const first = this.list.head(QUEUE);
    if (this.deadlines[first] <= now) return first;
    return this.wheel === undefined ? Slot.None : this.searchWheel(now, isQuick);
  }

  renumber(from: number, to: number): void {
    this.deadlines[to] = this.deadlines[from];
    if (this.deadlines[to] !== Infinity) this.list.renumber(from, to);
  }

  clear(): void {
    this.list.clear();
    this.wheel = undefined;
    this.setTimer(Infinity, 0);
  }

  *resize(capacity: number): Steps {
    this.deadlines = yield* resizedInSteps(this.deadlines, capacity, Infinity);
    // A wheel may be made between two steps, and from then on it is the one to size the list.
    const steps = this.list.resize(capacity);
    while (!this.wheel && !steps.next().done) yield;
    if (this.wheel) yield* this.wheel.resize(capacity);
  }

  onWake(): void {
    try {
      this.sweep();
    } catch (error) {
      this.setTimer(RETRY_MS, 0);
      this.lostAt = Infinity;
      this.owner.reportTimerError(error);
    }
  }

  /** Works through what is due for one slice of time, then sets the timer for what is left. */
  private sweep(): void {
    const { owner } = this;
    const sliceEnd = exactClock.now() + SLICE_MS;
    // Marks the timer as due, so that callbacks that write do not set another.
    this.wakeAt = -Infinity;
    this.lostAt = Infinity;
    let now = owner.now();
    this.wheel?.advance(now);
    for (let handled = 1; ; handled++) {
      const first = this.list.head(QUEUE);
      const slot = this.deadlines[first] <= now ? first : this.takeStepInWheel(now);
      if (slot === Slot.None) break;
      if (slot !== NOT_YET) owner.expire(slot);
      if (handled % SLOTS_PER_LOOK !== 0) continue;
      if (exactClock.now() >= sliceEnd) break;
      now = owner.now();
      this.wheel?.advance(now);
    }
    this.setTimer(min(this.deadlines[this.list.head(QUEUE)], this.wheel?.nextWake() ?? Infinity), now);
  }

  /** The queue's last slot goes to the wheel first, so that one long lifetime does not send all others there. */
  private addOutOfOrder(slot: number, now: number): void {
    const { deadlines, list } = this;
    this.wheel ??= new TimerWheel(list, deadlines.length, now);
    this.turnWheel(now);
    this.addToWheel(list.popTail(QUEUE), now);
    const last = list.tail(QUEUE);
    if (last !== QUEUE && deadlines[last] > deadlines[slot]) this.addToWheel(slot, now);
    else list.linkAfter(slot, last);
  }

  private addToWheel(slot: number, now: number): void {
    const wakeAt = this.wheel!.add(slot, this.deadlines[slot]);
    if (wakeAt < this.wakeAt) this.setTimer(wakeAt, now);
  }

  private searchWheel(now: number, isQuick: boolean): number {
    const tries = isQuick ? TRIES_PER_QUICK_SEARCH : Infinity;
    const wheel = this.wheel!;
    this.turnWheel(now);
    if (wheel.mayHaveDue(now)) {
      let slot = NOT_YET;
      for (let tried = 0; slot === NOT_YET && tried < tries; tried++) slot = this.takeStepInWheel(now);
      if (slot > Slot.None) return slot;
    }
    const imminent = wheel.firstImminent();
    return this.deadlines[imminent] <= now ? imminent : Slot.None;
  }

  /** The wheel's first ready slot if it is due, and `Slot.None` if there is none. Otherwise it is placed again. */
  private takeStepInWheel(now: number): number {
    const slot = this.wheel?.firstReady() ?? Slot.None;
    if (slot === Slot.None || this.deadlines[slot] <= now) return slot;
    this.list.unlink(slot);
    this.wheel!.add(slot, this.deadlines[slot]);
    return NOT_YET;
  }

  private turnWheel(now: number): void {
    if (this.wheel!.advance(now)) this.setTimer(now, now);
  }

  private setTimer(wakeAt: number, now: number): void {
    this.cancelTimer?.();
    this.wakeAt = wakeAt;
    this.lostAt = max(wakeAt, now) + LOST_AFTER_MS;
    this.timers = presentTimers();
    this.cancelTimer =
      wakeAt === Infinity || this.held === Held.Never
        ? undefined
        : startBackgroundTimer(this.onTimer, max(ceil(wakeAt - now), 0));
  }
}
