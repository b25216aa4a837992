import { Slot } from '../../slots/slot-list.js';
import type { Walks } from '../../slots/walks.js';
import type { DeadlineOwner } from '../expiry/deadlines.js';
import { Lifetimes } from '../expiry/lifetimes.js';
import { RefreshTimes } from '../expiry/refresh-times.js';
import type { CacheOptions, RemovalReason, SetOptions } from '../options/types.js';
import { LruPolicy } from '../policy/lru.js';
import { Layout, type Policy } from '../policy/policy.js';
import { Sizes } from '../store/sizes.js';
import { Store } from '../store/store.js';
import { Callbacks, Errors } from './callbacks.js';
import { EntryRules } from './entry-rules.js';
import { KeyEvents } from './key-events.js';
import { Tags } from './tags.js';

/** Each write to a cache with room removes up to this many expired entries, so that they cannot pile up. */
const EXPIRIES_PER_WRITE = 2;

/** What a write with no options has to look after. The first two are common, and have short ways. */
const enum Features {
  /** An entry is only a key and a value, and leaves unannounced. */
  None,
  /** The same, with the one `ttl` that the cache gives to all. */
  OneTtl,
  Any,
}

/**
 * The one cache under every policy: reads, writes, limits and removals, over a Store.
 *
 * Each operation runs the user's functions first, changes state second, and runs callbacks last. The methods
 * that say so leave that last step, `settle`, to their caller. Arguments have been checked by then.
 */
export class Engine<K, V> extends Store<K, V> implements DeadlineOwner {
  hits = 0;
  misses = 0;
  evictions = 0;
  expirations = 0;
  maxSize: number;
  readonly rules: EntryRules<K, V>;
  readonly callbacks: Callbacks<K, V>;
  sizes: Sizes | undefined = undefined;
  tags: Tags | undefined = undefined;
  lifetimes: Lifetimes | undefined = undefined;
  refreshTimes: RefreshTimes | undefined = undefined;
  /**
   * The policy again, if it is LRU. V8 stops inlining at a call that has seen several classes, so the most
   * used policy is called from places of its own.
   */
  private readonly lru: LruPolicy | undefined;
  private features: Features = Features.None;
  private events: KeyEvents<K> | undefined = undefined;
  private walks: Walks<K> | undefined = undefined;

  constructor(
    readonly policy: Policy,
    options: CacheOptions<K, V>,
  ) {
    super(Layout.FirstSlot, options.max ?? Infinity);
    this.attach(policy);
    this.lru = policy instanceof LruPolicy ? policy : undefined;
    this.rules = new EntryRules(options);
    this.callbacks = new Callbacks(options.onRemove, options.onError);
    this.maxSize = options.maxSize ?? Infinity;
    if (options.onRemove !== undefined || options.refreshAfter !== undefined) this.features = Features.Any;
    if (this.maxSize !== Infinity || options.sizeCalculation !== undefined) this.addSizes();
    if (this.rules.hasLifetimes) this.addLifetimes();
    if (options.refreshAfter !== undefined)
      this.refreshTimes = this.attach(new RefreshTimes(options.refreshAfter));
  }

  /** The claims on keys, and those who listen for keys. */
  get keyEvents(): KeyEvents<K> {
    return (this.events ??= new KeyEvents(this.index));
  }

  /** Looks a key up as a use of it. Returns its slot, or `Slot.None`. */
  use(key: K, errors: Errors): number {
    this.events?.lookedUp(key);
    const slot = this.index.find(key);
    if (slot === Slot.None || (this.lifetimes !== undefined && !this.useIfLive(slot, errors))) {
      this.misses++;
      return Slot.None;
    }
    this.hits++;
    // `touch`, written out for the reason given at `KeyIndex.findString`.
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

  now(): number {
    return this.rules.now();
  }

  /** A write with no options of its own. */
  set(key: K, value: V, errors: Errors): void {
    if (this.features === Features.None) return void this.writePlain(key, value);
    if (this.features === Features.OneTtl) return this.writeWithOneTtl(key, value, errors);
    this.write(key, value, undefined);
    this.settle(errors);
  }

  /** A write with every feature. Leaves `settle` to the caller. */
  write(key: K, value: V, options: SetOptions<K, V> | undefined): void {
    const { rules } = this;
    const size = rules.sizeOf(key, value, options?.size, this.maxSize);
    const ttl = rules.ttlOf(key, value, options?.ttl);
    const now =
      ttl !== Infinity || this.lifetimes !== undefined || this.refreshTimes !== undefined ? rules.now() : 0;
    this.commit(key, value, size, ttl, options?.tags, now);
  }

  /** Notes the size, lifetime and tags of an entry that was just written. */
  record(slot: number, size: number, ttl: number, tags: readonly string[] | undefined, now: number): void {
    (this.sizes ?? (size === 0 ? undefined : this.addSizes()))?.set(slot, size);
    (this.lifetimes ?? (ttl === Infinity ? undefined : this.addLifetimes()))?.start(slot, ttl, now);
    (this.tags ?? (tags === undefined ? undefined : this.addTags()))?.set(slot, tags);
    this.refreshTimes?.set(slot, now + this.rules.jittered(this.refreshTimes.refreshAfter));
  }

  /** Deletes a key, and returns whether it had a live entry. Leaves `settle` to the caller. */
  delete(key: K): boolean {
    const slot = this.index.find(key);
    const wasLive = slot !== Slot.None && !this.isExpired(slot);
    if (slot !== Slot.None) this.remove(slot, wasLive ? 'deleted' : 'expired');
    this.events?.revokeKey(key);
    return wasLive;
  }

  /** Deletes a tag's entries, and returns how many were live. Leaves `settle` to the caller. */
  invalidateTag(tag: string): number {
    let deleted = 0;
    for (const slot of this.tags?.index.membersOf(tag) ?? [])
      deleted += Number(this.delete(this.index.keyAt(slot)));
    this.events?.revokeTag(tag);
    return deleted;
  }

  /** Leaves `settle` to the caller. */
  clear(): void {
    const { lifetimes, events } = this;
    const now = lifetimes === undefined ? 0 : this.now();
    if (this.callbacks.wantsRemovals || lifetimes !== undefined || events?.hasGoneListeners) {
      for (const slot of this.slotsInOrder()) {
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

  /** Ends an operation: gives unused memory back, and runs the callbacks. No slot is good after it. */
  settle(errors: Errors): void {
    this.tidy();
    this.callbacks.flush(errors);
  }

  /** Yields `pick(slot)` for each live entry, in the policy's order. The caller may change the cache meanwhile. */
  walk<T>(pick: (slot: number) => T): Generator<T, void, undefined> {
    this.walks ??= this.walksOver(this.policy.list);
    return this.walks.map('next', pick, (slot) => !this.isExpired(slot));
  }

  /** Every entry's slot, in the policy's order. */
  slotsInOrder(): Int32Array {
    const slots = new Int32Array(this.size);
    let slot: number = Slot.None;
    for (let position = 0; position < slots.length; position++)
      slots[position] = slot = this.policy.after(slot);
    return slots;
  }

  /** Hands the policy an entry that it, or one like it, has known before. */
  reinstate(slot: number, state: number): void {
    this.policy.onArrival?.(this.index.keyAt(slot));
    if (this.policy.onRestore === undefined) this.policy.onInsert(slot);
    else this.policy.onRestore(slot, state);
  }

  expireUnattended(slot: number): void {
    this.expire(slot, Errors.Report);
  }

  reportTimerError(error: unknown): void {
    this.callbacks.report(error, undefined as K);
  }

  private isExpired(slot: number): boolean {
    return this.lifetimes !== undefined && this.lifetimes.isOver(slot, this.now());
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

  private touch(slot: number): void {
    if (this.lru !== undefined) this.lru.onAccess(slot);
    else this.policy.onAccess(slot);
  }

  /** Returns the entry's slot. It may be a victim's, of which no part but the policy has been told. */
  private writePlain(key: K, value: V): number {
    const located = this.index.locate(key);
    let slot = located;
    if (located > Slot.None) {
      this.values.set(slot, value);
      this.touch(slot);
    } else if (this.lru !== undefined && this.size >= this.max) {
      this.reuse((slot = this.lru.recycle()), key, located, value);
    } else {
      const { policy } = this;
      policy.onArrival?.(key);
      if (this.size >= this.max) this.reuse((slot = policy.evict()), key, located, value);
      else slot = this.occupy(key, located, value);
      policy.onInsert(slot);
    }
    this.events?.revokeKey(key);
    return slot;
  }

  /** While no entry is due, this is a plain write and a deadline. */
  private writeWithOneTtl(key: K, value: V, errors: Errors): void {
    const { deadlines } = this.lifetimes!;
    const ttl = this.rules.ttl as number;
    const now = this.rules.now();
    if (deadlines.isNoneDue(now)) return deadlines.set(this.writePlain(key, value), now + ttl, now);
    this.commit(key, value, 0, ttl, undefined, now);
    this.settle(errors);
  }

  /** The part of a write that changes state. */
  private commit(
    key: K,
    value: V,
    size: number,
    ttl: number,
    tags: readonly string[] | undefined,
    now: number,
  ): void {
    const isKept = ttl > 0 && size <= this.maxSize;
    let located = this.index.locate(key);
    if (located > Slot.None && (!isKept || this.lifetimes?.isOver(located, now))) {
      this.remove(located, this.lifetimes?.isOver(located, now) ? 'expired' : 'replaced');
      located = this.index.locate(key);
    }
    if (isKept) {
      const isNew = located < Slot.None;
      const slot = isNew ? this.insert(key, located, value, size, now) : this.overwrite(located, value);
      this.record(slot, size, ttl, tags, now);
      if (!isNew) this.makeRoom(0, 0, now, slot);
      if (this.lifetimes !== undefined && this.size < this.max) this.removeSomeExpired(now, slot);
    }
    this.events?.revokeKey(key);
  }

  /** Gives a victim's slot to a new entry. */
  private reuse(slot: number, key: K, located: number, value: V): void {
    this.evictions++;
    this.letGo(slot);
    this.reoccupy(slot, key, located, value);
  }

  private insert(key: K, located: number, value: V, size: number, now: number): number {
    const { policy } = this;
    policy.onArrival?.(key);
    this.makeRoom(1, size, now, Slot.None);
    const slot = this.occupy(key, located, value);
    policy.onInsert(slot);
    return slot;
  }

  private overwrite(slot: number, value: V): number {
    if (this.callbacks.wantsRemovals && !Object.is(this.values.get(slot), value))
      this.announce(slot, 'replaced');
    this.values.set(slot, value);
    this.touch(slot);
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

  private expire(slot: number, errors: Errors): void {
    this.remove(slot, 'expired');
    this.settle(errors);
  }

  private remove(slot: number, reason: RemovalReason): void {
    this.announce(slot, reason);
    this.policy.onRemove(slot);
    this.free(slot);
  }

  private announce(slot: number, reason: RemovalReason): void {
    if (reason === 'evicted') this.evictions++;
    else if (reason === 'expired') this.expirations++;
    if (this.callbacks.wantsRemovals)
      this.callbacks.removed(this.values.get(slot), this.index.keyAt(slot), reason);
  }

  /** Frees the slot of an entry that the policy has already let go of. */
  private free(slot: number): void {
    this.sizes?.release(slot);
    this.lifetimes?.deadlines.release(slot);
    this.tags?.release(slot);
    this.letGo(slot);
    this.vacate(slot);
  }

  private letGo(slot: number): void {
    this.walks?.forget(slot);
    this.events?.entryLeaves(slot);
  }

  private addSizes(): Sizes {
    this.features = Features.Any;
    return (this.sizes = this.attach(new Sizes()));
  }

  private addLifetimes(): Lifetimes {
    this.features = this.features === Features.None && this.rules.hasOneTtl ? Features.OneTtl : Features.Any;
    return (this.lifetimes = this.attach(new Lifetimes(this, this.rules.idleTtl)));
  }

  private addTags(): Tags {
    this.features = Features.Any;
    return (this.tags = this.attach(new Tags()));
  }
}
