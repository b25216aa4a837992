// Never run. types.test.ts compiles it.
import { createCache, memoize, type BuiltInPolicy } from 'warmlist';
import { TieredCache, type RedisClient } from 'warmlist/redis';
import { generateTrace, simulate } from 'warmlist/simulator';

export function useEverywhere(policy: BuiltInPolicy, redis: RedisClient): unknown[] {
  return [
    createCache({ max: 5, policy }),
    memoize(() => 1, { policy }),
    new TieredCache({ redis, namespace: 'a', memory: { max: 5, policy } }),
    simulate(generateTrace('zipf'), { policies: [policy, 'optimal'] }),
  ];
}
