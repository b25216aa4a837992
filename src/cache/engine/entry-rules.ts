import { checkNotNegative, wrongNumber } from '../../util/check.js';
import { exactClock } from '../../util/exact-clock.js';
import { refusePromise } from '../../util/promises.js';
import { finest } from '../expiry/clock.js';
import { checkCost, checkLifetime } from '../options/checks.js';
import type { CacheOptions, Clock, Cost, Ttl } from '../options/types.js';

/**
 * Works out an entry's size, cost and lifetime from the cache's options. This is the part of a write that runs
 * the user's functions and can fail, so it comes before anything changes.
 */
export class EntryRules<K, V> {
  readonly ttl: Ttl<K, V> | undefined;
  readonly idleTtl: number;
  readonly sizeCalculation: CacheOptions<K, V>['sizeCalculation'];
  private readonly cost: Cost<K, V> | undefined;
  private readonly jitter: number;
  private readonly clock: Clock;

  constructor(options: CacheOptions<K, V>) {
    this.ttl = options.ttl;
    this.idleTtl = options.idleTtl ?? Infinity;
    this.sizeCalculation = options.sizeCalculation;
    this.cost = options.cost;
    this.jitter = options.jitter ?? 0;
    this.clock = options.clock ?? exactClock;
  }

  /** Whether every entry is given a lifetime. */
  get hasLifetimes(): boolean {
    return this.ttl !== undefined || this.idleTtl !== Infinity;
  }

  /** Whether that lifetime is the same for all, and is long enough for an entry to be stored. */
  get hasOneTtl(): boolean {
    return typeof this.ttl === 'number' && this.ttl > 0 && this.jitter === 0 && this.idleTtl === Infinity;
  }

  now(): number {
    const now = this.clock.now();
    if (!Number.isFinite(now)) throw wrongTime(now);
    return now;
  }

  /** The time at which a load starts, or `undefined` if the cache does not time its loads. */
  startLoad(): number | undefined {
    return this.cost === 'loadTime' ? this.fineNow() : undefined;
  }

  loadTimeSince(startedAt: number | undefined): number | undefined {
    return startedAt === undefined ? undefined : Math.max(this.fineNow() - startedAt, 0);
  }

  /** `undefined` stands for a typical cost. */
  costOf(key: K, value: V, loadTime: number | undefined): number | undefined {
    const { cost } = this;
    if (typeof cost !== 'function') return cost === 'loadTime' ? loadTime : cost;
    const result = cost(value, key);
    if (typeof result !== 'number') refusePromise('cost', result);
    checkCost('the result of cost', result);
    return result;
  }

  sizeOf(key: K, value: V, given: number | undefined, maxSize: number): number {
    const { sizeCalculation } = this;
    let size = given;
    if (size === undefined && sizeCalculation !== undefined) {
      size = sizeCalculation(value, key);
      if (typeof size !== 'number') refusePromise('sizeCalculation', size);
      checkNotNegative('the result of sizeCalculation', size);
    }
    if (size === undefined) {
      if (maxSize === Infinity) return 0;
      throw new TypeError('With maxSize, each entry needs a size: set sizeCalculation, or pass size');
    }
    if (size > Number.MAX_SAFE_INTEGER && size <= maxSize)
      throw wrongNumber('size', 'finite and under 2^53', size);
    return size;
  }

  ttlOf(key: K, value: V, given: Ttl<K, V> | null | undefined): number {
    let ttl = given ?? this.ttl ?? Infinity;
    if (typeof ttl === 'function') {
      ttl = ttl(value, key);
      if (typeof ttl !== 'number') refusePromise('ttl', ttl);
      checkLifetime('the result of ttl', ttl);
    }
    return this.jittered(ttl);
  }

  jittered(duration: number): number {
    return this.jitter === 0 ? duration : duration * (1 - this.jitter * Math.random());
  }

  private fineNow(): number {
    const now = finest(this.clock).now();
    if (!Number.isFinite(now)) throw wrongTime(now);
    return now;
  }
}

function wrongTime(now: number): Error {
  refusePromise('clock.now()', now);
  return wrongNumber('the result of clock.now()', 'a finite number', now);
}
