import { Slot } from '../../slots/slot-list.js';
import { resized } from '../../util/columns.js';
import { startBackgroundTimer, type CancelTimer } from '../../util/timers.js';
import type { SlotPart } from '../store/store.js';
import { exactClock } from './clock.js';
import { TimerWheel } from './timer-wheel.js';

/** The timer gives way to the event loop after this long. */
const SLICE_MS = 1;
/** Slots handled between looks at how long the slice has run. */
const SLOTS_PER_LOOK = 32;
const RETRY_MS = 1000;

/** The cache, as its timer sees it. */
export interface DeadlineOwner {
  now(): number;
  /** Removes an entry whose time is up, and runs its callbacks. */
  expireUnattended(slot: number): void;
  /** Called when the timer has nothing more to do for now. */
  afterSweep(): void;
  report(error: unknown): void;
}

/** When each entry's time is up, and the one timer that removes those that nobody touches. */
export class Deadlines implements SlotPart {
  /** `Infinity` for a slot that is not in the wheel. */
  private deadlines: Float64Array = new Float64Array(0);
  private readonly wheel = new TimerWheel();
  private scheduled = 0;
  private wakeAt = Infinity;
  private cancelTimer: CancelTimer | undefined = undefined;
  private readonly onTimer: () => void;

  /** @param held - How the timer holds the cache. Weakly, an abandoned cache is collected with its entries. */
  constructor(
    private readonly owner: DeadlineOwner,
    held: 'weakly' | 'strongly' = 'weakly',
  ) {
    this.onTimer = held === 'weakly' ? sweepWeakly(new WeakRef(this)) : () => this.onWake();
  }

  of(slot: number): number {
    return this.deadlines[slot];
  }

  set(slot: number, deadline: number, now: number): void {
    this.release(slot);
    if (deadline === Infinity) return;
    this.advance(now);
    this.deadlines[slot] = deadline;
    this.scheduled++;
    const wakeAt = this.wheel.add(slot, deadline);
    if (wakeAt < this.wakeAt) this.setTimer(wakeAt, now);
  }

  /** Moves a finite deadline later. The slot stays in its bucket, and is placed again when that comes up. */
  postpone(slot: number, deadline: number): void {
    this.deadlines[slot] = deadline;
  }

  /** Some slot whose time is up, or `Slot.None`. */
  findDue(now: number): number {
    const { wheel, deadlines } = this;
    this.advance(now);
    if (wheel.mayHaveDue(now)) {
      for (let slot = wheel.firstReady(); slot !== Slot.None; slot = wheel.firstReady()) {
        if (deadlines[slot] <= now) return slot;
        this.placeAgain(slot);
      }
    }
    const imminent = wheel.firstImminent();
    return deadlines[imminent] <= now ? imminent : Slot.None;
  }

  release(slot: number): void {
    if (this.deadlines[slot] === Infinity) return;
    this.wheel.remove(slot);
    this.deadlines[slot] = Infinity;
    this.scheduled--;
  }

  renumber(from: number, to: number): void {
    this.deadlines[to] = this.deadlines[from];
    if (this.deadlines[to] !== Infinity) this.wheel.renumber(from, to);
  }

  setCapacity(capacity: number): void {
    this.deadlines = resized(this.deadlines, capacity).fill(Infinity, this.deadlines.length);
    this.wheel.setCapacity(capacity);
    if (this.scheduled === 0) this.setTimer(Infinity, 0);
  }

  onWake(): void {
    try {
      this.sweep();
    } catch (error) {
      this.setTimer(RETRY_MS, 0);
      this.owner.report(error);
    }
  }

  /** Works through the ready slots for one slice of time, then sets the timer for what is left. */
  private sweep(): void {
    const { wheel, owner } = this;
    const sliceEnd = exactClock.now() + SLICE_MS;
    // Marks the timer as due, so that callbacks that write do not set another.
    this.wakeAt = -Infinity;
    let now = owner.now();
    wheel.advance(now);
    for (let handled = 1; wheel.firstReady() !== Slot.None; handled++) {
      const slot = wheel.firstReady();
      if (this.deadlines[slot] <= now) owner.expireUnattended(slot);
      else this.placeAgain(slot);
      if (handled % SLOTS_PER_LOOK !== 0) continue;
      if (exactClock.now() >= sliceEnd) break;
      wheel.advance((now = owner.now()));
    }
    this.setTimer(wheel.nextWake(), now);
    if (wheel.firstReady() === Slot.None) owner.afterSweep();
  }

  private placeAgain(slot: number): void {
    this.wheel.remove(slot);
    this.wheel.add(slot, this.deadlines[slot]);
  }

  private advance(now: number): void {
    if (this.wheel.advance(now) && this.scheduled > 0) this.setTimer(now, now);
  }

  private setTimer(wakeAt: number, now: number): void {
    this.cancelTimer?.();
    this.wakeAt = wakeAt;
    this.cancelTimer =
      wakeAt === Infinity
        ? undefined
        : startBackgroundTimer(this.onTimer, Math.max(Math.ceil(wakeAt - now), 0));
  }
}

/** Made out here so that the timer's callback holds nothing but the weak reference. */
function sweepWeakly(deadlines: WeakRef<Deadlines>): () => void {
  return () => deadlines.deref()?.onWake();
}
