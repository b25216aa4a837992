const CELLS_PER_ENTRY = 0.25;
const FEWEST_CELLS = 128;

export const enum Ghost {
  None = -1,
  /** The parts of a ghost's second word. Above them is the count of additions when it came. */
  StampMask = 255,
  Seen = 256,
  CountShift = 9,
}

/** Why a key left. Each kind has its own half of a cell, or the many refusals would overwrite the victims. */
export const enum Kind {
  Refused,
  Victim,
}

/**
 * The fingerprints of keys that left of late, each with a stamp, in a direct-mapped table. A ghost is named by
 * its place, and lasts until another of its kind takes that.
 */
export class GhostTable {
  /** The number of cells. Ghosts are numbered below twice this. */
  readonly length: number;
  /** Turns 31 bits of a fingerprint into a cell. */
  private readonly scale: number;
  /** For each ghost, a fingerprint and what is known of it. 0 there marks an empty place. */
  private readonly words: Int32Array;
  /** By kind. They are shifted as they are in the words, so that both wrap round alike. */
  private readonly additions = new Int32Array(2);

  constructor(entries: number) {
    this.length = Math.max(Math.ceil(entries * CELLS_PER_ENTRY), FEWEST_CELLS);
    this.scale = this.length * 2 ** -31;
    this.words = new Int32Array(this.length * 4);
  }

  add(fingerprint: number, kind: Kind, stamp: number): number {
    const { words, additions } = this;
    const ghost = this.cellOf(fingerprint) | kind;
    words[ghost << 1] = fingerprint;
    words[(ghost << 1) | 1] = (additions[kind] += 1 << Ghost.CountShift) | stamp;
    return ghost;
  }

  find(fingerprint: number): number {
    const { words } = this;
    const cell = this.cellOf(fingerprint);
    const at = cell << 1;
    if (words[at] === fingerprint && words[at | 1] !== 0) return cell | Kind.Refused;
    return words[at | 2] === fingerprint && words[at | 3] !== 0 ? cell | Kind.Victim : Ghost.None;
  }

  kindOf(ghost: number): Kind {
    return ghost & 1;
  }

  /** How many of its kind were added after it. */
  distanceOf(ghost: number): number {
    const latest = this.additions[this.kindOf(ghost)] | Ghost.Seen | Ghost.StampMask;
    return (latest - this.notesOf(ghost)) >>> Ghost.CountShift;
  }

  stampOf(ghost: number): number {
    return this.notesOf(ghost) & Ghost.StampMask;
  }

  wasSeen(ghost: number): boolean {
    return (this.notesOf(ghost) & Ghost.Seen) !== 0;
  }

  /** Notes that its key was asked for, and gives it a stamp. */
  see(ghost: number, stamp: number): void {
    this.words[(ghost << 1) | 1] = (this.notesOf(ghost) & ~Ghost.StampMask) | Ghost.Seen | stamp;
  }

  remove(ghost: number): void {
    this.words[(ghost << 1) | 1] = 0;
  }

  private notesOf(ghost: number): number {
    return this.words[(ghost << 1) | 1];
  }

  /** The number of the cell's first ghost. */
  private cellOf(fingerprint: number): number {
    return ((fingerprint >>> 1) * this.scale) << 1;
  }
}
