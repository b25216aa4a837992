import type { LazyAbort } from '../util/abort.js';
import type { FetcherOptions } from './types.js';

/** The third argument of `fetchMethod`. Its `signal` is made on first use, and is an own property, so a spread copies it. */
export class FetchArguments<K, V, FC> implements FetcherOptions<K, V, FC> {
  /** One getter for all. With a new one in each object, V8 cannot share their shape, and a miss takes a third longer. */
  static readonly #SIGNAL: PropertyDescriptor = {
    enumerable: true,
    configurable: true,
    get(this: FetchArguments<unknown, unknown, unknown>): AbortSignal {
      return this.#abort.signal;
    },
  };

  declare readonly signal: AbortSignal;
  declare options: FetcherOptions<K, V, FC>['options'];
  declare context: FC;
  readonly #abort: LazyAbort;

  constructor(abort: LazyAbort, options: FetcherOptions<K, V, FC>['options'], context: FC) {
    this.#abort = abort;
    Object.defineProperty(this, 'signal', FetchArguments.#SIGNAL);
    this.options = options;
    this.context = context;
  }
}
