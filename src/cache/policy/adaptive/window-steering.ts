import { max, min } from '../../../util/math.js';

/** The window's share of the cache at first, and at least. At most it is the whole, which is LRU. */
const SMALLEST_WINDOW = 0.002;
/** Protected's share of the main area. */
const PROTECTED_SHARE = 0.75;

/** A refused key that would have hit in a slightly larger window grows it by this many entries. */
const REFUSED_STEP = 14;
/** Near misses take it no further than this. The main area would have too few victims to pull it back. */
const LARGEST_BY_NEAR_MISSES = 0.9;
/** A recent victim that is asked for again shrinks it by this many. */
const VICTIM_STEP = 2;
/** It takes this step once the cache has been ahead of LRU for a whole turnover. Losses can take that long to show. */
const AHEAD_STEP = 3;
/** In a small cache, none of those steps is more than this share of it. */
const LARGEST_STEP = 0.02;
/** In each turnover of a full cache, the window loses this share of itself. */
const DRIFT = 0.08;

/** While the cache is behind LRU, each hit that it loses grows the window by this many entries. */
const BEHIND_STEP = 14;
/** A lead counts up to this many hits per entry, so that an old one is soon forgotten. */
const LARGEST_LEAD = 0.3;
/** A deficit counts up to this many times the square root of the entries, which is more than chance wins can end. */
const LARGEST_DEFICIT = 5;
/** Each eviction forgives this much of a loss. A cache that acts as LRU could never win it back. */
const FORGIVEN = 0.01;

/**
 * Sets the window's share of an adaptive cache, from the keys that it threw away and that are asked for again.
 *
 * A refused candidate that comes back soon would have hit in a larger window, so the window grows. A victim that
 * comes back would have hit in a larger main area, so the window shrinks. In a long loop nothing comes back
 * soon, so a window that earns nothing also drifts smaller.
 *
 * Those rules see only what a small change would bring. So it also keeps score against LRU: a hit that LRU would
 * have missed is a win, and the reverse is a loss. While the losses are ahead, each one grows the window.
 *
 * A `stake` says how much an event counts. It is 1 unless entries have costs.
 */
export class WindowSteering {
  /** In entries, as of the last epoch. */
  windowLimit = 1;
  protectedLimit = 0;
  private share = SMALLEST_WINDOW;
  private lead = 0;
  /** Since the cache was last behind LRU. */
  private evictionsAhead = 0;
  private entries = 1;

  onNearMiss(stake: number): void {
    if (this.share > LARGEST_BY_NEAR_MISSES) return;
    this.share += stake * min(REFUSED_STEP / this.entries, LARGEST_STEP);
  }

  onVictimMissed(stake: number): void {
    const step = this.evictionsAhead > this.entries ? AHEAD_STEP : VICTIM_STEP;
    this.share -= stake * min(step / this.entries, LARGEST_STEP);
  }

  onWin(stake: number): void {
    this.lead += stake;
  }

  onLoss(stake: number): void {
    this.lead -= stake;
    if (this.lead < 0) this.share += (BEHIND_STEP * stake) / this.entries;
  }

  /** Works the limits out, at the end of an epoch in which `evictions` entries were evicted. */
  onEpoch(entries: number, evictions: number): void {
    this.entries = entries;
    this.lead = min(
      max(this.lead + FORGIVEN * evictions, -LARGEST_DEFICIT * Math.sqrt(entries)),
      LARGEST_LEAD * entries,
    );
    this.evictionsAhead = this.lead > 0 ? min(this.evictionsAhead + evictions, 2 ** 29) : 0;
    this.share *= 1 - DRIFT * min(evictions / entries, 1);
    this.share = min(max(this.share, SMALLEST_WINDOW), 1);
    // In a tiny cache, one entry more for the window decides whether it can follow LRU.
    this.windowLimit = max((this.share * entries + (this.lead < 0 ? 1.5 : 0.5)) | 0, 1);
    this.protectedLimit = (max(entries - this.windowLimit, 0) * PROTECTED_SHARE) | 0;
  }
}
