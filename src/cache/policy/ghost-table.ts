const CELLS_PER_ENTRY = 0.25;
const FEWEST_CELLS = 64;

/** The fingerprints added of late, in a direct-mapped table. It may forget one early, which is harmless. */
export class GhostTable {
  /** Pairs of a fingerprint and the count of additions when it came. A count of 0 marks an empty cell. */
  private readonly cells: Int32Array;
  private readonly length: number;
  private additions = 0;

  constructor(entries: number) {
    this.length = Math.max(Math.ceil(entries * CELLS_PER_ENTRY), FEWEST_CELLS);
    this.cells = new Int32Array(this.length * 2);
  }

  add(fingerprint: number): void {
    const cell = this.cellOf(fingerprint);
    this.cells[cell] = fingerprint;
    this.cells[cell + 1] = this.additions = (this.additions + 1) | 0;
  }

  /** Forgets a fingerprint, and returns whether it was among the last `reach` added. */
  take(fingerprint: number, reach: number): boolean {
    const { cells } = this;
    const cell = this.cellOf(fingerprint);
    const added = cells[cell + 1];
    if (cells[cell] !== fingerprint || added === 0) return false;
    cells[cell + 1] = 0;
    return (this.additions - added) >>> 0 < reach;
  }

  private cellOf(fingerprint: number): number {
    return (((fingerprint >>> 1) * this.length * 2 ** -31) | 0) << 1;
  }
}
