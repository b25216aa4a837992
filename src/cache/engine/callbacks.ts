import { catchRejection } from '../../util/promises.js';
import type { CacheOptions, RemovalReason } from '../options/types.js';

/** What becomes of an error that `onRemove` throws. */
export const enum Errors {
  /** It is thrown to the caller of the operation, once every callback has run. */
  Throw,
  /** There is no such caller, so it goes to `onError`. */
  Report,
}

/** Stands in the queue for the reason of an expiry that no caller brought about. */
const EXPIRED_UNATTENDED = 0;

/** A queue that grew longer than this is dropped once it has run, to give its memory back. */
const LONGEST_KEPT_QUEUE = 1024;

/** Holds `onRemove` calls back until the cache is consistent, and sees that no error is lost. */
export class Callbacks<K, V> {
  /** Value, key and reason of each removal, flat so that a removal allocates nothing. */
  private queue: unknown[] = [];
  private queued = 0;
  private running = false;

  constructor(
    private readonly onRemove: CacheOptions<K, V>['onRemove'],
    private readonly onError: CacheOptions<K, V>['onError'],
  ) {}

  get wantsRemovals(): boolean {
    return this.onRemove !== undefined;
  }

  removed(value: V, key: K, reason: RemovalReason): void {
    const { queue } = this;
    queue[this.queued++] = value;
    queue[this.queued++] = key;
    queue[this.queued++] = reason;
  }

  /** Marks the last removal as an expiry that the timer would have made. Its error is never thrown. */
  disownLast(): void {
    if (this.wantsRemovals) this.queue[this.queued - 1] = EXPIRED_UNATTENDED;
  }

  /** Makes the calls that are due. Removals that one causes are handled after it returns, so the stack stays flat. */
  flush(errors: Errors): void {
    if (this.queued !== 0 && !this.running) this.run(errors === Errors.Throw);
  }

  /** Passes an error that has no caller to `onError`, or else to the console. */
  report(error: unknown, key: K): void {
    if (this.onError === undefined) console.error('warmlist: a failure had no caller and no onError:', error);
    else this.reportIfAsked(error, key);
  }

  /** Passes an error to `onError`, if there is one. */
  reportIfAsked(error: unknown, key: K): void {
    const { onError } = this;
    const log = (thrown: unknown): void =>
      console.error('warmlist: onError threw', thrown, 'while handling', error);
    try {
      catchRejection(onError?.(error, key), log);
    } catch (thrown) {
      log(thrown);
    }
  }

  /** Reports the rejection of a callback's result. A method of its own, so that the loop in `run` makes no closure. */
  reportRejection(result: unknown, key: K): void {
    catchRejection(result, (error) => this.report(error, key));
  }

  private run(mayThrow: boolean): void {
    const { queue } = this;
    const onRemove = this.onRemove!;
    let errors: unknown[] | undefined;
    this.running = true;
    try {
      for (let index = 0; index < this.queued; index += 3) {
        const value = queue[index] as V;
        const key = queue[index + 1] as K;
        const reason = queue[index + 2] as RemovalReason | typeof EXPIRED_UNATTENDED;
        queue[index] = queue[index + 1] = undefined;
        try {
          const result: unknown = onRemove(value, key, reason || 'expired');
          if (result !== undefined) this.reportRejection(result, key);
        } catch (error) {
          if (mayThrow && reason !== EXPIRED_UNATTENDED) (errors ??= []).push(error);
          else this.report(error, key);
        }
      }
    } finally {
      if (this.queued > LONGEST_KEPT_QUEUE) this.queue = [];
      this.queued = 0;
      this.running = false;
    }
    if (errors === undefined) return;
    throw errors.length === 1
      ? errors[0]
      : new AggregateError(errors, `onRemove threw ${errors.length} times`);
  }
}

/** Nothing is ever queued in this one, so caches without callbacks share it. */
const NO_CALLBACKS = new Callbacks<unknown, unknown>(undefined, undefined);

export function callbacksOf<K, V>({
  onRemove,
  onError,
}: Pick<CacheOptions<K, V>, 'onRemove' | 'onError'>): Callbacks<K, V> {
  return (onRemove ?? onError) === undefined
    ? (NO_CALLBACKS as Callbacks<K, V>)
    : new Callbacks(onRemove, onError);
}
