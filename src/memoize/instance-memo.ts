import type { Cache } from '../cache/cache.js';
import { hitRatioOf } from '../cache/hit-ratio.js';
import type { CacheStats, LoadStats } from '../cache/options/types.js';
import { exactClock } from '../util/exact-clock.js';
import { createMemo } from './create-memo.js';
import type { Results } from './handles.js';
import { LoneCounts, LoneResult } from './lone-result.js';
import type { AnyFunction, Memo } from './memo.js';
import type { CheckedOptions } from './options.js';

/** Whether one result under these options can do without a cache: all that it needs is a fixed lifetime. */
export function canStartSmall(options: CheckedOptions): boolean {
  return Object.entries(options).every(
    ([name, value]) =>
      value === undefined ||
      name === 'max' ||
      name === 'key' ||
      (name === 'ttl' && typeof value === 'number'),
  );
}

/**
 * One instance's results of a `@memoized` member. A cache takes some kilobytes, and a getter never has more than
 * one result, so the first stands alone. The cache is made when there is a second.
 */
export class InstanceMemo implements Results {
  /** Once this is set, it has all the results. */
  memo: Memo | undefined = undefined;
  private cache: Cache | undefined = undefined;
  private readonly counts = new LoneCounts();
  private lone: LoneResult | undefined = undefined;

  constructor(
    private readonly instance: object,
    private readonly method: AnyFunction,
    private readonly options: CheckedOptions,
    startsSmall: boolean,
  ) {
    if (!startsSmall) this.needMemo();
  }

  /** A call while there is no `memo`. */
  call(args: unknown[], path: unknown[]): unknown {
    if (this.lone?.isLive) {
      if (!this.lone.isFor(path)) return this.needMemo().call(undefined, args, path);
      this.counts[this.lone.hasValue ? 'hits' : 'misses']++;
      return this.lone.answer;
    }
    this.counts.misses++;
    const startedAt = exactClock.now();
    const result = this.method.apply(this.instance, args);
    // The method may have called itself.
    if (this.memo !== undefined || this.lone?.isLive)
      return this.needMemo().adopt(path, result, false, undefined, startedAt);
    this.dropLone();
    const ttl = (this.options.ttl as number | undefined) ?? Infinity;
    this.lone = new LoneResult(path, result, ttl, this.counts, startedAt);
    return this.lone.answer;
  }

  has(path: unknown[]): boolean {
    const { memo, lone } = this;
    if (memo !== undefined) return memo.has(path);
    return lone !== undefined && lone.isLive && lone.hasValue && lone.isFor(path);
  }

  delete(path: unknown[]): boolean {
    if (this.memo !== undefined) return this.memo.delete(path);
    const had = this.has(path);
    if (this.lone?.isFor(path)) this.dropLone();
    return had;
  }

  refresh(args: unknown[], path: unknown[]): Promise<unknown> {
    return this.needMemo().refresh(args, path);
  }

  /** A result that stands alone has no tags. */
  invalidateTag(tag: string): number {
    return this.memo?.invalidateTag(tag) ?? 0;
  }

  clear(): void {
    this.memo?.clear();
    this.dropLone();
  }

  stats(): CacheStats & LoadStats {
    this.needMemo();
    const stats = this.cache!.stats();
    for (const [name, count] of Object.entries(this.counts))
      stats[name as keyof LoneCounts] += count as number;
    return { ...stats, hitRatio: hitRatioOf(stats.hits, stats.misses) };
  }

  private dropLone(): void {
    this.lone?.drop();
    this.lone = undefined;
  }

  private needMemo(): Memo {
    if (this.memo !== undefined) return this.memo;
    const { memo, cache } = createMemo(this.method.bind(this.instance), this.options);
    if (this.lone?.isLive) this.lone.moveTo(memo);
    this.dropLone();
    this.cache = cache;
    return (this.memo = memo);
  }
}
