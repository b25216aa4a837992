const CELLS_PER_ENTRY = 0.25;
const FEWEST_CELLS = 128;

export const enum Ghost {
  None = -1,
  /** The parts of a cell's second word. Above them is the count of additions when the ghost came. */
  StampMask = 255,
  Seen = 256,
  CountShift = 9,
}

/**
 * The fingerprints added of late, each with a stamp, in a direct-mapped table. A ghost is named by its cell, and
 * lasts until another takes that.
 */
export class GhostTable {
  readonly length: number;
  /** Pairs of a fingerprint and what is known of it. 0 there marks an empty cell. */
  private readonly cells: Int32Array;
  /** Shifted as it is in the cells, so that both wrap round alike. */
  private additions = 0;

  constructor(entries: number) {
    this.length = Math.max(Math.ceil(entries * CELLS_PER_ENTRY), FEWEST_CELLS);
    this.cells = new Int32Array(this.length * 2);
  }

  add(fingerprint: number, stamp: number): number {
    const ghost = this.cellOf(fingerprint);
    this.additions = (this.additions + (1 << Ghost.CountShift)) | 0;
    this.cells[ghost << 1] = fingerprint;
    this.cells[(ghost << 1) | 1] = this.additions | stamp;
    return ghost;
  }

  find(fingerprint: number): number {
    const ghost = this.cellOf(fingerprint);
    return this.cells[ghost << 1] === fingerprint && this.notesOf(ghost) !== 0 ? ghost : Ghost.None;
  }

  /** How many were added after it. */
  distanceOf(ghost: number): number {
    return ((this.additions | Ghost.Seen | Ghost.StampMask) - this.notesOf(ghost)) >>> Ghost.CountShift;
  }

  stampOf(ghost: number): number {
    return this.notesOf(ghost) & Ghost.StampMask;
  }

  wasSeen(ghost: number): boolean {
    return (this.notesOf(ghost) & Ghost.Seen) !== 0;
  }

  /** Notes that its key was asked for, and gives it a stamp. */
  see(ghost: number, stamp: number): void {
    this.cells[(ghost << 1) | 1] = (this.notesOf(ghost) & ~Ghost.StampMask) | Ghost.Seen | stamp;
  }

  remove(ghost: number): void {
    this.cells[(ghost << 1) | 1] = 0;
  }

  private notesOf(ghost: number): number {
    return this.cells[(ghost << 1) | 1];
  }

  private cellOf(fingerprint: number): number {
    return ((fingerprint >>> 1) * this.length * 2 ** -31) | 0;
  }
}
