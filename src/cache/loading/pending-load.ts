import { LazyAbort } from '../../util/abort.js';
import type { CancelTimer } from '../../util/timers.js';
import type { SetOptions } from '../options/types.js';
import type { Claim } from '../engine/claims.js';

/** What a load yields when its batch left the key out. */
export const ABSENT: unique symbol = Symbol('absent');
export type Outcome<V> = V | typeof ABSENT;

/** One call of a loader, for one key or for a batch. */
export class LoaderCall<K, V> {
  readonly context = new LazyAbort();
  readonly loads: PendingLoad<K, V>[] = [];
  cancelTimeout: CancelTimer | undefined = undefined;
  hasEnded = false;
  /** When the loader was called and how long it took for each key, if the cache times its loads. */
  startedAt: number | undefined = undefined;
  loadTime: number | undefined = undefined;
  private unwanted = 0;

  constructor(readonly isBatch: boolean) {}

  /** Returns false if the call had ended already. */
  end(): boolean {
    if (this.hasEnded) return false;
    this.hasEnded = true;
    this.cancelTimeout?.();
    return true;
  }

  /** Notes that nobody wants one of the loads any more, and aborts the loader when that is true of all. */
  noteUnwanted(reason: unknown): void {
    if (++this.unwanted < this.loads.length || !this.end()) return;
    // The signal's listeners are the user's code, and the cache may be in the middle of a change.
    queueMicrotask(() => LazyAbort.abort(this.context, reason));
  }
}

/** One key's load, shared by all who wait for it. */
export class PendingLoad<K, V> implements Claim<K> {
  tags: readonly string[] | undefined = undefined;
  /** Callers that wait and have not aborted. A background reload starts with none. */
  waiters = 0;
  /** Made for the first waiter, so that a failure with nobody waiting is no unhandled rejection. */
  private promise: Promise<Outcome<V>> | undefined = undefined;
  private settle: ((outcome: Outcome<V>) => void) | undefined = undefined;
  private fail: ((error: unknown) => void) | undefined = undefined;

  constructor(
    readonly key: K,
    readonly call: LoaderCall<K, V>,
    readonly options: SetOptions<K, V> | undefined,
    readonly isReload: boolean,
  ) {
    call.loads.push(this);
  }

  join(): Promise<Outcome<V>> {
    this.waiters++;
    return (this.promise ??= new Promise((resolve, reject) => {
      this.settle = resolve;
      this.fail = reject;
    }));
  }

  resolve(outcome: Outcome<V>): void {
    // A load that waits for a lock can still be joined, so it needs a promise even if nobody has asked yet.
    if (this.settle === undefined) this.promise = Promise.resolve(outcome);
    else this.settle(outcome);
  }

  reject(error: unknown): void {
    this.fail?.(error);
  }

  onRevoked(): void {
    if (this.waiters === 0) this.call.noteUnwanted(undefined);
  }
}
