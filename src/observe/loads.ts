const CELLS = 2 ** 11;
const GAPS_KEPT = 15;
const MOST_RUNNING = 2000;

/**
 * The time from a miss to its write, counted in the live cache's lookups. Lookups of the key meanwhile miss too. So they
 * must in a miniature, or it would beat the live cache only by storing at once.
 */
export class Loads {
  /** The sampled keys that the live cache has missed and not yet written, and when it first did. */
  private readonly keys = new Int32Array(CELLS);
  private readonly missedAt = new Float64Array(CELLS).fill(NaN);
  private readonly gaps = new Float64Array(GAPS_KEPT);
  private written = 0;
  private usualGap = 0;
  /** When each load of a miniature ends, the earliest first. */
  private readonly running = new Map<number, number>();

  noteMiss(key: number, now: number): void {
    const cell = cellOf(key);
    if (this.keys[cell] !== key || Number.isNaN(this.missedAt[cell])) this.missedAt[cell] = now;
    this.keys[cell] = key;
  }

  /** Returns whether the write follows a miss. */
  noteWrite(key: number, now: number): boolean {
    const cell = cellOf(key);
    const gap = now - this.missedAt[cell];
    if (this.keys[cell] !== key || Number.isNaN(gap)) return false;
    this.missedAt[cell] = NaN;
    this.gaps[this.written++ % GAPS_KEPT] = gap;
    if (this.written % GAPS_KEPT === 0) this.usualGap = this.gaps.sort()[GAPS_KEPT >> 1];
    return true;
  }

  /** A miniature has missed where the live cache hit. */
  start(miniature: number, key: number, now: number): void {
    const { running, usualGap } = this;
    if (usualGap === 0) return;
    for (const [name, end] of running) {
      if (end >= now && running.size < MOST_RUNNING) break;
      running.delete(name);
    }
    running.set(nameOf(miniature, key), now + usualGap);
  }

  isRunning(miniature: number, key: number, now: number): boolean {
    return this.usualGap !== 0 && (this.running.get(nameOf(miniature, key)) ?? 0) >= now;
  }
}

function cellOf(key: number): number {
  return (key >>> 20) % CELLS;
}

function nameOf(miniature: number, key: number): number {
  return key ^ Math.imul(miniature, 0x9e3779b1);
}
