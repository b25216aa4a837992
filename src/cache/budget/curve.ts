import type { Point } from './split.js';

/** What is summed for each band of ages. */
const enum Sum {
  /** The watches that came into it. One that is still there counts for the part that it has crossed. */
  Entered,
  Ended,
  /** The costs of those that a lookup ended. */
  Saved,
  /** Each one's size, times the time that it spent there. */
  Room,
  /** The sizes of those that a lookup ended, times their whole waits. */
  UsedRoom,
  Count,
}

/** The age at which each band starts. There are two for each doubling, up to any age that a count can reach. */
const STARTS = Array.from({ length: 108 }, (_, band) => (band === 0 ? 0 : 2 ** ((band + 1) / 2)));
/** A band in which more than this share of the watches end is taken for a loop, which gains nothing until it all fits. */
const CLIFF = 0.4;
/** Where so few watches are left, more memory would not be used. */
const NONE_LEFT = 1e-7;

/** With this many times the guess's weight, a band is well seen. If it has little reuse, the guess for later ones falls. */
const WELL_SEEN = 4;
const DOUBT = 0.5;
/** No guess is less, so that memory which nobody gains from goes to those who write. */
const LEAST_REUSE = 1e-9;

const NO_SUMS = new Float32Array(0);

/** A point of LRU's curve. */
export interface LruPoint extends Point {
  /** The part of the size that holds entries which are used again. */
  readonly used: number;
}

/** What is assumed of a band, as if `weight` watches had shown it. */
export interface Guess {
  readonly weight: number;
  /** The share of the watches that a lookup ends. */
  readonly reuse: number;
  readonly size: number;
  readonly cost: number;
}

/**
 * How long a member's entries wait for their next use, and from that what LRU would save with each amount of memory.
 *
 * A cache that keeps an entry until it has been unused for a certain time saves the uses that come sooner. Its size is
 * the sum of the entries' sizes times their waits, up to that time (Hu and others, "Kinetic Modeling of Data Eviction in
 * Cache", 2016). Each band is judged only by the watches that reached it, so one may be given up at any age.
 */
export class Curve {
  private sums = NO_SUMS;
  /** The size at the end of each band, as of the last `points`. */
  private sizes = NO_SUMS;

  /** Counts a watch's wait from the age `counted`, when it was in the band `from`. Returns its band at `age`. */
  wait(from: number, counted: number, age: number, size: number): number {
    for (let band = from; ; band++) {
      const start = STARTS[band];
      const end = STARTS[band + 1];
      const time = Math.min(age, end) - Math.max(counted, start);
      const at = band * Sum.Count;
      if (at >= this.sums.length) this.addBands(band + 4);
      this.sums[at + Sum.Entered] += time / (end - start);
      this.sums[at + Sum.Room] += size * time;
      if (age <= end) return band;
    }
  }

  /** A watch whose wait has been counted ends. `saved` is its cost if a lookup ended it, and otherwise 0. */
  end(band: number, age: number, size: number, saved: number): void {
    const at = band * Sum.Count;
    this.sums[at + Sum.Entered] += (STARTS[band + 1] - age) / (STARTS[band + 1] - STARTS[band]);
    this.sums[at + Sum.Ended]++;
    this.sums[at + Sum.Saved] += saved;
    if (saved > 0) this.sums[at + Sum.UsedRoom] += size * age;
  }

  /** The memory that it takes to keep entries until they are in this band. */
  sizeBefore(band: number): number {
    return this.sizes[band - 1] ?? 0;
  }

  fade(factor: number): void {
    const { sums } = this;
    for (let at = 0; at < sums.length; at++) sums[at] *= factor;
  }

  /** The gain for each event at sizes from 0, and from about `least` to `most`. */
  points(least: number, most: number, guess: Guess): LruPoint[] {
    const { weight } = guess;
    let reuse = guess.reuse + LEAST_REUSE;
    const points: LruPoint[] = [{ size: 0, gain: 0, used: 0 }];
    let size = 0;
    let gain = 0;
    let used = 0;
    let left = 1;
    let band = 0;
    for (; band < STARTS.length - 1 && size < most && left > NONE_LEFT; band++) {
      const entered = this.sumOf(band, Sum.Entered) + weight;
      const ended = Math.min((this.sumOf(band, Sum.Ended) + weight * reuse) / entered, 1);
      const guessedRoom = weight * guess.size * (STARTS[band + 1] - STARTS[band]);
      if (size < least) points[1] = { size, gain, used };
      size += (left * (this.sumOf(band, Sum.Room) + guessedRoom)) / entered;
      if (ended > CLIFF && size >= least) points.push({ size: size * 0.999, gain, used });
      gain += (left * (this.sumOf(band, Sum.Saved) + weight * reuse * guess.cost)) / entered;
      used +=
        (left * (this.sumOf(band, Sum.UsedRoom) + weight * reuse * guess.size * STARTS[band])) / entered;
      left *= 1 - ended;
      if (entered > WELL_SEEN * weight)
        reuse = Math.max(Math.min(ended, guess.reuse), reuse * DOUBT, LEAST_REUSE);
      if (size >= least || left <= NONE_LEFT) points.push({ size, gain, used });
      if (band < this.sizes.length) this.sizes[band] = size;
    }
    this.sizes.fill(size, band);
    return points;
  }

  private sumOf(band: number, sum: Sum): number {
    return band < this.sizes.length ? this.sums[band * Sum.Count + sum] : 0;
  }

  private addBands(bands: number): void {
    const { sums, sizes } = this;
    (this.sums = new Float32Array(bands * Sum.Count)).set(sums);
    (this.sizes = new Float32Array(bands)).set(sizes);
  }
}
