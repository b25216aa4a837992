// Asks the log about a load's outcome. Each function revokes the claim if the outcome is overtaken, and sets its `goodUntil`.
import type { Callbacks } from '../engine/callbacks.js';
import type { Invalidations } from '../engine/invalidations.js';
import type { DeriveTags } from '../engine/plan.js';
import type { Rules } from '../engine/rules.js';
import { readTags } from '../options/checks.js';
import type { Keeper } from './keeper.js';
import type { Load } from './load.js';

interface Table<K, V> {
  readonly rules: Rules<K, V>;
  readonly callbacks: Callbacks<K, V>;
  readonly log: Invalidations<K>;
  readonly keeper: Keeper<K, V>;
}

/** For a value that has just come. If it cannot be stored, it needs tags only for one who joined after an invalidation. */
export function judgeNew<K, V>(table: Table<K, V>, load: Load<K, V>): void {
  const { rules } = table;
  if (!(load.derives ?? rules.derive)) return judge(table, load);
  const others = load.derives?.slice(1) ?? [];
  let needsTags = load.isOpen;
  for (const { joinedAt, derive } of load.waiters ?? []) {
    needsTags ||= joinedAt > load.since;
    if (derive) others.push(derive);
  }
  if (!needsTags) return judge(table, load);
  load.derivedTags = rules.deriveTags(load.key, load.outcome as V, load.derives?.[0]);
  return judge(table, load, others);
}

/** @param derives - The `tags` functions of further calls. The entry keeps what they give as it keeps a list. */
export function judge<K, V>(table: Table<K, V>, load: Load<K, V>, derives?: DeriveTags<K, V>[]): void {
  const { log } = table;
  const { key, outcome, derivedTags } = load;
  // A confirmed value is no answer for anybody once it has been invalidated, or given to `onRemove`.
  if (
    load.isRenewal &&
    (!load.isOpen || table.callbacks.wantsRemovals) &&
    !table.keeper.holds!(key, outcome)
  ) {
    load.goodUntil = -1;
    return log.revoke(load);
  }
  if (!derives?.length) return void log.judge(load, outcome, derivedTags);
  const known = new Set(derivedTags);
  const more = [...new Set(derives)]
    .flatMap((derive) => (derive === load.derives?.[0] ? [] : readTags(derive(outcome as V, key))))
    .filter((tag) => !known.has(tag));
  log.judge(load, outcome, [...known, ...more]);
  log.addTags(load, more);
}
