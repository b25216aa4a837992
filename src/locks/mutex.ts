import { Semaphore } from 'async-mutex';

/** Gives up a lock, or a place in its queue. Calling it again does nothing. */
export type Release = () => void;

const LONGEST_QUEUE = 256;

/** One of async-mutex's queues. Its `Mutex` is this semaphore behind a generator that costs several times as much. */
class Queue {
  readonly semaphore = new Semaphore(0);
  /** By ticket, whether it still waits or holds. Ticket 0 stands for the queues ahead. */
  readonly isLive = [false];
  live = 0;
  holder = 0;
}

/**
 * A mutex whose waiters wait on async-mutex, each on a promise of its own, and so in its own async context.
 *
 * async-mutex cannot drop a waiter, so one that has left is passed over in its turn. A long queue takes it
 * quadratic time, so a full one is followed by another.
 */
export class Mutex {
  private readonly queues: Queue[] = [];

  /** Whether nobody holds it or waits for it. */
  get isIdle(): boolean {
    return this.queues.length === 0;
  }

  /** `onGranted` runs in a later microtask, unless the request was released by then. */
  acquire(onGranted?: () => void): Release {
    const { queues } = this;
    if (this.isIdle || queues.at(-1)!.isLive.length > LONGEST_QUEUE) queues.push(new Queue());
    const queue = queues.at(-1)!;
    const ticket = queue.isLive.push(true) - 1;
    queue.live++;
    void queue.semaphore.acquire().then(() => queue.isLive[ticket] && onGranted?.());
    this.advance();
    return () => {
      if (!queue.isLive[ticket]) return;
      queue.isLive[ticket] = false;
      if (--queue.live === 0) queues.splice(queues.indexOf(queue), 1);
      this.advance();
    };
  }

  private advance(): void {
    for (const first = this.queues[0]; first?.isLive[first.holder] === false; first.holder++)
      first.semaphore.release();
  }
}

/** Asks for one lock, and for the other once it has that. */
export function acquireBoth(first: (onGranted: () => void) => Release, second: () => Release): Release {
  let releaseSecond: Release | undefined;
  const releaseFirst = first(() => (releaseSecond = second()));
  return () => {
    releaseSecond?.();
    releaseFirst();
  };
}
