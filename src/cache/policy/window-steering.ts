import type { Steps } from '../../util/columns.js';
import { NO_BYTES, resizedInSteps, zeros } from '../../util/typed-arrays.js';
import type { Measures } from '../store/measures.js';
import { Ghost, GhostTable } from './ghost-table.js';
import { LruShadow } from './lru-shadow.js';

/** The window's share of the cache at first, and at least. At most it is the whole, which is LRU. */
export const SMALLEST_WINDOW = 0.005;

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
  share = SMALLEST_WINDOW;
  /** How much the entry or ghost in hand counts. It is 1 unless entries have costs. */
  stake = 1;
  protected refused = NO_GHOSTS;
  protected victims = NO_GHOSTS;
  private readonly shadow: LruShadow;
  private stamps = NO_BYTES;
  /** 1 for an entry that left while LRU would have kept it, and came back. */
  private cameBack = NO_BYTES;
  private arrivingCameBack = 0;
  private lead = 0;
  /** The mean size of the entries that LRU would have taken in of late. */
  private meanSize = 0;
  private hasEvicted = false;

  constructor(
    private readonly measures: Measures,
    capacity: number,
  ) {
    this.shadow = new LruShadow(measures.size);
    this.stamps = zeros(Uint8Array, capacity);
    this.cameBack = zeros(Uint8Array, capacity);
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
    const { shadow } = this;
    const stamp = this.stamps[slot];
    this.stamps[slot] = shadow.now;
    if (shadow.holds(stamp)) return shadow.renew(stamp);
    shadow.add(this.entriesUnderLru(slot));
    if (isRead) this.lead = Math.min(this.lead + this.stake, LARGEST_LEAD * this.measures.size);
  }

  /** A read has missed. The key may never be written, so it has to teach now. */
  onMiss(fingerprint: number): void {
    let ghost = this.refused.find(fingerprint);
    if (ghost !== Ghost.None) this.learnFrom(this.refused, ghost);
    else if ((ghost = this.victims.find(fingerprint)) !== Ghost.None) this.learnFrom(this.victims, ghost);
  }

  onArrival(fingerprint: number): void {
    let table = this.refused;
    let ghost = table.find(fingerprint);
    if (ghost === Ghost.None) ghost = (table = this.victims).find(fingerprint);
    this.arrivingCameBack = 0;
    if (ghost !== Ghost.None) {
      if (!table.wasSeen(ghost)) this.learnFrom(table, ghost);
      this.arrivingCameBack = Number(this.shadow.holds(table.stampOf(ghost)));
      table.remove(ghost);
    }
    if (this.hasEvicted)
      this.share = Math.max(this.share * (1 - DRIFT / (this.measures.size + 1)), SMALLEST_WINDOW);
    this.hasEvicted = false;
  }

  onInsert(slot: number): void {
    this.stamps[slot] = this.shadow.now;
    this.cameBack[slot] = this.arrivingCameBack;
    this.shadow.add(this.entriesUnderLru(slot));
  }

  /** The entry is evicted: as a candidate that was refused, or as the main area's victim. */
  onEviction(slot: number, fingerprint: number, isRefused: boolean): number {
    // Two tables, because in a shared one the many refusals would overwrite the victims.
    if (this.refused === NO_GHOSTS) {
      this.refused = new GhostTable(this.stamps.length);
      this.victims = new GhostTable(this.stamps.length);
    }
    this.hasEvicted = true;
    return (isRefused ? this.refused : this.victims).add(fingerprint, this.stamps[slot]);
  }

  /** The entry leaves for another reason, as it would under LRU. */
  onRemove(slot: number): void {
    if (this.shadow.holds(this.stamps[slot])) this.shadow.remove(this.stamps[slot]);
  }

  renumber(from: number, to: number): void {
    this.stamps[to] = this.stamps[from];
    this.cameBack[to] = this.cameBack[from];
  }

  /** The ghost tables follow the cache's room, so what they knew is dropped. */
  *resize(capacity: number): Steps {
    this.stamps = yield* resizedInSteps(this.stamps, capacity);
    this.cameBack = yield* resizedInSteps(this.cameBack, capacity);
    this.refused = this.victims = NO_GHOSTS;
  }

  /** How many entries LRU would hold once it had taken this one in. It has more if this cache keeps larger ones. */
  private entriesUnderLru(slot: number): number {
    const { size: entries, sizes, max } = this.measures;
    if (sizes === undefined) return entries;
    this.meanSize += (sizes.of(slot) - this.meanSize) / (this.meanSize === 0 ? 1 : entries);
    if (this.meanSize * entries >= sizes.total) return entries;
    return Math.min(sizes.total / this.meanSize, entries * MOST_ENTRIES_UNDER_LRU, max) | 0;
  }

  protected learnFrom(table: GhostTable, ghost: number): void {
    const { shadow } = this;
    const entries = Math.max(this.measures.size, 1);
    const distance = table.distanceOf(ghost);
    const isNew = !table.wasSeen(ghost);
    let stamp = table.stampOf(ghost);
    let step = 0;
    if (isNew && table === this.refused && distance < REFUSED_REACH * entries)
      step = Math.min(REFUSED_STEP / entries, LARGEST_STEP);
    else if (isNew && table === this.victims && distance < VICTIM_REACH * entries)
      step = -Math.min(VICTIM_STEP / entries, LARGEST_STEP);
    if (shadow.mayHold(stamp)) {
      // LRU would renew the key, unless it is deleted next, which no policy is told. It is counted again if stored.
      const isSure = shadow.holds(stamp);
      if (isNew && isSure) shadow.remove(stamp);
      stamp = shadow.now;
      const losses = Math.min(Math.exp(distance / table.length), MOST_STOOD_FOR) * (isSure ? 1 : UNSURE_LOSS);
      this.lead = Math.max(this.lead - losses * this.stake, -LARGEST_DEFICIT * entries - 1);
      if (this.lead < 0) step += (BEHIND_STEP * losses) / entries;
    }
    table.see(ghost, stamp);
    this.share = Math.min(Math.max(this.share + step * this.stake, SMALLEST_WINDOW), 1);
  }
}
