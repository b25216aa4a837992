import { isDateUnknown } from '../../util/exact-clock.js';
import { Errors } from '../engine/callbacks.js';
import type { Details } from '../engine/details.js';
import type { Engine } from '../engine/engine.js';
import { Plan, spelledOut } from '../engine/plan.js';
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
  const { policy, rules, details } = engine;
  const { lifetimes, refreshTimes, sizes } = details;
  engine.callbacks.checkIdle();
  const now = engine.now();
  const wallNow = Date.now();
  const toWall = (time: number): number => wallNow + (time - now);
  // Without either option, the deadline says all that is needed.
  const savesOwnTtls = rules.ttl !== undefined || refreshTimes !== undefined;
  const entries: SnapshotEntry<K, V>[] = [];
  for (const slot of policy.slotsInOrder()) {
    if (lifetimes?.isOver(slot, now)) continue;
    const entry: SnapshotEntry<K, V> = { key: engine.index.keyAt(slot), value: engine.values.get(slot) };
    const tags = details.tags?.of(slot);
    const cost = details.costs?.of(slot);
    const ttlEnd = details.endOf(slot);
    const { ttl, refreshAfter } = spelledOut(details.own?.of(slot));
    if (policy.stateOf !== undefined) entry.state = Math.min(policy.stateOf(slot), HIGHEST_STATE);
    if (sizes !== undefined) entry.size = sizes.of(slot);
    if (cost !== undefined) entry.cost = cost;
    if (tags !== undefined) entry.tags = tags;
    if (ttlEnd !== Infinity) entry.expiresAt = toWall(ttlEnd);
    else if (rules.ttl !== undefined) entry.expiresAt = 'never';
    if (savesOwnTtls && ttlEnd !== Infinity && ttl !== undefined)
      entry.ttl = typeof ttl === 'number' ? ttl : ttlEnd - now;
    if (rules.idleTtl !== Infinity) entry.idleAt = toWall(lifetimes!.deadlines.of(slot));
    if (Number.isFinite(refreshTimes?.of(slot))) entry.refreshAt = toWall(refreshTimes!.of(slot));
    if (refreshAfter !== undefined) {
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
  plan: Plan<K, V>;
  state: number;
  idleTtl: number;
}

/** Replaces the cache's entries with the snapshot's. */
export function restoreSnapshot<K, V>(engine: Engine<K, V>, data: unknown): void {
  const { details } = engine;
  const wallNow = Date.now();
  const alive = aliveIn(readSnapshot<K, V>(data), engine, wallNow);
  const admitted =
    details.costs === undefined ? firstThatFit(alive, details) : bestThatFit([...alive], engine);
  const now = engine.now();

  admitted.reverse();
  // LFU's order is that of its counts. In any other order, each entry would have to search for its place.
  if (engine.policy.name === 'lfu') admitted.sort((first, second) => first.state - second.state);
  engine.operate(Errors.Throw, () => {
    engine.clear(Errors.Throw, engine.callbacks.wantsRemovals ? isAmong(admitted) : undefined);
    for (const { entry, plan, idleTtl } of admitted) {
      plan.now = now;
      const slot = engine.put(entry.key, entry.value, plan, Errors.Throw);
      if (idleTtl !== Infinity) details.lifetimes!.start(slot, plan.ttl, now, idleTtl);
      const age = details.refreshTimes?.ageOf(slot) ?? Infinity;
      if (entry.refreshAt !== undefined && age !== Infinity)
        details.refreshTimes!.start(slot, age, now + (entry.refreshAt - wallNow));
    }
  });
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
  { rules, details, policy }: Engine<K, V>,
  wallNow: number,
): Generator<Restored<K, V>> {
  for (const entry of snapshot.entries) {
    const { key, value, expiresAt, idleAt = Infinity } = entry;
    if (isDateUnknown(expiresAt) || isDateUnknown(entry.idleAt))
      throw new Error('This host does not tell the date while a module loads: call restore in a request');
    let ttl = Infinity;
    if (expiresAt === undefined) ttl = rules.ttlOf(key, value);
    else if (expiresAt !== 'never') ttl = expiresAt - wallNow;
    const idleTtl = Math.min(idleAt - wallNow, rules.idleTtl);
    // No use can extend an idle lifetime in a cache without `idleTtl`, so there it is a fixed one.
    if (rules.idleTtl === Infinity) ttl = Math.min(ttl, idleTtl);
    if (ttl <= 0 || idleTtl <= 0) continue;
    // A tag that the cache's `tags` function gives is not the entry's own, so that a reload works it out afresh.
    const derivedTags = rules.deriveTags(key, value);
    const isDerived = derivedTags && new Set(derivedTags);
    const tags = isDerived === undefined ? entry.tags : entry.tags?.filter((tag) => !isDerived.has(tag));
    const state = snapshot.policy === policy.name ? (entry.state ?? 0) : 0;
    const plan = rules.fill(new Plan(), key, value, details, {
      ttl: expiresAt === 'never' && typeof rules.ttl === 'number' ? Infinity : entry.ttl,
      now: 0,
      timeLeft: ttl,
      size: entry.size,
      cost: entry.cost,
      refreshAfter: entry.refreshAfter === 'never' ? Infinity : entry.refreshAfter,
      tags: tags?.length ? tags : undefined,
      derivedTags,
      notes: { state },
    });
    if (plan.size <= details.largestSize) yield { entry, plan, state, idleTtl };
  }
}

function firstThatFit<K, V>(
  items: Iterable<Restored<K, V>>,
  { store, largestSize }: Details<K, V>,
): Restored<K, V>[] {
  const admitted: Restored<K, V>[] = [];
  let total = 0;
  for (const item of items) {
    if ((total += item.plan.size) > largestSize || admitted.push(item) >= store.max) break;
  }
  return admitted;
}

/** Those that save the most cost for their size, in the order given. */
function bestThatFit<K, V>(items: Restored<K, V>[], engine: Engine<K, V>): Restored<K, V>[] {
  const { details, policy } = engine;
  if (firstThatFit(items, details).length === items.length) return items;
  const known = Float64Array.from(items.flatMap(({ plan }) => plan.cost ?? [])).sort();
  const typical = known[(known.length - 1) >> 1] ?? 1;
  const ranked = items
    .map(({ plan, state }) => ({
      plan,
      worth: policy.usesIn!(state) * density(plan.cost ?? typical, plan.size, details),
    }))
    .sort((first, second) => second.worth - first.worth);
  const best = new Set<Plan<K, V>>();
  let total = 0;
  for (const { plan } of ranked) {
    if (best.size === details.store.max || total + plan.size > details.largestSize) continue;
    total += plan.size;
    best.add(plan);
  }
  return items.filter(({ plan }) => best.has(plan));
}
