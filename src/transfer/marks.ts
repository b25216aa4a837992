import type { SlotPart } from '../cache/store/store.js';
import type { Steps } from '../util/columns.js';
import { NO_INTS, resizedInSteps } from '../util/typed-arrays.js';

/** A mark above these is the entry's number among those that were saved, from 1 on. */
export const enum Mark {
  /** It was written during the first pass, so its place in that pass's order is another entry's. */
  Later = -2,
  CannotTravel = -1,
  Unsaved = 0,
}

/** What has become of each entry during a save. The mark of a free slot means nothing. */
export class Marks implements SlotPart {
  bySlot = NO_INTS;

  renumber(from: number, to: number): void {
    this.bySlot[to] = this.bySlot[from];
  }

  *resize(capacity: number): Steps {
    if (capacity !== this.bySlot.length) this.bySlot = yield* resizedInSteps(this.bySlot, capacity);
  }
}
