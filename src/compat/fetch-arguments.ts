import type { LazyAbort } from '../util/abort.js';
import type { FetcherOptions } from './types.js';

/** Not a private field, which the getter could not read through a Proxy or an heir. */
const ABORT = Symbol('abort');

/** One getter for all. With a new one in each object, V8 cannot share their shape, and a miss is much slower. */
const SIGNAL: PropertyDescriptor = {
  enumerable: true,
  configurable: true,
  get(this: { [ABORT](): AbortSignal }): AbortSignal {
    return this[ABORT]();
  },
  set(value: AbortSignal): void {
    Object.defineProperty(this, 'signal', { value, writable: true, enumerable: true, configurable: true });
  },
};

/** The third argument of `fetchMethod`. Its `signal` is made on first use, and is an own property, so a spread copies it. */
export function fetchArguments<K, V, FC>(
  abort: LazyAbort,
  options: FetcherOptions<K, V, FC>['options'],
  context: FC,
): FetcherOptions<K, V, FC> {
  const given = Object.defineProperty({}, 'signal', SIGNAL) as FetcherOptions<K, V, FC>;
  given.options = options;
  given.context = context;
  return Object.defineProperty(given, ABORT, { value: () => abort.signal });
}
