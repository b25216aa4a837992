import { Slot, type SlotList } from '../../slots/slot-list.js';
import type { Steps } from '../../util/columns.js';
import { ceil, floor, max, min } from '../../util/math.js';

const enum Wheel {
  BucketBits = 5,
  Buckets = 1 << BucketBits,
  Levels = 6,
  /** The ring of slots whose bucket has come up. The rings below it are the buckets. */
  Ready = Buckets * Levels,
  Rings = Ready + 1,
  /** About 12 days. A later deadline waits at the wheel's far edge, and is placed again from there. */
  Reach = (1 << (BucketBits * Levels)) - 1,
}

/**
 * A hierarchical timer wheel over a cache's slots.
 *
 * Each level has 32 buckets: of one millisecond on the lowest, and 32 times as wide on each level up. A slot
 * goes in the lowest level that reaches its deadline. When time enters a bucket, the whole bucket is spliced
 * onto the ready ring. The owner takes slots from there at its own pace, and expires them or adds them again,
 * now to a lower level. So each slot costs O(1), and nothing here takes time in proportion to a bucket.
 */
export class TimerWheel {
  /** No deadline in a ring is earlier than this. */
  private readonly earliest = new Float64Array(Wheel.Rings).fill(Infinity);
  /** The whole millisecond that the wheel has been turned to. */
  private time: number;

  /**
   * @param list - Shared with the owner, who takes a slot out of the wheel by unlinking it.
   * @param base - The owner's capacity. The sentinels of the wheel's rings are the slots from here on.
   */
  constructor(
    private readonly list: SlotList,
    private base: number,
    now: number,
  ) {
    this.time = floor(now);
    list.setCapacity(base + Wheel.Rings);
    for (let ring = 0; ring < Wheel.Rings; ring++) list.emptyRing(base + ring);
  }

  /** Adds a slot whose deadline is after the last `advance`. Returns when its bucket comes up. */
  add(slot: number, deadline: number): number {
    const delay = min(max(ceil(deadline) - this.time, 1), Wheel.Reach);
    const level = ((31 - Math.clz32(delay)) / Wheel.BucketBits) | 0;
    const shift = level * Wheel.BucketBits;
    const tick = this.time + delay;
    const ring = ringAt(level, tick >>> shift);
    this.list.linkBefore(slot, this.base + ring);
    if (deadline < this.earliest[ring]) this.earliest[ring] = deadline;
    return tick - (tick & ((1 << shift) - 1));
  }

  /** Turns the wheel to `now`. Returns true if that is backwards, which makes every slot ready. */
  advance(now: number): boolean {
    const time = floor(now);
    if (time === this.time) return false;
    const isBackwards = time < this.time;
    for (let level = 0; level < Wheel.Levels; level++) {
      const last = floor(time / widthOf(level));
      const passed = isBackwards ? Wheel.Buckets : last - floor(this.time / widthOf(level));
      if (passed === 0) break;
      for (let back = min(passed, Wheel.Buckets) - 1; back >= 0; back--) {
        this.makeReady(ringAt(level, last - back));
      }
    }
    this.time = time;
    return isBackwards;
  }

  /** The first slot whose bucket has come up, or `Slot.None`. */
  firstReady(): number {
    const slot = this.firstOf(Wheel.Ready);
    if (slot === Slot.None) this.earliest[Wheel.Ready] = Infinity;
    return slot;
  }

  /** False when no ready slot can be due yet. */
  mayHaveDue(now: number): boolean {
    return this.earliest[Wheel.Ready] <= now;
  }

  /** The first slot due within the millisecond that is under way, or `Slot.None`. */
  firstImminent(): number {
    return this.firstOf(ringAt(0, this.time + 1));
  }

  /** When the wheel next has a slot to look at, or `Infinity`. */
  nextWake(): number {
    if (this.firstOf(Wheel.Ready) !== Slot.None) return this.time;
    let wake = Infinity;
    for (let level = 0; level < Wheel.Levels; level++) {
      const width = widthOf(level);
      const current = floor(this.time / width);
      for (let tick = current + 1; tick <= current + Wheel.Buckets && tick * width < wake; tick++) {
        if (this.firstOf(ringAt(level, tick)) !== Slot.None) wake = tick * width;
      }
    }
    return wake;
  }

  /** Resizes the list for the owner's slots below `capacity`, and moves the sentinels to just above them. */
  *resize(capacity: number): Steps {
    const { list, base } = this;
    if (capacity > base) {
      yield* list.resize(capacity + Wheel.Rings);
      for (let ring = Wheel.Rings - 1; ring >= 0; ring--) list.renumber(base + ring, capacity + ring);
    } else if (capacity < base) {
      for (let ring = 0; ring < Wheel.Rings; ring++) list.renumber(base + ring, capacity + ring);
      list.setCapacity(capacity + Wheel.Rings);
    }
    this.base = capacity;
  }

  private firstOf(ring: number): number {
    const slot = this.list.head(this.base + ring);
    return slot < this.base ? slot : Slot.None;
  }

  private makeReady(ring: number): void {
    const { list, earliest, base } = this;
    if (!list.isEmpty(base + ring)) earliest[Wheel.Ready] = min(earliest[Wheel.Ready], earliest[ring]);
    earliest[ring] = Infinity;
    list.splice(base + ring, base + Wheel.Ready);
  }
}

function widthOf(level: number): number {
  return 1 << (level * Wheel.BucketBits);
}

function ringAt(level: number, tick: number): number {
  return level * Wheel.Buckets + (tick & (Wheel.Buckets - 1));
}
