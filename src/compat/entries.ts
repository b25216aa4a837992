import { RecencyList } from '../cache/store/recency-list.js';
import { Sizes } from '../cache/store/sizes.js';
import { Slot } from '../slots/slot-list.js';
import { timeSource } from '../util/exact-clock.js';
import { Ages } from './ages.js';
import { metrics } from './diagnostics.js';
import { Placeholder } from './placeholder.js';
import { checkBackgroundFetchSize, isCount, type Settings } from './settings.js';
import type {
  Disposer,
  DisposeReason,
  Inserter,
  InsertReason,
  OptionsBase,
  Perf,
  SetOptions,
} from './types.js';

type Stored<V> = V | Placeholder<V>;

function functionOrNothing<F>(value: F): F | undefined {
  return typeof value === 'function' ? value : undefined;
}

/**
 * Writes and removals on a RecencyList, in lru-cache's order. Its `dispose` runs in the middle of a change
 * and may change the cache, so a slot is looked up again after each callback.
 */
export class Entries<K extends {}, V extends {}, FC> {
  readonly list: RecencyList<K, Stored<V>>;
  readonly perf: Perf;
  readonly maxSize: number;
  readonly dispose: Disposer<K, V> | undefined;
  readonly disposeAfter: Disposer<K, V> | undefined;
  readonly onInsert: Inserter<K, V> | undefined;
  readonly sizes: Sizes | undefined;
  ages: Ages | undefined = undefined;
  /** The fetches that may yet ask whether their slot was taken. Until they end, no entry is moved. */
  slotWatchers = 0;
  /** Whether an entry has no size and no callback, and is never a fetch. Then the list can evict by itself. */
  private readonly isPlain: boolean;
  private readonly canFetch: boolean;
  private disposed: [V, K, DisposeReason][] = [];
  private disposedDone = 0;

  constructor(
    readonly cache: Settings<K, V> & { delete(key: K): boolean },
    options: OptionsBase<K, V, FC>,
  ) {
    this.list = new RecencyList(options.max || Infinity);
    this.perf = options.perf ?? timeSource();
    this.maxSize = options.maxSize ?? 0;
    this.dispose = functionOrNothing(options.dispose);
    this.disposeAfter = functionOrNothing(options.disposeAfter);
    this.onInsert = functionOrNothing(options.onInsert);
    this.canFetch = options.fetchMethod !== undefined;
    this.sizes = cache.maxEntrySize === 0 ? undefined : this.list.attach(new Sizes());
    if (cache.ttl !== 0) this.addAges();
    this.isPlain = !this.announcesRemovals && this.onInsert === undefined && this.sizes === undefined;
  }

  find(key: K): number {
    return this.list.find(key);
  }

  placeholderAt(slot: number): Placeholder<V> | undefined {
    if (!this.canFetch) return undefined;
    const stored = this.list.valueAt(slot);
    return stored instanceof Placeholder ? stored : undefined;
  }

  /** The value in a slot, or the one that its fetch is to replace. */
  valueAt(slot: number): V | undefined {
    const placeholder = this.placeholderAt(slot);
    return placeholder === undefined ? (this.list.valueAt(slot) as V) : placeholder.stale;
  }

  isStale(slot: number): boolean {
    return this.ages !== undefined && this.ages.isStale(slot);
  }

  /** Makes an entry the most recent if it has a fresh value and a hit needs nothing more. Tells whether it did. */
  touchIfFresh(slot: number): boolean {
    if (this.ages !== undefined && (this.cache.updateAgeOnGet || this.ages.isStale(slot))) return false;
    if (this.placeholderAt(slot) !== undefined) return false;
    this.list.touch(slot);
    return true;
  }

  /** Does a write that has no options, if it needs no more than a lifetime. Tells whether it did. */
  setIfPlain(key: K, value: V): boolean {
    const { cache, ages } = this;
    if (!this.isPlain || cache.sizeCalculation || (ages === undefined ? cache.ttl !== 0 : cache.noUpdateTTL))
      return false;
    const slot = this.list.put(key, value);
    ages?.set(slot, cache.ttl);
    return true;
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

    let slot = this.list.findAgain(key);
    const old = slot === Slot.None ? undefined : this.valueAt(slot);
    const isNew = slot === Slot.None;
    const reason: InsertReason = old === undefined ? 'add' : old === value ? 'update' : 'replace';
    const isOverwrite = old !== undefined && this.list.valueAt(slot) !== value;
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
      if (old === undefined || !noUpdateTTL) this.ages.set(slot, ttl, start);
      if (status !== undefined) this.ages.describe(slot, status);
    }
    this.flushDisposed();
  }

  delete(key: K, reason: DisposeReason): boolean {
    if (metrics.hasSubscribers) metrics.publish({ op: 'delete', delete: reason, key, cache: this.cache });
    const slot = this.find(key);
    if (slot !== Slot.None) this.remove(slot, reason, 'deleted');
    this.tidy();
    this.flushDisposed();
    return slot !== Slot.None;
  }

  /** Removes a stale value. A fetch that was to replace it goes on, like one of a new key. */
  purge(slot: number): void {
    const key = this.list.keyAt(slot);
    const placeholder = this.placeholderAt(slot);
    if (placeholder === undefined) return void this.delete(key, 'expire');
    const { stale } = placeholder;
    placeholder.stale = undefined;
    this.ages!.set(slot, 0);
    if (stale !== undefined) this.disposeOf(stale, key, 'expire');
    this.flushDisposed();
  }

  /** Evicts from the least recent until one had a value, and returns that. */
  pop(): V | undefined {
    try {
      while (this.list.size > 0) {
        const value = this.valueAt(this.list.oldest);
        this.remove(this.list.oldest, 'evict', 'evicted');
        if (value !== undefined) return value;
      }
      return undefined;
    } finally {
      this.tidy();
      this.flushDisposed();
    }
  }

  clear(): void {
    if (this.announcesRemovals) {
      for (const slot of this.list.slots('prev')) this.announce(slot, 'delete', 'deleted');
    }
    this.list.clear();
    this.flushDisposed();
  }

  private get announcesRemovals(): boolean {
    return this.canFetch || this.dispose !== undefined || this.disposeAfter !== undefined;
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
    const key = this.list.keyAt(slot);
    const old = this.valueAt(slot);
    const placeholder = this.placeholderAt(slot);
    this.list.touch(slot);
    if (placeholder !== undefined && placeholder !== fetch) placeholder.abort(new Error('replaced'));
    if (!isQuiet && old !== undefined && old !== value) this.disposeOf(old, key, 'set');
  }

  private tidy(): void {
    if (this.slotWatchers === 0) this.list.tidy();
  }

  /** Evicts until the value fits, stores it, and returns its slot. */
  private put(key: K, value: Stored<V>, size: number, isNew: boolean): number {
    const { list, sizes } = this;
    for (let slot = isNew ? Slot.None : list.find(key); ; slot = list.findAgain(key)) {
      const others = list.size - Number(slot !== Slot.None);
      const isTooBig =
        this.maxSize !== 0 && sizes!.total - (slot === Slot.None ? 0 : sizes!.of(slot)) + size > this.maxSize;
      if (others > 0 && (others >= list.max || isTooBig)) {
        this.remove(list.oldest === slot ? list.newerThan(slot) : list.oldest, 'evict', 'evicted');
        continue;
      }
      if (slot === Slot.None) slot = list.put(key, value);
      else list.replaceAt(slot, value);
      sizes?.set(slot, size);
      return slot;
    }
  }

  private remove(slot: number, reason: DisposeReason, abortMessage: string): void {
    const { list } = this;
    if (this.announcesRemovals) {
      const key = list.keyAt(slot);
      this.announce(slot, reason, abortMessage);
      if (!(list.hasEntryAt(slot) && list.keyAt(slot) === key) && (slot = list.find(key)) === Slot.None)
        return;
    }
    this.sizes?.release(slot);
    this.ages?.release(slot);
    list.remove(slot);
  }

  private announce(slot: number, reason: DisposeReason, abortMessage: string): void {
    const key = this.list.keyAt(slot);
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

  private addAges(): void {
    this.ages = this.list.attach(
      new Ages(this.perf, this.cache, this.cache.ttlAutopurge ? (slot) => this.purge(slot) : undefined),
    );
  }
}
