import { checkNotNegative, wrongNumber } from '../../util/check.js';
import { exactClock } from '../../util/exact-clock.js';
import { refusePromise } from '../../util/promises.js';
import { finest } from '../expiry/clock.js';
import { checkCost, checkLifetime, copyTags, readTags } from '../options/checks.js';
import type { CacheConfig, Clock, Cost, RefreshAfter, Ttl } from '../options/types.js';
import {
  NO_GIVEN_TAGS,
  splitTags,
  type DeriveTags,
  type Extras,
  type GivenTags,
  type WriteOptions,
} from './write-options.js';

/**
 * Works out an entry's size, cost, lifetime and tags from the cache's options. This is the part of a write that runs
 * the user's functions and can fail, so it comes before anything changes.
 */
export class EntryRules<K, V> {
  readonly ttl: Ttl<K, V> | undefined;
  readonly idleTtl: number;
  readonly sizeCalculation: CacheConfig<K, V>['sizeCalculation'];
  /** Those of every entry. */
  readonly tags: GivenTags<K, V>;
  private readonly refreshAfterOf: Exclude<RefreshAfter<K, V>, number> | undefined;
  private readonly cost: Cost<K, V> | undefined;
  private readonly jitter: number;
  private readonly clock: Clock;

  constructor(options: CacheConfig<K, V>) {
    const { tags, refreshAfter } = options;
    this.tags = splitTags(copyTags(tags));
    this.refreshAfterOf = typeof refreshAfter === 'function' ? refreshAfter : undefined;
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

  /** The time at which a synchronous computation starts, or `undefined` if its length is not its cost. */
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

  /** Whether a cache's own options give each entry a tag or a reload age that has to be worked out. */
  get hasExtras(): boolean {
    return this.tags !== NO_GIVEN_TAGS || this.refreshAfterOf !== undefined;
  }

  extrasOf(key: K, value: V, options: WriteOptions<K, V> | undefined): Extras<K, V> | undefined {
    const own = options?.tags ?? options?.refreshAfter ?? options?.derived;
    return own === undefined && !this.hasExtras ? undefined : this.workOutExtras(key, value, options ?? {});
  }

  /** What the cache's `tags` function and `derive` give for an entry, or `undefined` if there is neither. */
  deriveTags(key: K, value: V, derive: DeriveTags<K, V> | undefined): string[] | undefined {
    const common = this.tags.derive;
    const tags = common && readTags(common(value, key));
    return derive === undefined ? tags : (tags ?? []).concat(readTags(derive(value, key)));
  }

  reloadAgeOf(key: K, value: V, refreshAfter: RefreshAfter<K, V> | undefined): number | undefined {
    if (typeof refreshAfter !== 'function') return refreshAfter;
    const age = refreshAfter(value, key);
    if (typeof age !== 'number') refusePromise('refreshAfter', age);
    checkLifetime('the result of refreshAfter', age);
    return Math.max(age, 0);
  }

  jittered(duration: number): number {
    return this.jitter === 0 ? duration : duration * (1 - this.jitter * Math.random());
  }

  /** The time by which to measure a call. */
  fineNow(): number {
    const now = finest(this.clock).now();
    if (!Number.isFinite(now)) throw wrongTime(now);
    return now;
  }

  private workOutExtras(key: K, value: V, options: WriteOptions<K, V>): Extras<K, V> {
    const { names, derive = options.derived?.by } = splitTags(options.tags);
    const derived = options.derived?.tags ?? this.deriveTags(key, value, derive);
    const common = this.tags.names;
    const hasGiven = (names ?? derive) !== undefined;
    return {
      tags:
        (derived ?? common) === undefined ? names : [...(names ?? []), ...(common ?? []), ...(derived ?? [])],
      givenTags: derived && (hasGiven ? { names: names?.slice(), derive } : NO_GIVEN_TAGS),
      refreshAfter: this.reloadAgeOf(key, value, options.refreshAfter ?? this.refreshAfterOf),
      ownRefreshAfter: options.refreshAfter,
    };
  }
}

function wrongTime(now: number): Error {
  refusePromise('clock.now()', now);
  return wrongNumber('the result of clock.now()', 'a finite number', now);
}
