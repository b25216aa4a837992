import type { Cache } from '../cache/cache.js';
import { createCache, type CreateCacheConfig } from '../cache/create-cache.js';
import { pickOptions, readTags } from '../cache/options/checks.js';
import { Memo, type AnyFunction, type ResultOptions } from './memo.js';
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

export function createMemo(fn: AnyFunction, options: CheckedOptions): { memo: Memo; cache: Cache } {
  const { cache: given } = options;
  // A cache's `tags` function takes a value, and this one the arguments.
  const cache =
    given ??
    createCache({
      ...pickOptions<CreateCacheConfig<unknown, unknown>>(options, OWN_CACHE_CHECKS),
      tags: undefined,
    });
  const hasPlainKeys =
    given === undefined && SHOWING_KEYS.every((name) => typeof options[name] !== 'function');
  return { memo: new Memo(fn, cache, resultOptionsOf(options), hasPlainKeys), cache };
}

function resultOptionsOf(options: CheckedOptions): ResultOptions {
  const { tags } = options;
  const { ttl, refreshAfter }: CheckedOptions = options.cache === undefined ? {} : options;
  if ((tags ?? ttl ?? refreshAfter) === undefined) return NO_OPTIONS;
  if (typeof tags !== 'function') return { ofAll: { ttl, refreshAfter, tags }, ofCall: undefined };
  return {
    ofAll: { ttl, refreshAfter },
    ofCall: (args) => ({ ttl, refreshAfter, tags: readTags(tags(...args)) }),
  };
}
