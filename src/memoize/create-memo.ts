import type { Cache } from '../cache/cache.js';
import { tagsByResult, type AnyFunction } from '../cache/calls.js';
import { createCache, type CreateCacheConfig } from '../cache/create-cache.js';
import { pickOptions, readTags } from '../cache/options/checks.js';
import type { EntryConfig } from '../cache/options/types.js';
import type { Habit } from './habit.js';
import { Memo, type ResultOptions } from './memo.js';
import { OWN_CACHE_CHECKS, type CheckedOptions } from './options.js';

/** The options that are called with a result's key, if they are functions. */
const SHOWING_KEYS = [
  'ttl',
  'refreshAfter',
  'sizeCalculation',
  'cost',
  'policy',
  'onRemove',
  'onDiscard',
  'onError',
] as const;
const NO_OPTIONS: ResultOptions = { ofAll: undefined, ofCall: undefined };

export function createMemo(
  fn: AnyFunction,
  habit: Habit,
  options: CheckedOptions,
): { memo: Memo; cache: Cache } {
  const { cache: given, resultTags } = options;
  // A cache's `tags` function takes a value, and this one the arguments.
  const cache =
    given ??
    createCache({
      ...pickOptions<CreateCacheConfig<unknown, unknown>>(options, OWN_CACHE_CHECKS),
      tags: resultTags && tagsByResult(resultTags),
    });
  const hasPlainKeys = !given && SHOWING_KEYS.every((name) => typeof options[name] !== 'function');
  return { memo: new Memo(fn, habit, cache, resultOptionsOf(options), hasPlainKeys), cache };
}

function resultOptionsOf(options: CheckedOptions): ResultOptions {
  const { tags } = options;
  // A cache of the function's own has these as its options.
  const { ttl, refreshAfter, resultTags }: CheckedOptions = options.cache ? options : {};
  if ((tags ?? ttl ?? refreshAfter ?? resultTags) === undefined) return NO_OPTIONS;
  const withTags = (names: readonly string[] | undefined): EntryConfig => ({
    ttl,
    refreshAfter,
    tags: resultTags ? tagsByResult(resultTags, names) : names,
  });
  if (typeof tags !== 'function') return { ofAll: withTags(tags), ofCall: undefined };
  return { ofAll: { ttl, refreshAfter }, ofCall: (args) => withTags(args && readTags(tags(...args))) };
}
