import { min } from '../../../util/math.js';
import { zeros } from '../../../util/typed-arrays.js';

export const enum Epoch {
  /** An epoch ends once one in 2 to this power of the cache has come in, counted as LRU would. */
  ShareBits = 5,
  PerTurnover = 1 << ShareBits,
  /** It also ends once one in 2 to this power has been used, or a long run of hits would leave no order among them. */
  UsedBits = 3,
  /** Stamps wrap round here. A key that has been unused for so long only looks recent for a while. */
  StampMask = (1 << 22) - 1,
  /** The most epochs that LRU's keys are spread over. */
  Tracked = 64,
  TrackedMask = Tracked - 1,
}

/** Hits alone end no epoch once LRU reaches back this far, since the oldest epochs would no longer be told apart. */
const LONGEST_REACH_BY_HITS = 48;
/** After this many halvings any count is 0. */
const MOST_HALVINGS = 4;

/**
 * The adaptive policy's time, which passes as keys enter the cache. The policy stamps each key with the epoch of its
 * last use. This counts the keys of each epoch, and so knows which ones an LRU cache of the same size would hold.
 */
export class Epochs {
  /** The stamp for a key that is used now. */
  now = 0;
  /** The age of the oldest keys that LRU would hold. */
  reach = 0;
  /** In this epoch. */
  private arrivals = 0;
  private held = 0;
  private readonly keys = zeros(Int32Array, Epoch.Tracked);

  /** @param fadingBits - A use count is halved each time that its key goes unused for 2 to this power of epochs. */
  constructor(readonly fadingBits: number) {}

  ageOf(stamp: number): number {
    return (this.now - stamp) & Epoch.StampMask;
  }

  /** What is left of the use count of a key of this age. No sweep has to halve them all. */
  faded(count: number, age: number): number {
    return count >> min(age >> this.fadingBits, MOST_HALVINGS);
  }

  /** A key comes into LRU. Returns whether that ends the epoch in a cache of `entries`. */
  enter(entries: number): boolean {
    this.keys[this.now & Epoch.TrackedMask]++;
    this.held++;
    return ++this.arrivals << Epoch.ShareBits >= entries;
  }

  /** A key that LRU holds is used again. Returns the same. */
  renew(stamp: number, entries: number): boolean {
    const { keys } = this;
    keys[stamp & Epoch.TrackedMask]--;
    return (
      ++keys[this.now & Epoch.TrackedMask] << Epoch.UsedBits > entries && this.reach < LONGEST_REACH_BY_HITS
    );
  }

  /** A key that LRU holds is taken out. */
  leave(stamp: number): void {
    this.keys[stamp & Epoch.TrackedMask]--;
    this.held--;
  }

  /** Starts the next epoch, and drops the oldest ones for which an LRU cache of `entries` would have no room. */
  advance(entries: number): void {
    const { keys } = this;
    // Room is left for the keys that the new epoch brings.
    const room = entries - (entries >> Epoch.ShareBits);
    this.arrivals = 0;
    this.now = (this.now + 1) & Epoch.StampMask;
    for (this.reach++; this.reach > 0; this.reach--) {
      const oldest = (this.now - this.reach) & Epoch.TrackedMask;
      if (this.held - keys[oldest] < room && this.reach < Epoch.Tracked) return;
      this.held -= keys[oldest];
      keys[oldest] = 0;
    }
  }
}
