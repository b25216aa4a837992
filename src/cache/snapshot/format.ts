import { MAX_ENTRIES } from '../../slots/slot-list.js';
import {
  allowing,
  checkNotNegative,
  checkNumber,
  checkPositive,
  checkString,
  isWholeIn,
  wrongNumber,
  wrongType,
  type Check,
} from '../../util/check.js';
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

/**
 * A cache's entries as plain data. It survives JSON if the keys and values do. Deadlines are dates, so entries go on
 * ageing while the process is down. Cloudflare Workers do not tell the date while a module loads, so `restore` then
 * refuses a snapshot with deadlines.
 */
export interface Snapshot<K = unknown, V = unknown> {
  /** The format's version, which is 1. Every later release of warmlist reads it. */
  version: number;
  /** The policy that the entries' `state` belongs to. */
  policy: string;
  /** In iteration order. */
  entries: SnapshotEntry<K, V>[];
}

const checkTime = checkNumber('a finite number', Number.isFinite);
const FIELD_CHECKS: Record<string, Check> = {
  state: checkNumber('a whole number from 0 to 2^52', (state) => isWholeIn(0, HIGHEST_STATE, state)),
  size: checkNotNegative,
  cost: checkCost,
  tags: checkTags,
  expiresAt: allowing('never', checkTime),
  ttl: checkPositive,
  idleAt: checkTime,
  refreshAt: checkTime,
  refreshAfter: allowing('never', checkNotNegative),
};

/** Checks a snapshot. Each entry is checked as it is asked for, and is a copy that the user's functions cannot change. */
export function readSnapshot<K, V>(
  data: unknown,
): { policy: string; entries: Iterable<SnapshotEntry<K, V>> } {
  if (typeof data !== 'object' || data === null)
    throw wrongType('snapshot', 'the result of snapshot()', data);
  const { version, policy, entries } = data as Snapshot<K, V>;
  if (!isWholeIn(1, Infinity, version))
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
  const copy: Record<string, unknown> & SnapshotEntry<K, V> = { key: entry.key, value: entry.value };
  for (const field in FIELD_CHECKS) {
    const value = entry[field as keyof typeof entry];
    if (value !== undefined) FIELD_CHECKS[field](`${name}.${field}`, (copy[field] = value));
  }
  copy.tags &&= copy.tags.slice();
  return copy;
}
