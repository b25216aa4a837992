import { LoneResult } from './lone-result.js';
import type { AnyFunction, Memo } from './memo.js';
import { createMemo, type MemoizeOptions } from './memoize.js';

/** Whether one result under these options can do without a cache: all that it needs is a fixed lifetime. */
export function canStartSmall(options: MemoizeOptions<unknown[]>): boolean {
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
export class InstanceMemo {
  /** Once this is set, it has all the results. */
  memo: Memo | undefined = undefined;
  private lone: LoneResult | undefined = undefined;

  constructor(
    private readonly instance: object,
    private readonly method: AnyFunction,
    private readonly options: MemoizeOptions<unknown[]>,
    startsSmall: boolean,
  ) {
    if (!startsSmall) this.needMemo();
  }

  /** A call while there is no `memo`. */
  call(args: unknown[], path: unknown[]): unknown {
    if (this.lone?.isLive)
      return this.lone.isFor(path) ? this.lone.answer : this.needMemo().call(undefined, args, path);
    const result = this.method.apply(this.instance, args);
    // The method may have called itself.
    if (this.memo !== undefined || this.lone?.isLive) return this.needMemo().adopt(path, result, false);
    this.lone?.drop();
    this.lone = new LoneResult(path, result, (this.options.ttl as number | undefined) ?? Infinity);
    return this.lone.answer;
  }

  private needMemo(): Memo {
    if (this.memo !== undefined) return this.memo;
    const { memo } = createMemo(this.method.bind(this.instance), this.options);
    if (this.lone?.isLive) this.lone.moveTo(memo);
    else this.lone?.drop();
    this.lone = undefined;
    return (this.memo = memo);
  }
}
