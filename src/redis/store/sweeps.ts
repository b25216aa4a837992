import { randomUUID } from 'node:crypto';
import { EVERY_TAG } from '../../cache/engine/tags.js';
import { outsideRequests } from '../../util/async-context.js';
import { startBackgroundTimer } from '../../util/timers.js';
import { SHARDS } from '../format/names.js';
import { LAST_SWEEP, RETIRE, SWEEP, SWEEP_HOLD_MS } from '../scripts/sweeps.js';
import { MANY_KEYS } from '../transport/shard-queue.js';
import { TAGS_PER_CALL, weightOf } from './batches.js';
import type { Shards } from './shards.js';

/** What RETIRE weighs in a shard's queue, in entries. Its message makes every process look through its memory. */
const RETIRE_WEIGHT = 4;

/**
 * Invalidates many entries in one step and then deletes them. It also finishes what any process has left
 * undeleted.
 *
 * A process whose sweep was cut off goes on when Redis answers again. If it has ended, another takes over when
 * it starts or invalidates, and otherwise within minutes.
 */
export class Sweeps {
  /** The retired indexes whose entries this process is counting. */
  private readonly counting = new Set<string>();
  private readonly resuming = new Set<number>();

  constructor(private readonly shards: Shards) {}

  /** Invalidates a tag's entries or, with no tag, all. Settles once every shard has, with how many went. */
  async invalidate(tag: string | undefined): Promise<number> {
    const id = randomUUID();
    const shards = Array.from({ length: SHARDS }, (_, shard) => this.invalidateShard(shard, tag, id));
    await Promise.allSettled(shards);
    return (await Promise.all(shards)).reduce((sum, removed) => sum + removed);
  }

  /** Finishes a shard's sweeps that were cut off, in the background. If an outage ends that, a probe starts it again. */
  resume(shard: number): void {
    const { resuming, shards } = this;
    if (resuming.has(shard) || shards.transport.isOnReplica) return;
    resuming.add(shard);
    void outsideRequests(() => this.sweepAbandoned(shard))
      .catch((error: unknown) => shards.absorb(error))
      .then(() => resuming.delete(shard));
  }

  private async invalidateShard(shard: number, tag: string | undefined, id: string): Promise<number> {
    const { shards, counting } = this;
    const { names } = shards;
    const indexes = [names.retired(shard, id), names.index(shard, tag), names.sweeps(shard)];
    const [, members, hadUnswept, hasAnyTagEntries] = await shards.call(shard, {
      script: RETIRE,
      keys: [...indexes, names.index(shard, EVERY_TAG)],
      args: [shards.message(shard, tag === undefined ? 'all' : 'tag', tag ?? '')],
      entries: RETIRE_WEIGHT,
      changes: MANY_KEYS,
    });
    if (Number(hadUnswept) === 1) this.resume(shard);
    counting.add(indexes[0]);
    try {
      const isMoreToRetire = tag !== undefined && Number(hasAnyTagEntries) === 1 && tag !== EVERY_TAG;
      const more = isMoreToRetire ? await this.invalidateShard(shard, EVERY_TAG, randomUUID()) : 0;
      const first = members as Buffer[];
      return more + (first.length === 0 ? 0 : await this.sweep(shard, indexes, first));
    } catch (error) {
      this.resume(shard);
      // The entries are invalid already, which is all that `clear` promises. A tag's count would be wrong.
      if (tag !== undefined) throw error;
      shards.absorb(error);
      return 0;
    } finally {
      counting.delete(indexes[0]);
    }
  }

  /** Returns how many values it deleted. */
  private async sweep(shard: number, indexes: string[], members: Buffer[]): Promise<number> {
    const { shards } = this;
    const { names } = shards;
    let removed = 0;
    // The next entries often have the same tags.
    let ofTags: string[] = [];
    do {
      const reply = await shards.call(shard, {
        script: SWEEP,
        keys: indexes.concat(
          members.map((member) => names.listed(shard, String(member))),
          ofTags,
        ),
        args: [members.length, TAGS_PER_CALL],
        entries: weightOf(members.length, ofTags.length),
      });
      members = reply[1] as Buffer[];
      removed += Number(reply[2]);
      if (String(reply[3]) !== '') ofTags = [...new Set(names.indexesIn(shard, String(reply[3])))];
    } while (members.length > 0);
    return removed;
  }

  /** It waits until no sweep has taken a step for a while. One that is only queued would otherwise lose part of its count. */
  private async sweepAbandoned(shard: number): Promise<void> {
    const { shards } = this;
    const { names, transport } = shards;
    while (!transport.isClosed) {
      const keys = [names.sweeps(shard)];
      const [now, last, heldUntil] = await shards.call(shard, {
        script: LAST_SWEEP,
        keys,
        args: [],
        isChore: true,
      });
      if (last === undefined) return;
      const [retired, index] = String(last)
        .split(' ')
        .map((name) => names.listed(shard, name));
      const waitMs = this.counting.has(retired) ? SWEEP_HOLD_MS : Number(String(heldUntil)) - Number(now);
      if (waitMs > 0) await new Promise<void>((resolve) => startBackgroundTimer(resolve, waitMs));
      else await this.sweep(shard, [retired, index, ...keys], []);
    }
  }
}
