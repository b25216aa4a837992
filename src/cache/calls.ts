import type { EntryConfig } from './options/types.js';

/** The method by which a memoized function, or its handles, gives its `Calls`. */
export const CALLS: unique symbol = Symbol.for('warmlist.calls');

/** What it takes to find one function's results in a cache, and to put them into another. */
export interface Calls {
  readonly keys: {
    /** Tells the function's keys from those of others, if the cache can have any. */
    scope(): ((key: unknown) => boolean) | undefined;
    /** The key for a list of arguments, which stays the same until `unpin`. */
    pin(path: unknown[]): unknown;
    unpin(key: unknown): void;
    isAsync(key: unknown): boolean;
    setAsync(key: unknown, isAsync: boolean): void;
  };
  /** Whether the function returns promises, if that is known. */
  readonly habit: { readonly isAsync: boolean | undefined };
  /** The options with which a call's result is stored, as far as its path tells them. */
  optionsOf(path: unknown[]): EntryConfig | undefined;
}
