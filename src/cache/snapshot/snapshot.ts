import type { Engine } from '../engine/engine.js';
import {
  HIGHEST_STATE,
  readSnapshot,
  SNAPSHOT_VERSION,
  type Snapshot,
  type SnapshotEntry,
} from './format.js';

export function takeSnapshot<K, V>(engine: Engine<K, V>): Snapshot<K, V> {
  const { policy, rules, lifetimes, refreshTimes, sizes } = engine;
  const now = engine.now();
  const wallNow = Date.now();
  const toWall = (time: number): number => wallNow + (time - now);
  const entries: SnapshotEntry<K, V>[] = [];
  for (const slot of engine.slotsInOrder()) {
    if (lifetimes?.isOver(slot, now)) continue;
    const entry: SnapshotEntry<K, V> = { key: engine.index.keyAt(slot), value: engine.values.get(slot) };
    const tags = engine.tags?.of(slot);
    const ttlEnd = lifetimes?.ttlEndOf(slot) ?? Infinity;
    if (policy.stateOf !== undefined) entry.state = Math.min(policy.stateOf(slot), HIGHEST_STATE);
    if (sizes !== undefined) entry.size = sizes.of(slot);
    if (tags !== undefined) entry.tags = tags;
    if (ttlEnd !== Infinity) entry.expiresAt = toWall(ttlEnd);
    else if (rules.ttl !== undefined) entry.expiresAt = 'never';
    if (rules.idleTtl !== Infinity) entry.idleAt = toWall(lifetimes!.deadlines.of(slot));
    if (Number.isFinite(refreshTimes?.of(slot))) entry.refreshAt = toWall(refreshTimes!.of(slot));
    entries.push(entry);
  }
  return { version: SNAPSHOT_VERSION, policy: policy.name, entries };
}

interface Admitted<K, V> {
  entry: SnapshotEntry<K, V>;
  size: number;
  ttl: number;
  idleTtl: number;
}

/** Replaces the cache's entries with the snapshot's. Leaves `settle` to the caller. */
export function restoreSnapshot<K, V>(engine: Engine<K, V>, data: unknown): void {
  const snapshot = readSnapshot<K, V>(data);
  const wallNow = Date.now();
  const admitted = admit(engine, snapshot.entries, wallNow);
  const now = engine.now();
  const stateOf = ({ entry }: Admitted<K, V>): number =>
    snapshot.policy === engine.policy.name ? (entry.state ?? 0) : 0;

  admitted.reverse();
  // LFU's order is that of its counts. In any other order, each entry would have to search for its place.
  if (engine.policy.name === 'lfu') admitted.sort((first, second) => stateOf(first) - stateOf(second));
  engine.clear();
  for (const item of admitted) {
    const { entry, size, ttl, idleTtl } = item;
    const slot = engine.occupy(entry.key, engine.index.locate(entry.key), entry.value);
    engine.reinstate(slot, stateOf(item));
    engine.record(slot, size, ttl, entry.tags, now);
    if (idleTtl !== Infinity) engine.lifetimes!.start(slot, ttl, now, idleTtl);
    if (entry.refreshAt !== undefined) engine.refreshTimes?.set(slot, now + (entry.refreshAt - wallNow));
  }
}

/** The entries that are still alive, from the first, for as long as they fit. Changes nothing. */
function admit<K, V>(
  engine: Engine<K, V>,
  entries: SnapshotEntry<K, V>[],
  wallNow: number,
): Admitted<K, V>[] {
  const { rules, max, maxSize } = engine;
  const admitted: Admitted<K, V>[] = [];
  let total = 0;
  for (const entry of entries) {
    if (admitted.length >= max) break;
    const { key, value, expiresAt, idleAt = Infinity } = entry;
    let ttl = Infinity;
    if (expiresAt === undefined) ttl = rules.ttlOf(key, value, undefined);
    else if (expiresAt !== 'never') ttl = expiresAt - wallNow;
    const idleTtl = Math.min(idleAt - wallNow, rules.idleTtl);
    // No use can extend an idle lifetime in a cache without `idleTtl`, so there it is a fixed one.
    if (rules.idleTtl === Infinity) ttl = Math.min(ttl, idleTtl);
    if (ttl <= 0 || idleTtl <= 0) continue;
    const size = rules.sizeOf(key, value, entry.size, maxSize);
    if (size > maxSize) continue;
    if ((total += size) > maxSize) break;
    admitted.push({ entry, size, ttl, idleTtl });
  }
  return admitted;
}
