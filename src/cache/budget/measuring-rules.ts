import type { Plan, WriteOptions } from '../engine/plan.js';
import { Rules, type Needs } from '../engine/rules.js';
import type { CacheConfig } from '../options/types.js';
import type { Policy } from '../policy/policy.js';
import { Tally } from '../store/tally.js';
import { recordsOf } from './records.js';
import { bytesOf, type SharedBuffers } from './shared-buffers.js';

/** The rules of a member with no `sizeCalculation`. An entry's size is all that it can be seen to keep alive. */
export class MeasuringRules<K, V> extends Rules<K, V> {
  /** With this, the engine expects each write to have a size, and a reload to get a new one. */
  override readonly sizeCalculation = (): number => 0;
  /** The buffers that a snapshot's entries have been found to hold. The member drops this when it is cleared for them. */
  restored: WeakSet<ArrayBufferLike> | undefined = undefined;

  constructor(
    options: CacheConfig<K, V>,
    private readonly policy: Policy,
    private readonly buffers: Pick<SharedBuffers<unknown>, 'isPaidFor'>,
  ) {
    super(options);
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
    const ownSize = tally.bytes + recordsOf(tally, plan, this.policy, this);
    const buffers = tally.buffers && [...tally.buffers.keys()];
    const alone = buffers === undefined ? ownSize : ownSize + bytesOf(buffers);
    // A larger size in a snapshot may be one that the user gave, for what cannot be seen.
    if (plan.size > alone) return plan;
    plan.size = alone;
    // The engine keeps its plan, so that of an entry which is not stored must not have the buffers.
    if (buffers === undefined || alone > cache.largestSize || plan.ttl <= 0) return plan;
    plan.holds = { buffers, ownSize };
    plan.size -= bytesOf(
      buffers.filter((each) => (isRestored ? this.isRestoredAgain(each) : this.buffers.isPaidFor(each))),
    );
    return plan;
  }

  private isRestoredAgain(buffer: ArrayBufferLike): boolean {
    const wasSeen = (this.restored ??= new WeakSet()).has(buffer);
    this.restored.add(buffer);
    return wasSeen;
  }
}
