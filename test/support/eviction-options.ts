import type { BuiltInPolicy } from 'warmlist';
import { clock } from '../../examples/clock-policy.js';
import { POLICIES } from '../../src/cache/policy/policies.js';

export const POLICY_NAMES = Object.keys(POLICIES) as BuiltInPolicy[];

/** The options that choose each way to evict: the policies by name, those that take costs with some, and a user's. */
const ALL: Record<string, any> = {
  ...Object.fromEntries(POLICY_NAMES.map((policy) => [policy, { policy }])),
  'adaptive with costs': {
    policy: 'adaptive',
    cost: (value) => Math.abs(Number(value?.size ?? (typeof value === 'number' ? value : 1)) % 7) || 0,
  },
  'gdsf with load times': { policy: 'gdsf', cost: 'loadTime' },
  "a user's CLOCK": { policy: clock },
};

/** All of them, or those that the environment variable of this name lists. */
export const EVICTION_OPTIONS: Record<string, any> = Object.fromEntries(
  (process.env.EVICTION_OPTIONS?.split(',') ?? Object.keys(ALL)).map((name) => [name, ALL[name]]),
);
