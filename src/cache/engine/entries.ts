import { Slot } from '../../slots/slot-list.js';
import type { Walks } from '../../slots/walks.js';
import type { DeadlineOwner } from '../expiry/deadlines.js';
import { Lifetimes } from '../expiry/lifetimes.js';
import { OwnLifetime, type OwnTtl } from '../expiry/own-ttls.js';
import { RefreshTimes } from '../expiry/refresh-times.js';
import type { CacheConfig, RefreshAfter, RemovalReason } from '../options/types.js';
import { Layout, type Policy } from '../policy/policy.js';
import { Costs } from '../store/costs.js';
import type { Measures } from '../store/measures.js';
import { Sizes } from '../store/sizes.js';
import { SlotValues } from '../store/slot-values.js';
import { Store } from '../store/store.js';
import { callbacksOf, Errors, type Callbacks } from './callbacks.js';
import { EntryRules } from './entry-rules.js';
import { KeyEvents } from './key-events.js';
import { Tags } from './tags.js';
import { splitTags, type Extras, type GivenTags } from './write-options.js';

/** What a write with no options has to look after. The first two are common, and have short ways. */
export const enum Features {
  /** An entry is only a key and a value, and leaves unannounced. */
  None,
  /** The same, with the one `ttl` that the cache gives to all. */
  OneTtl,
  Any,
}

/**
 * A Store with all else that an entry can have: a place in the policy, a size, a cost, a lifetime and tags.
 * It keeps those parts in step as entries come and go. The Engine decides when they do.
 */
export class Entries<K, V> extends Store<K, V> implements DeadlineOwner, Measures {
  evictions = 0;
  expirations = 0;
  maxSize: number;
  readonly rules: EntryRules<K, V>;
  readonly callbacks: Callbacks<K, V>;
  sizes: Sizes | undefined = undefined;
  costs: Costs | undefined = undefined;
  tags: Tags | undefined = undefined;
  lifetimes: Lifetimes | undefined = undefined;
  refreshTimes: RefreshTimes | undefined = undefined;
  protected ownTtls: SlotValues<OwnTtl<K, V>> | undefined = undefined;
  protected features: Features = Features.None;
  protected events: KeyEvents<K> | undefined = undefined;
  private ownRefreshAfters: SlotValues<RefreshAfter<K, V>> | undefined = undefined;
  private givenTags: SlotValues<GivenTags<K, V>> | undefined = undefined;
  private walks: Walks<K> | undefined = undefined;

  constructor(
    readonly policy: Policy,
    options: CacheConfig<K, V>,
  ) {
    super(Layout.FirstSlot, options.max ?? Infinity);
    this.attach(policy).measures = this;
    this.rules = new EntryRules(options);
    this.callbacks = callbacksOf(options);
    this.maxSize = options.maxSize ?? Infinity;
    if ((options.onRemove ?? options.tags ?? options.cost) !== undefined) this.features = Features.Any;
    if (this.maxSize !== Infinity || options.sizeCalculation !== undefined) this.addSizes();
    if (options.cost !== undefined) this.costs = this.attach(new Costs(options.cost === 'loadTime'));
    if (this.rules.hasLifetimes) this.addLifetimes();
    const { refreshAfter } = options;
    if (refreshAfter !== undefined)
      this.addRefreshTimes(typeof refreshAfter === 'number' ? refreshAfter : Infinity);
  }

  /** The claims on keys, and those who listen for keys. */
  get keyEvents(): KeyEvents<K> {
    return (this.events ??= new KeyEvents(this.index));
  }

  now(): number {
    return this.rules.now();
  }

  /** Notes the size and cost of an entry that is being written, before the policy is told of it. */
  measure(slot: number, size: number, cost: number | undefined): void {
    (this.sizes ?? (size === 0 ? undefined : this.addSizes()))?.set(slot, size);
    this.costs?.set(slot, cost);
  }

  /** Notes the lifetime, tags and reload age of an entry that was just written. */
  record(
    slot: number,
    ttl: number,
    own: OwnTtl<K, V> | undefined,
    extras: Extras<K, V> | undefined,
    now: number,
  ): void {
    (this.lifetimes ?? (ttl === Infinity ? undefined : this.addLifetimes()))?.start(slot, ttl, now);
    if (own !== undefined && this.lifetimes !== undefined) this.ownTtls ??= this.attach(new SlotValues());
    this.ownTtls?.set(slot, own);
    if ((extras ?? this.tags ?? this.refreshTimes) !== undefined) this.recordExtras(slot, extras, now);
  }

  /** The lifetime that an entry has in place of the cache's `ttl`, if any. */
  ownLifetimeOf(slot: number): OwnLifetime<K, V> | undefined {
    if (slot === Slot.None || this.lifetimes === undefined) return undefined;
    const own = this.ownTtls?.of(slot);
    const endsAt = this.lifetimes.ttlEndOf(slot);
    // Without a `ttl` of the cache's, any deadline is the entry's own, though a snapshot may not say how long it was.
    if (own === undefined && (this.rules.ttl !== undefined || endsAt === Infinity)) return undefined;
    const left = endsAt - this.now();
    return new OwnLifetime(own ?? left, endsAt, left);
  }

  /** The `refreshAfter` that the entry's write brought, if any. */
  ownRefreshAfterOf(slot: number): RefreshAfter<K, V> | undefined {
    return this.ownRefreshAfters?.of(slot);
  }

  /** The entry's tags without those that a function worked out from its value. */
  givenTagsOf(slot: number): GivenTags<K, V> {
    return this.givenTags?.of(slot) ?? splitTags(this.tags?.of(slot));
  }

  /** Whether the entry's write brought a `ttl`. */
  hasOwnTtl(slot: number): boolean {
    return this.ownTtls?.of(slot) !== undefined;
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
    this.policy.onArrival?.(this.index.keyAt(slot), this.sizes?.of(slot) ?? 0);
    if (this.policy.onRestore === undefined) this.policy.onInsert(slot);
    else this.policy.onRestore(slot, state);
  }

  expireUnattended(slot: number): void {
    this.expire(slot, Errors.Report);
  }

  reportTimerError(error: unknown): void {
    this.callbacks.report(error, undefined as K);
  }

  protected isExpired(slot: number): boolean {
    return this.lifetimes !== undefined && this.lifetimes.isOver(slot, this.now());
  }

  protected expire(slot: number, errors: Errors): void {
    this.remove(slot, 'expired');
    this.settle(errors);
  }

  protected remove(slot: number, reason: RemovalReason): void {
    this.announce(slot, reason);
    this.policy.onRemove(slot, reason === 'expired');
    this.free(slot);
  }

  protected announce(slot: number, reason: RemovalReason): void {
    if (reason === 'evicted') this.evictions++;
    else if (reason === 'expired') this.expirations++;
    if (this.callbacks.wantsRemovals)
      this.callbacks.removed(this.values.get(slot), this.index.keyAt(slot), reason);
  }

  /** Frees the slot of an entry that the policy has already let go of. */
  protected free(slot: number): void {
    this.sizes?.release(slot);
    this.lifetimes?.deadlines.release(slot);
    this.ownTtls?.set(slot, undefined);
    this.ownRefreshAfters?.set(slot, undefined);
    this.tags?.release(slot);
    this.givenTags?.set(slot, undefined);
    this.letGo(slot);
    this.vacate(slot);
  }

  protected letGo(slot: number): void {
    this.walks?.forget(slot);
    this.events?.entryLeaves(slot);
  }

  protected addSizes(): Sizes {
    this.features = Features.Any;
    return (this.sizes = this.attach(new Sizes()));
  }

  /** Gives a live entry a `ttl` of its own, from now. */
  protected restartTtl(slot: number, ttl: number, now: number): void {
    (this.lifetimes ?? this.addLifetimes()).restartTtl(slot, ttl, now);
    (this.ownTtls ??= this.attach(new SlotValues())).set(slot, ttl);
  }

  private recordExtras(slot: number, extras: Extras<K, V> | undefined, now: number): void {
    if (extras !== undefined) this.addPartsFor(extras);
    this.tags?.set(slot, extras?.tags);
    this.givenTags?.set(slot, extras?.givenTags);
    const { refreshTimes } = this;
    if (refreshTimes === undefined) return;
    const age = extras?.refreshAfter ?? refreshTimes.usualAge;
    refreshTimes.start(slot, age, now + this.rules.jittered(age));
    this.ownRefreshAfters?.set(slot, extras?.ownRefreshAfter);
  }

  private addPartsFor({ tags, givenTags, refreshAfter, ownRefreshAfter }: Extras<K, V>): void {
    if (tags !== undefined && this.tags === undefined) this.addTags();
    if (givenTags !== undefined) this.givenTags ??= this.attach(new SlotValues());
    if (refreshAfter !== undefined && this.refreshTimes === undefined) this.addRefreshTimes(Infinity);
    if (ownRefreshAfter !== undefined) this.ownRefreshAfters ??= this.attach(new SlotValues());
  }

  private addRefreshTimes(usualAge: number): void {
    this.features = Features.Any;
    this.refreshTimes = this.attach(new RefreshTimes(usualAge));
  }

  private addLifetimes(): Lifetimes {
    this.features = this.features === Features.None && this.rules.hasOneTtl ? Features.OneTtl : Features.Any;
    return (this.lifetimes = this.attach(new Lifetimes(this, this.rules.idleTtl)));
  }

  private addTags(): void {
    this.features = Features.Any;
    this.tags = this.attach(new Tags());
  }
}
