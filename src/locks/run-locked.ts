import { LazyAbort, onAbort, type TaskContext } from '../util/abort.js';
import { Awaiter } from '../util/awaiter.js';
import { checkFunction, checkNotNegative, checkOptions, checkSignal } from '../util/check.js';
import type { Release } from './mutex.js';
import { LockMode, ReadWriteLock } from './read-write-lock.js';
import { TimedCalls } from './timed-calls.js';

/** Ways to give up on a call that takes a lock. Either one rejects the call and frees the lock. */
export interface LockOptions {
  /**
   * Milliseconds allowed for waiting and running together. The error's name is `TimeoutError`. If the host loses the
   * timer, the next call that takes one of the same locks ends an overdue one.
   */
  timeout?: number | undefined;
  /** Rejects the call with the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** A function that runs while a lock is held. */
export type LockedTask<T> = (context: TaskContext) => T | PromiseLike<T>;

export const LOCK_CHECKS = { timeout: checkNotNegative, signal: checkSignal };

/** A call that shares the lock, and then takes the mutex of one key. */
export interface KeyedCall<T> {
  readonly key: unknown;
  acquire(mode: LockMode, onGranted: () => void): Release;
  /** Is given the task's result while the locks are still held, unless the call was given up. */
  commit(result: T): void;
}

const DEADLOCK = 'Deadlock: an updater or a locked task waits for a call that needs its own lock';

/** A read-write lock for users' tasks. */
export class TaskLock extends ReadWriteLock {
  readonly timedCalls = new TimedCalls();
  private awaiter: Awaiter | undefined = undefined;
  /** The key of the task that is being called, in a list. That is empty if it has none. */
  private calling: unknown[] | undefined = undefined;

  /** Checks a user's arguments and runs their task under the lock. */
  async run<T>(mode: LockMode, task: LockedTask<T>, options: LockOptions = {}): Promise<T> {
    checkFunction('task', task);
    checkOptions(options, LOCK_CHECKS);
    return this.hold(mode, task, options);
  }

  /**
   * Takes the lock, runs `task`, and releases the lock however the call ends.
   *
   * A call that one of the lock's own tasks waits for may never get its turn. If it is only behind a writer, which waits
   * for that task, it goes first. Otherwise it fails.
   */
  hold<T>(
    mode: LockMode,
    task: LockedTask<T>,
    { timeout = Infinity, signal }: LockOptions,
    keyed?: KeyedCall<T>,
  ): Promise<T> {
    const { calling, timedCalls } = this;
    const locks = keyed ?? this;
    let onAwaited: (error: Error) => void;
    const isOwnKey = keyed && calling?.includes(keyed.key);
    const promise = new Promise<T>((resolve, reject) => {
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
        // The task runs on without the lock, and must not be taken for a holder.
        if (started) this.awaiter = undefined;
        fail(reason);
        LazyAbort.abort(context, reason);
      };
      const start = (): T | PromiseLike<T> => {
        started = true;
        this.calling = keyed ? [keyed.key] : [];
        try {
          return task(context);
        } finally {
          this.calling = undefined;
        }
      };
      const finish = (result: T): void => {
        if (ended) return;
        keyed?.commit(result);
        end();
        resolve(result);
      };
      const run = (): void => void (this.awaiter ??= new Awaiter()).run(start, finish).catch(fail);
      onAwaited = (error) => {
        if (started || ended) return;
        if (isOwnKey || mode === LockMode.Exclusive || this.isHeldExclusively) return fail(error);
        release();
        release = locks.acquire(LockMode.Nested, run);
      };

      let release = locks.acquire(mode, run);
      const stopListening = signal && onAbort(signal, () => giveUp(signal.reason));
      const cancelTimer = timedCalls.start(timeout, () => started, giveUp);
    });
    const isSuspect = isOwnKey || (this.hasWriter && (calling || (keyed && !this.isHeldExclusively)));
    return (isSuspect && onAwaited! && this.awaiter?.watch(promise, DEADLOCK, onAwaited)) || promise;
  }
}
