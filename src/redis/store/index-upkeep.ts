import { SHARDS } from '../format/names.js';
import { PRUNE, UNLIST } from '../scripts/indexes.js';
import { KEYS_PER_CALL } from '../transport/shard-queue.js';
import type { Shards } from './shards.js';
import type { Sweeps } from './sweeps.js';

/** A write starts a check of one of its indexes with this chance, or the higher one while Redis is evicting. */
const CHECK_CHANCE = 1 / 32;
const CHECK_CHANCE_WHEN_EVICTING = 1 / 8;
const EVICTING_MS = 10_000;
/** A check looks at twice as many names each time, for as long as this share of them turn out to be evicted. */
const EVICTED_SHARE_TO_GO_ON = 1 / 8;
const FIRST_NAMES = 32;
const MOST_NAMES = 256;
/** No check of a tag starts on a shard that has this many under way. */
const MOST_CHECKS = 8;

/**
 * Takes names that mean nothing any more out of the indexes.
 *
 * Redis does not say when it evicts an entry, and a name that is left behind takes the memory of entries. So writes
 * now and then check some names of their indexes. That is by chance, and not by count, so that short-lived processes
 * do their share.
 */
export class IndexUpkeep {
  /** By shard, the indexes that are being checked. */
  private readonly checks = Array.from({ length: SHARDS }, () => new Set<string>());
  private evictingUntil = -Infinity;

  constructor(
    private readonly shards: Shards,
    private readonly sweeps: Sweeps,
  ) {}

  noteWrite(shard: number, tags: readonly string[] = []): void {
    const { names } = this.shards;
    const chance = performance.now() < this.evictingUntil ? CHECK_CHANCE_WHEN_EVICTING : CHECK_CHANCE;
    if (Math.random() < chance) this.check(shard, names.index(shard));
    for (const tag of tags)
      if (Math.random() < chance && this.checks[shard].size < MOST_CHECKS)
        this.check(shard, names.index(shard, tag));
  }

  /** Finishes a change that could not reach the indexes of its old tags. A failure leaves only names to prune. */
  async unlist(shard: number, key: string, tags: string): Promise<void> {
    if (tags === '') return;
    const { shards } = this;
    const keys = [shards.names.entry(shard, key), ...shards.names.indexesIn(shard, tags)];
    await shards
      .call(shard, { script: UNLIST, keys, args: [tags], entries: Math.min(keys.length, KEYS_PER_CALL) })
      .catch((error: unknown) => shards.absorb(error));
  }

  private check(shard: number, index: string): void {
    const checks = this.checks[shard];
    if (checks.has(index)) return;
    checks.add(index);
    void this.prune(shard, index)
      .catch((error: unknown) => this.shards.absorb(error))
      .then(() => checks.delete(index));
  }

  private async prune(shard: number, index: string): Promise<void> {
    const { shards } = this;
    // Most policies evict the oldest entries, which come first.
    let place = Math.random() < 0.5 ? 0 : Math.random();
    let entries: string[] = [];
    for (let count = FIRST_NAMES; ; count = Math.min(count * 2, MOST_NAMES)) {
      const args = [place + entries.length, count];
      const reply = await shards.call(shard, {
        script: PRUNE,
        keys: [index, shards.names.sweeps(shard), ...entries],
        args,
        isChore: true,
      });
      const [removed, members] = [Number(reply[1]), reply[3] as Buffer[]];
      if (Number(reply[4]) === 1) this.sweeps.resume(shard);
      if (removed > 0) this.evictingUntil = performance.now() + EVICTING_MS;
      if (members.length === 0 || removed < entries.length * EVICTED_SHARE_TO_GO_ON) return;
      place = Number(reply[2]);
      entries = members.map((member) => shards.names.listed(shard, String(member)));
    }
  }
}
