/** An entry counts as at least and at most this many of the mean density. */
const SMALLEST_STAKE = 1 / 64;
const LARGEST_STAKE = 8;
/** The mean follows about this many of the latest entries. */
const ENTRIES_AVERAGED = 1024;

/** Says how much an entry counts in steering, by its density beside that of the latest entries. */
export class Stakes {
  private mean = 0;
  private averaged = 0;
  /** The highest density since `untilCheck` was last reset. */
  private highest = 0;
  private untilCheck = ENTRIES_AVERAGED;

  of(density: number): number {
    return this.mean > 0 ? Math.min(Math.max(density / this.mean, SMALLEST_STAKE), LARGEST_STAKE) : 1;
  }

  add(density: number): void {
    this.averaged = Math.min(this.averaged + 1, ENTRIES_AVERAGED);
    this.mean += (density - this.mean) / this.averaged;
    this.highest = Math.max(this.highest, density);
    if (--this.untilCheck > 0) return;
    // One huge density would otherwise hold the mean up long after.
    this.mean = Math.min(this.mean, this.highest);
    this.highest = 0;
    this.untilCheck = ENTRIES_AVERAGED;
  }
}
