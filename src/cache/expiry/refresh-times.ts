import type { Steps } from '../../util/columns.js';
import { max, min } from '../../util/math.js';
import { NO_BYTES, NO_DOUBLES, resizedInSteps } from '../../util/typed-arrays.js';
import type { SlotPart } from '../store/store.js';

/** The first retry waits this long, or `refreshAfter` if that is shorter. Each failure doubles the wait. */
const FIRST_RETRY_MS = 1000;
/** The wait stops doubling here, or at `refreshAfter` if that is longer. */
const LAST_RETRY_MS = 60_000;
const MOST_FAILURES_COUNTED = 64;

/** How long after a failed reload the next one waits, given how many had failed before it. */
export function backOffMs(refreshAfter: number, failures: number): number {
  const age = refreshAfter || FIRST_RETRY_MS;
  return min(min(age, FIRST_RETRY_MS) * 2 ** failures, max(age, LAST_RETRY_MS));
}

/** When each entry is due for a reload. */
export class RefreshTimes implements SlotPart {
  private dueAt = NO_DOUBLES;
  private failures = NO_BYTES;
  /** Each entry's `refreshAfter`. Kept only once one differs from the usual. */
  private ages: Float64Array | undefined = undefined;

  /** @param usualAge - The `refreshAfter` of an entry that is given no other. */
  constructor(readonly usualAge: number) {}

  of(slot: number): number {
    return this.dueAt[slot];
  }

  ageOf(slot: number): number {
    return this.ages ? this.ages[slot] : this.usualAge;
  }

  /** Whether the entry is past its `refreshAfter`. It is not due while a failed reload's back-off lasts. */
  isStale(slot: number, now: number): boolean {
    return this.dueAt[slot] <= now || this.failures[slot] !== 0;
  }

  start(slot: number, age: number, dueAt: number): void {
    if (age !== this.usualAge) this.ages ??= new Float64Array(this.dueAt.length).fill(this.usualAge);
    if (this.ages) this.ages[slot] = age;
    this.dueAt[slot] = dueAt;
    this.failures[slot] = 0;
  }

  /** Notes a failed reload, and puts the next one off. */
  backOff(slot: number, now: number): void {
    const failures = this.failures[slot];
    this.dueAt[slot] = now + backOffMs(this.ageOf(slot), failures);
    this.failures[slot] = min(failures + 1, MOST_FAILURES_COUNTED);
  }

  renumber(from: number, to: number): void {
    this.dueAt[to] = this.dueAt[from];
    this.failures[to] = this.failures[from];
    if (this.ages) this.ages[to] = this.ages[from];
  }

  *resize(capacity: number): Steps {
    this.dueAt = yield* resizedInSteps(this.dueAt, capacity, Infinity);
    this.failures = yield* resizedInSteps(this.failures, capacity);
    this.ages &&= yield* resizedInSteps(this.ages, capacity, this.usualAge);
  }
}
