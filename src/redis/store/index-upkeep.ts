import { SHARDS } from '../format/names.js';
import { PRUNE, UNLIST } from '../scripts/indexes.js';
import { KEYS_PER_CALL } from '../transport/shard-queue.js';
import { TAGS_PER_CALL } from './batches.js';
import type { Shards } from './shards.js';

/** A write starts a check of one of its indexes with this chance, or the higher one while Redis is evicting. */
const CHECK_CHANCE = 1 / 32;
const CHECK_CHANCE_WHEN_EVICTING = 1 / 8;
const EVICTING_MS = 10_000;
/** A check looks at twice as many names each time, for as long as this share of them turn out to be evicted. */
const EVICTED_SHARE_TO_GO_ON = 1 / 8;
const FIRST_NAMES = 32;
const MOST_NAMES = 512;
const MOST_WAITING_CHECKS = 64;

/** An entry's name, and the tags of the record that it had. */
export type Leftover = readonly [member: string, tags: string];

/**
 * Takes names that mean nothing any more out of the indexes.
 *
 * Redis does not say when it evicts an entry, and a name that is left behind takes the memory of entries. So writes
 * now and then check some names of their indexes. That is by chance, and not by count, so that short-lived processes
 * do their share.
 */
export class IndexUpkeep {
  /** The indexes to check, of which the first is being checked. Each shard has a line for `all`, and one for its tags. */
  private readonly lines = Array.from({ length: SHARDS * 2 }, () => new Set<string>());
  private evictingUntil = -Infinity;

  constructor(private readonly shards: Shards) {}

  noteWrite(shard: number, tags: readonly string[] = []): void {
    const { names } = this.shards;
    const chance = performance.now() < this.evictingUntil ? CHECK_CHANCE_WHEN_EVICTING : CHECK_CHANCE;
    if (Math.random() < chance) this.request(shard, this.lines[shard], names.index(shard));
    for (const tag of tags)
      if (Math.random() < chance) this.request(shard, this.lines[SHARDS + shard], names.index(shard, tag));
  }

  /** Finishes a change that could not reach the indexes of its old tags. A failure leaves only names to prune. */
  async unlist(shard: number, leftovers: Leftover[]): Promise<void> {
    const { shards } = this;
    const { names } = shards;
    try {
      for (let at = 0; at < leftovers.length;) {
        const [keys, args]: string[][] = [[], []];
        for (; at < leftovers.length && keys.length < TAGS_PER_CALL; at++) {
          const [member, tags] = leftovers[at];
          keys.push(names.listed(shard, member), ...names.indexesIn(shard, tags));
          args.push(member, tags);
        }
        await shards.call(shard, {
          script: UNLIST,
          keys,
          args,
          entries: Math.min(keys.length, KEYS_PER_CALL),
        });
      }
    } catch (error) {
      shards.absorb(error);
    }
  }

  private request(shard: number, line: Set<string>, index: string): void {
    const isIdle = line.size === 0;
    if (line.size < MOST_WAITING_CHECKS) line.add(index);
    if (isIdle) void this.workOff(shard, line);
  }

  private async workOff(shard: number, line: Set<string>): Promise<void> {
    try {
      for (const index of line) {
        await this.prune(shard, index);
        line.delete(index);
      }
    } catch (error) {
      line.clear();
      this.shards.absorb(error);
    }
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
        keys: [index, ...entries],
        args,
        isChore: true,
      });
      const [removed, members] = [Number(reply[1]), reply[3] as Buffer[]];
      if (removed > 0) this.evictingUntil = performance.now() + EVICTING_MS;
      if (members.length === 0 || removed < entries.length * EVICTED_SHARE_TO_GO_ON) return;
      place = Number(reply[2]);
      entries = members.map((member) => shards.names.listed(shard, String(member)));
    }
  }
}
