// What goes from one process to the next. These names are stored in files, so none may change.
import type { SnapshotEntry } from '../cache/snapshot/format.js';

/** A cache's entries, a memoized function's results, or the keys of which a `TieredCache` had copies. */
export type Contents = 'entries' | 'results' | 'keys';

/**
 * Unlike in a snapshot, `ttl` and `expiresAt: 'never'` are there if and only if the lifetime is the entry's own. The
 * key of a result is the list of its arguments.
 */
export interface SavedEntry extends SnapshotEntry<unknown, unknown> {
  /** From the policy's carrier. */
  detail?: number;
  /** Whether `size` is what `sizeCalculation` gave, which a deploy may change. */
  isSizeDerived?: true;
  /** Whether the result came as a promise. */
  isAsync?: true;
}

/** How the index hashed keys: its seed, and the places that it had learnt to sample in strings of each length. */
export interface Hashing {
  seed: number;
  /** With no places, strings of that length are hashed whole. */
  samples: { length: number; places: readonly number[]; spares: readonly number[] }[];
}

/** What is known of the whole, once all entries have been saved. */
export interface Manifest {
  contents: Contents;
  policy: string;
  /** From the policy's carrier. */
  summary: readonly number[];
  hashing: Hashing;
}
