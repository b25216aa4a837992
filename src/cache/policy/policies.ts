import { AdaptivePolicy } from './adaptive/adaptive.js';
import { ArcPolicy } from './textbook/arc.js';
import { FifoPolicy } from './textbook/fifo.js';
import { GdsfPolicy } from './textbook/gdsf.js';
import { AgingLfuPolicy } from './textbook/lfu-aging.js';
import { LfuPolicy } from './textbook/lfu.js';
import { LirsPolicy } from './textbook/lirs.js';
import { LruPolicy } from './textbook/lru.js';
import type { Policy } from './policy.js';
import { S3FifoPolicy } from './textbook/s3fifo.js';
import { SievePolicy } from './textbook/sieve.js';

/** The names of the first eight policies. It never grows, so a `switch` or a `Record` over it stays complete. */
export type PolicyName = 'lru' | 'lfu' | 'lfu-aging' | 'adaptive' | 'fifo' | 'sieve' | 's3fifo' | 'arc';

/**
 * The name of any of the library's policies. Later releases may add to it.
 *
 * A read, write or delete takes O(log n) under `gdsf`, which keeps a heap, and O(1) on average under the others. A
 * write never evicts the entry that it has just stored. With `maxSize`, the queues of `adaptive`, `s3fifo`, `arc` and
 * `lirs` are measured by size. `lirs` remembers at most one evicted key for each entry.
 */
export type BuiltInPolicy = PolicyName | 'lirs' | 'gdsf';

/** @internal Every policy, by the name that `createCache`, the simulator and the tests know it by. */
export const POLICIES: Record<BuiltInPolicy, new () => Policy> = {
  lru: LruPolicy,
  lfu: LfuPolicy,
  'lfu-aging': AgingLfuPolicy,
  adaptive: AdaptivePolicy,
  fifo: FifoPolicy,
  sieve: SievePolicy,
  s3fifo: S3FifoPolicy,
  arc: ArcPolicy,
  lirs: LirsPolicy,
  gdsf: GdsfPolicy,
};
