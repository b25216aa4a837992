import { splitTags } from '../cache/engine/plan.js';
import type { Rules } from '../cache/engine/rules.js';
import type { EntryConfig } from '../cache/options/types.js';
import type { SnapshotEntry } from '../cache/snapshot/format.js';

type Entry = SnapshotEntry<unknown, unknown>;

/**
 * Holds a saved entry to the options of today, which a deploy may have changed. This runs the user's functions.
 * @param given - For a memoized function's result, the options that its call would store it with.
 */
export function applyTodaysRules(
  entry: Entry,
  rules: Rules<unknown, unknown>,
  given: EntryConfig | undefined,
  wallNow: number,
): void {
  if (given !== undefined) replaceOwnOptions(entry, rules, given);
  if (entry.expiresAt === 'never') return;
  const ttl = entry.ttl ?? given?.ttl ?? rules.ttl ?? Infinity;
  const longest = typeof ttl === 'function' ? ttl(entry.value, entry.key) : ttl;
  entry.expiresAt ??= Infinity;
  // Only a lifetime that starts afresh gets jitter. `ttlOf` also refuses what is no lifetime.
  if (!(entry.expiresAt - wallNow <= longest))
    entry.expiresAt = wallNow + rules.ttlOf(entry.key, entry.value, () => longest);
}

/** A result has no options of its own but those that its function gives it. */
function replaceOwnOptions(entry: Entry, rules: Rules<unknown, unknown>, given: EntryConfig): void {
  const { key, value } = entry;
  const { names = [] } = splitTags(given.tags);
  entry.ttl = undefined;
  if (entry.expiresAt === 'never') entry.expiresAt = undefined;
  entry.refreshAfter = rules.reloadAgeOf(key, value, given.refreshAfter);
  entry.tags = (entry.tags ?? []).concat(names);
}
