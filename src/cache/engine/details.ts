import { Slot } from '../../slots/slot-list.js';
import type { ReplayClock } from '../expiry/clock.js';
import { Held, type DeadlineOwner } from '../expiry/deadlines.js';
import { Lifetimes } from '../expiry/lifetimes.js';
import { RefreshTimes } from '../expiry/refresh-times.js';
import type { CacheConfig, RemovalReason, Ttl } from '../options/types.js';
import type { Costing } from '../policy/costing.js';
import type { Costs } from '../store/costs.js';
import type { Measures } from '../store/measures.js';
import { Sizes } from '../store/sizes.js';
import { SlotValues } from '../store/slot-values.js';
import type { Store } from '../store/store.js';
import type { Account } from './account.js';
import { spelledOut, type Extras, type OwnOptions, type Plan } from './plan.js';
import type { Rules } from './rules.js';
import { Tags } from './tags.js';

/** All that an entry can have besides its key and value. Each part is added to the store when it is first needed. */
export class Details<K, V> implements Measures {
  maxSize: number;
  sizes: Sizes | undefined = undefined;
  costs: Costs | undefined = undefined;
  tags: Tags | undefined = undefined;
  lifetimes: Lifetimes | undefined = undefined;
  refreshTimes: RefreshTimes | undefined = undefined;
  /** Most entries with options of their own have only a `ttl`, which then stands alone. */
  own: SlotValues<OwnOptions<K, V> | Ttl<K, V>> | undefined = undefined;
  /** Whether entries have none of this but the cache's one `ttl`, and there is no `onRemove` or user's policy. */
  isPlain: boolean;

  constructor(
    readonly store: Store<K, V>,
    private readonly rules: Rules<K, V>,
    private readonly owner: DeadlineOwner,
    { maxSize = Infinity, cost, refreshAfter, tags, onRemove }: CacheConfig<K, V>,
    readonly account: Account<K, V> | undefined,
    costing: Costing | undefined,
  ) {
    this.maxSize = maxSize;
    this.isPlain = (onRemove ?? tags ?? cost) === undefined;
    if (maxSize !== Infinity || rules.sizeCalculation) this.needSizes();
    if (cost !== undefined) this.costs = store.attach(costing!.newCosts(cost === 'loadTime'));
    if (rules.hasLifetimes) this.needLifetimes();
    if (refreshAfter !== undefined)
      this.needRefreshTimes(typeof refreshAfter === 'number' ? refreshAfter : Infinity);
  }

  get workingSize(): number {
    return this.account === undefined ? this.maxSize : this.account.workingSize;
  }

  /** A larger entry is not stored. */
  get largestSize(): number {
    return this.account === undefined ? this.maxSize : this.account.largestSize;
  }

  get needsTime(): boolean {
    return (this.lifetimes ?? this.refreshTimes) !== undefined;
  }

  /** Whether this cache, which has sizes, has to evict before it has room for `size` more. `spared` is to stay. */
  isShortOf(size: number, spared: number): boolean {
    return this.sizes!.total + size > this.maxSize || (this.account?.mustGive(size, spared) ?? false);
  }

  /** Notes the size and cost of an entry that is being written, before the policy is told of it. */
  measure(slot: number, { size, cost }: Plan<K, V>): void {
    (this.sizes ?? (size === 0 ? undefined : this.needSizes()))?.set(slot, size);
    this.costs?.set(slot, cost);
  }

  /** Notes the rest. */
  record(slot: number, plan: Plan<K, V>): void {
    const { ttl, now, extras } = plan;
    (ttl === Infinity ? this.lifetimes : this.needLifetimes())?.start(slot, ttl, now);
    this.setOwn(slot, extras?.own ?? plan.ownTtl);
    if (extras ?? this.tags ?? this.refreshTimes) this.recordExtras(slot, extras, now);
    this.account?.onStored(slot, plan);
  }

  release(slot: number, reason: RemovalReason): void {
    this.sizes?.release(slot);
    this.account?.onRemove(slot, reason);
    this.lifetimes?.deadlines.release(slot);
    this.tags?.release(slot);
    this.own?.set(slot, undefined);
  }

  /** Gives a live entry a `ttl` of its own, from now. */
  restartTtl(slot: number, ttl: number, now: number): void {
    const own = this.own?.of(slot);
    this.needLifetimes().restartTtl(slot, ttl, now);
    this.setOwn(slot, typeof own === 'object' ? { ...own, ttl, wasExtended: undefined } : ttl);
  }

  timeIfNeeded(): number {
    return this.lifetimes ? this.rules.now() : 0;
  }

  /** The time of the engine's `use` that has just found an entry. */
  timeOfUse(): number {
    return this.lifetimes === undefined ? this.rules.now() : this.lifetimes.usedAt;
  }

  /** Whether that entry is past its `refreshAfter`. */
  isStale(slot: number): boolean {
    return this.refreshTimes !== undefined && this.refreshTimes.isStale(slot, this.timeOfUse());
  }

  /** The same for an entry that no `use` has just found. */
  isStaleNow(slot: number): boolean {
    return this.refreshTimes !== undefined && this.refreshTimes.isStale(slot, this.rules.now());
  }

  /** Why an entry leaves that is about to. */
  reasonFor(slot: number, now: number, ifLive: RemovalReason): RemovalReason {
    return this.lifetimes?.isOver(slot, now) ? 'expired' : ifLive;
  }

  /** When the entry's `ttl` ends. */
  endOf(slot: number): number {
    return this.lifetimes?.ttlEndOf(slot) ?? Infinity;
  }

  /** Milliseconds until the entry expires, or `undefined` if there is no live one. */
  timeLeftOf(slot: number): number | undefined {
    if (slot === Slot.None) return undefined;
    const left = this.lifetimes ? this.lifetimes.deadlines.of(slot) - this.rules.now() : Infinity;
    return left > 0 ? left : undefined;
  }

  /** What the cache would not work out for the entry's next value. It may read the clock. */
  ownOptionsOf(slot: number): OwnOptions<K, V> {
    if (slot === Slot.None) return {};
    const { rules } = this;
    const own = spelledOut(this.own?.of(slot));
    const endsAt = this.endOf(slot);
    return {
      refreshAfter: own.refreshAfter,
      derive: own.derive,
      wasExtended: own.wasExtended,
      // Without a `ttl` of the cache's, any deadline is the entry's own, though a snapshot may not say how long it was.
      ttl: own.ttl ?? (rules.ttl === undefined && endsAt !== Infinity ? endsAt - rules.now() : undefined),
      size: rules.sizeCalculation ? undefined : this.sizes?.of(slot),
      names: (rules.derive ?? own.derive) ? own.names : this.tags?.of(slot),
    };
  }

  needSizes(): Sizes {
    this.isPlain = false;
    return (this.sizes ??= this.store.attach(new Sizes()));
  }

  private recordExtras(slot: number, extras: Extras<K, V> | undefined, now: number): void {
    (extras?.tags ? this.needTags() : this.tags)?.set(slot, extras?.tags);
    const refreshTimes =
      extras?.reloadAge === undefined ? this.refreshTimes : this.needRefreshTimes(Infinity);
    if (!refreshTimes) return;
    const age = extras?.reloadAge ?? refreshTimes.usualAge;
    refreshTimes.start(slot, age, now + this.rules.jittered(age));
  }

  private needLifetimes(): Lifetimes {
    return this.lifetimes ?? this.addLifetimes();
  }

  private addLifetimes(): Lifetimes {
    this.isPlain &&= this.rules.hasOneTtl;
    const held = (this.rules.clock as Partial<ReplayClock>).isReplay ? Held.Never : undefined;
    return (this.lifetimes = this.store.attach(new Lifetimes(this.owner, this.rules.idleTtl, held)));
  }

  private needTags(): Tags {
    this.isPlain = false;
    return (this.tags ??= this.store.attach(new Tags()));
  }

  private needRefreshTimes(usualAge: number): RefreshTimes {
    this.isPlain = false;
    return (this.refreshTimes ??= this.store.attach(new RefreshTimes(usualAge)));
  }

  private setOwn(slot: number, own: OwnOptions<K, V> | Ttl<K, V> | undefined): void {
    if (own !== undefined) this.own ??= this.store.attach(new SlotValues());
    this.own?.set(slot, own);
  }
}
