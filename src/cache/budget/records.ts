import type { Plan } from '../engine/plan.js';
import type { Rules } from '../engine/rules.js';
import type { Policy } from '../policy/policy.js';
import type { Tally } from '../store/tally.js';

/**
 * What a cache keeps for an entry. A store has room for between one and two times its entries, so its arrays count one
 * and a half times.
 */
const enum Record {
  Entry = 60,
  Cost = 12,
  Lifetime = 24,
  IdleLifetime = 14,
  OwnTtl = 12,
  OwnOptions = 76,
  RefreshTime = 14,
  Tags = 60,
  /** Without its text. */
  Tag = 100,
  /** A node in the trie of a memoized call's arguments. */
  Step = 125,
  /** The budget's note that the entry holds a buffer. */
  Holding = 130,
}

/** What each policy keeps besides, with its memory of keys that have left. */
const POLICY_RECORDS: Readonly<{ [name: string]: number | undefined }> = {
  adaptive: 32,
  arc: 70,
  custom: 150,
  gdsf: 60,
  lfu: 20,
  lirs: 80,
  s3fifo: 70,
  sieve: 12,
};

/** The bytes of a cache's own records of an entry. */
export function recordsOf<K, V>(tally: Tally, plan: Plan<K, V>, policy: Policy, rules: Rules<K, V>): number {
  const { extras } = plan;
  let bytes = Record.Entry + (POLICY_RECORDS[policy.name] ?? 0);
  if (policy.measures.costs !== undefined) bytes += Record.Cost;
  if (rules.hasLifetimes || plan.ttl !== Infinity) bytes += Record.Lifetime;
  if (rules.idleTtl !== Infinity) bytes += Record.IdleLifetime;
  if (plan.ownTtl !== undefined) bytes += Record.OwnTtl;
  bytes += tally.keyParts * Record.Step;
  bytes += (tally.buffers?.size ?? 0) * Record.Holding;
  if (extras === undefined) return bytes;
  if (extras.own !== undefined) bytes += Record.OwnOptions;
  if (extras.reloadAge !== undefined) bytes += Record.RefreshTime;
  if (extras.tags?.length)
    bytes += extras.tags.reduce<number>((sum, tag) => sum + Record.Tag + tag.length, Record.Tags);
  return bytes;
}
