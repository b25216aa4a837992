import type { CacheConfig } from '../options/types.js';
import type { CustomPolicy, Failure } from '../policy/custom.js';
import { Errors } from './callbacks.js';
import { Engine } from './engine.js';
import type { WriteOptions } from './write-options.js';

/**
 * The engine under a user's policy, whose code runs in the middle of a change. It refuses that code's calls to the
 * cache, and raises the policy's failure once the change is complete. Other caches pay for neither.
 */
export class CustomEngine<K, V> extends Engine<K, V> {
  constructor(
    private readonly custom: CustomPolicy<K>,
    options: CacheConfig<K, V>,
  ) {
    super(custom, options);
    custom.keyAt = (slot) => this.index.keyAt(slot);
  }

  override use(key: K, errors: Errors): number {
    this.checkIdle();
    const slot = super.use(key, errors);
    if (this.custom.failure === undefined) return slot;
    // The caller still needs the slot, and `onError` may change the cache.
    const { error } = this.takeFailure();
    if (errors === Errors.Throw) throw error;
    queueMicrotask(() => this.callbacks.report(error, key));
    return slot;
  }

  override findLive(key: K, errors: Errors): number {
    this.checkIdle();
    return super.findLive(key, errors);
  }

  override remainingTtl(key: K): number | undefined {
    this.checkIdle();
    return super.remainingTtl(key);
  }

  override set(key: K, value: V, errors: Errors): void {
    this.checkIdle();
    super.set(key, value, errors);
    if (this.custom.failure !== undefined) this.settle(errors);
  }

  override write(
    key: K,
    value: V,
    options: WriteOptions<K, V> | undefined,
    loadTime?: number,
    isRenewal?: boolean,
  ): boolean {
    this.checkIdle();
    return super.write(key, value, options, loadTime, isRenewal);
  }

  override writeLoaded(key: K, value: V, loadTime: number | undefined): boolean {
    this.checkIdle();
    return super.writeLoaded(key, value, loadTime);
  }

  override setTtl(key: K, ttl: number): boolean {
    this.checkIdle();
    return super.setTtl(key, ttl);
  }

  override delete(key: K): boolean {
    this.checkIdle();
    return super.delete(key);
  }

  override invalidateTag(tag: string, isMeant?: (key: K) => boolean): number {
    this.checkIdle();
    return super.invalidateTag(tag, isMeant);
  }

  override clear(comesBack?: (key: K, value: V) => boolean): void {
    this.checkIdle();
    super.clear(comesBack);
  }

  override setLimits(max: number, maxSize: number): void {
    this.checkIdle();
    super.setLimits(max, maxSize);
  }

  override walk<T>(pick: (slot: number) => T): Generator<T, void, undefined> {
    this.checkIdle();
    return super.walk(pick);
  }

  override slotsInOrder(): Int32Array {
    this.checkIdle();
    return super.slotsInOrder();
  }

  override settle(errors: Errors): void {
    this.checkIdle();
    if (this.custom.failure === undefined) return super.settle(errors);
    const { error, key } = this.takeFailure();
    // A call throws one error, so those of `onRemove` go to `onError` this time.
    super.settle(Errors.Report);
    if (errors === Errors.Throw) throw error;
    this.callbacks.report(error, key);
  }

  private takeFailure(): Failure<K> {
    const failure = this.custom.failure!;
    this.custom.failure = undefined;
    return failure;
  }

  private checkIdle(): void {
    if (this.custom.isRunning) throw new Error('A policy must not use its own cache');
  }
}
