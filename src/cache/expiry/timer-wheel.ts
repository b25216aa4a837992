import { Slot, SlotList } from '../../slots/slot-list.js';

const enum Wheel {
  BucketBits = 5,
  Buckets = 1 << BucketBits,
  Levels = 6,
  /** The ring of slots whose bucket has come up. The rings below it are the buckets. */
  Ready = Buckets * Levels,
  /** A cache's slot is this much higher in the wheel's list, above the sentinels. */
  Offset = Ready + 1,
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
  private readonly list = new SlotList(Wheel.Offset, false);
  /** No deadline in a ring is earlier than this. */
  private readonly earliest = new Float64Array(Wheel.Offset).fill(Infinity);
  /** The whole millisecond that the wheel has been turned to. */
  private time = NaN;

  /** Adds a slot whose deadline is after the last `advance`. Returns when its bucket comes up. */
  add(slot: number, deadline: number): number {
    const delay = Math.min(Math.max(Math.ceil(deadline) - this.time, 1), Wheel.Reach);
    const level = ((31 - Math.clz32(delay)) / Wheel.BucketBits) | 0;
    const shift = level * Wheel.BucketBits;
    const tick = this.time + delay;
    const ring = ringAt(level, tick >>> shift);
    this.list.linkBefore(slot + Wheel.Offset, ring);
    if (deadline < this.earliest[ring]) this.earliest[ring] = deadline;
    return tick - (tick & ((1 << shift) - 1));
  }

  remove(slot: number): void {
    this.list.unlink(slot + Wheel.Offset);
  }

  /** Turns the wheel to `now`. Returns true if that is backwards, which makes every slot ready. */
  advance(now: number): boolean {
    const time = Math.floor(now);
    if (time === this.time) return false;
    const isBackwards = !(time > this.time);
    for (let level = 0; level < Wheel.Levels; level++) {
      const last = Math.floor(time / widthOf(level));
      const passed = isBackwards ? Wheel.Buckets : last - Math.floor(this.time / widthOf(level));
      if (passed === 0) break;
      for (let back = Math.min(passed, Wheel.Buckets) - 1; back >= 0; back--) {
        this.makeReady(ringAt(level, last - back));
      }
    }
    this.time = time;
    return isBackwards;
  }

  /** The first slot whose bucket has come up, or `Slot.None`. */
  firstReady(): number {
    if (!this.list.isEmpty(Wheel.Ready)) return this.list.head(Wheel.Ready) - Wheel.Offset;
    this.earliest[Wheel.Ready] = Infinity;
    return Slot.None;
  }

  /** False when no ready slot can be due yet. */
  mayHaveDue(now: number): boolean {
    return this.earliest[Wheel.Ready] <= now;
  }

  /** The first slot due within the millisecond that is under way, or `Slot.None`. */
  firstImminent(): number {
    const ring = ringAt(0, this.time + 1);
    return this.list.isEmpty(ring) ? Slot.None : this.list.head(ring) - Wheel.Offset;
  }

  /** When the wheel next has a slot to look at, or `Infinity`. */
  nextWake(): number {
    if (!this.list.isEmpty(Wheel.Ready)) return this.time;
    let wake = Infinity;
    for (let level = 0; level < Wheel.Levels; level++) {
      const width = widthOf(level);
      const current = Math.floor(this.time / width);
      for (let tick = current + 1; tick <= current + Wheel.Buckets && tick * width < wake; tick++) {
        if (!this.list.isEmpty(ringAt(level, tick))) wake = tick * width;
      }
    }
    return wake;
  }

  renumber(from: number, to: number): void {
    this.list.renumber(from + Wheel.Offset, to + Wheel.Offset);
  }

  setCapacity(capacity: number): void {
    this.list.setCapacity(capacity + Wheel.Offset);
  }

  private makeReady(ring: number): void {
    const { list, earliest } = this;
    if (!list.isEmpty(ring)) earliest[Wheel.Ready] = Math.min(earliest[Wheel.Ready], earliest[ring]);
    earliest[ring] = Infinity;
    list.splice(ring, Wheel.Ready);
  }
}

function widthOf(level: number): number {
  return 1 << (level * Wheel.BucketBits);
}

function ringAt(level: number, tick: number): number {
  return level * Wheel.Buckets + (tick & (Wheel.Buckets - 1));
}
