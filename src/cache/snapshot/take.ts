import { min } from '../../util/math.js';
import type { Engine } from '../engine/engine.js';
import { spelledOut } from '../engine/plan.js';
import { HIGHEST_STATE, SNAPSHOT_VERSION, type Snapshot, type SnapshotEntry } from './format.js';

/** @param isCall - Tells the keys of memoized calls. */
export function takeSnapshot<K, V>(engine: Engine<K, V>, isCall?: (key: K) => unknown): Snapshot<K, V> {
  const { policy, details } = engine;
  engine.callbacks.checkIdle();
  const now = engine.now();
  const wallNow = Date.now();
  const entries: SnapshotEntry<K, V>[] = [];
  for (const slot of policy.slotsInOrder()) {
    if (details.lifetimes?.isOver(slot, now)) continue;
    const entry = entryAt(engine, slot, now, wallNow);
    if (isCall?.(entry.key)) entry.isMemoized = true;
    entries.push(entry);
  }
  return { version: SNAPSHOT_VERSION, policy: policy.name, entries };
}

/** @param wallNow - The date at which the cache's clock read `now`. */
export function entryAt<K, V>(
  { policy, rules, details, index, values }: Engine<K, V>,
  slot: number,
  now: number,
  wallNow: number,
): SnapshotEntry<K, V> {
  const { lifetimes, refreshTimes, sizes } = details;
  const entry: SnapshotEntry<K, V> = { key: index.keyAt(slot), value: values.get(slot) };
  const tags = details.tags?.of(slot);
  const cost = details.costs?.of(slot);
  const ttlEnd = details.endOf(slot);
  const { ttl, refreshAfter } = spelledOut(details.own?.of(slot));
  if (policy.stateOf) entry.state = min(policy.stateOf(slot), HIGHEST_STATE);
  if (sizes) entry.size = sizes.of(slot);
  if (cost !== undefined) entry.cost = cost;
  if (tags) entry.tags = tags;
  if (ttlEnd !== Infinity) entry.expiresAt = wallNow + (ttlEnd - now);
  else if (rules.ttl !== undefined) entry.expiresAt = 'never';
  // Without either option, the deadline says all that is needed.
  if ((rules.ttl ?? refreshTimes) !== undefined && ttlEnd !== Infinity && ttl !== undefined)
    entry.ttl = typeof ttl === 'number' ? ttl : ttlEnd - now;
  if (rules.idleTtl !== Infinity) entry.idleAt = wallNow + (lifetimes!.idleEndOf(slot) - now);
  if (Number.isFinite(refreshTimes?.of(slot))) entry.refreshAt = wallNow + (refreshTimes!.of(slot) - now);
  if (refreshAfter !== undefined) {
    const age = refreshTimes!.ageOf(slot);
    entry.refreshAfter = age === Infinity ? 'never' : age;
  }
  return entry;
}
