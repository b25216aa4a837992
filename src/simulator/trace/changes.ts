import { NumberColumn } from './numbers.js';

/** What can happen to a cache between two requests. */
export const enum Change {
  Delete,
  Clear,
  /** The key is stored, whether or not it has an entry. */
  Store,
  /** The key is stored after a miss. A cache that had a hit in its place does nothing. */
  Fill,
  /** The key's entry gets a new lifetime. */
  Retime,
}

/**
 * The lifetime of an entry in a replay. A recorded one is above 0 if it was the entry's own, and negative if it came
 * from the cache, so that one that is `asked` for replaces it. 0 means that the entry is not stored.
 * @param live - The live cache's `ttl`. An entry that got only a part of that, as with `jitter`, gets that part again.
 */
export function lifetimeOf(recorded: number, asked: number | undefined, live: number | undefined): number {
  if (recorded >= 0 || asked === undefined) return Math.abs(recorded);
  return live === undefined || -recorded >= live ? asked : (-recorded * asked) / live;
}

/** What is recorded for an entry that has no lifetime. */
export const NO_LIFETIME = -Infinity;

/** The writes and invalidations of a trace, in order. */
export class Changes {
  count = 0;
  /** How many requests come before each. */
  readonly positions = new NumberColumn();
  readonly kinds = new NumberColumn();
  readonly ids = new NumberColumn();
  /** That of an entry from before the recording is when its lifetime began, and so is negative. */
  readonly times = new NumberColumn();
  readonly ttls = new NumberColumn();
  /** These two may be `UNKNOWN`. */
  readonly sizes = new NumberColumn();
  readonly costs = new NumberColumn();
  /** For an entry from before the recording, one more than what the live cache's policy knew of it. */
  readonly states = new NumberColumn();

  /** Returns its index. */
  add(position: number, kind: Change, id: number): number {
    this.positions.set(this.count, position);
    this.kinds.set(this.count, kind);
    this.ids.set(this.count, id);
    return this.count++;
  }
}
