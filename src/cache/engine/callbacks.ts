import { afterThisRun, catchRejection } from '../../util/promises.js';
import type { CacheOptions, RemovalReason } from '../options/types.js';
import type { PolicyGuard } from '../policy/policy.js';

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
const NO_REMOVALS: never[] = [];

/** The user's callbacks. It holds `onRemove` back until the outermost operation ends, and sees that no error is lost. */
export class Callbacks<K, V> {
  /** Value, key and reason of each removal, flat so that a removal allocates nothing. */
  private queue: unknown[] = NO_REMOVALS;
  private queued = 0;
  /** How many operations have begun and not ended. */
  private depth = 0;
  private running = false;
  private readonly onRemove: CacheOptions<K, V>['onRemove'];
  private readonly onDiscard: CacheOptions<K, V>['onDiscard'];
  private readonly onError: CacheOptions<K, V>['onError'];

  /**
   * @param store - It is tidied when the outermost operation ends.
   * @param guard - That of a user's policy, whose code runs in the middle of a change.
   */
  constructor(
    options: Pick<CacheOptions<K, V>, 'onRemove' | 'onDiscard' | 'onError'>,
    private readonly store?: { tidy(): void },
    private readonly guard?: PolicyGuard,
  ) {
    this.onRemove = options.onRemove;
    this.onDiscard = options.onDiscard;
    this.onError = options.onError;
    if (this.wantsRemovals) this.queue = [];
  }

  get wantsRemovals(): boolean {
    return this.onRemove !== undefined;
  }

  get wantsDiscards(): boolean {
    return this.onDiscard !== undefined;
  }

  checkIdle(): void {
    this.guard?.checkIdle();
  }

  begin(): void {
    this.checkIdle();
    this.depth++;
  }

  /** Makes the calls that are due. Removals that one causes are handled after it returns, so the stack stays flat. */
  end(errors: Errors): void {
    if (--this.depth > 0) return;
    this.store?.tidy();
    const failure = this.guard?.takeFailure();
    // A call throws one error, so after a policy's failure those of `onRemove` go to `onError`.
    if (this.queued !== 0 && !this.running) this.run(errors === Errors.Throw && !failure);
    if (!failure) return;
    if (errors === Errors.Throw) throw failure.error;
    this.report(failure.error, failure.key as K);
  }

  /** For a user's policy that has failed on a read. The reader still needs its slot, so `onError` has to wait. */
  failRead(errors: Errors): void {
    const { error, key } = this.guard!.takeFailure()!;
    if (errors === Errors.Throw) throw error;
    afterThisRun(() => this.report(error, key as K));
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

  /** Asks a predicate whose caller has gone. A throw is reported, and counts as a yes. */
  ask(predicate: (value: V, key: K) => unknown, value: V, key: K): boolean {
    try {
      return Boolean(predicate(value, key));
    } catch (error) {
      this.report(error, key);
      return true;
    }
  }

  discard(value: V, key: K): void {
    const onDiscard = this.onDiscard!;
    try {
      this.reportRejection(onDiscard(value, key), key);
    } catch (error) {
      this.report(error, key);
    }
  }

  /** Passes an error that has no caller to `onError`, or else to the console. */
  report(error: unknown, key: K): void {
    if (!this.onError) console.error('warmlist: a failure had no caller and no onError:', error);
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
  private reportRejection(result: unknown, key: K): void {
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
    if (!errors) return;
    throw errors.length === 1
      ? errors[0]
      : new AggregateError(errors, `onRemove threw ${errors.length} times`);
  }
}
