import type { BuiltInPolicy } from '../cache/policy/policies.js';
import type { Shape } from '../cache/tap.js';
import { MAX_ENTRIES } from '../slots/slot-list.js';
import type { Base } from './base.js';
import type { Limits } from './miniatures.js';

const DEFAULT_FACTORS = [1 / 4, 1 / 2, 1, 2, 4];

/** A cache that might have been used. */
export class Scenario {
  /** @param amount - Its size, or else the factor by which that follows the live cache's. */
  constructor(
    readonly policy: BuiltInPolicy,
    private readonly amount: number,
    private readonly isFactor: boolean,
  ) {}

  sizeBeside({ size }: Base): number {
    return this.isFactor ? Math.max(Math.round(size * this.amount), 1) : this.amount;
  }

  /**
   * Its miniature's limits. Where the live cache has both, they keep their ratio.
   * @param surplus - How much more than their `share` the sampled keys take up of the live cache.
   */
  limitsBeside(shape: Shape, base: Base, { share, surplus }: { share: number; surplus: number }): Limits {
    const size = this.sizeBeside(base);
    const held = base.unit === 'bytes' ? shape.calculatedSize : shape.size;
    const scaled = Math.max(size * share + surplus * Math.min(size / (held || 1), 1), Number.MIN_VALUE);
    const whole = (count: number): number => Math.min(Math.max(Math.round(count), 1), MAX_ENTRIES);
    if (base.unit === 'entries') return { max: whole(scaled), maxSize: Infinity };
    return {
      max: whole((shape.max * scaled) / base.size),
      maxSize: Math.min(scaled, Number.MAX_SAFE_INTEGER),
    };
  }
}

/** By policy, and then from the smallest size. */
export function scenariosFor(
  { policy }: Shape,
  policies: readonly BuiltInPolicy[] = defaultPolicies(policy),
  sizes?: readonly number[],
): Scenario[] {
  const amounts = sizes === undefined ? DEFAULT_FACTORS : [...new Set(sizes)].sort((a, b) => a - b);
  return [...new Set(policies)].flatMap((each) =>
    amounts.map((amount) => new Scenario(each, amount, sizes === undefined)),
  );
}

function defaultPolicies(own: Shape['policy']): BuiltInPolicy[] {
  if (own === 'adaptive') return [own, 'lru'];
  return [own === 'custom' ? 'lru' : own, 'adaptive'];
}
