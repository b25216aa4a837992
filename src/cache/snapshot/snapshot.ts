import { isDateUnknown } from '../../util/exact-clock.js';
import type { Engine } from '../engine/engine.js';
import type { EntryRules } from '../engine/entry-rules.js';
import type { Extras } from '../engine/write-options.js';
import { KeyMap } from '../store/key-map.js';
import { density } from '../store/density.js';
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
  // Without either option, the deadline says all that is needed.
  const savesOwnTtls = rules.ttl !== undefined || refreshTimes !== undefined;
  const entries: SnapshotEntry<K, V>[] = [];
  for (const slot of engine.slotsInOrder()) {
    if (lifetimes?.isOver(slot, now)) continue;
    const entry: SnapshotEntry<K, V> = { key: engine.index.keyAt(slot), value: engine.values.get(slot) };
    const tags = engine.tags?.of(slot);
    const cost = engine.costs?.of(slot);
    const ttlEnd = lifetimes?.ttlEndOf(slot) ?? Infinity;
    if (policy.stateOf !== undefined) entry.state = Math.min(policy.stateOf(slot), HIGHEST_STATE);
    if (sizes !== undefined) entry.size = sizes.of(slot);
    if (cost !== undefined) entry.cost = cost;
    if (tags !== undefined) entry.tags = tags;
    if (ttlEnd !== Infinity) entry.expiresAt = toWall(ttlEnd);
    else if (rules.ttl !== undefined) entry.expiresAt = 'never';
    if (savesOwnTtls && ttlEnd !== Infinity && engine.hasOwnTtl(slot)) {
      const { ttl } = engine.ownLifetimeOf(slot)!;
      entry.ttl = typeof ttl === 'number' ? ttl : ttlEnd - now;
    }
    if (rules.idleTtl !== Infinity) entry.idleAt = toWall(lifetimes!.deadlines.of(slot));
    if (Number.isFinite(refreshTimes?.of(slot))) entry.refreshAt = toWall(refreshTimes!.of(slot));
    if (engine.ownRefreshAfterOf(slot) !== undefined) {
      const age = refreshTimes!.ageOf(slot);
      entry.refreshAfter = age === Infinity ? 'never' : age;
    }
    entries.push(entry);
  }
  return { version: SNAPSHOT_VERSION, policy: policy.name, entries };
}

/** An entry of a snapshot, with what it is to have in this cache. */
interface Restored<K, V> {
  entry: SnapshotEntry<K, V>;
  state: number;
  size: number;
  cost: number | undefined;
  ttl: number;
  idleTtl: number;
  extras: Extras<K, V> | undefined;
}

/** Replaces the cache's entries with the snapshot's. Leaves `settle` to the caller. */
export function restoreSnapshot<K, V>(engine: Engine<K, V>, data: unknown): void {
  const wallNow = Date.now();
  const alive = aliveIn(readSnapshot<K, V>(data), engine, wallNow);
  const admitted = engine.costs === undefined ? firstThatFit(alive, engine) : bestThatFit([...alive], engine);
  const now = engine.now();

  admitted.reverse();
  // LFU's order is that of its counts. In any other order, each entry would have to search for its place.
  if (engine.policy.name === 'lfu') admitted.sort((first, second) => first.state - second.state);
  engine.clear(engine.callbacks.wantsRemovals ? isAmong(admitted) : undefined);
  for (const { entry, state, size, cost, ttl, idleTtl, extras } of admitted) {
    const slot = engine.occupy(entry.key, engine.index.locate(entry.key), entry.value);
    engine.measure(slot, size, cost);
    engine.reinstate(slot, state);
    const neverExpires = entry.expiresAt === 'never' && typeof engine.rules.ttl === 'number';
    engine.record(slot, ttl, neverExpires ? Infinity : entry.ttl, extras, now);
    if (idleTtl !== Infinity) engine.lifetimes!.start(slot, ttl, now, idleTtl);
    const { refreshTimes } = engine;
    if (entry.refreshAt !== undefined && refreshTimes !== undefined && refreshTimes.ageOf(slot) !== Infinity)
      refreshTimes.start(slot, refreshTimes.ageOf(slot), now + (entry.refreshAt - wallNow));
  }
}

function isAmong<K, V>(admitted: Restored<K, V>[]): (key: K, value: V) => boolean {
  const byKey = new KeyMap<K, SnapshotEntry<K, V>>();
  for (const { entry } of admitted) byKey.set(entry.key, entry);
  return (key, value) => {
    const entry = byKey.get(key);
    return entry !== undefined && Object.is(entry.value, value);
  };
}

/** The entries that have not expired and are not too large. Changes nothing. */
function* aliveIn<K, V>(
  snapshot: Snapshot<K, V>,
  { rules, maxSize, policy, costs }: Engine<K, V>,
  wallNow: number,
): Generator<Restored<K, V>> {
  for (const entry of snapshot.entries) {
    const { key, value, expiresAt, idleAt = Infinity } = entry;
    if (isDateUnknown(expiresAt) || isDateUnknown(entry.idleAt))
      throw new Error('This host does not tell the date while a module loads: call restore in a request');
    let ttl = Infinity;
    if (expiresAt === undefined) ttl = rules.ttlOf(key, value, undefined);
    else if (expiresAt !== 'never') ttl = expiresAt - wallNow;
    const idleTtl = Math.min(idleAt - wallNow, rules.idleTtl);
    // No use can extend an idle lifetime in a cache without `idleTtl`, so there it is a fixed one.
    if (rules.idleTtl === Infinity) ttl = Math.min(ttl, idleTtl);
    if (ttl <= 0 || idleTtl <= 0) continue;
    const size = rules.sizeOf(key, value, entry.size, maxSize);
    if (size > maxSize) continue;
    const cost = costs && (entry.cost ?? rules.costOf(key, value, undefined));
    const state = snapshot.policy === policy.name ? (entry.state ?? 0) : 0;
    yield { entry, state, size, cost, ttl, idleTtl, extras: extrasOf(entry, rules) };
  }
}

/** A tag that the cache's `tags` function gives is not the entry's own, so that a reload works it out afresh. */
function extrasOf<K, V>(entry: SnapshotEntry<K, V>, rules: EntryRules<K, V>): Extras<K, V> | undefined {
  const { key, value, tags } = entry;
  const refreshAfter = entry.refreshAfter === 'never' ? Infinity : entry.refreshAfter;
  const derived = rules.deriveTags(key, value, undefined);
  if (derived === undefined) return rules.extrasOf(key, value, { tags, refreshAfter });
  const isDerived = new Set(derived);
  const own = tags?.filter((tag) => !isDerived.has(tag));
  return rules.extrasOf(key, value, {
    tags: own?.length ? own : undefined,
    refreshAfter,
    derived: { tags: derived, by: undefined },
  });
}

function firstThatFit<K, V>(
  items: Iterable<Restored<K, V>>,
  { max, maxSize }: Engine<K, V>,
): Restored<K, V>[] {
  const admitted: Restored<K, V>[] = [];
  let total = 0;
  for (const item of items) {
    if ((total += item.size) > maxSize || admitted.push(item) >= max) break;
  }
  return admitted;
}

/** Those that save the most cost for their size, in the order given. */
function bestThatFit<K, V>(items: Restored<K, V>[], engine: Engine<K, V>): Restored<K, V>[] {
  if (firstThatFit(items, engine).length === items.length) return items;
  const known = Float64Array.from(items.flatMap(({ cost }) => cost ?? [])).sort();
  const typical = known[(known.length - 1) >> 1] ?? 1;
  const ranked = items
    .map((item) => ({
      item,
      worth: engine.policy.usesIn!(item.state) * density(item.cost ?? typical, item.size, engine),
    }))
    .sort((first, second) => second.worth - first.worth);
  const best = new Set<Restored<K, V>>();
  let total = 0;
  for (const { item } of ranked) {
    if (best.size === engine.max || total + item.size > engine.maxSize) continue;
    total += item.size;
    best.add(item);
  }
  return items.filter((item) => best.has(item));
}
