/** Any cache with `get` and `set`, which may be async. `get` gives `undefined` or `null` for a miss. */
export interface ContenderCache {
  /** Called for each request. The key stands for the trace's key, and is not its text. */
  get(key: string): unknown;
  /** Called after each miss. The value is the entry's size: its bytes if the trace has sizes, and otherwise 1. */
  set(key: string, size: number): unknown;
  /** Called when the trace invalidates a key. Without it, the entry stays and no longer counts as a hit. */
  delete?(key: string): unknown;
}

/** Makes an empty cache that holds at most `limit` entries or bytes. */
export type ContenderFactory = (
  limit: number,
  context: { unit: 'entries' | 'bytes' },
) => ContenderCache | PromiseLike<ContenderCache>;
