import { AdaptivePolicy } from './adaptive.js';
import { ArcPolicy } from './arc.js';
import { FifoPolicy } from './fifo.js';
import { AgingLfuPolicy } from './lfu-aging.js';
import { LfuPolicy } from './lfu.js';
import { LruPolicy } from './lru.js';
import { S3FifoPolicy } from './s3fifo.js';
import { SievePolicy } from './sieve.js';

/** Every policy, by the name that `createCache`, the simulator and the tests know it by. */
export const POLICIES = {
  lru: LruPolicy,
  lfu: LfuPolicy,
  'lfu-aging': AgingLfuPolicy,
  adaptive: AdaptivePolicy,
  fifo: FifoPolicy,
  sieve: SievePolicy,
  s3fifo: S3FifoPolicy,
  arc: ArcPolicy,
};

/** The name of an eviction policy. */
export type PolicyName = keyof typeof POLICIES;
