import { Slot } from '../../slots/slot-list.js';
import { OwnLifetime, type OwnTtl } from '../expiry/own-ttls.js';
import type { CacheConfig } from '../options/types.js';
import { LruPolicy } from '../policy/textbook/lru.js';
import type { Policy } from '../policy/policy.js';
import type { Errors } from './callbacks.js';
import { Entries, Features } from './entries.js';
import type { Extras, WriteOptions } from './write-options.js';

/** Each write to a cache with room removes up to this many expired entries, so that they cannot pile up. */
const EXPIRIES_PER_WRITE = 2;

/**
 * The one cache under every policy: reads, writes, limits and removals.
 *
 * Each operation runs the user's functions first, changes state second, and runs callbacks last. The methods
 * that say so leave that last step, `settle`, to their caller. Arguments have been checked by then.
 */
export class Engine<K, V> extends Entries<K, V> {
  hits = 0;
  misses = 0;
  /**
   * The policy again, if it is LRU. V8 stops inlining at a call that has seen several classes, so the most
   * used policy is called from places of its own.
   */
  private readonly lru: LruPolicy | undefined;

  constructor(policy: Policy, options: CacheConfig<K, V>) {
    super(policy, options);
    this.lru = policy instanceof LruPolicy ? policy : undefined;
  }

  /** Looks a key up as a use of it. Returns its slot, or `Slot.None`. */
  use(key: K, errors: Errors): number {
    this.events?.lookedUp(key);
    const slot = this.index.find(key);
    if (slot === Slot.None || (this.lifetimes !== undefined && !this.useIfLive(slot, errors)))
      return this.miss(key);
    this.hits++;
    if (this.lru !== undefined) this.lru.onAccess(slot);
    else this.policy.onAccess(slot);
    return slot;
  }

  /** Looks a key up without using it. An expired entry is removed, and not found. */
  findLive(key: K, errors: Errors): number {
    const slot = this.index.find(key);
    if (slot === Slot.None || !this.isExpired(slot)) return slot;
    this.expire(slot, errors);
    return Slot.None;
  }

  /** The slot of the key's live entry, or `Slot.None`. It changes nothing, so it is safe in the middle of a change. */
  peekLive(key: K): number {
    const slot = this.index.find(key);
    return slot === Slot.None || this.isExpired(slot) ? Slot.None : slot;
  }

  /** The slot of the key's entry, live or not, if this is its value. Otherwise `Slot.None`. */
  slotHolding(key: K, value: unknown): number {
    const slot = this.index.find(key);
    return slot !== Slot.None && Object.is(this.values.get(slot), value) ? slot : Slot.None;
  }

  /** The time of the `use` that has just found an entry. */
  timeOfUse(): number {
    return this.lifetimes === undefined ? this.now() : this.lifetimes.usedAt;
  }

  /** Gives the key's entry a new lifetime, and returns whether it had a live one. Removes nothing. */
  setTtl(key: K, ttl: number): boolean {
    const now = this.now();
    const slot = this.index.find(key);
    if (slot === Slot.None || this.lifetimes?.isOver(slot, now)) return false;
    this.restartTtl(slot, Math.max(ttl, 0), now);
    this.events?.ttlWasSet(key, new OwnLifetime(ttl, now + ttl, ttl));
    return true;
  }

  /** Milliseconds until the key's entry expires, or `undefined` if it has no live one. */
  remainingTtl(key: K): number | undefined {
    const slot = this.index.find(key);
    if (slot === Slot.None) return undefined;
    const remaining =
      this.lifetimes === undefined ? Infinity : this.lifetimes.deadlines.of(slot) - this.now();
    return remaining > 0 ? remaining : undefined;
  }

  /** A write with no options of its own. */
  set(key: K, value: V, errors: Errors): void {
    if (this.features === Features.None) return void this.writePlain(key, value);
    if (this.features !== Features.OneTtl) this.write(key, value, undefined);
    else if (this.writeWithOneTtl(key, value)) return;
    this.settle(errors);
  }

  /**
   * A write with every feature. Returns whether the value is kept. Leaves `settle` to the caller.
   * @param loadTime - How long the value took to make, if that is known and is its cost.
   * @param isRenewal - Whether a loader has confirmed the entry's own value, which then stays even if it has just expired.
   */
  write(
    key: K,
    value: V,
    options: WriteOptions<K, V> | undefined,
    loadTime?: number,
    isRenewal?: boolean,
  ): boolean {
    const { rules } = this;
    const size = rules.sizeOf(key, value, options?.size, this.maxSize);
    const ttl = rules.ttlOf(key, value, options?.ttl);
    const cost = this.costs === undefined ? undefined : rules.costOf(key, value, loadTime);
    const extras = rules.extrasOf(key, value, options);
    const needsTime =
      ttl !== Infinity || (this.lifetimes ?? this.refreshTimes ?? extras?.refreshAfter) !== undefined;
    const now = needsTime ? rules.now() : 0;
    if (isRenewal === true) this.dropDeadline(key, value);
    return this.commit(key, value, size, cost, ttl, options?.ttl ?? undefined, extras, now);
  }

  /** The same for a loaded value with no options of its own, by the short way where there is one. */
  writeLoaded(key: K, value: V, loadTime: number | undefined): boolean {
    if (this.features === Features.Any) return this.write(key, value, undefined, loadTime);
    if (this.features === Features.None) this.writePlain(key, value);
    else this.writeWithOneTtl(key, value);
    return true;
  }

  /** The same for a value that goes on with a lifetime which has already begun. */
  writeWithin(
    lifetime: OwnLifetime<K, V>,
    key: K,
    value: V,
    options: WriteOptions<K, V>,
    loadTime: number | undefined,
  ): void {
    const { rules } = this;
    const size = rules.sizeOf(key, value, options.size, this.maxSize);
    const cost = this.costs === undefined ? undefined : rules.costOf(key, value, loadTime);
    const extras = rules.extrasOf(key, value, options);
    const now = rules.now();
    const [ttl, own] = lifetime.continuedAt(now);
    this.commit(key, value, size, cost, ttl, own, extras, now);
  }

  /** The same as `set` for a value that was worked out just now. `startedAt` is from `rules.startLoad`. */
  setComputed(key: K, value: V, startedAt: number | undefined, errors: Errors): void {
    if (startedAt === undefined) return this.set(key, value, errors);
    this.write(key, value, undefined, this.rules.loadTimeSince(startedAt));
    this.settle(errors);
  }

  /** Deletes a key, and returns whether it had a live entry. Leaves `settle` to the caller. */
  delete(key: K): boolean {
    const slot = this.index.find(key);
    const wasLive = slot !== Slot.None && !this.isExpired(slot);
    if (slot !== Slot.None) this.remove(slot, wasLive ? 'deleted' : 'expired');
    this.events?.revokeKey(key);
    return wasLive;
  }

  /**
   * Deletes a tag's entries, and returns how many were live. Leaves `settle` to the caller.
   * @param isMeant - Narrows it to some keys. It must not use the cache.
   */
  invalidateTag(tag: string, isMeant: (key: K) => boolean = () => true): number {
    let deleted = 0;
    for (const slot of this.tags?.index.membersOf(tag) ?? []) {
      const key = this.index.keyAt(slot);
      if (isMeant(key)) deleted += Number(this.delete(key));
    }
    this.events?.revokeTag(tag, isMeant);
    return deleted;
  }

  /** Has `predicate` asked about the result of each load and update that is under way. A throw counts as a yes. */
  vetoWhere(predicate: (value: V, key: K) => unknown): void {
    this.events?.addVeto((value, key) => {
      try {
        return Boolean(predicate(value as V, key));
      } catch (error) {
        this.callbacks.report(error, key);
        return true;
      }
    });
  }

  /**
   * Leaves `settle` to the caller.
   * @param comesBack - Whether an entry is about to be stored again as it is, so that its value does not leave.
   */
  clear(comesBack?: (key: K, value: V) => boolean): void {
    const { lifetimes, events } = this;
    const now = lifetimes === undefined ? 0 : this.now();
    if (this.callbacks.wantsRemovals || lifetimes !== undefined || events?.hasGoneListeners) {
      for (const slot of this.slotsInOrder()) {
        if (!comesBack?.(this.index.keyAt(slot), this.values.get(slot)))
          this.announce(slot, lifetimes?.isOver(slot, now) ? 'expired' : 'cleared');
        events?.entryLeaves(slot);
      }
    }
    this.vacateAll();
    events?.revokeAll();
  }

  /** Leaves `settle` to the caller. */
  setLimits(max: number, maxSize: number): void {
    const now = this.lifetimes === undefined ? 0 : this.now();
    this.max = max;
    this.maxSize = maxSize;
    if (maxSize !== Infinity && this.sizes === undefined) this.addSizes();
    this.makeRoom(0, 0, now, Slot.None);
    this.fitRoomToMax();
  }

  private useIfLive(slot: number, errors: Errors): boolean {
    const lifetimes = this.lifetimes!;
    const now = this.rules.now();
    if (lifetimes.isOver(slot, now)) {
      this.expire(slot, errors);
      return false;
    }
    lifetimes.noteUse(slot, now);
    return true;
  }

  private dropDeadline(key: K, value: V): void {
    const slot = this.slotHolding(key, value);
    if (slot !== Slot.None) this.lifetimes?.deadlines.release(slot);
  }

  private miss(key: K): number {
    this.misses++;
    if (this.lru === undefined) this.policy.onMiss?.(key);
    return Slot.None;
  }

  private touchWritten(slot: number, oldSize: number): void {
    if (this.lru !== undefined) this.lru.onAccess(slot);
    else this.policy.onOverwrite(slot, oldSize);
  }

  /** Returns the entry's slot. It may be a victim's, of which no part but the policy has been told. */
  private writePlain(key: K, value: V): number {
    const { index, lru } = this;
    const located = index.locate(key);
    let slot = located;
    if (located > Slot.None) {
      this.touchWritten(slot, 0);
    } else if (this.size < this.max) {
      slot = this.insert(key, located, value, 0, undefined, 0);
    } else {
      // The new entry takes the victim's slot.
      slot = lru !== undefined ? lru.recycle() : this.evictFor(key);
      this.evictions++;
      this.letGo(slot);
      index.replace(key, located, slot);
      if (lru === undefined) this.policy.onInsert(slot);
    }
    this.values.set(slot, value);
    this.events?.revokeKey(key);
    return slot;
  }

  private evictFor(key: K): number {
    this.policy.onArrival?.(key, 0);
    return this.policy.evict();
  }

  /** While no entry is due, this is a plain write and a deadline. Returns whether it was, and so needs no `settle`. */
  private writeWithOneTtl(key: K, value: V): boolean {
    const { deadlines } = this.lifetimes!;
    const ttl = this.rules.ttl as number;
    const now = this.rules.now();
    if (deadlines.isNoneDue(now)) {
      const slot = this.writePlain(key, value);
      this.ownTtls?.set(slot, undefined);
      deadlines.set(slot, now + ttl, now);
      return true;
    }
    this.commit(key, value, 0, undefined, ttl, undefined, undefined, now);
    return false;
  }

  /** The part of a write that changes state. */
  private commit(
    key: K,
    value: V,
    size: number,
    cost: number | undefined,
    ttl: number,
    own: OwnTtl<K, V> | undefined,
    extras: Extras<K, V> | undefined,
    now: number,
  ): boolean {
    const isKept = ttl > 0 && size <= this.maxSize;
    let located = this.index.locate(key);
    if (located > Slot.None && (!isKept || this.lifetimes?.isOver(located, now))) {
      this.remove(located, this.lifetimes?.isOver(located, now) ? 'expired' : 'replaced');
      located = this.index.locate(key);
    }
    if (isKept) {
      const isNew = located < Slot.None;
      const slot = isNew
        ? this.insert(key, located, value, size, cost, now)
        : this.overwrite(located, value, size, cost);
      this.record(slot, ttl, own, extras, now);
      if (!isNew) this.makeRoom(0, 0, now, slot);
      if (this.lifetimes !== undefined && this.size < this.max) this.removeSomeExpired(now, slot);
    }
    this.events?.revokeKey(key);
    return isKept;
  }

  private insert(
    key: K,
    located: number,
    value: V,
    size: number,
    cost: number | undefined,
    now: number,
  ): number {
    const { policy } = this;
    policy.onArrival?.(key, size);
    this.makeRoom(1, size, now, Slot.None);
    const slot = this.occupy(key, located, value);
    this.measure(slot, size, cost);
    policy.onInsert(slot);
    return slot;
  }

  private overwrite(slot: number, value: V, size: number, cost: number | undefined): number {
    if (this.callbacks.wantsRemovals && !Object.is(this.values.get(slot), value))
      this.announce(slot, 'replaced');
    const oldSize = this.sizes?.of(slot) ?? 0;
    this.values.set(slot, value);
    this.measure(slot, size, cost);
    this.touchWritten(slot, oldSize);
    return slot;
  }

  /** Removes expired entries, then victims, until there is room. `spared` was just written and stays. */
  private makeRoom(entries: number, size: number, now: number, spared: number): void {
    const { policy } = this;
    let sparedState: number | undefined;
    while (
      this.size + entries > this.max ||
      (this.sizes !== undefined && this.sizes.total + size > this.maxSize)
    ) {
      // Only a rounding error in fractional sizes can leave the spared entry alone and over the limit.
      if (spared !== Slot.None && this.size === 1) break;
      const due = this.lifetimes?.deadlines.findDue(now, false) ?? Slot.None;
      if (due !== Slot.None && due !== spared) {
        this.remove(due, 'expired');
        continue;
      }
      const state = spared === Slot.None ? 0 : (policy.stateOf?.(spared) ?? 0);
      const victim = policy.evict();
      if (victim === spared) {
        sparedState = state;
      } else {
        this.announce(victim, 'evicted');
        this.free(victim);
      }
    }
    if (sparedState !== undefined) this.reinstate(spared, sparedState);
  }

  /** Helps the timer, which cannot run while writes keep the event loop busy. */
  private removeSomeExpired(now: number, spared: number): void {
    for (let count = 0; count < EXPIRIES_PER_WRITE; count++) {
      const due = this.lifetimes!.deadlines.findDue(now, true);
      if (due === Slot.None || due === spared) return;
      this.remove(due, 'expired');
      this.callbacks.disownLast();
    }
  }
}
