import type { Plan, WriteOptions } from '../engine/plan.js';
import { Rules, type Needs } from '../engine/rules.js';
import type { CacheConfig } from '../options/types.js';
import type { Policy } from '../policy/policy.js';
import { Tally } from '../store/tally.js';
import { bytesOf, type SharedBuffers } from './shared-buffers.js';
import { recordsOf } from './records.js';

/** The rules of a member with no `sizeCalculation`. An entry's size is all that it can be seen to keep alive. */
export class MeasuringRules<K, V> extends Rules<K, V> {
  constructor(
    options: CacheConfig<K, V>,
    private readonly policy: Policy,
    private readonly buffers: Pick<SharedBuffers<unknown>, 'isPaidFor'>,
  ) {
    super(options);
    // The engine then expects each write to have a size, and a reload to get a new one.
    this.sizeCalculation = () => 0;
  }

  override fill(
    plan: Plan<K, V>,
    key: K,
    value: V,
    cache: Needs,
    options: WriteOptions<K, V> | undefined,
    loadTime?: number,
  ): Plan<K, V> {
    const isRestored = options?.notes?.state !== undefined;
    // This comes first, since a Proxy's traps may write to the cache and so use the same plan.
    const tally = options?.size === undefined || isRestored ? new Tally(value, key) : undefined;
    super.fill(plan, key, value, cache, options, loadTime).holds = undefined;
    if (tally === undefined) return plan;
    const ownSize = tally.bytes + recordsOf(key, plan, this.policy, this, tally.buffers?.size ?? 0);
    if (tally.buffers === undefined) {
      // A snapshot's size may be one that the user gave, for what cannot be seen.
      plan.size = Math.max(plan.size, ownSize);
      return plan;
    }
    const buffers = [...tally.buffers.keys()];
    const alone = ownSize + bytesOf(buffers);
    plan.holds = { buffers, ownSize };
    if (alone > cache.largestSize) plan.size = alone;
    else
      plan.size =
        ownSize + (isRestored ? 0 : bytesOf(buffers.filter((each) => !this.buffers.isPaidFor(each))));
    return plan;
  }
}
