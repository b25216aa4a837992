import type { Steps } from '../../../util/columns.js';
import { floor, max, min } from '../../../util/math.js';
import { GhostQueue } from './ghost-queue.js';
import { SegmentedPolicy } from './segmented.js';

const MAIN = 0;
const SMALL = 1;

const SMALL_SHARE = 0.1;
/** An entry needs this many hits in the small queue to move on to the main one. */
const HITS_TO_STAY = 2;
const MOST_HITS_COUNTED = 3;

/**
 * S3-FIFO (Yang and others, SOSP 2023). New entries wait in a small queue, which drops those that are not
 * used again soon and keeps their ghosts. The main queue gives an entry one more round for each hit.
 */
export class S3FifoPolicy extends SegmentedPolicy {
  readonly name = 's3fifo';
  private readonly ghosts = new GhostQueue();
  private wasGhost = false;

  constructor() {
    super(true);
  }

  override onArrival(key: unknown, size: number): void {
    super.onArrival(key, size);
    this.wasGhost = this.ghosts.take(this.arriving) > 0;
  }

  onInsert(slot: number): void {
    this.enter(slot, this.wasGhost ? MAIN : SMALL);
    this.list.freq[slot] = 0;
  }

  onAccess(slot: number): void {
    if (this.list.freq[slot] < MOST_HITS_COUNTED) this.list.freq[slot]++;
  }

  evict(): number {
    const { list } = this;
    if (list.isEmpty(MAIN) || this.weightOf(SMALL) >= this.smallLimit()) {
      for (let slot = list.tail(SMALL); slot !== SMALL; slot = list.tail(SMALL)) {
        if (list.freq[slot] < HITS_TO_STAY) return this.dropFromSmall(slot);
        list.freq[slot] = 0;
        this.move(slot, MAIN);
      }
    }
    let slot = list.tail(MAIN);
    for (; list.freq[slot] > 0; slot = list.tail(MAIN)) {
      list.freq[slot]--;
      list.moveAfter(slot, MAIN);
    }
    this.onRemove(slot);
    return slot;
  }

  override stateOf(slot: number): number {
    return this.list.freq[slot] * 2 + this.ringOf(slot);
  }

  override onRestore(slot: number, state: number): void {
    this.enter(slot, state % 2);
    this.list.freq[slot] = min(floor(state / 2), MOST_HITS_COUNTED);
  }

  override *resize(capacity: number): Steps {
    yield* super.resize(capacity);
    this.ghosts.shrink(capacity);
  }

  override clear(): void {
    super.clear();
    this.ghosts.clear();
  }

  private smallLimit(): number {
    return max(floor(this.entries * SMALL_SHARE), 1);
  }

  private dropFromSmall(slot: number): number {
    this.ghosts.add(this.fingerprints[slot]);
    // As many as the main queue holds. With one fewer, a loop that just fits the cache would never be learnt.
    this.ghosts.trim(this.entries - this.smallLimit());
    this.onRemove(slot);
    return slot;
  }
}
