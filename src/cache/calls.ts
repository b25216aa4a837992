// What memoize shares with the Redis tier, and with saving and loading.
import { wrongType } from '../util/check.js';
import { refusePromise } from '../util/promises.js';
import { checkTags } from './options/checks.js';
import type { EntryConfig } from './options/types.js';

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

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

export function checkArgs(args: unknown): void {
  if (!Array.isArray(args)) throw wrongType('args', 'an array of the arguments', args);
}

/** A cache's `tags` function, which gives `names` and then what `resultTags` does. */
export function tagsByResult(
  resultTags: (result: unknown) => unknown,
  names: readonly string[] = [],
): (result: unknown) => string[] {
  return (result) => {
    const tags = resultTags(result);
    refusePromise('resultTags', tags);
    checkTags('the result of resultTags', tags, 'each item in the result of resultTags');
    return names.concat(tags as string[]);
  };
}
