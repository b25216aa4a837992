import { BUILD, ofAnotherRelease } from '../../util/build.js';
import { checkOptions, wrongNumber } from '../../util/check.js';
import type { Account } from '../engine/account.js';
import type { Engine } from '../engine/engine.js';
import { JOIN } from '../options/checks.js';
import type { Budget, CacheConfig, MemberReport } from '../options/types.js';
import { Member } from './member.js';
import { Pool } from './pool.js';

/** Options of {@link MemoryBudget}. */
export interface MemoryBudgetOptions {
  /** The most bytes that the members' sizes may add up to: a finite number above 0. */
  maxSize: number;
}

/**
 * One limit in bytes for several caches and memoized functions, which join by their `budget` option. Nothing is
 * evicted for it while it has room. After that, memory moves to the member where a byte saves the most misses, or the
 * most `cost`.
 *
 * All evictions for a write come first, and then the `onRemove` calls. What the writer's own `onRemove` throws is
 * treated as in any cache. What another member's throws goes to that member's `onError`.
 *
 * It keeps no member alive. `clear()` frees a member's bytes at once, and garbage collection frees them in the end.
 * @example
 * ```ts
 * const budget = new MemoryBudget({ maxSize: 256 * 2 ** 20 });
 * const users = new AdaptiveCache<string, User>({ budget, name: 'users' });
 * const priceOf = memoize(loadPrice, { budget, name: 'prices' });
 * ```
 */
export class MemoryBudget implements Budget {
  readonly #pool: Pool;

  /** Throws a `TypeError` or `RangeError` that names any bad or unknown option. */
  constructor(options: MemoryBudgetOptions) {
    this.#pool = new Pool(readLimit(options));
  }

  /** The limit on {@link MemoryBudget.calculatedSize}, in bytes. */
  get maxSize(): number {
    return this.#pool.maxSize;
  }

  /** The sum of the members' sizes. It is within the limit whenever a call returns. */
  get calculatedSize(): number {
    return this.#pool.total;
  }

  /** Changes the limit. Shrinking evicts at once, and what a member's `onRemove` throws goes to its `onError`. */
  resize(limits: MemoryBudgetOptions): void {
    this.#pool.resize(readLimit(limits));
  }

  /** Each member's part and counts, the largest member first. */
  report(): MemberReport[] {
    return this.#pool.report().sort((first, second) => second.calculatedSize - first.calculatedSize);
  }

  /** @internal */
  [JOIN]<K, V>(build: string, engine: Engine<K, V>, options: CacheConfig<K, V>): Account<K, V> {
    if (build !== BUILD) throw ofAnotherRelease('budget');
    return new Member(this.#pool, engine, options);
  }
}

function readLimit(options: MemoryBudgetOptions): number {
  checkOptions(options, { maxSize: () => undefined });
  const { maxSize } = options;
  if (typeof maxSize !== 'number' || !(maxSize > 0 && maxSize <= Number.MAX_SAFE_INTEGER))
    throw wrongNumber('maxSize', 'a number of bytes, above 0 and under 2^53', maxSize);
  return maxSize;
}
