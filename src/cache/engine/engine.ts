import { Slot } from '../../slots/slot-list.js';
import type { Walks } from '../../slots/walks.js';
import { BUILD } from '../../util/build.js';
import type { Column } from '../../util/columns.js';
import type { DeadlineOwner } from '../expiry/deadlines.js';
import type { KeyIndex } from '../keys/key-index.js';
import { JOIN } from '../options/checks.js';
import type { CacheConfig, RemovalReason } from '../options/types.js';
import { Layout, type Policy } from '../policy/policy.js';
import { LruPolicy } from '../policy/textbook/lru.js';
import { Store } from '../store/store.js';
import type { DeleteCause, Joinable, Listener } from './account.js';
import { Callbacks, Errors } from './callbacks.js';
import { Details } from './details.js';
import type { Work } from './invalidations.js';
import { Plan, type WriteOptions } from './plan.js';
import { Rules } from './rules.js';
import { Watchers } from './watchers.js';

/** Each write to a cache with room removes up to this many expired entries, so that they cannot pile up. */
const EXPIRIES_PER_WRITE = 2;

const PLAIN: object = new Plan();

/**
 * The one cache under every policy. An entry comes in through `put`, and leaves through `remove`, except in `putPlain`.
 *
 * Each operation runs the user's functions first, and changes state between `callbacks.begin` and `end`, which runs the
 * callbacks. No slot is good after that. Arguments have been checked by the time that they come here.
 */
export class Engine<K, V> implements DeadlineOwner {
  hits = 0;
  misses = 0;
  evictions = 0;
  expirations = 0;
  readonly store: Store<K, V>;
  /** The store's, one step nearer. */
  readonly index: KeyIndex<K>;
  readonly values: Column<V>;
  readonly rules: Rules<K, V>;
  readonly details: Details<K, V>;
  readonly callbacks: Callbacks<K, V>;
  /** Every write fills the same one in, and so allocates nothing. */
  private plan: Plan<K, V> | undefined = undefined;
  watchers: Watchers<K> | undefined = undefined;
  /** A budget's account, or a tap that passes all on to it. There is only one, so that a lookup stays small enough for V8 to inline whole. */
  listener: Listener<K> | undefined;
  private walks: Walks<K> | undefined = undefined;
  /**
   * The policy again, if it is LRU. V8 stops inlining at a call that has seen several classes, so the most
   * used policy is called from places of its own.
   */
  private readonly lru: LruPolicy | undefined;

  constructor(
    readonly policy: Policy,
    options: CacheConfig<K, V>,
  ) {
    const store = (this.store = new Store(Layout.FirstSlot, options.max ?? Infinity));
    this.index = store.index;
    this.values = store.values;
    const account = (options.budget as Joinable<Engine<K, V>, K, V> | undefined)?.[JOIN](
      BUILD,
      this,
      options,
    );
    this.listener = account;
    this.rules = account?.rules ?? new Rules(options);
    this.callbacks = account?.callbacks ?? new Callbacks(options, store, policy.guard);
    this.lru = policy instanceof LruPolicy ? policy : undefined;
    store.attach(policy);
    policy.measures = this.details = new Details(store, this.rules, this, options, account, policy.costing);
    if (policy.guard) this.details.isPlain = false;
  }

  /** Those who have to know what happens to keys. */
  needWatchers(): Watchers<K> {
    return (this.watchers ??= new Watchers(this.index));
  }

  now(): number {
    return this.rules.now();
  }

  /** Looks a key up as a use of it. Returns its slot, or `Slot.None`. */
  use(key: K, errors: Errors): number {
    const slot = this.index.find(key);
    if (slot === Slot.None || (this.details.lifetimes !== undefined && !this.useIfLive(slot, errors)))
      return this.miss(key);
    this.hits++;
    const { listener, lru } = this;
    if (listener !== undefined) listener.onHit(slot);
    if (lru !== undefined) lru.onAccess(slot);
    else if (this.policy.onAccess(slot) === false) this.callbacks.failRead(errors);
    return slot;
  }

  /** Looks a key up without using it. An expired entry is not found. If `errors` is given, it is also removed. */
  findLive(key: K, errors?: Errors): number {
    this.callbacks.checkIdle();
    const slot = this.index.find(key);
    if (slot === Slot.None || !this.details.lifetimes?.isOver(slot, this.now())) return slot;
    if (errors !== undefined) this.expire(slot, errors);
    return Slot.None;
  }

  /**
   * Stores a value, and returns whether it is kept.
   * @param loadTime - How long it took to make, if that is known.
   * @param work - What made it. The user's functions, such as `ttl`, may yet overtake that.
   */
  write(
    key: K,
    value: V,
    options: WriteOptions<K, V> | undefined,
    errors: Errors,
    loadTime?: number,
    work?: Work<K>,
  ): boolean {
    const { details } = this;
    if (options !== undefined || !details.isPlain)
      return this.planAndPut(key, value, options, errors, loadTime, work);
    if (details.lifetimes === undefined) this.putPlain(key, value);
    else this.putPlainWithTtl(key, value, errors);
    return true;
  }

  /** The part of a write that changes state. Returns the entry's slot, or `Slot.None` if the value is not to be kept. */
  put(key: K, value: V, plan: Plan<K, V>, errors: Errors): number {
    const { details, index, store } = this;
    const { now } = plan;
    const notes = plan.extras?.notes;
    const isKept = plan.ttl > 0 && plan.size <= details.largestSize;
    let slot: number = Slot.None;
    this.callbacks.begin();
    try {
      let located = index.locate(key);
      if (notes?.isRenewal && located > Slot.None && Object.is(this.values.get(located), value))
        details.lifetimes?.deadlines.release(located);
      if (located > Slot.None && (!isKept || details.lifetimes?.isOver(located, now))) {
        this.remove(located, this.details.reasonFor(located, now, 'replaced'));
        located = index.locate(key);
      }
      if (isKept) {
        const isNew = located < Slot.None;
        slot = isNew ? this.insert(key, located, value, plan) : this.overwrite(located, value, plan);
        details.record(slot, plan);
        if (!isNew || details.account) this.makeRoom(0, 0, now, slot);
        if (details.lifetimes && store.size < store.max) this.removeSomeExpired(now, slot);
      }
      this.listener?.onWrite?.(key, slot, plan);
      this.watchers?.log.noteWrite(key, notes?.spared);
    } finally {
      this.callbacks.end(errors);
    }
    return slot;
  }

  /** Deletes the keys before any callback runs, and returns how many had a live entry. */
  delete(keys: readonly K[], errors: Errors, cause: DeleteCause = 'deleted'): number {
    let now: number | undefined;
    let deleted = 0;
    this.callbacks.begin();
    try {
      for (let at = 0; at < keys.length; at++) {
        const key = keys[at];
        const slot = this.index.find(key);
        const reason =
          slot === Slot.None
            ? undefined
            : this.details.reasonFor(slot, (now ??= this.details.timeIfNeeded()), 'deleted');
        if (reason !== undefined) this.remove(slot, reason);
        if (reason === 'deleted') deleted++;
        this.listener?.onDelete(key, reason === 'deleted' ? cause : undefined);
        this.watchers?.log.noteDelete(key);
      }
      this.listener?.onDeleted?.(deleted, cause);
    } finally {
      this.callbacks.end(errors);
    }
    return deleted;
  }

  /** @param comesBack - Whether an entry is about to be stored again as it is, so that its value does not leave. */
  clear(errors: Errors, comesBack?: (key: K, value: V) => boolean): void {
    const { details, watchers } = this;
    const now = this.details.timeIfNeeded();
    this.operate(errors, () => {
      if (this.callbacks.wantsRemovals || details.lifetimes || watchers?.wantsGone) {
        for (const slot of this.policy.slotsInOrder()) {
          if (!comesBack?.(this.index.keyAt(slot), this.values.get(slot)))
            this.noteRemoval(slot, this.details.reasonFor(slot, now, 'cleared'));
          watchers?.entryLeaves(slot);
        }
      }
      this.store.vacateAll();
      watchers?.log.noteClear();
    });
  }

  /** Makes one operation of several. Their callbacks run at its end, and their errors go where `errors` says. */
  operate<T>(errors: Errors, change: () => T): T {
    this.callbacks.begin();
    try {
      return change();
    } finally {
      this.callbacks.end(errors);
    }
  }

  /** Yields `pick(slot)` for each live entry, in the policy's order. The caller may change the cache meanwhile. */
  walk<T>(pick: (slot: number) => T): Generator<T, void, undefined> {
    this.callbacks.checkIdle();
    this.walks ??= this.store.walksOver(this.policy.list);
    return this.walks.map('next', pick, (slot) => !this.details.lifetimes?.isOver(slot, this.now()));
  }

  expire(slot: number, errors: Errors = Errors.Report): void {
    this.operate(errors, () => this.remove(slot, 'expired'));
  }

  reportTimerError(error: unknown): void {
    this.callbacks.report(error, undefined as K);
  }

  private useIfLive(slot: number, errors: Errors): boolean {
    const lifetimes = this.details.lifetimes!;
    const now = this.rules.now();
    if (lifetimes.isOver(slot, now)) {
      this.expire(slot, errors);
      return false;
    }
    lifetimes.noteUse(slot, now);
    return true;
  }

  private miss(key: K): number {
    this.misses++;
    this.listener?.onMiss(key);
    if (this.lru === undefined) this.policy.onMiss?.(key);
    return Slot.None;
  }

  private planAndPut(
    key: K,
    value: V,
    options: WriteOptions<K, V> | undefined,
    errors: Errors,
    loadTime?: number,
    work?: Work<K>,
  ): boolean {
    this.callbacks.checkIdle();
    const plan = this.rules.fill((this.plan ??= new Plan()), key, value, this.details, options, loadTime);
    if (work !== undefined) {
      // A predicate that is asked here may write, and has to leave this plan alone.
      this.plan = undefined;
      if (!this.watchers!.log.allows(work, key, value, plan.extras?.tags)) return false;
      this.plan = plan;
    }
    return this.put(key, value, plan, errors) !== Slot.None;
  }

  /** The fast path: `put` for a plain cache, where a new entry can take its victim's slot. Returns the slot. */
  private putPlain(key: K, value: V): number {
    const { index, lru, store } = this;
    const located = index.locate(key);
    let slot = located;
    if (located > Slot.None) {
      this.touchWritten(slot, 0);
    } else if (store.size < store.max) {
      slot = this.insert(key, located, value, PLAIN as Plan<K, V>);
    } else {
      slot = lru !== undefined ? lru.recycle() : this.evictFor(key);
      this.evictions++;
      this.letGo(slot);
      index.replace(key, located, slot);
      if (lru === undefined) this.policy.onInsert(slot);
    }
    this.values.set(slot, value);
    this.listener?.onWrite?.(key, slot);
    this.watchers?.log.noteWrite(key);
    return slot;
  }

  /** While no entry has expired, that is a plain write and a deadline. */
  private putPlainWithTtl(key: K, value: V, errors: Errors): void {
    const { lifetimes, own } = this.details;
    const { deadlines } = lifetimes!;
    const ttl = this.rules.ttl as number;
    const now = this.rules.now();
    if (!deadlines.isNoneDue(now))
      return void this.put(key, value, (this.plan ??= new Plan()).set(now, ttl, 0), errors);
    const slot = this.putPlain(key, value);
    own?.set(slot, undefined);
    deadlines.set(slot, now + ttl, now);
  }

  private evictFor(key: K): number {
    this.policy.onArrival?.(key, 0);
    return this.policy.evict();
  }

  private touchWritten(slot: number, oldSize: number): void {
    if (this.lru !== undefined) this.lru.onAccess(slot);
    else this.policy.onOverwrite(slot, oldSize);
  }

  private insert(key: K, located: number, value: V, plan: Plan<K, V>): number {
    this.policy.onArrival?.(key, plan.size);
    this.makeRoom(1, plan.size, plan.now, Slot.None);
    const slot = this.store.occupy(key, located, value);
    this.details.measure(slot, plan);
    const notes = plan.extras?.notes;
    if (!notes?.enlist) this.enlist(slot, notes?.state);
    else notes.enlist(slot);
    return slot;
  }

  /** Hands an entry to the policy. With a `state`, that policy or one like it has known the entry before. */
  private enlist(slot: number, state: number | undefined): void {
    const { policy } = this;
    if (state === undefined || !policy.onRestore) policy.onInsert(slot);
    else policy.onRestore(slot, state);
  }

  private overwrite(slot: number, value: V, plan: Plan<K, V>): number {
    if (this.callbacks.wantsRemovals && !Object.is(this.values.get(slot), value))
      this.noteRemoval(slot, 'replaced');
    const oldSize = this.details.sizes?.of(slot) ?? 0;
    this.values.set(slot, value);
    this.details.measure(slot, plan);
    this.touchWritten(slot, oldSize);
    return slot;
  }

  /** Removes expired entries, then victims, until there is room. `spared` was just written and stays. */
  makeRoom(entries: number, size: number, now: number, spared: number): void {
    const { policy, store, details } = this;
    const { sizes } = details;
    let sparedState: number | undefined;
    while (store.size + entries > store.max || (sizes && details.isShortOf(size, spared))) {
      // Only a rounding error in fractional sizes can leave the spared entry alone and over the limit.
      if (spared !== Slot.None && store.size === 1) break;
      const due = details.lifetimes?.deadlines.findDue(now, false) ?? Slot.None;
      if (due !== Slot.None && due !== spared) {
        this.remove(due, 'expired');
        continue;
      }
      const state = spared === Slot.None ? 0 : (policy.stateOf?.(spared) ?? 0);
      const victim = policy.evict();
      if (victim === spared) sparedState = state;
      else this.remove(victim, 'evicted');
    }
    if (sparedState === undefined) return;
    policy.onArrival?.(this.index.keyAt(spared), sizes?.of(spared) ?? 0);
    this.enlist(spared, sparedState);
  }

  /** Helps the timer, which cannot run while writes keep the event loop busy. */
  private removeSomeExpired(now: number, spared: number): void {
    for (let count = 0; count < EXPIRIES_PER_WRITE; count++) {
      const due = this.details.lifetimes!.deadlines.findDue(now, true);
      if (due === Slot.None || due === spared) return;
      this.remove(due, 'expired');
      this.callbacks.disownLast();
    }
  }

  /** The policy has already let go of an entry that it evicted. */
  private remove(slot: number, reason: RemovalReason): void {
    this.noteRemoval(slot, reason);
    if (reason !== 'evicted') this.policy.onRemove(slot, reason === 'expired');
    this.details.release(slot, reason);
    this.letGo(slot);
    this.store.vacate(slot);
  }

  private noteRemoval(slot: number, reason: RemovalReason): void {
    if (reason === 'evicted') {
      this.evictions++;
    } else if (reason === 'expired') {
      this.expirations++;
      this.listener?.onExpire?.(slot);
    }
    if (this.callbacks.wantsRemovals)
      this.callbacks.removed(this.values.get(slot), this.index.keyAt(slot), reason);
  }

  private letGo(slot: number): void {
    this.walks?.forget(slot);
    this.watchers?.entryLeaves(slot);
  }
}
