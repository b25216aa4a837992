import type { Cache } from '../cache/cache.js';
import type { AnyFunction, Calls } from '../cache/calls.js';
import { nameCache } from '../cache/named-caches.js';
import { hitRatioOf } from '../cache/store/hit-ratio.js';
import type { CacheStats, LoadStats } from '../cache/options/types.js';
import { isThenable } from '../util/promises.js';
import { createMemo } from './create-memo.js';
import type { Habit } from './habit.js';
import { handlesOf, type Handles, type Results, type Totals } from './handles.js';
import { LoneCounts, LoneResult } from './lone-result.js';
import type { Memo } from './memo.js';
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

/** What a `@memoized` member has once for all instances. */
interface Member {
  readonly method: AnyFunction;
  readonly habit: Habit;
  readonly options: CheckedOptions;
  readonly startsSmall: boolean;
}

/**
 * One instance's results of a `@memoized` member. A cache takes some kilobytes, and a getter never has more than
 * one result, so the first stands alone. The cache is made when there is a second.
 */
export class InstanceMemo implements Results, Totals {
  /** Once this is set, it takes all calls. */
  memo: Memo | undefined = undefined;
  private cache: Cache | undefined = undefined;
  private readonly counts = new LoneCounts();
  private lone: LoneResult | undefined = undefined;

  constructor(
    private readonly instance: object,
    private readonly member: Member,
  ) {
    if (!member.startsSmall) nameCache(this.needCache(), member.options.name, this.handles());
  }

  get size(): number {
    return this.cache?.size ?? (this.lone?.hasValue ? 1 : 0);
  }

  get calculatedSize(): number {
    return this.cache?.calculatedSize ?? 0;
  }

  handles(): Handles {
    return handlesOf(this, this, this.member.options, () => this.needCache());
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
    const { method, habit } = this.member;
    lone = this.replaceLone(path);
    const answer = lone.run(() => method.apply(this.instance, args));
    habit.isAsync = lone.wasPromised;
    // The method may have called itself.
    if (this.memo !== undefined) this.needMemo();
    return answer;
  }

  find(path: unknown[]): ReturnType<Results['find']> {
    const { memo, lone } = this;
    if (memo) return memo.find(path);
    return lone?.hasValue && lone.isFor(path) ? { value: lone.result } : undefined;
  }

  set(args: unknown[], path: unknown[], result: unknown): void {
    const { lone } = this;
    const isInUse = lone !== undefined && (lone.hasValue || lone.load !== undefined || lone.isRunning);
    const isReplaced = isInUse && lone.isFor(path);
    if (!this.memo && (isReplaced || !isInUse) && !isThenable(result))
      return this.replaceLone(path).give(
        result,
        (isReplaced ? lone.wasPromised : undefined) ?? this.member.habit.isAsync,
      );
    this.needMemo().set(args, path, result);
    // A result that is still being made has not moved to the memo, and now never will.
    if (isReplaced) this.lone = undefined;
  }

  delete(path: unknown[]): boolean {
    const had = this.memo?.delete(path) ?? this.find(path) !== undefined;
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

  calls(areArgs: boolean): Calls {
    return this.needMemo().calls(areArgs);
  }

  stats(): CacheStats & LoadStats {
    const stats = this.needCache().stats();
    for (const name of COUNTED) stats[name] += this.counts[name];
    return { ...stats, hitRatio: hitRatioOf(stats.hits, stats.misses) };
  }

  resetStats(): void {
    this.cache?.resetStats();
    // In place, since a running load counts on it.
    Object.assign(this.counts, new LoneCounts());
  }

  private replaceLone(path: unknown[]): LoneResult {
    const ttl = (this.member.options.ttl as number | undefined) ?? Infinity;
    this.lone?.drop();
    return (this.lone = new LoneResult(path, ttl, this.counts));
  }

  private needCache(): Cache {
    this.needMemo();
    return this.cache!;
  }

  /** It takes the lone result over, once that call has returned. */
  private needMemo(): Memo {
    if (!this.memo) {
      const { method, habit, options } = this.member;
      const { memo, cache } = createMemo(method.bind(this.instance), habit, options);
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
