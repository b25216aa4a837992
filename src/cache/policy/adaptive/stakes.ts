import { max, min } from '../../../util/math.js';

/** Stakes are powers of two, from 1/64 to 8, and are named by their levels from 0 up. */
export const enum StakeLevel {
  OfOne = 6,
  Highest = 9,
}

/** The mean follows about this many of the latest entries. */
const ENTRIES_AVERAGED = 1024;

/** Says how much an entry counts in steering, by its density beside that of the latest entries. */
export class Stakes {
  private mean = 0;
  private averaged = 0;
  /** The highest density since `untilCheck` was last reset. */
  private highest = 0;
  private untilCheck = ENTRIES_AVERAGED;

  /** The level of the stake that is nearest to an entry's density over the mean. */
  levelOf(density: number): number {
    if (!(this.mean > 0)) return StakeLevel.OfOne;
    const scaled = (density / this.mean) * Math.SQRT2 * (1 << StakeLevel.OfOne);
    return 31 - Math.clz32(min(scaled, 1 << StakeLevel.Highest) | 1);
  }

  add(density: number): void {
    this.averaged = min(this.averaged + 1, ENTRIES_AVERAGED);
    this.mean += (density - this.mean) / this.averaged;
    this.highest = max(this.highest, density);
    if (--this.untilCheck > 0) return;
    // One huge density would otherwise hold the mean up long after.
    this.mean = min(this.mean, this.highest);
    this.highest = 0;
    this.untilCheck = ENTRIES_AVERAGED;
  }
}

export function stakeAt(level: number): number {
  return (1 << level) / (1 << StakeLevel.OfOne);
}
