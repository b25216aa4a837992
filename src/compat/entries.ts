import { Engine } from '../cache/engine/engine.js';
import { LruPolicy } from '../cache/policy/lru.js';
import { Sizes } from '../cache/store/sizes.js';
import { Slot } from '../slots/slot-list.js';
import { Walks } from '../slots/walks.js';
import { Ages } from './ages.js';
import { metrics } from './diagnostics.js';
import type { LRUCache } from './lru-cache.js';
import { Placeholder } from './placeholder.js';
import { checkBackgroundFetchSize, isCount } from './settings.js';
import type {
  Disposer,
  DisposeReason,
  Inserter,
  InsertReason,
  OptionsBase,
  Perf,
  SetOptions,
  Status,
} from './types.js';

type Stored<V> = V | Placeholder<V>;

function functionOrNothing<F>(value: F): F | undefined {
  return typeof value === 'function' ? value : undefined;
}

/**
 * Writes and removals on the engine's slots, in lru-cache's order. Its `dispose` runs in the middle of a change
 * and may change the cache, so a slot is looked up again after each callback.
 */
export class Entries<K extends {}, V extends {}, FC> {
  readonly engine: Engine<K, Stored<V>>;
  readonly perf: Perf;
  readonly maxSize: number;
  readonly dispose: Disposer<K, V> | undefined;
  readonly disposeAfter: Disposer<K, V> | undefined;
  readonly onInsert: Inserter<K, V> | undefined;
  readonly sizes: Sizes | undefined;
  ages: Ages | undefined = undefined;
  /** Whether the engine's own `touch` and `set` do all that is needed. */
  isPlain: boolean;
  private readonly canFetch: boolean;
  private readonly walks: { next?: Walks<K>; prev?: Walks<K> } = {};
  private openWalks = 0;
  private disposed: [V, K, DisposeReason][] = [];
  private disposedDone = 0;

  constructor(
    readonly cache: LRUCache<K, V, FC>,
    options: OptionsBase<K, V, FC>,
  ) {
    this.engine = new Engine(new LruPolicy(), { max: options.max || Infinity });
    this.perf = options.perf ?? performance;
    this.maxSize = options.maxSize ?? 0;
    this.dispose = functionOrNothing(options.dispose);
    this.disposeAfter = functionOrNothing(options.disposeAfter);
    this.onInsert = functionOrNothing(options.onInsert);
    this.canFetch = options.fetchMethod !== undefined;
    this.sizes = cache.maxEntrySize === 0 ? undefined : this.engine.attach(new Sizes());
    if (cache.ttl !== 0) this.addAges();
    this.isPlain = this.hasNoFeatures();
  }

  find(key: K): number {
    return this.engine.index.find(key);
  }

  placeholderAt(slot: number): Placeholder<V> | undefined {
    if (!this.canFetch) return undefined;
    const stored = this.engine.values[slot];
    return stored instanceof Placeholder ? stored : undefined;
  }

  /** The value in a slot, or the one that its fetch is to replace. */
  valueAt(slot: number): V | undefined {
    const placeholder = this.placeholderAt(slot);
    return placeholder === undefined ? (this.engine.values[slot] as V) : placeholder.stale;
  }

  isVacant(slot: number): boolean {
    return slot !== Slot.None && this.engine.index.keys[slot] === undefined;
  }

  isStale(slot: number): boolean {
    return this.ages !== undefined && this.ages.isStale(slot);
  }

  /** Makes an entry the most recent if it has a fresh value and a hit needs nothing more. Tells whether it did. */
  touchIfFresh(slot: number): boolean {
    if (this.openWalks > 0 || this.cache.updateAgeOnGet || this.isStale(slot)) return false;
    if (this.placeholderAt(slot) !== undefined) return false;
    this.engine.touch(slot);
    return true;
  }

  touch(slot: number): void {
    this.beforeChange();
    this.engine.touch(slot);
  }

  /** Every slot, from the most recent (`next`) or from the least (`prev`). The caller may change the cache. */
  slots(direction: 'next' | 'prev'): Generator<number, void, undefined> {
    const { index, policy } = this.engine;
    return (this.walks[direction] ??= new Walks({
      after: (slot) => policy.list[direction](slot),
      itemAt: (slot) => index.keys[slot],
      slotOf: (key) => index.find(key),
      setWatched: (isWatched) => {
        this.openWalks += isWatched ? 1 : -1;
        this.isPlain = this.hasNoFeatures();
      },
    })).slots();
  }

  set(key: K, value: Stored<V> | undefined, options: SetOptions<K, V, FC>, fetch?: Placeholder<V>): void {
    const { cache } = this;
    const {
      ttl = cache.ttl,
      start,
      status,
      noDisposeOnSet = cache.noDisposeOnSet,
      noUpdateTTL = cache.noUpdateTTL,
    } = options;
    if (value === undefined) {
      if (status !== undefined) status.set = 'deleted';
      cache.delete(key);
      return;
    }
    const isFetch = this.canFetch && value instanceof Placeholder;
    if (status !== undefined && !isFetch) status.value = value as V;
    const size = this.sizeOf(key, value, options);
    if (cache.maxEntrySize && size > cache.maxEntrySize) {
      this.delete(key, 'set');
      if (status !== undefined) Object.assign(status, { set: 'miss', maxEntrySizeExceeded: true });
      return;
    }

    let slot = this.find(key);
    const old = slot === Slot.None ? undefined : this.valueAt(slot);
    const isNew = slot === Slot.None;
    const reason: InsertReason = old === undefined ? 'add' : old === value ? 'update' : 'replace';
    const isOverwrite = old !== undefined && this.engine.values[slot] !== value;
    if (!isNew) this.displace(slot, value, fetch, noDisposeOnSet);
    slot = this.put(key, value, size, isNew);
    if (status !== undefined) {
      if (this.sizes !== undefined)
        Object.assign(status, { entrySize: size, totalCalculatedSize: this.sizes.total });
      status.set = reason;
      if (isOverwrite) status.oldValue = old;
    }
    if (this.onInsert !== undefined && !isFetch) {
      this.onInsert.call(cache, value as V, key, reason);
      slot = this.find(key);
    }

    if (ttl !== 0 && this.ages === undefined) this.addAges();
    if (this.ages !== undefined && slot !== Slot.None) {
      if (isNew || !noUpdateTTL) this.ages.set(slot, ttl, start);
      if (status !== undefined) this.ages.describe(slot, status);
    }
    this.flushDisposed();
  }

  delete(key: K, reason: DisposeReason): boolean {
    if (metrics.hasSubscribers)
      metrics.publish({ op: 'delete', delete: reason, key, cache: this.cache } satisfies Status<K, V, FC>);
    const slot = this.find(key);
    if (slot !== Slot.None) this.remove(slot, reason, 'deleted');
    this.flushDisposed();
    return slot !== Slot.None;
  }

  /** Evicts from the least recent until one had a value, and returns that. */
  pop(): V | undefined {
    try {
      while (this.engine.size > 0) {
        const value = this.valueAt(this.oldest());
        this.remove(this.oldest(), 'evict', 'evicted');
        if (value !== undefined) return value;
      }
      return undefined;
    } finally {
      this.flushDisposed();
    }
  }

  clear(): void {
    if (this.announcesRemovals) {
      for (const slot of this.slots('prev')) this.announce(slot, 'delete', 'deleted');
    }
    this.beforeChange();
    this.engine.vacateAll();
    this.flushDisposed();
  }

  private get announcesRemovals(): boolean {
    return this.canFetch || this.dispose !== undefined || this.disposeAfter !== undefined;
  }

  private oldest(): number {
    return this.engine.policy.list.tail(Slot.None);
  }

  private sizeOf(key: K, value: Stored<V>, options: SetOptions<K, V, FC>): number {
    const { size, sizeCalculation = this.cache.sizeCalculation } = options;
    if (this.sizes === undefined) {
      if (size || sizeCalculation)
        throw new TypeError('cannot set size without setting maxSize or maxEntrySize on cache');
      return 0;
    }
    if (isCount(size)) return size;
    if (value instanceof Placeholder) {
      checkBackgroundFetchSize(this.cache.backgroundFetchSize);
      return this.cache.backgroundFetchSize;
    }
    if (!sizeCalculation) {
      throw new TypeError(
        'invalid size value (must be positive integer). When maxSize or maxEntrySize is used, sizeCalculation or size must be set.',
      );
    }
    if (typeof sizeCalculation !== 'function') throw new TypeError('sizeCalculation must be a function');
    const calculated = sizeCalculation(value, key);
    if (!isCount(calculated)) throw new TypeError('sizeCalculation return invalid (expect positive integer)');
    return calculated;
  }

  /** Lets go of what `value` is about to overwrite. */
  private displace(
    slot: number,
    value: Stored<V>,
    fetch: Placeholder<V> | undefined,
    isQuiet: boolean,
  ): void {
    const key = this.engine.index.keyAt(slot);
    const old = this.valueAt(slot);
    const placeholder = this.placeholderAt(slot);
    this.touch(slot);
    if (placeholder !== undefined && placeholder !== fetch) placeholder.abort(new Error('replaced'));
    if (!isQuiet && old !== undefined && old !== value) this.disposeOf(old, key, 'set');
  }

  /** Evicts until the value fits, stores it, and returns its slot. */
  private put(key: K, value: Stored<V>, size: number, isNew: boolean): number {
    const { engine, sizes } = this;
    for (let slot = isNew ? Slot.None : this.find(key); ; slot = this.find(key)) {
      const others = engine.size - Number(slot !== Slot.None);
      const isTooBig = this.maxSize !== 0 && sizes!.total - sizes!.of(slot) + size > this.maxSize;
      if (others > 0 && (others >= engine.max || isTooBig)) {
        const oldest = this.oldest();
        this.remove(oldest === slot ? engine.policy.list.prev(slot) : oldest, 'evict', 'evicted');
        continue;
      }
      if (slot === Slot.None) {
        this.beforeChange();
        engine.policy.onInsert((slot = engine.occupy(key, engine.index.hash(key), value)));
      }
      engine.values[slot] = value;
      sizes?.set(slot, size);
      return slot;
    }
  }

  private remove(slot: number, reason: DisposeReason, abortMessage: string): void {
    const key = this.engine.index.keys[slot];
    if (this.announcesRemovals) {
      this.announce(slot, reason, abortMessage);
      if ((slot = this.find(key)) === Slot.None) return;
    }
    if (this.openWalks > 0) for (const walks of Object.values(this.walks)) walks.beforeRemoval(slot);
    this.engine.policy.onRemove(slot);
    this.engine.vacate(slot);
  }

  private announce(slot: number, reason: DisposeReason, abortMessage: string): void {
    const key = this.engine.index.keyAt(slot);
    const value = this.valueAt(slot);
    this.placeholderAt(slot)?.abort(new Error(abortMessage));
    if (value !== undefined) this.disposeOf(value, key, reason);
  }

  private disposeOf(value: V, key: K, reason: DisposeReason): void {
    this.dispose?.call(this.cache, value, key, reason);
    if (this.disposeAfter !== undefined) this.disposed.push([value, key, reason]);
  }

  private flushDisposed(): void {
    while (this.disposedDone < this.disposed.length) {
      const call = this.disposed[this.disposedDone++];
      if (this.disposedDone === this.disposed.length) [this.disposed, this.disposedDone] = [[], 0];
      this.disposeAfter!.apply(this.cache, call);
    }
  }

  private beforeChange(): void {
    if (this.openWalks > 0) for (const walks of Object.values(this.walks)) walks.beforeChange();
  }

  private addAges(): void {
    const purge = (slot: number): void => void this.delete(this.engine.index.keyAt(slot), 'expire');
    this.ages = this.engine.attach(
      new Ages(this.perf, this.cache, this.cache.ttlAutopurge ? purge : undefined),
    );
    this.isPlain = false;
  }

  private hasNoFeatures(): boolean {
    const features = [this.dispose, this.disposeAfter, this.onInsert, this.sizes, this.ages];
    return !this.canFetch && this.openWalks === 0 && features.every((feature) => feature === undefined);
  }
}
