import type { ArcPolicy } from '../../cache/policy/textbook/arc.js';
import type { GdsfPolicy } from '../../cache/policy/textbook/gdsf.js';
import type { GhostQueue } from '../../cache/policy/textbook/ghost-queue.js';
import type { AgingLfuPolicy } from '../../cache/policy/textbook/lfu-aging.js';
import type { LfuPolicy } from '../../cache/policy/textbook/lfu.js';
import type { LirsPolicy } from '../../cache/policy/textbook/lirs.js';
import type { S3FifoPolicy } from '../../cache/policy/textbook/s3fifo.js';
import type { SievePolicy } from '../../cache/policy/textbook/sieve.js';
import { HIGHEST_STATE } from '../../cache/snapshot/format.js';
import { densityAt } from '../../cache/store/density.js';
import type { Steps } from '../../util/columns.js';
import { Carrier, countUpTo, upTo } from './carrier.js';
import { GhostQueueCarrier } from './ghost-queues.js';

/** The detail of the entry at which a sweep has stopped. */
const IS_NEXT = 1;

export class LfuCarrier<P extends LfuPolicy = LfuPolicy> extends Carrier<P> {
  /** The entry is the first of its run, and becomes the last. */
  protected override moveBehind(slot: number): void {
    const policy: LfuPolicy = this.policy;
    const { list } = policy;
    const firstOf = policy['firstOf'];
    const run = policy['runOf'][slot];
    if (policy['sizeOf'][run] === 1) return;
    firstOf[run] = list.next(slot);
    // The sentinel of the runs starts at the sentinel of the entries.
    list.moveBefore(slot, firstOf[policy['runs'].next(run)]);
  }
}

export class AgingLfuCarrier extends LfuCarrier<AgingLfuPolicy> {
  override summary(): number[] {
    return [this.policy['uses']];
  }

  override detailOf(slot: number): number | undefined {
    return this.policy['cursor'] === slot ? IS_NEXT : undefined;
  }

  override takeUp([uses]: readonly number[]): void {
    this.policy['uses'] = countUpTo(Infinity, uses);
  }

  override enlist(slot: number, state: number, detail: number | undefined): void {
    super.enlist(slot, state, detail);
    if (detail === IS_NEXT) this.policy['cursor'] = slot;
  }
}

export class SieveCarrier extends Carrier<SievePolicy> {
  override detailOf(slot: number): number | undefined {
    return this.policy['hand'] === slot ? IS_NEXT : undefined;
  }

  override enlist(slot: number, state: number, detail: number | undefined): void {
    super.enlist(slot, state, detail);
    if (detail === IS_NEXT) this.policy['hand'] = slot;
  }
}

export class S3FifoCarrier extends GhostQueueCarrier<S3FifoPolicy> {
  protected get queues(): GhostQueue[] {
    return [this.policy['ghosts']];
  }
}

export class ArcCarrier extends GhostQueueCarrier<ArcPolicy> {
  private target: number | undefined = undefined;

  protected get queues(): GhostQueue[] {
    return [this.policy['recentGhosts'], this.policy['frequentGhosts']];
  }

  override summary(): number[] {
    return [this.policy['target']];
  }

  override takeUp([target]: readonly number[]): void {
    this.target = target;
  }

  /** The target cannot be over the number of entries, so it waits for them. */
  override *settle(): Steps {
    const { policy, target = policy['target'] } = this;
    policy['target'] = upTo(policy.measures.store.size, target);
    yield;
  }
}

/** An entry's detail is the time of its last use. */
export class LirsCarrier extends GhostQueueCarrier<LirsPolicy> {
  protected get queues(): GhostQueue[] {
    return [this.policy['ghosts']];
  }

  override summary(): number[] {
    return [this.policy['time']];
  }

  override detailOf(slot: number): number {
    return this.policy.list.freq[slot];
  }

  override takeUp([time]: readonly number[]): void {
    this.policy['time'] = Math.max(this.policy['time'], upTo(HIGHEST_STATE, time));
  }

  override enlist(slot: number, state: number, detail: number | undefined): void {
    super.enlist(slot, state, detail);
    this.policy.list.freq[slot] = upTo(this.policy['time'], detail);
  }
}

/** An entry's detail is the share of its credit that is still over the floor. That holds in any unit of cost. */
export class GdsfCarrier extends Carrier<GdsfPolicy> {
  /** The heap breaks ties by time. Each entry that comes was used before all the others. */
  private earliest = 0;

  override detailOf(slot: number): number {
    const { policy } = this;
    const share = (policy['heap'].priorityOf(slot) - policy['floor']) / this.creditOf(slot);
    return share > 0 ? Math.min(share, 1) : 0;
  }

  override enlist(slot: number, state: number, detail = 1): void {
    super.enlist(slot, state, detail);
    const heap = this.policy['heap'];
    const time = heap['time'];
    const credit = this.creditOf(slot);
    // Rounding undoes the error of the division, so that equal priorities stay equal.
    const left = Math.min(Math.fround(credit * Math.max(detail, 0)), credit);
    heap['time'] = --this.earliest;
    heap.change(slot, this.policy['floor'] + left);
    heap['time'] = time;
  }

  private creditOf(slot: number): number {
    return this.policy.list.freq[slot] * densityAt(slot, this.policy.measures);
  }
}
