import type { Steps } from '../../util/columns.js';
import { NO_BYTES, resizedInSteps, zeros } from '../../util/typed-arrays.js';
import type { Measures } from '../store/measures.js';
import type { Sizes } from '../store/sizes.js';
import { Ghost, GhostTable, Kind } from './ghost-table.js';
import { LruShadow } from './lru-shadow.js';

/** The window's share of the cache at first, and at least. At most it is the whole, which is LRU. */
const SMALLEST_WINDOW = 0.005;

/** A refused key that returns within this share of the cache's refusals grows the window by this many entries. */
const REFUSED_REACH = 0.05;
const REFUSED_STEP = 10;
/** The same for a victim, which shrinks it. */
const VICTIM_REACH = 0.25;
const VICTIM_STEP = 4;
/** In a small cache, neither step is more than this share of it. */
const LARGEST_STEP = 0.05;
/** Any other miss shrinks the window by this share of an entry, times the window's share of the cache. */
const DRIFT = 0.04;

/** While the cache is behind LRU, each hit that it loses grows the window by this many entries. */
const BEHIND_STEP = 8;
/** The lead over LRU is kept between these numbers of hits per entry, so that an old one is soon forgotten. */
const LARGEST_LEAD = 1;
const LARGEST_DEFICIT = 0.02;
/** A ghost stands for itself and for those of its age that were overwritten, up to this many in all. */
const MOST_STOOD_FOR = 5;
/** A key at LRU's very edge counts as this much of a loss. More would give up loops that are just too long for LRU. */
const UNSURE_LOSS = 0.25;
/** LRU is taken to hold at most this many times the cache's entries. */
const MOST_ENTRIES_UNDER_LRU = 2;

/** Stands in until the first eviction. Nothing is added to it. */
const NO_GHOSTS = new GhostTable(0);

/**
 * Sets the window's share of an adaptive cache, from the keys that it threw away and that are asked for again.
 *
 * A refused candidate that comes back soon would have hit in a larger window, so the window grows. A victim that
 * comes back soon would have hit in a larger main area, so the window shrinks. In a long loop nothing comes back
 * soon, so a window that earns nothing also drifts smaller.
 *
 * Those rules see only what a small change would bring. So it also keeps score against LRU: a hit that LRU would
 * have missed is a win, and the reverse is a loss. While the losses are ahead, each one grows the window.
 */
export class WindowSteering {
  /** How much the entry or ghost in hand counts. It is 1 unless entries have costs. */
  stake = 1;
  protected ghosts = NO_GHOSTS;
  private readonly shadow: LruShadow;
  private stamps = NO_BYTES;
  /** 1 for an entry that left while LRU would have kept it, and came back. */
  private cameBack = NO_BYTES;
  private arrivingCameBack = 0;
  private share = SMALLEST_WINDOW;
  private lead = 0;
  /** The mean size of the entries that LRU would have taken in of late. */
  private meanSize = 0;
  /** Since the last arrival. */
  private evictions = 0;

  constructor(
    private readonly measures: Measures,
    capacity: number,
  ) {
    this.shadow = new LruShadow(measures.size);
    this.stamps = zeros(Uint8Array, capacity);
    this.cameBack = zeros(Uint8Array, capacity);
  }

  /** How many of a cache's entries belong in the window. */
  windowOf(entries: number): number {
    return (this.share * entries + 0.5) | 0;
  }

  /** Whether the entry was last used in this epoch. If so, a use of it changes nothing here. */
  isFresh(slot: number): boolean {
    return this.stamps[slot] === this.shadow.now;
  }

  /** The epochs since the entry was last used. */
  ageOf(slot: number): number {
    return this.shadow.ageOf(this.stamps[slot]);
  }

  hasComeBack(slot: number): boolean {
    return this.cameBack[slot] === 1;
  }

  /** A use of an entry that is not fresh. Only a read can be a win. */
  onUse(slot: number, isRead: boolean): void {
    const { shadow, stamps } = this;
    const stamp = stamps[slot];
    stamps[slot] = shadow.now;
    if (shadow.holds(stamp)) shadow.renew(stamp);
    else this.onUseBeyondLru(slot, isRead);
  }

  /** A read has missed, and no write of its key came next. */
  onMiss(fingerprint: number): void {
    const ghost = this.ghosts.find(fingerprint);
    if (ghost !== Ghost.None) this.learnFrom(ghost);
  }

  /** @param wasMissed - Whether a read of the key has just missed. */
  onArrival(fingerprint: number, wasMissed: boolean): void {
    const ghost = this.ghosts.find(fingerprint);
    this.arrivingCameBack = ghost === Ghost.None ? 0 : this.takeGhost(ghost, wasMissed);
    if (this.evictions === 0) return;
    this.evictions = 0;
    this.share *= 1 - DRIFT / (this.measures.size + 1);
    if (this.share < SMALLEST_WINDOW) this.share = SMALLEST_WINDOW;
  }

  onInsert(slot: number): void {
    this.stamps[slot] = this.shadow.now;
    this.cameBack[slot] = this.arrivingCameBack;
    this.shadow.add(this.entriesUnderLru(slot));
  }

  /** The entry is evicted: as a candidate that was refused, or as the main area's victim. */
  onEviction(slot: number, fingerprint: number, kind: Kind): number {
    if (this.ghosts === NO_GHOSTS) this.ghosts = new GhostTable(this.stamps.length);
    this.evictions++;
    return this.ghosts.add(fingerprint, kind, this.stamps[slot]);
  }

  /** The entry leaves for another reason, as it would under LRU. */
  onRemove(slot: number): void {
    if (this.shadow.holds(this.stamps[slot])) this.shadow.remove(this.stamps[slot]);
  }

  renumber(from: number, to: number): void {
    this.stamps[to] = this.stamps[from];
    this.cameBack[to] = this.cameBack[from];
  }

  /** The ghost table follows the cache's room, so what it knew is dropped. */
  *resize(capacity: number): Steps {
    this.stamps = yield* resizedInSteps(this.stamps, capacity);
    this.cameBack = yield* resizedInSteps(this.cameBack, capacity);
    this.ghosts = NO_GHOSTS;
  }

  private onUseBeyondLru(slot: number, isRead: boolean): void {
    this.shadow.add(this.entriesUnderLru(slot));
    if (isRead) this.lead = Math.min(this.lead + this.stake, LARGEST_LEAD * this.measures.size);
  }

  /** Returns 1 if LRU would have kept the ghost's key. */
  private takeGhost(ghost: number, wasMissed: boolean): number {
    const { ghosts } = this;
    if (wasMissed || !ghosts.wasSeen(ghost)) this.learnFrom(ghost);
    const stamp = ghosts.stampOf(ghost);
    ghosts.remove(ghost);
    return Number(this.shadow.holds(stamp));
  }

  /** How many entries LRU would hold once it had taken this one in. It has more if this cache keeps larger ones. */
  private entriesUnderLru(slot: number): number {
    const { measures } = this;
    return measures.sizes === undefined ? measures.size : this.sizedEntriesUnderLru(slot, measures.sizes);
  }

  private sizedEntriesUnderLru(slot: number, sizes: Sizes): number {
    const { size: entries, max } = this.measures;
    this.meanSize += (sizes.of(slot) - this.meanSize) / (this.meanSize === 0 ? 1 : entries);
    if (this.meanSize * entries >= sizes.total) return entries;
    return Math.min(sizes.total / this.meanSize, entries * MOST_ENTRIES_UNDER_LRU, max) | 0;
  }

  protected learnFrom(ghost: number): void {
    const { shadow, ghosts } = this;
    const entries = Math.max(this.measures.size, 1);
    const distance = ghosts.distanceOf(ghost);
    const kind = ghosts.kindOf(ghost);
    const isNew = !ghosts.wasSeen(ghost);
    let stamp = ghosts.stampOf(ghost);
    let step = 0;
    if (isNew && kind === Kind.Refused && distance < REFUSED_REACH * entries)
      step = Math.min(REFUSED_STEP / entries, LARGEST_STEP);
    else if (isNew && kind === Kind.Victim && distance < VICTIM_REACH * entries)
      step = -Math.min(VICTIM_STEP / entries, LARGEST_STEP);
    if (shadow.mayHold(stamp)) {
      // LRU would renew the key, unless it is deleted next, which no policy is told. It is counted again if stored.
      const isSure = shadow.holds(stamp);
      if (isNew && isSure) shadow.remove(stamp);
      stamp = shadow.now;
      const losses =
        Math.min(Math.exp(distance / ghosts.length), MOST_STOOD_FOR) * (isSure ? 1 : UNSURE_LOSS);
      this.lead = Math.max(this.lead - losses * this.stake, -LARGEST_DEFICIT * entries - 1);
      if (this.lead < 0) step += (BEHIND_STEP * losses) / entries;
    }
    ghosts.see(ghost, stamp);
    this.share = Math.min(Math.max(this.share + step * this.stake, SMALLEST_WINDOW), 1);
  }
}
