import { MAX_ENTRIES } from '../../slots/slot-list.js';
import { checkNotNegative, checkPositive, checkString, wrongNumber, wrongType } from '../../util/check.js';
import { checkCost, checkTags } from '../options/checks.js';
import { KeyMap } from '../store/key-map.js';

export const SNAPSHOT_VERSION = 1;
/** Leaves a restored count room to go on rising by whole numbers. */
export const HIGHEST_STATE = 2 ** 52;

/** One entry of a {@link Snapshot}. Times are milliseconds since the Unix epoch. */
export interface SnapshotEntry<K, V> {
  key: K;
  value: V;
  /** What the policy had learnt about the entry. For LFU, its count. */
  state?: number;
  size?: number;
  /** What a miss on it costs. Without this, it is given a cost by the cache that restores it. */
  cost?: number;
  tags?: string[];
  /** When its `ttl` ends. Without this, it is given the `ttl` of the cache that restores it. */
  expiresAt?: number | 'never';
  /** The lifetime that it was given in place of the cache's `ttl`, which a reload starts again. A duration. */
  ttl?: number;
  /** When it expires unless it is used. */
  idleAt?: number;
  /** When it is due for a background reload. */
  refreshAt?: number;
  /** The age that it was given in place of the cache's `refreshAfter`. A duration. */
  refreshAfter?: number | 'never';
  /** Set for a memoized function's result. `restore` leaves it out, since no function would find it. */
  isMemoized?: boolean;
}

/** A cache's entries as plain data. It survives JSON if the keys and values do. */
export interface Snapshot<K = unknown, V = unknown> {
  /** The format's version. Every later release of warmlist reads it. */
  version: number;
  /** The policy that the entries' `state` belongs to. */
  policy: string;
  /** In iteration order. */
  entries: SnapshotEntry<K, V>[];
}

/** Checks a snapshot. Each entry is checked as it is asked for, and is a copy that the user's functions cannot change. */
export function readSnapshot<K, V>(
  data: unknown,
): { policy: string; entries: Iterable<SnapshotEntry<K, V>> } {
  if (typeof data !== 'object' || data === null)
    throw wrongType('snapshot', 'the result of snapshot()', data);
  const { version, policy, entries } = data as Snapshot<K, V>;
  if (!Number.isInteger(version) || version < 1)
    throw wrongNumber('snapshot.version', 'a whole number above 0', version);
  if (version > SNAPSHOT_VERSION) {
    throw new RangeError(
      `The snapshot has format version ${version}, and this warmlist reads up to ${SNAPSHOT_VERSION}: upgrade it`,
    );
  }
  checkString('snapshot.policy', policy);
  if (!Array.isArray(entries)) throw wrongType('snapshot.entries', 'an array', entries);
  if (entries.length > MAX_ENTRIES) throw new RangeError(`A snapshot holds at most ${MAX_ENTRIES} entries`);
  return { policy, entries: readEntries(entries) };
}

function* readEntries<K, V>(entries: SnapshotEntry<K, V>[]): Generator<SnapshotEntry<K, V>> {
  const seen = new KeyMap<K, true>();
  for (let position = 0, { length } = entries; position < length; position++) {
    const name = `snapshot.entries[${position}]`;
    if (entries[position]?.isMemoized === true) continue;
    const entry = readEntry(name, entries[position]);
    if (seen.set(entry.key, true)) throw new TypeError(`${name} repeats an earlier key`);
    yield entry;
  }
}

export function readEntry<K, V>(name: string, entry: SnapshotEntry<K, V>): SnapshotEntry<K, V> {
  if (typeof entry !== 'object' || entry === null || !Object.hasOwn(entry, 'key')) {
    throw wrongType(name, 'an object with a key', entry);
  }
  const { key, value, state, size, cost, tags, expiresAt, ttl, idleAt, refreshAt, refreshAfter } = entry;
  if (state !== undefined && !(Number.isInteger(state) && state >= 0 && state <= HIGHEST_STATE)) {
    throw wrongNumber(`${name}.state`, 'a whole number from 0 to 2^52', state);
  }
  if (size !== undefined) checkNotNegative(`${name}.size`, size);
  if (cost !== undefined) checkCost(`${name}.cost`, cost);
  if (tags !== undefined) checkTags(`${name}.tags`, tags);
  if (expiresAt !== 'never') checkTime(name, 'expiresAt', expiresAt);
  if (ttl !== undefined) checkPositive(`${name}.ttl`, ttl);
  checkTime(name, 'idleAt', idleAt);
  checkTime(name, 'refreshAt', refreshAt);
  if (refreshAfter !== undefined && refreshAfter !== 'never')
    checkNotNegative(`${name}.refreshAfter`, refreshAfter);
  return {
    key,
    value,
    state,
    size,
    cost,
    tags: tags?.slice(),
    expiresAt,
    ttl,
    idleAt,
    refreshAt,
    refreshAfter,
  };
}

function checkTime(name: string, field: string, time: number | undefined): void {
  if (time !== undefined && !Number.isFinite(time))
    throw wrongNumber(`${name}.${field}`, 'a finite number', time);
}
