import { LazyAbort, onAbort, type TaskContext } from '../util/abort.js';
import { checkFunction, checkNotNegative, checkOptions, checkSignal } from '../util/check.js';
import { exactClock } from '../util/exact-clock.js';
import { startTimer, timeoutError, type CancelTimer } from '../util/timers.js';
import type { Release } from './mutex.js';
import { ReadWriteLock, type LockMode } from './read-write-lock.js';
import { TimedCalls } from './timed-calls.js';

/** Ways to give up on a call that takes a lock. Either one rejects the call and frees the lock. */
export interface LockOptions {
  /** Milliseconds allowed for waiting and running together. The error's name is `TimeoutError`. */
  timeout?: number | undefined;
  /** Rejects the call with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** A function that runs while a lock is held. */
export type LockedTask<T> = (context: TaskContext) => T | PromiseLike<T>;

export const LOCK_CHECKS = { timeout: checkNotNegative, signal: checkSignal };

/**
 * Takes a lock with `acquire`, runs `task`, and releases the lock however the call ends.
 * `commit` is given the task's result while the lock is still held, unless the call was given up.
 */
export function runLocked<T>(
  timedCalls: TimedCalls,
  acquire: (onGranted: () => void) => Release,
  task: LockedTask<T>,
  { timeout = Infinity, signal }: LockOptions,
  commit?: (result: T) => void,
): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    timedCalls.endOverdue();
    if (signal?.aborted) throw signal.reason;
    const context = new LazyAbort();
    let started = false;
    let ended = false;

    const end = (): void => {
      ended = true;
      cancelTimer?.();
      stopListening?.();
      release();
    };
    const fail = (error: unknown): void => {
      if (!ended) end();
      reject(error);
    };
    const giveUp = (reason: unknown): void => {
      fail(reason);
      LazyAbort.abort(context, reason);
    };
    const run = async (): Promise<void> => {
      started = true;
      const result = await task(context);
      if (ended) return;
      commit?.(result);
      end();
      resolve(result);
    };
    const startTimeout = (): CancelTimer => {
      const endsAt = exactClock.now() + timeout;
      const timeOut = (): void => giveUp(timeoutError('The locked call', timeout));
      const cancel = startTimer(timeOut, timeout);
      const forget = timedCalls.add({ endsAt, hasStarted: () => started, timeOut });
      return () => (cancel(), forget());
    };

    const release = acquire(() => void run().catch(fail));
    const stopListening = signal && onAbort(signal, () => giveUp(signal.reason));
    const cancelTimer = timeout === Infinity ? undefined : startTimeout();
  });
}

/** A read-write lock for users' tasks. */
export class TaskLock extends ReadWriteLock {
  readonly timedCalls = new TimedCalls();

  /** Checks a user's arguments and runs their task under the lock. */
  async run<T>(mode: LockMode, task: LockedTask<T>, options: LockOptions = {}): Promise<T> {
    checkFunction('task', task);
    checkOptions(options, LOCK_CHECKS);
    return runLocked(this.timedCalls, (onGranted) => this.acquire(mode, onGranted), task, options);
  }
}
