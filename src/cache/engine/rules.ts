import { checkNotNegative, wrongNumber, type Check } from '../../util/check.js';
import { exactClock } from '../../util/exact-clock.js';
import { max } from '../../util/math.js';
import { refusePromise } from '../../util/promises.js';
import { finest } from '../expiry/clock.js';
import { checkCost, checkLifetime, readTags } from '../options/checks.js';
import type { CacheConfig, Clock, Cost, RefreshAfter, Reloader, Ttl } from '../options/types.js';
import { splitTags, type DeriveTags, type Extras, type Plan, type WriteOptions } from './plan.js';

/** What a write has to know of its cache. Entries may have times that the cache's options do not show. */
export interface Needs {
  readonly largestSize: number;
  readonly needsTime: boolean;
}

/** A cache's options, and what they make of an entry. This runs the user's functions, and changes nothing. */
export class Rules<K, V> {
  readonly ttl: Ttl<K, V> | undefined;
  readonly idleTtl: number;
  readonly sizeCalculation: CacheConfig<K, V>['sizeCalculation'];
  /** The tags of every entry. */
  readonly names: readonly string[] | undefined;
  readonly derive: DeriveTags<K, V> | undefined;
  readonly loader: Reloader<K, V> | undefined;
  readonly loadTimeout: number;
  readonly refreshWait: number;
  readonly errorTtl: number;
  private readonly refreshAfterOf: Exclude<RefreshAfter<K, V>, number> | undefined;
  /** Whether every entry gets a tag, or a reload age that has to be worked out. */
  private readonly hasExtras: boolean;
  private readonly cost: Cost<K, V> | undefined;
  private readonly jitter: number;
  readonly clock: Clock;

  constructor(options: CacheConfig<K, V>) {
    const { refreshAfter } = options;
    const { names, derive } = splitTags(options.tags);
    this.ttl = options.ttl;
    this.idleTtl = options.idleTtl ?? Infinity;
    this.sizeCalculation = options.sizeCalculation;
    this.names = names?.slice();
    this.derive = derive;
    this.loader = options.loader;
    this.loadTimeout = options.loadTimeout ?? Infinity;
    this.refreshWait = options.refreshWait ?? 0;
    this.errorTtl = options.errorTtl ?? 0;
    this.refreshAfterOf = typeof refreshAfter === 'function' ? refreshAfter : undefined;
    this.hasExtras = (options.tags ?? this.refreshAfterOf) !== undefined;
    this.cost = options.cost;
    this.jitter = options.jitter ?? 0;
    this.clock = options.clock ?? exactClock;
  }

  /** Whether every entry is given a lifetime. */
  get hasLifetimes(): boolean {
    return this.ttl !== undefined || this.idleTtl !== Infinity;
  }

  /** Whether that lifetime is the same for all. */
  get hasOneTtl(): boolean {
    return typeof this.ttl === 'number' && this.jitter === 0 && this.idleTtl === Infinity;
  }

  now(): number {
    const now = this.clock.now();
    if (!Number.isFinite(now)) throw wrongTime(now);
    return now;
  }

  /** The time by which to measure a call. */
  fineNow(): number {
    const now = finest(this.clock).now();
    if (!Number.isFinite(now)) throw wrongTime(now);
    return now;
  }

  /** The time at which a synchronous computation starts, or `undefined` if its length is not its cost. */
  startTiming(): number | undefined {
    return this.cost === 'loadTime' ? this.fineNow() : undefined;
  }

  timeSince(startedAt: number | undefined): number | undefined {
    return startedAt === undefined ? undefined : max(this.fineNow() - startedAt, 0);
  }

  /**
   * Fills `plan` in, once the last of the user's functions has returned.
   * @param loadTime - How long the value took to make, if that is known.
   */
  fill(
    plan: Plan<K, V>,
    key: K,
    value: V,
    cache: Needs,
    options: WriteOptions<K, V> | undefined,
    loadTime?: number,
  ): Plan<K, V> {
    if (options || this.hasExtras) return this.fillFrom(options ?? {}, plan, key, value, cache, loadTime);
    const size = this.sizeOf(key, value, undefined, cache.largestSize);
    const ttl = this.ttlOf(key, value);
    const cost = this.cost === undefined ? undefined : this.costOf(key, value, loadTime);
    return plan.set(cache.needsTime ? this.now() : 0, ttl, size, cost, undefined, undefined);
  }

  ttlOf(key: K, value: V, given?: Ttl<K, V> | null): number {
    const ttl = given ?? this.ttl ?? Infinity;
    return this.jittered(typeof ttl === 'function' ? checked('ttl', ttl(value, key), checkLifetime) : ttl);
  }

  reloadAgeOf(key: K, value: V, refreshAfter: RefreshAfter<K, V> | undefined): number | undefined {
    if (typeof refreshAfter !== 'function') return refreshAfter;
    return max(checked('refreshAfter', refreshAfter(value, key), checkLifetime), 0);
  }

  /** What the cache's `tags` function and `own` give for an entry, or `undefined` if there is neither. */
  deriveTags(key: K, value: V, own?: DeriveTags<K, V>): string[] | undefined {
    const { derive } = this;
    const tags = derive && readTags(derive(value, key));
    return own ? (tags ?? []).concat(readTags(own(value, key))) : tags;
  }

  jittered(duration: number): number {
    return this.jitter === 0 ? duration : duration * (1 - this.jitter * Math.random());
  }

  /** Apart from `fill`, so that V8 can inline that. */
  private fillFrom(
    options: WriteOptions<K, V>,
    plan: Plan<K, V>,
    key: K,
    value: V,
    cache: Needs,
    loadTime: number | undefined,
  ): Plan<K, V> {
    const size = this.sizeOf(key, value, options.size, cache.largestSize);
    const given = options.ttl ?? undefined;
    const ownTtl = given !== Infinity || this.hasLifetimes ? given : undefined;
    const ttl = options.timeLeft ?? this.ttlOf(key, value, given);
    const cost = options.cost ?? this.costOf(key, value, loadTime);
    const own =
      options.tags ?? options.derive ?? options.refreshAfter ?? options.wasExtended ?? options.notes;
    const extras =
      own === undefined && !this.hasExtras ? undefined : this.extrasOf(key, value, options, ownTtl);
    const needsTime = ttl !== Infinity || cache.needsTime || extras?.reloadAge !== undefined;
    return plan.set(options.now ?? (needsTime ? this.now() : 0), ttl, size, cost, ownTtl, extras);
  }

  private costOf(key: K, value: V, loadTime: number | undefined): number | undefined {
    const { cost } = this;
    if (typeof cost === 'function') return checked('cost', cost(value, key), checkCost);
    return cost === 'loadTime' ? loadTime : cost;
  }

  private sizeOf(key: K, value: V, given: number | undefined, largestSize: number): number {
    const { sizeCalculation } = this;
    const size =
      given ?? (sizeCalculation && checked('sizeCalculation', sizeCalculation(value, key), checkNotNegative));
    if (size === undefined) {
      if (largestSize === Infinity) return 0;
      throw new TypeError('With maxSize, each entry needs a size: set sizeCalculation, or pass size');
    }
    if (size > Number.MAX_SAFE_INTEGER && size <= largestSize)
      throw wrongNumber('size', 'finite and under 2^53', size);
    return size;
  }

  private extrasOf(key: K, value: V, options: WriteOptions<K, V>, ttl: Ttl<K, V> | undefined): Extras<K, V> {
    const { refreshAfter, wasExtended, notes } = options;
    const { names, derive = options.derive } = splitTags(options.tags);
    const derived = options.derivedTags ?? this.deriveTags(key, value, derive);
    const others = this.names ? this.names.concat(derived ?? []) : derived;
    // Where no function has a part in the tags, the entry's own say what it was given.
    const listed = derived && names?.slice();
    const keepsMore = (refreshAfter ?? derive ?? listed ?? wasExtended) !== undefined;
    return {
      tags: others ? (names?.concat(others) ?? others) : names,
      reloadAge: this.reloadAgeOf(key, value, refreshAfter ?? this.refreshAfterOf),
      own: keepsMore ? { ttl, refreshAfter, names: listed, derive, wasExtended } : undefined,
      notes,
    };
  }
}

/** What the user's function called `name` has returned, if `check` accepts it. Each takes any ordinary number. */
function checked(name: string, result: number, check: Check): number {
  if (typeof result === 'number' && result >= 0 && result < Infinity) return result;
  refusePromise(name, result);
  check(`the result of ${name}`, result);
  return result;
}

function wrongTime(now: number): Error {
  refusePromise('clock.now()', now);
  return wrongNumber('the result of clock.now()', 'a finite number', now);
}
