import type { Steps } from '../../util/columns.js';
import { NO_BYTES, NO_DOUBLES, resizedInSteps } from '../../util/typed-arrays.js';
import type { SlotPart } from '../store/store.js';

/** The first retry waits this long, or `refreshAfter` if that is shorter. Each failure doubles the wait. */
const FIRST_RETRY_MS = 1000;
/** The wait stops doubling here, or at `refreshAfter` if that is longer. */
const LAST_RETRY_MS = 60_000;
const MOST_FAILURES_COUNTED = 64;

/** When each entry is due for a background reload. */
export class RefreshTimes implements SlotPart {
  private dueAt = NO_DOUBLES;
  private failures = NO_BYTES;

  constructor(readonly refreshAfter: number) {}

  of(slot: number): number {
    return this.dueAt[slot];
  }

  set(slot: number, dueAt: number): void {
    this.dueAt[slot] = dueAt;
    this.failures[slot] = 0;
  }

  /** Notes a failed reload, and puts the next one off. */
  backOff(slot: number, now: number): void {
    const failures = this.failures[slot];
    const wait = Math.min(this.refreshAfter, FIRST_RETRY_MS) * 2 ** failures;
    this.dueAt[slot] = now + Math.min(wait, Math.max(this.refreshAfter, LAST_RETRY_MS));
    this.failures[slot] = Math.min(failures + 1, MOST_FAILURES_COUNTED);
  }

  renumber(from: number, to: number): void {
    this.dueAt[to] = this.dueAt[from];
    this.failures[to] = this.failures[from];
  }

  *resize(capacity: number): Steps {
    this.dueAt = yield* resizedInSteps(this.dueAt, capacity);
    this.failures = yield* resizedInSteps(this.failures, capacity);
  }
}
