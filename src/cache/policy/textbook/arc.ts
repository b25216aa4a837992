import type { Steps } from '../../../util/columns.js';
import { max, min } from '../../../util/math.js';
import { GhostQueue } from './ghost-queue.js';
import { SegmentedPolicy } from './segmented.js';

/** T2 and T1 in the paper: entries used at least twice, and entries used once. */
const FREQUENT = 0;
const RECENT = 1;

/**
 * ARC (Megiddo and Modha, FAST 2003). Two LRU lists share the cache, and each has ghosts of the keys it
 * evicted. A key that comes back from a list's ghosts wins that list more room.
 */
export class ArcPolicy extends SegmentedPolicy {
  readonly name = 'arc';
  private readonly recentGhosts = new GhostQueue();
  private readonly frequentGhosts = new GhostQueue();
  /** p in the paper: the weight that `RECENT` should have. */
  private target = 0;
  /** The ghosts that the arriving key was found in. */
  private cameFrom: GhostQueue | undefined = undefined;

  constructor() {
    super(false);
  }

  override onArrival(key: unknown, size: number): void {
    super.onArrival(key, size);
    const { recentGhosts, frequentGhosts } = this;
    const balance = frequentGhosts.size / recentGhosts.size;
    if (recentGhosts.take(this.arriving) > 0) {
      this.target = min(this.target + max(balance, 1), this.entries);
      this.cameFrom = recentGhosts;
    } else if (frequentGhosts.take(this.arriving) > 0) {
      this.target = max(this.target - max(1 / balance, 1), 0);
      this.cameFrom = frequentGhosts;
    }
  }

  onInsert(slot: number): void {
    this.onRestore(slot, Number(this.cameFrom !== undefined));
  }

  onAccess(slot: number): void {
    this.move(slot, FREQUENT);
  }

  evict(): number {
    const recent = this.weightOf(RECENT);
    const isOverTarget =
      recent > this.target || (recent === this.target && this.cameFrom === this.frequentGhosts);
    const takesRecent = this.list.isEmpty(FREQUENT) || (!this.list.isEmpty(RECENT) && isOverTarget);
    const victim = this.list.tail(takesRecent ? RECENT : FREQUENT);
    (takesRecent ? this.recentGhosts : this.frequentGhosts).add(this.fingerprints[victim]);
    this.onRemove(victim);
    return victim;
  }

  override stateOf(slot: number): number {
    return Number(this.ringOf(slot) === FREQUENT);
  }

  override onRestore(slot: number, state: number): void {
    this.enter(slot, state === 0 ? RECENT : FREQUENT);
    this.cameFrom = undefined;
    this.recentGhosts.trim(this.lengthOf(FREQUENT));
    this.frequentGhosts.trim(this.entries - this.recentGhosts.size);
  }

  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    this.recentGhosts.shrink(capacity);
    this.frequentGhosts.shrink(capacity);
    this.target = min(this.target, this.entries);
  }

  override clear(): void {
    super.clear();
    this.recentGhosts.clear();
    this.frequentGhosts.clear();
  }
}
