import type { Steps } from '../../util/columns.js';
import { max, min } from '../../util/math.js';
import { NO_BYTES, NO_DOUBLES, resizedInSteps } from '../../util/typed-arrays.js';
import type { SlotPart } from '../store/store.js';
import { Deadlines, type DeadlineOwner, type Held } from './deadlines.js';

/** Combines an entry's two lifetimes, since its write and since its last use, into one deadline: the earlier end. */
export class Lifetimes implements SlotPart {
  readonly deadlines: Deadlines;
  /** The time of the last use of any entry, which spares a second reading of the clock. */
  usedAt = NaN;
  /** The end that is not the deadline, and whether that is the `ttl`'s. Kept only with `idleTtl`. */
  private laterEnds: Float64Array | undefined;
  private isTtlLater = NO_BYTES;

  constructor(
    owner: DeadlineOwner,
    private readonly idleTtl: number,
    held?: Held,
  ) {
    this.deadlines = new Deadlines(owner, held);
    this.laterEnds = idleTtl === Infinity ? undefined : NO_DOUBLES;
  }

  isOver(slot: number, now: number): boolean {
    return this.deadlines.of(slot) <= now;
  }

  ttlEndOf(slot: number): number {
    return this.laterEnds && this.isTtlLater[slot] === 1 ? this.laterEnds[slot] : this.deadlines.of(slot);
  }

  idleEndOf(slot: number): number {
    if (!this.laterEnds) return Infinity;
    return this.isTtlLater[slot] === 1 ? this.deadlines.of(slot) : this.laterEnds[slot];
  }

  start(slot: number, ttl: number, now: number, idleTtl: number = this.idleTtl): void {
    this.deadlines.set(slot, this.noteEnds(slot, now + ttl, now + idleTtl), now);
  }

  /** Starts the `ttl` again, and leaves the time since the last use as it is. */
  restartTtl(slot: number, ttl: number, now: number): void {
    this.deadlines.set(slot, this.noteEnds(slot, now + ttl, this.idleEndOf(slot)), now);
  }

  noteUse(slot: number, now: number): void {
    this.usedAt = now;
    if (this.laterEnds !== undefined) this.restartIdleTtl(slot, now);
  }

  renumber(from: number, to: number): void {
    this.deadlines.renumber(from, to);
    if (!this.laterEnds) return;
    this.laterEnds[to] = this.laterEnds[from];
    this.isTtlLater[to] = this.isTtlLater[from];
  }

  clear(): void {
    this.deadlines.clear();
  }

  *resize(capacity: number): Steps {
    yield* this.deadlines.resize(capacity);
    if (!this.laterEnds) return;
    this.laterEnds = yield* resizedInSteps(this.laterEnds, capacity);
    this.isTtlLater = yield* resizedInSteps(this.isTtlLater, capacity);
  }

  private restartIdleTtl(slot: number, now: number): void {
    const deadline = this.noteEnds(slot, this.ttlEndOf(slot), now + this.idleTtl);
    if (deadline !== this.deadlines.of(slot)) this.deadlines.set(slot, deadline, now);
  }

  /** Returns the deadline. */
  private noteEnds(slot: number, ttlEnd: number, idleEnd: number): number {
    if (this.laterEnds) {
      this.laterEnds[slot] = max(ttlEnd, idleEnd);
      this.isTtlLater[slot] = Number(ttlEnd > idleEnd);
    }
    return min(ttlEnd, idleEnd);
  }
}
