import type { CacheConfig, Reloader } from '../options/types.js';

/** The options of a cache that only its loads need. */
export interface LoadSettings<K, V> {
  readonly loader: Reloader<K, V> | undefined;
  readonly loadTimeout: number;
  readonly refreshWait: number;
  readonly errorTtl: number;
  readonly onDiscard: CacheConfig<K, V>['onDiscard'];
}

/** Shared, so that a cache which sets none of them is no larger for them. */
const DEFAULTS = {
  loader: undefined,
  loadTimeout: Infinity,
  refreshWait: 0,
  errorTtl: 0,
  onDiscard: undefined,
};

export function loadSettingsOf<K, V>(options: CacheConfig<K, V>): LoadSettings<K, V> {
  if (
    (options.loader ??
      options.loadTimeout ??
      options.refreshWait ??
      options.errorTtl ??
      options.onDiscard) === undefined
  )
    return DEFAULTS;
  const { loader, loadTimeout = Infinity, refreshWait = 0, errorTtl = 0, onDiscard } = options;
  return { loader, loadTimeout, refreshWait, errorTtl, onDiscard };
}
