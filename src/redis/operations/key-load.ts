import type { NewEntry, ReadEntry } from '../entry.js';
import { idIn, stampIn, tagsIn } from '../format/record.js';
import { readStamp } from '../format/stamp.js';
import type { MemoryTier } from '../memory/memory-tier.js';
import { GONE, tagsOfResult, WriteWatch, type Reloaded } from '../memory/running-loads.js';
import type { Leasable } from '../store/lease.js';

/** Why keys are asked for: memory lacks them, they are past `refreshAfter`, or `refresh` was called. */
export const enum Purpose {
  Missing,
  Due,
  Refresh,
}

/** One key's way through a FleetLoad. */
export class KeyLoad<V> implements Leasable {
  replaces = '';
  indexes: string[] = [];
  damaged: Buffer | undefined = undefined;
  isAwaited = false;
  askedAt = 0;
  /** The entry in Redis that is to be replaced. */
  old: ReadEntry<V> | undefined = undefined;
  /** Whether this process is to call its loader, and whether it has the lease for that. */
  isOwn = false;
  isLeased = false;
  // These are set by each call of the loader.
  watch: WriteWatch | undefined = undefined;
  previous: { value: V } | undefined = undefined;
  result: NewEntry<V> | typeof GONE = GONE;
  loadTime: number | undefined = undefined;
  /** Whether the loader has confirmed the previous value. */
  isRenewal = false;
  /** Whether Redis cannot tell if the key was changed during the load. */
  reliesOnMessages = false;
  /** Whether Redis is too full for the result, and still has the value that it replaces. */
  leavesOldValue = false;
  /** What its callers get. Until this is set, Redis is asked again. */
  outcome: Reloaded<V> | undefined = undefined;
  private hasShownPrevious = false;
  private isRedisSilent = false;

  constructor(readonly key: string) {}

  /** Whether this process has heard of nothing that overtakes the result. */
  get isIntact(): boolean {
    return this.watch!.isIntact([...tagsOfResult(this.result), ...(this.old?.tags ?? [])]);
  }

  aimAt(old: ReadEntry<V>, indexes: string[]): void {
    this.old = old;
    this.replaces = old.record.heading;
    this.indexes = indexes;
  }

  loadLeased(): void {
    this.loadUnleased(false);
    this.isLeased = true;
  }

  /** @param isRedisSilent - Then only memory can say what the previous value is. */
  loadUnleased(isRedisSilent: boolean): void {
    if (this.replaces === '') this.old = undefined;
    this.isOwn = true;
    this.isLeased = false;
    this.isRedisSilent = isRedisSilent;
  }

  begin(memory: MemoryTier<V>): void {
    this.previous = this.isRedisSilent ? memory.look(this.key) : this.old;
    this.watch = new WriteWatch(this.key, memory.running.log);
    this.hasShownPrevious = false;
    this.reliesOnMessages = this.old?.record.stampText === '';
    this.leavesOldValue = !this.isLeased && !this.isRedisSilent && this.old !== undefined;
  }

  /** The key and its previous value, if it has one. */
  showPrevious(): [string, V][] {
    this.hasShownPrevious = true;
    return this.previous === undefined ? [] : [[this.key, this.previous.value]];
  }

  /** @param returned - What the loader gave, before the codec. */
  end(result: NewEntry<V> | typeof GONE, returned: V): void {
    const { previous } = this;
    this.result = result;
    this.isRenewal =
      result !== GONE &&
      this.hasShownPrevious &&
      previous !== undefined &&
      Object.is(previous.value, returned);
  }

  /** The result's tags that the key was not listed under when the load began. */
  newTags(tagsOfLease: readonly string[] | undefined): readonly string[] {
    const known = new Set(this.replaces === '' ? tagsOfLease : this.old!.tags);
    return tagsOfResult(this.result).filter((tag) => !known.has(tag));
  }

  /**
   * Takes in a new heading of the old record: `setTtl` has changed it, or another refresh stands in there. Returns
   * whether the result is still to be stored, which it is not if that refresh began later.
   */
  follow(heading: string, indexes: string[]): boolean {
    const { result } = this;
    const [before, after] = [this.replaces, heading].map((each) => readStamp(stampIn(each)));
    const { ttl } = after;
    const isSameWrite = before.at === undefined || after.at === before.at;
    this.replaces = heading;
    this.indexes = indexes;
    if (result === GONE) return true;
    if (ttl !== undefined && ttl !== before.ttl && isSameWrite)
      this.result = { ...result, ttl, endsAt: performance.now() + ttl, stamp: { ...result.stamp, ttl } };
    // Only a result that stands in has a time already.
    if (result.stamp.at !== undefined) this.standIn();
    return isSameWrite || after.at! <= this.askedAt;
  }

  /**
   * Makes the result fit to stand in until a later refresh ends. It keeps the id and the tags by which that one knows
   * the record, and says when it began.
   */
  standIn(): void {
    const { result, replaces } = this;
    if (result === GONE) return;
    const own = new Set(result.tags);
    const tags = [...(tagsIn(replaces) ?? []).filter((tag) => !own.has(tag)), ...own];
    this.result = { ...result, tags, stamp: { ...result.stamp, id: idIn(replaces), at: this.askedAt } };
  }

  /** The old record has gone, perhaps with no invalidation. */
  loseOld(): void {
    this.replaces = '';
    this.reliesOnMessages = true;
  }

  /** A previous value that has been invalidated is no answer, even if the loader has confirmed it. */
  finish(isOvertaken: boolean): void {
    if (!isOvertaken || !this.isRenewal) this.outcome = this.result;
    this.isOwn = false;
    this.replaces = '';
    this.old = undefined;
  }
}
