// Programs match on lru-cache's error messages, so those in this folder are the same as its own.
import { hasMethod } from '../util/check.js';
import type { OptionsBase, SizeCalculator } from './types.js';

/** lru-cache takes any `max` that a typed array could hold. */
const LARGEST_MAX = Number.MAX_SAFE_INTEGER;

export function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) > 0;
}

function ensure(condition: boolean, message: string): void {
  if (!condition) throw new TypeError(message);
}

export function checkBackgroundFetchSize(size: unknown): void {
  ensure(size === 0 || isCount(size), 'backgroundFetchSize must be a nonnegative integer');
}

let hasWarned = false;

function warnOfNoLimit(): void {
  if (hasWarned) return;
  hasWarned = true;
  const message =
    'With ttl alone, entries that are never read stay for good. Set max, maxSize or ttlAutopurge.';
  const { process } = globalThis as { process?: { emitWarning?(...parts: string[]): void } };
  const [type, code] = ['UnboundedCacheWarning', 'LRU_CACHE_UNBOUNDED'];
  if (typeof process?.emitWarning === 'function') process.emitWarning(message, type, code);
  else console.error(`[${code}] ${type}: ${message}`);
}

/** The options that can be changed on a cache, where they are the defaults of later calls. */
export class Settings<K, V> {
  ttl: number;
  ttlResolution: number;
  ttlAutopurge: boolean;
  updateAgeOnGet: boolean;
  updateAgeOnHas: boolean;
  allowStale: boolean;
  noDisposeOnSet: boolean;
  noUpdateTTL: boolean;
  maxEntrySize: number;
  sizeCalculation?: SizeCalculator<K, V>;
  noDeleteOnFetchRejection: boolean;
  noDeleteOnStaleGet: boolean;
  allowStaleOnFetchAbort: boolean;
  allowStaleOnFetchRejection: boolean;
  ignoreFetchAbort: boolean;
  staleFetchTimeout: number;
  backgroundFetchSize: number;

  /** @internal Checks all of the options, also those that it does not keep. */
  constructor(options: OptionsBase<K, V, never>) {
    const { max = 0, maxSize = 0, ttlResolution, staleFetchTimeout, backgroundFetchSize = 1 } = options;
    this.ttl = Number.isNaN(options.ttl) ? NaN : options.ttl || 0;
    this.ttlResolution = ttlResolution === 0 || isCount(ttlResolution) ? ttlResolution : 1;
    this.ttlAutopurge = Boolean(options.ttlAutopurge);
    this.updateAgeOnGet = Boolean(options.updateAgeOnGet);
    this.updateAgeOnHas = Boolean(options.updateAgeOnHas);
    this.allowStale = Boolean(options.allowStale);
    this.noDisposeOnSet = Boolean(options.noDisposeOnSet);
    this.noUpdateTTL = Boolean(options.noUpdateTTL);
    this.maxEntrySize = options.maxEntrySize || maxSize;
    this.sizeCalculation = options.sizeCalculation;
    this.noDeleteOnFetchRejection = Boolean(options.noDeleteOnFetchRejection);
    this.noDeleteOnStaleGet = Boolean(options.noDeleteOnStaleGet);
    this.allowStaleOnFetchAbort = Boolean(options.allowStaleOnFetchAbort);
    this.allowStaleOnFetchRejection = Boolean(options.allowStaleOnFetchRejection);
    this.ignoreFetchAbort = Boolean(options.ignoreFetchAbort);
    this.staleFetchTimeout = staleFetchTimeout || 0;
    this.backgroundFetchSize = backgroundFetchSize;

    const { maxEntrySize, sizeCalculation, ttl } = this;
    const isOptionalFunction = (value: unknown): boolean =>
      value === undefined || typeof value === 'function';
    checkBackgroundFetchSize(backgroundFetchSize);
    ensure(
      options.perf === undefined || hasMethod(options.perf, 'now'),
      'perf option must have a now() method if specified',
    );
    ensure(max === 0 || isCount(max), 'max option must be a nonnegative integer');
    if (max > LARGEST_MAX) throw new Error(`invalid max value: ${max}`);
    ensure(
      !sizeCalculation || Boolean(maxEntrySize),
      'cannot set sizeCalculation without setting maxSize or maxEntrySize',
    );
    ensure(!sizeCalculation || typeof sizeCalculation === 'function', 'sizeCalculation set to non-function');
    ensure(isOptionalFunction(options.memoMethod), 'memoMethod must be a function if defined');
    ensure(isOptionalFunction(options.fetchMethod), 'fetchMethod must be a function if specified');
    ensure(
      !staleFetchTimeout || isCount(staleFetchTimeout),
      'staleFetchTimeout must be a positive integer if specified',
    );
    ensure(maxSize === 0 || isCount(maxSize), 'maxSize must be a positive integer if specified');
    ensure(
      maxEntrySize === 0 || isCount(maxEntrySize),
      'maxEntrySize must be a positive integer if specified',
    );
    ensure(maxSize === 0 || maxEntrySize <= maxSize, 'maxEntrySize cannot be larger than maxSize');
    ensure(ttl === 0 || isCount(ttl), 'ttl must be a positive integer if specified');
    ensure(max !== 0 || maxSize !== 0 || ttl !== 0, 'At least one of max, maxSize, or ttl is required');
    if (max === 0 && maxSize === 0 && !this.ttlAutopurge) warnOfNoLimit();
  }
}
