import { Slot } from '../../slots/slot-list.js';
import { Walks } from '../../slots/walks.js';
import { Callbacks } from './callbacks.js';
import { Lifetimes } from '../expiry/lifetimes.js';
import { Claims, type Claim } from './claims.js';
import { RefreshTimes } from '../expiry/refresh-times.js';
import { LruPolicy } from '../policy/lru.js';
import type { Policy } from '../policy/policy.js';
import { Sizes } from '../store/sizes.js';
import { Store, type SlotPart } from '../store/store.js';
import { Tags } from './tags.js';
import { EntryRules } from './entry-rules.js';
import type { CacheOptions, RemovalReason, SetOptions } from '../options/types.js';

/** The reasons why a call cannot take the short path. A cache with none pays one test for all of them. */
const enum Detour {
  Lifetimes = 1,
  Walking = 2,
  Observed = 4,
  /** Sizes, tags, refresh times, `onRemove` or an attached part. */
  Bookkeeping = 8,
  Claimed = 16,
  OnRead = Lifetimes | Walking | Observed,
}

/** The timer tidies memory only up to this many entries, so that doing it is no noticeable pause. */
const MOST_ENTRIES_TIDIED = 4096;
const FEWEST_SLOTS_TIDIED = 1024;

/**
 * The one cache under every policy: reads, writes, limits and removals, over a Store.
 *
 * Each operation runs the user's functions first, changes state second, and runs callbacks last. The methods
 * that say so leave the callbacks to their caller. Arguments have been checked by then.
 */
export class Engine<K, V> extends Store<K, V> {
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
  private detours = 0;
  private walks: Walks<K> | undefined = undefined;
  private observers: ((key: K) => void)[] = [];
  private readonly claimTables: Claims<K, Claim<K>>[] = [];
  private openClaims = 0;

  constructor(policy: Policy, options: CacheOptions<K, V>) {
    super(policy);
    this.lru = policy instanceof LruPolicy ? policy : undefined;
    this.rules = new EntryRules(options);
    this.callbacks = new Callbacks(options.onRemove, options.onError);
    this.maxSize = options.maxSize ?? Infinity;
    this.max = options.max ?? Infinity;
    if (options.onRemove !== undefined) this.detours |= Detour.Bookkeeping;
    if (this.maxSize !== Infinity || options.sizeCalculation !== undefined) this.needSizes();
    if (this.rules.hasLifetimes) this.needLifetimes();
    if (options.refreshAfter !== undefined)
      this.refreshTimes = this.attach(new RefreshTimes(options.refreshAfter));
  }

  override attach<P extends SlotPart>(part: P): P {
    this.detours |= Detour.Bookkeeping;
    return super.attach(part);
  }

  /** Looks a key up as a use of it. Returns its slot, or `Slot.None`. */
  use(key: K, hasCaller: boolean): number {
    const slot =
      (this.detours & Detour.OnRead) === 0 ? this.index.find(key) : this.findForUse(key, hasCaller);
    if (slot === Slot.None) {
      this.misses++;
    } else {
      this.hits++;
      this.touch(slot);
    }
    return slot;
  }

  /** Tells the policy of a use. */
  touch(slot: number): void {
    if (this.lru !== undefined) this.lru.onAccess(slot);
    else this.policy.onAccess(slot);
  }

  /** Looks a key up without using it. An expired entry is removed, and not found. */
  findLive(key: K, hasCaller: boolean): number {
    const slot = this.index.find(key);
    if (slot === Slot.None || !this.isExpired(slot)) return slot;
    return this.expire(slot, hasCaller);
  }

  isExpired(slot: number): boolean {
    return this.lifetimes !== undefined && this.lifetimes.isOver(slot, this.now());
  }

  now(): number {
    return this.rules.now();
  }

  set(key: K, value: V): void {
    if (this.detours !== 0) {
      this.write(key, value, undefined);
      this.callbacks.flush(true);
      return;
    }
    const { index, lru } = this;
    const hash = index.hash(key);
    const slot = index.findHashed(key, hash);
    if (slot !== Slot.None) {
      this.values[slot] = value;
      this.touch(slot);
    } else if (lru !== undefined && this.size >= this.max) {
      this.reuse(lru.recycle(), key, hash, value);
    } else {
      this.insert(key, hash, value);
    }
  }

  private insert(key: K, hash: number, value: V): void {
    const { policy } = this;
    policy.onArrival?.(key);
    const isFull = this.size >= this.max;
    policy.onInsert(isFull ? this.reuse(policy.evict(), key, hash, value) : this.occupy(key, hash, value));
  }

  /** Gives a victim's slot to a new entry, in a cache that keeps nothing else per slot. */
  private reuse(slot: number, key: K, hash: number, value: V): number {
    this.evictions++;
    this.index.remove(slot);
    this.index.add(key, hash, slot);
    this.values[slot] = value;
    return slot;
  }

  /** A write with every feature. Leaves the callbacks to the caller. */
  write(key: K, value: V, options: SetOptions<K, V> | undefined): void {
    const { rules, index, policy } = this;
    const size = rules.sizeOf(key, value, options?.size, this.maxSize);
    const ttl = rules.ttlOf(key, value, options?.ttl);
    const now =
      ttl !== Infinity || this.lifetimes !== undefined || this.refreshTimes !== undefined ? this.now() : 0;
    const isKept = ttl > 0 && size <= this.maxSize;

    this.walks?.beforeChange();
    const hash = index.hash(key);
    let slot = index.findHashed(key, hash);
    if (slot !== Slot.None) {
      const isExpired = this.lifetimes !== undefined && this.lifetimes.isOver(slot, now);
      if (isExpired || !isKept) {
        this.remove(slot, isExpired ? 'expired' : 'replaced');
        slot = Slot.None;
      }
    }
    if (slot !== Slot.None) {
      if (this.callbacks.wantsRemovals && !Object.is(this.values[slot], value))
        this.announce(slot, 'replaced');
      this.values[slot] = value;
      policy.onAccess(slot);
      this.record(slot, size, ttl, options?.tags, now);
      this.makeRoom(0, 0, now, slot);
    } else if (isKept) {
      policy.onArrival?.(key);
      this.makeRoom(1, size, now, Slot.None);
      slot = this.occupy(key, hash, value);
      policy.onInsert(slot);
      this.record(slot, size, ttl, options?.tags, now);
    }
    this.revokeClaims(key);
  }

  /** Notes the size, lifetime and tags of an entry that was just written. */
  record(slot: number, size: number, ttl: number, tags: readonly string[] | undefined, now: number): void {
    (size === 0 ? this.sizes : this.needSizes())?.set(slot, size);
    (ttl === Infinity ? this.lifetimes : this.needLifetimes())?.start(slot, ttl, now);
    (tags === undefined ? this.tags : (this.tags ??= this.attach(new Tags())))?.set(slot, tags);
    this.refreshTimes?.set(slot, now + this.rules.jittered(this.refreshTimes.refreshAfter));
  }

  /** Deletes a key, and returns whether it had a live entry. Leaves the callbacks to the caller. */
  delete(key: K): boolean {
    const slot = this.index.find(key);
    const wasLive = slot !== Slot.None && !this.isExpired(slot);
    if (slot !== Slot.None) this.remove(slot, wasLive ? 'deleted' : 'expired');
    this.revokeClaims(key);
    return wasLive;
  }

  /** Deletes a tag's entries, and returns how many were live. Leaves the callbacks to the caller. */
  invalidateTag(tag: string): number {
    let deleted = 0;
    for (const slot of this.tags?.index.membersOf(tag) ?? [])
      deleted += Number(this.delete(this.index.keys[slot]));
    for (const claims of this.claimTables) claims.revokeTag(tag);
    return deleted;
  }

  /** Leaves the callbacks to the caller. */
  clear(): void {
    const { lifetimes } = this;
    const now = lifetimes === undefined ? 0 : this.now();
    this.walks?.beforeChange();
    if (this.callbacks.wantsRemovals || lifetimes !== undefined) {
      for (const slot of this.slotsInOrder())
        this.announce(slot, lifetimes?.isOver(slot, now) ? 'expired' : 'cleared');
    }
    this.vacateAll();
    for (const claims of this.claimTables) claims.revokeAll();
  }

  /** Leaves the callbacks to the caller. */
  resize(max: number, maxSize: number): void {
    const now = this.lifetimes === undefined ? 0 : this.now();
    this.walks?.beforeChange();
    this.max = max;
    this.maxSize = maxSize;
    if (maxSize !== Infinity) this.needSizes();
    this.makeRoom(0, 0, now, Slot.None);
    if (this.room > Math.min(max, this.size * 2)) this.compact();
  }

  /** The slots of the live entries, in the policy's order. The caller may change the cache between them. */
  *liveSlots(): Generator<number, void, undefined> {
    this.walks ??= new Walks({
      after: (slot) => this.policy.after(slot),
      itemAt: (slot) => this.index.keys[slot],
      slotOf: (key) => this.index.find(key),
      setWatched: (watched) => this.setDetour(Detour.Walking, watched),
    });
    for (const slot of this.walks.slots()) if (!this.isExpired(slot)) yield slot;
  }

  get isObserved(): boolean {
    return this.observers.length > 0;
  }

  /** Calls `observer` with the key of each lookup. Returns a function that stops it. */
  observe(observer: (key: K) => void): () => void {
    const setObservers = (observers: ((key: K) => void)[]): void => {
      this.observers = observers;
      this.setDetour(Detour.Observed, observers.length > 0);
    };
    setObservers([...this.observers, observer]);
    return () => setObservers(this.observers.filter((other) => other !== observer));
  }

  /** A table of claims that this cache's writes and invalidations will revoke. */
  newClaims<C extends Claim<K>>(onClosed?: (key: K) => void): Claims<K, C> {
    const claims = new Claims<K, C>((change, key) => {
      this.setDetour(Detour.Claimed, (this.openClaims += change) > 0);
      if (change < 0) onClosed?.(key);
    });
    this.claimTables.push(claims);
    return claims;
  }

  private findForUse(key: K, hasCaller: boolean): number {
    if ((this.detours & Detour.Observed) !== 0) for (const observer of this.observers) observer(key);
    const { lifetimes } = this;
    const slot = this.index.find(key);
    if (slot === Slot.None) return slot;
    if (lifetimes !== undefined) {
      const now = this.now();
      if (lifetimes.isOver(slot, now)) return this.expire(slot, hasCaller);
      lifetimes.noteUse(slot, now);
    }
    this.walks?.beforeChange();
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
      const due = this.lifetimes?.deadlines.findDue(now) ?? Slot.None;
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
        this.vacate(victim);
      }
    }
    if (sparedState !== undefined) this.reinstate(spared, sparedState);
  }

  /** Hands the policy an entry that it, or one like it, has known before. */
  reinstate(slot: number, state: number): void {
    this.policy.onArrival?.(this.index.keys[slot]);
    if (this.policy.onRestore === undefined) this.policy.onInsert(slot);
    else this.policy.onRestore(slot, state);
  }

  private expire(slot: number, hasCaller: boolean): Slot.None {
    this.remove(slot, 'expired');
    this.callbacks.flush(hasCaller);
    return Slot.None;
  }

  private remove(slot: number, reason: RemovalReason): void {
    this.walks?.beforeRemoval(slot);
    this.announce(slot, reason);
    this.policy.onRemove(slot);
    this.vacate(slot);
  }

  private announce(slot: number, reason: RemovalReason): void {
    if (reason === 'evicted') this.evictions++;
    else if (reason === 'expired') this.expirations++;
    if (this.callbacks.wantsRemovals)
      this.callbacks.removed(this.values[slot], this.index.keyAt(slot), reason);
  }

  private revokeClaims(key: K): void {
    if (this.openClaims > 0) for (const claims of this.claimTables) claims.revokeKey(key);
  }

  private needSizes(): Sizes {
    return (this.sizes ??= this.attach(new Sizes()));
  }

  private needLifetimes(): Lifetimes {
    return this.lifetimes ?? this.addLifetimes();
  }

  private addLifetimes(): Lifetimes {
    const owner = {
      now: () => this.now(),
      expireUnattended: (slot: number) => void this.expire(slot, false),
      report: (error: unknown) => this.callbacks.report(error, undefined as K),
      afterSweep: () => {
        if (this.size > MOST_ENTRIES_TIDIED || this.room < Math.max(this.size * 8, FEWEST_SLOTS_TIDIED))
          return;
        this.walks?.beforeChange();
        this.compact();
      },
    };
    this.detours |= Detour.Lifetimes;
    return (this.lifetimes = this.attach(new Lifetimes(owner, this.rules.idleTtl)));
  }

  private setDetour(detour: Detour, isOn: boolean): void {
    this.detours = isOn ? this.detours | detour : this.detours & ~detour;
  }
}
