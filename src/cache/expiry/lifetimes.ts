import type { Steps } from '../../util/columns.js';
import { NO_DOUBLES, resizedInSteps } from '../../util/typed-arrays.js';
import type { SlotPart } from '../store/store.js';
import { Deadlines, type DeadlineOwner } from './deadlines.js';

/** Combines an entry's two lifetimes, since its write and since its last use, into one deadline. */
export class Lifetimes implements SlotPart {
  readonly deadlines: Deadlines;
  /** When each entry's `ttl` ends. Kept only with `idleTtl`: without it, that is the deadline. */
  private ttlEnds: Float64Array | undefined;

  constructor(
    owner: DeadlineOwner,
    private readonly idleTtl: number,
  ) {
    this.deadlines = new Deadlines(owner);
    this.ttlEnds = idleTtl === Infinity ? undefined : NO_DOUBLES;
  }

  isOver(slot: number, now: number): boolean {
    return this.deadlines.of(slot) <= now;
  }

  ttlEndOf(slot: number): number {
    return this.ttlEnds === undefined ? this.deadlines.of(slot) : this.ttlEnds[slot];
  }

  start(slot: number, ttl: number, now: number, idleTtl: number = this.idleTtl): void {
    if (this.ttlEnds !== undefined) this.ttlEnds[slot] = now + ttl;
    this.deadlines.set(slot, now + Math.min(ttl, idleTtl), now);
  }

  noteUse(slot: number, now: number): void {
    if (this.ttlEnds === undefined) return;
    const deadline = Math.min(this.ttlEnds[slot], now + this.idleTtl);
    if (deadline !== this.deadlines.of(slot)) this.deadlines.set(slot, deadline, now);
  }

  renumber(from: number, to: number): void {
    this.deadlines.renumber(from, to);
    if (this.ttlEnds !== undefined) this.ttlEnds[to] = this.ttlEnds[from];
  }

  clear(): void {
    this.deadlines.clear();
  }

  *resize(capacity: number): Steps {
    yield* this.deadlines.resize(capacity);
    this.ttlEnds &&= yield* resizedInSteps(this.ttlEnds, capacity);
  }
}
