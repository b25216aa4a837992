import type { ParsedRecord } from './format/record.js';
import type { ToStore } from './store/values.js';

/** A value with all that memory needs to keep it. Times are on `performance.now()`. */
export interface Entry<V> {
  /** It has been through the codec and back. */
  readonly value: V;
  readonly tags: readonly string[] | undefined;
  readonly endsAt: number;
  readonly dueAt: number;
  /** Whether it was past its `refreshAfter` when it was read from Redis. */
  readonly isDue: boolean;
}

/** An entry that was read from Redis. */
export interface ReadEntry<V> extends Entry<V> {
  readonly record: ParsedRecord;
  readonly refreshAfter: number;
}

/** An entry that is ready to be written to both tiers. */
export type NewEntry<V> = Entry<V> & ToStore;
