import { ceil, max } from '../../../util/math.js';

/** Why a key left. */
export const enum Left {
  /** It was deleted or it expired, as it would have under any policy. */
  Removed = 0 << 4,
  /** It was the window's oldest, and did not get into the main area. */
  Refused = 1 << 4,
  /** It was the main area's victim. */
  Displaced = 2 << 4,
  /** Either of those two, and it has been asked for since. Or it expired sooner than it would have under LRU. */
  Missed = 3 << 4,
}

/**
 * What is known of a key that has left, in 32 bits. From the lowest: its use count, why it left, its stake, the stamp
 * of its last use, and part of its fingerprint.
 */
export const enum Ghost {
  None = 0,
  CountMask = 15,
  LeftMask = 3 << 4,
  StakeShift = 6,
  StakeMask = 15 << StakeShift,
  StampShift = 10,
  StampMask = (1 << 12) - 1,
  TagShift = 22,
}

const BUCKETS_PER_ENTRY = 1.5;
/** A smaller cache remembers as many keys as one of this size. */
const FEWEST_ENTRIES = 256;
/** When two ghosts compete for a cell, each use makes one count as this many epochs younger. */
const EPOCHS_PER_USE = 64;

/** The ghosts of about three times as many keys as the cache holds. A key's fingerprint picks a bucket of two cells. */
export class History {
  private readonly cells: Int32Array;
  /** Turns 31 bits of a fingerprint into a bucket. */
  private readonly scale: number;
  private untilFilled: number;

  constructor(entries: number) {
    const buckets = ceil(max(entries, FEWEST_ENTRIES) * BUCKETS_PER_ENTRY);
    this.cells = new Int32Array(buckets * 2);
    this.untilFilled = this.cells.length;
    this.scale = buckets * 2 ** -31;
  }

  /** Whether it has had fewer ghosts than it has cells. */
  get isNew(): boolean {
    return this.untilFilled > 0;
  }

  /** Removes a key's ghost and returns it, or `Ghost.None`. One key in 500 gets another's, which costs at most a hit. */
  take(fingerprint: number): number {
    const { cells } = this;
    const first = ((fingerprint >>> 1) * this.scale) << 1;
    const tag = fingerprint << Ghost.TagShift;
    // Here and in `add`, arithmetic takes the place of a branch that the processor could not predict.
    const cell = first + Number((cells[first] ^ tag) >> Ghost.TagShift !== 0);
    const ghost = cells[cell];
    if ((ghost ^ tag) >> Ghost.TagShift !== 0) return Ghost.None;
    cells[cell] = Ghost.None;
    return ghost;
  }

  /** @param notes - The ghost's count, its stake and why it left. */
  add(fingerprint: number, notes: number, stamp: number, now: number): void {
    const { cells } = this;
    const first = ((fingerprint >>> 1) * this.scale) << 1;
    const cell = first + ((stalenessOf(cells[first], now) - stalenessOf(cells[first + 1], now)) >>> 31);
    if (this.untilFilled > 0) this.untilFilled--;
    cells[cell] = (fingerprint << Ghost.TagShift) | ((stamp & Ghost.StampMask) << Ghost.StampShift) | notes;
  }
}

/** The epochs since a ghost's last use. */
export function ageOfGhost(ghost: number, now: number): number {
  return (now - (ghost >> Ghost.StampShift)) & Ghost.StampMask;
}

/** An empty cell is staler than any ghost. */
const stalenessOf = (ghost: number, now: number): number =>
  (((now - (ghost >> Ghost.StampShift)) | -Number(ghost === Ghost.None)) & Ghost.StampMask) -
  (ghost & Ghost.CountMask) * EPOCHS_PER_USE;
