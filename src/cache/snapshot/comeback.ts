import { isDateUnknown } from '../../util/exact-clock.js';
import { min } from '../../util/math.js';
import { Errors } from '../engine/callbacks.js';
import type { Engine } from '../engine/engine.js';
import { Plan, type DeriveTags, type Extras, type WriteNotes } from '../engine/plan.js';
import type { Ttl } from '../options/types.js';
import type { SnapshotEntry } from './format.js';

/** A saved entry, with what it is to have in this cache. Times are durations. */
export interface Comeback<K, V> {
  key: K;
  value: V;
  ttl: number;
  size: number;
  cost: number | undefined;
  ownTtl: Ttl<K, V> | undefined;
  holds: Plan<K, V>['holds'];
  /** Left out if there is nothing in it. */
  extras: Extras<K, V> | undefined;
  state: number;
  idleTtl: number;
  untilRefresh: number | undefined;
}

/** Runs the user's functions, and changes nothing. Gives `undefined` for an entry that has expired or is too large. */
export function planComeback<K, V>(
  { rules, details }: Engine<K, V>,
  entry: SnapshotEntry<K, V>,
  state: number,
  wallNow: number,
  derive?: DeriveTags<K, V>,
): Comeback<K, V> | undefined {
  const { key, value, expiresAt, idleAt = Infinity, refreshAt } = entry;
  if (isDateUnknown(expiresAt) || isDateUnknown(entry.idleAt))
    throw new Error('This host does not tell the date while a module loads: call restore in a request');
  let ttl = Infinity;
  if (expiresAt === undefined) ttl = rules.ttlOf(key, value);
  else if (expiresAt !== 'never') ttl = expiresAt - wallNow;
  const idleTtl = min(idleAt - wallNow, rules.idleTtl);
  // No use can extend an idle lifetime in a cache without `idleTtl`, so there it is a fixed one.
  if (rules.idleTtl === Infinity) ttl = min(ttl, idleTtl);
  if (ttl <= 0 || idleTtl <= 0) return undefined;
  // A tag that the cache's `tags` function gives is not the entry's own, so that a reload works it out afresh.
  const derivedTags = rules.deriveTags(key, value, derive);
  const isDerived = derivedTags && new Set(derivedTags);
  const tags = isDerived ? entry.tags?.filter((tag) => !isDerived.has(tag)) : entry.tags;
  const { size, cost, ownTtl, holds, extras } = rules.fill(new Plan(), key, value, details, {
    ttl: expiresAt === 'never' && typeof rules.ttl === 'number' ? Infinity : entry.ttl,
    now: 0,
    timeLeft: ttl,
    size: entry.size,
    cost: entry.cost,
    refreshAfter: entry.refreshAfter === 'never' ? Infinity : entry.refreshAfter,
    tags: tags?.length ? tags : undefined,
    derive,
    derivedTags,
    notes: { state },
  });
  if (size > details.largestSize) return undefined;
  return {
    key,
    value,
    ttl,
    size,
    cost,
    ownTtl,
    holds,
    extras: (extras!.tags ?? extras!.reloadAge ?? extras!.own) === undefined ? undefined : extras,
    state,
    idleTtl,
    untilRefresh: refreshAt === undefined ? undefined : refreshAt - wallNow,
  };
}

/** Call within an operation, since the entry's slot is needed after it has been put. */
export function putBack<K, V>(
  engine: Engine<K, V>,
  { key, value, ttl, size, cost, ownTtl, holds, extras, state, idleTtl, untilRefresh }: Comeback<K, V>,
  now: number,
  enlist?: WriteNotes<K>['enlist'],
): void {
  const { details } = engine;
  const plan = new Plan<K, V>().set(now, ttl, size, cost, ownTtl, {
    tags: extras?.tags,
    reloadAge: extras?.reloadAge,
    own: extras?.own,
    notes: { state, enlist },
  });
  plan.holds = holds;
  const slot = engine.put(key, value, plan, Errors.Throw);
  if (idleTtl !== Infinity) details.lifetimes!.start(slot, ttl, now, idleTtl);
  const age = details.refreshTimes?.ageOf(slot) ?? Infinity;
  if (untilRefresh !== undefined && age !== Infinity)
    details.refreshTimes!.start(slot, age, now + untilRefresh);
}
