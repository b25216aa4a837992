import { Slot } from '../../slots/slot-list.js';
import type { Account } from '../engine/account.js';
import type { Engine } from '../engine/engine.js';
import type { Plan } from '../engine/plan.js';
import { Rules } from '../engine/rules.js';
import { hitRatioOf } from '../store/hit-ratio.js';
import type { CacheConfig, MemberReport, RemovalReason } from '../options/types.js';
import { Demand, type Standing } from './demand.js';
import { MeasuringRules } from './measuring-rules.js';
import { MemberCallbacks } from './member-callbacks.js';
import type { Pool } from './pool.js';
import { Sampler } from './sampler.js';
import { Seat, type Tenant } from './seat.js';
import { Holdings } from './shared-buffers.js';

/** A cache in a budget. It tells the budget what its engine does, and has the engine do what the budget asks. */
export class Member<K, V> extends Sampler<K, V> implements Account<K, V>, Tenant {
  readonly rules: Rules<K, V>;
  readonly callbacks: MemberCallbacks<K, V>;
  private readonly name: string | undefined;
  private readonly seat: Seat;
  /** While it evicts for the budget, how many entries may stay. */
  private mayStay: number | undefined = undefined;

  /** The engine has only its policy and its store so far. */
  constructor(
    private readonly pool: Pool,
    engine: Engine<K, V>,
    options: CacheConfig<K, V>,
  ) {
    const { policy, store } = engine;
    const { planner } = pool;
    const demand = new Demand((planner.random() * 2 ** 32) | 0, policy.name);
    super(engine, demand, planner);
    this.name = options.name;
    this.rules = options.sizeCalculation
      ? new Rules(options)
      : new MeasuringRules(options, policy, pool.buffers);
    this.callbacks = new MemberCallbacks(options, store, policy.guard, pool);
    pool.join(this, (this.seat = new Seat(this, demand)));
    store.attach(this);
  }

  get isMeasuring(): boolean {
    return this.rules instanceof MeasuringRules;
  }

  get workingSize(): number {
    const { seat, pool } = this;
    const expected = Math.max(seat.share * pool.maxSize, pool.maxSize - (pool.total - seat.size));
    return Math.min(expected, this.engine.details.maxSize);
  }

  get largestSize(): number {
    return Math.min(this.pool.maxSize, this.engine.details.maxSize);
  }

  get room(): number {
    return this.pool.maxSize - this.pool.total;
  }

  onDelete(key: K): void {
    this.endWatch(key, false);
  }

  onStored(slot: number, plan: Plan<K, V>): void {
    const { holds } = plan;
    const { seat, pool } = this;
    const sizes = this.engine.details.sizes!;
    if (holds !== undefined) {
      plan.holds = undefined;
      seat.holdings ??= this.engine.store.attach(new Holdings(pool.buffers, seat));
      this.setSizeAt(slot, holds.ownSize);
    }
    seat.holdings?.set(slot, holds?.buffers);
    pool.setSize(seat, sizes.total);
    this.noteWrite(slot);
    pool.onWrite(seat, sizes.of(slot));
  }

  onRemove(slot: number, reason: RemovalReason): void {
    this.noteRemoval(slot, reason === 'evicted');
    this.pool.setSize(this.seat, this.engine.details.sizes!.total);
    this.seat.holdings?.set(slot, undefined);
  }

  override clear(): void {
    super.clear();
    if (this.rules instanceof MeasuringRules) this.rules.restored = undefined;
    this.pool.setSize(this.seat, 0);
  }

  mustGive(size: number, spared: number): boolean {
    const entries = this.engine.store.size;
    if (this.mayStay !== undefined) return entries > this.mayStay;
    return this.pool.makeRoom(size, this.seat, entries > (spared === Slot.None ? 0 : 1));
  }

  give(): void {
    this.evictDownTo(this.engine.store.size - 1);
  }

  charge(slot: number, bytes: number): void {
    const { sizes, maxSize } = this.engine.details;
    this.setSizeAt(slot, sizes!.of(slot) + bytes);
    this.pool.setSize(this.seat, sizes!.total);
    if (sizes!.total > maxSize) this.pool.defer(this);
  }

  settle(): void {
    if (this.seat.size > this.engine.details.maxSize) this.evictDownTo(Infinity);
    this.callbacks.release();
  }

  takeStock(): Standing {
    const { size: entries, max } = this.engine.store;
    this.tellTime();
    this.hurry();
    return { size: this.seat.size, entries, max, largestSize: this.largestSize };
  }

  report(): MemberReport {
    const { hits, misses, store } = this.engine;
    const hitRatio = hitRatioOf(hits, misses);
    return { name: this.name, size: store.size, calculatedSize: this.seat.size, hits, misses, hitRatio };
  }

  private setSizeAt(slot: number, size: number): void {
    const { details, policy } = this.engine;
    const old = details.sizes!.of(slot);
    details.sizes!.set(slot, size);
    // An entry that was just written is out of the policy for a moment, if that has named it as a victim.
    if (policy.list.next(policy.list.prev(slot)) === slot) policy.weighChange?.(slot, old);
  }

  /** It also keeps to its own limits. */
  private evictDownTo(entries: number): void {
    if (this.callbacks.hold()) this.pool.defer(this);
    this.mayStay = entries;
    try {
      this.engine.makeRoom(0, 0, this.timeIfKnown(), Slot.None);
    } finally {
      this.mayStay = undefined;
    }
  }

  /** A clock that fails is for its own cache's callers to hear of. Another member's write goes on as if nothing had expired. */
  private timeIfKnown(): number {
    try {
      return this.engine.details.timeIfNeeded();
    } catch {
      return -Infinity;
    }
  }
}
