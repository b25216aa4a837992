import type { Steps } from '../../../util/columns.js';
import { floor } from '../../../util/math.js';
import { GhostQueue } from './ghost-queue.js';
import { SegmentedPolicy } from './segmented.js';

/** Entries with a low inter-reference recency, and the resident ones with a high one. Both are in order of use. */
const LIR = 0;
const HIR = 1;

const HIR_SHARE = 0.01;

/**
 * LIRS (Jiang and Zhang, SIGMETRICS 2002). Nearly all of the cache is for LIR entries, whose last two uses were
 * close together. Victims come from the small rest. A key takes the oldest LIR entry's place if it has been used
 * twice since that entry was last used.
 *
 * The paper finds that out from a stack. Here `freq` holds the time of each entry's last use, and a key is on the
 * stack if its time is later than the oldest LIR entry's. There are at most as many ghosts as entries.
 */
export class LirsPolicy extends SegmentedPolicy {
  readonly name = 'lirs';
  private readonly ghosts = new GhostQueue();
  private time = 0;
  /** When the arriving key was last used, or 0. */
  private arrivingUsedAt = 0;

  constructor() {
    super(true);
  }

  override onArrival(key: unknown, size: number): void {
    super.onArrival(key, size);
    this.arrivingUsedAt = this.ghosts.take(this.arriving);
  }

  onInsert(slot: number): void {
    const isLir = this.isOnStack(this.arrivingUsedAt) || this.lirRoom() >= this.arrivingWeight;
    this.onRestore(slot, isLir ? LIR : HIR);
    if (isLir) this.demote();
  }

  onAccess(slot: number): void {
    const { freq } = this.list;
    const ring = this.ringOf(slot);
    if (ring === HIR && (this.isOnStack(freq[slot]) || this.list.isEmpty(LIR))) {
      this.move(slot, LIR);
      this.demote();
    } else {
      this.list.moveAfter(slot, ring);
    }
    freq[slot] = ++this.time;
  }

  evict(): number {
    const { list } = this;
    const victim = list.tail(list.isEmpty(HIR) ? LIR : HIR);
    if (this.isOnStack(list.freq[victim])) this.ghosts.add(this.fingerprints[victim], list.freq[victim]);
    this.ghosts.trim(this.entries);
    this.onRemove(victim);
    return victim;
  }

  override stateOf(slot: number): number {
    return this.ringOf(slot);
  }

  override onRestore(slot: number, state: number): void {
    this.enter(slot, state === LIR ? LIR : HIR);
    this.list.freq[slot] = ++this.time;
  }

  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    this.ghosts.shrink(capacity);
  }

  override clear(): void {
    super.clear();
    this.ghosts.clear();
  }

  private isOnStack(usedAt: number): boolean {
    const { list } = this;
    return !list.isEmpty(LIR) && usedAt > list.freq[list.tail(LIR)];
  }

  /** The weight that the LIR entries may still gain. It is negative if they are over their share. */
  private lirRoom(): number {
    const capacity = this.capacity;
    if (capacity === Infinity) return capacity;
    return capacity - this.roomForNewcomers(floor(capacity * HIR_SHARE) || 1) - this.weightOf(LIR);
  }

  private demote(): void {
    while (this.lirRoom() < 0 && !this.list.isEmpty(LIR)) this.move(this.list.tail(LIR), HIR);
  }
}
