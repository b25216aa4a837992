import type { Steps } from '../../util/columns.js';
import { NO_INTS, resizedInSteps } from '../../util/typed-arrays.js';

/** However costly, an entry goes once it has been unused for this many turnovers. */
export const LONGEST_IDLE = 128;
/** A smaller cache counts turnovers as if it had this many entries. */
const FEWEST_ENTRIES = 64;

/** How long each entry has gone unused, counted in evictions. */
export class IdleTimes {
  private evictions = 0;
  /** What `evictions` was at each entry's last use. Both wrap round. */
  private usedAt = NO_INTS;

  onUse(slot: number): void {
    this.usedAt[slot] = this.evictions;
  }

  onEviction(): void {
    this.evictions = (this.evictions + 1) | 0;
  }

  /** The whole turnovers since the entry's last use. A turnover is as many evictions as there are entries. */
  turnoversOf(slot: number, entries: number): number {
    return (((this.evictions - this.usedAt[slot]) >>> 0) / Math.max(entries, FEWEST_ENTRIES)) | 0;
  }

  renumber(from: number, to: number): void {
    this.usedAt[to] = this.usedAt[from];
  }

  *resize(capacity: number): Steps {
    this.usedAt = yield* resizedInSteps(this.usedAt, capacity);
  }
}
