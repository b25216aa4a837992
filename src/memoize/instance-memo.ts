import type { Cache } from '../cache/cache.js';
import { nameCache } from '../cache/named-caches.js';
import { hitRatioOf } from '../cache/store/hit-ratio.js';
import type { CacheStats, LoadStats } from '../cache/options/types.js';
import { createMemo } from './create-memo.js';
import { handlesOf, type MemoHandles, type Results } from './handles.js';
import { LoneCounts, LoneResult } from './lone-result.js';
import type { AnyFunction, Memo } from './memo.js';
import type { CheckedOptions } from './options.js';

const COUNTED = ['hits', 'misses', 'expirations', 'loads', 'loadFailures', 'loadTime'] as const;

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
  /** Once this is set, it takes all calls. */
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
    if (!startsSmall) nameCache(this.needCache(), options.name, this.handles());
  }

  handles(): MemoHandles<unknown[], unknown> {
    return handlesOf(
      this,
      this.options,
      () => this.needCache(),
      () => this.stats(),
    );
  }

  /** A call while there is no `memo`. */
  call(args: unknown[], path: unknown[]): unknown {
    const { counts } = this;
    let { lone } = this;
    const hasValue = lone?.hasValue;
    const load = lone?.load;
    if (lone !== undefined && (hasValue || load !== undefined || lone.isRunning)) {
      if (lone.isRunning || !lone.isFor(path)) return this.needMemo().call(undefined, args, path);
      counts[hasValue ? 'hits' : 'misses']++;
      return load?.share() ?? lone.answer;
    }
    counts.misses++;
    lone?.drop();
    lone = this.lone = new LoneResult(path, (this.options.ttl as number | undefined) ?? Infinity, counts);
    const answer = lone.run(() => this.method.apply(this.instance, args));
    // The method may have called itself.
    if (this.memo !== undefined) this.needMemo();
    return answer;
  }

  has(path: unknown[]): boolean {
    const { memo, lone } = this;
    return memo?.has(path) ?? (lone !== undefined && lone.hasValue && lone.isFor(path));
  }

  delete(path: unknown[]): boolean {
    const had = this.memo?.delete(path) ?? this.has(path);
    if (this.lone?.isFor(path)) this.lone.drop();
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
    this.lone?.drop();
  }

  private stats(): CacheStats & LoadStats {
    const stats = this.needCache().stats();
    for (const name of COUNTED) stats[name] += this.counts[name];
    return { ...stats, hitRatio: hitRatioOf(stats.hits, stats.misses) };
  }

  private needCache(): Cache {
    this.needMemo();
    return this.cache!;
  }

  /** It takes the lone result over, once that call has returned. */
  private needMemo(): Memo {
    if (this.memo === undefined) {
      const { memo, cache } = createMemo(this.method.bind(this.instance), this.options);
      this.memo = memo;
      this.cache = cache;
    }
    if (this.lone?.isRunning === false) {
      this.lone.moveTo(this.memo);
      this.lone = undefined;
    }
    return this.memo;
  }
}
