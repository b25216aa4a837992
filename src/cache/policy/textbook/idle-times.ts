import type { Steps } from '../../../util/columns.js';
import { max } from '../../../util/math.js';
import { NO_INTS, resizedInSteps } from '../../../util/typed-arrays.js';

/** However costly, an entry goes once it has been unused for this many turnovers. */
export const LONGEST_IDLE = 128;
/** A smaller cache counts turnovers as if it had this many entries. */
const FEWEST_ENTRIES = 64;
const TICKS_PER_TURNOVER = 16;

/** How long each entry has gone unused, in turnovers. A turnover is as many evictions as there were entries then. */
export class IdleTimes {
  /** In ticks, with a fraction. */
  private now = 0;
  /** The whole ticks at each entry's last use. They wrap round. */
  private usedAt = NO_INTS;

  onUse(slot: number): void {
    this.usedAt[slot] = this.now;
  }

  onEviction(entries: number): void {
    this.now += TICKS_PER_TURNOVER / max(entries, FEWEST_ENTRIES);
    if (this.now >= 2 ** 32) this.now -= 2 ** 32;
  }

  /** The whole turnovers since the entry's last use. */
  turnoversOf(slot: number): number {
    return ((((this.now | 0) - this.usedAt[slot]) >>> 0) / TICKS_PER_TURNOVER) | 0;
  }

  renumber(from: number, to: number): void {
    this.usedAt[to] = this.usedAt[from];
  }

  *resize(capacity: number): Steps {
    this.usedAt = yield* resizedInSteps(this.usedAt, capacity);
  }
}
