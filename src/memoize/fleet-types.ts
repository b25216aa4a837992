import type { CacheStats, LoadStats } from '../cache/options/types.js';

/** A function that is memoized over a `TieredCache`. It and its handles are async, and act for every process. */
export interface FleetMemoized<F extends (...args: never[]) => unknown> {
  /** The result for these arguments. */
  (this: ThisParameterType<F>, ...args: Parameters<F>): Promise<Awaited<ReturnType<F>>>;
  /** Whether there is a result for these arguments. */
  has(...args: Parameters<F>): Promise<boolean>;
  /** Forgets the result for these arguments. Tells whether there was one. */
  delete(...args: Parameters<F>): Promise<boolean>;
  /** Runs the function again, and resolves to its new result. Callers get the old one meanwhile, and a failure keeps it. */
  refresh(...args: Parameters<F>): Promise<Awaited<ReturnType<F>>>;
  /** Forgets this function's results with a tag, and tells how many. */
  invalidateTag(tag: string): Promise<number>;
  /** Forgets this function's results. */
  clear(): Promise<void>;
  /** This process's counters of the cache that holds the results. */
  stats(): CacheStats & LoadStats;
}

/**
 * What {@link memoize} returns over a `TieredCache`: a {@link FleetMemoized} function with all its handles. There is
 * no `keyOf`, `size`, `calculatedSize` or `resize`. Only `stats` and `resetStats` are synchronous.
 */
export interface FleetMemoizedFunction<F extends (...args: never[]) => unknown> extends FleetMemoized<F> {
  /** The stored result for these arguments, or `undefined`. Runs nothing, and counts as neither a hit nor a miss. */
  peek(...args: Parameters<F>): Promise<Awaited<ReturnType<F>> | undefined>;
  /**
   * Stores a result, which cannot be a promise, for every process. The result of a call that is still running is then
   * not stored.
   */
  set(args: Readonly<Parameters<F>>, result: Awaited<ReturnType<F>>): Promise<void>;
  /** Sets this process's counters of the cache to 0. */
  resetStats(): void;
}
