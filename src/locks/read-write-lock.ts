import { Semaphore } from 'async-mutex';
import { Slot, SlotList } from '../slots/slot-list.js';

const QUEUE = 0;

export type LockMode = 'shared' | 'exclusive';

/** Gives up a lock, or a place in its queue. Calling it again does nothing. */
export type Release = () => void;

interface Request {
  readonly mode: LockMode;
  readonly onGranted: () => void;
  /** Its place in the queue, or `Slot.None` once it has left. */
  slot: number;
  holding: boolean;
}

/**
 * A fair read-write lock on async-mutex. One exclusive holder, or one group of shared holders, has the mutex.
 *
 * async-mutex's own queue takes quadratic time when it is long and cannot drop one waiter. So requests wait
 * in a linked list here, and go to the mutex when their turn has come. Its weights would count
 * the shared holders, but each release then takes time in proportion to the permits.
 */
export class ReadWriteLock {
  /** async-mutex's `Mutex` is this behind a generator that costs several times as much. */
  private readonly mutex = new Semaphore(1);
  private acquired: Promise<unknown> | undefined = undefined;
  private mode: LockMode = 'shared';
  private holders = 0;
  private queue: SlotList | undefined = undefined;
  private waiting: (Request | undefined)[] = [];
  private freeSlots: number[] = [];

  /** Whether nobody holds the lock or waits for it. */
  get isIdle(): boolean {
    return !this.mutex.isLocked();
  }

  get isHeldExclusively(): boolean {
    return this.mutex.isLocked() && this.mode === 'exclusive';
  }

  /** Asks for the lock. `onGranted` runs in a later microtask, unless the request was released by then. */
  acquire(mode: LockMode, onGranted: () => void): Release {
    const request: Request = { mode, onGranted, slot: Slot.None, holding: false };
    if (this.queue === undefined && this.admits(mode)) this.grant(request);
    else this.enqueue(request);
    return () => this.release(request);
  }

  private admits(mode: LockMode): boolean {
    return this.isIdle || (mode === 'shared' && this.mode === 'shared');
  }

  private grant(request: Request): void {
    if (this.holders++ === 0) this.acquired = this.mutex.acquire();
    this.mode = request.mode;
    request.holding = true;
    void this.acquired!.then(() => {
      if (request.holding) request.onGranted();
    });
  }

  private release(request: Request): void {
    if (request.slot !== Slot.None) this.dequeue(request);
    else if (request.holding && --this.holders === 0) this.mutex.release();
    request.holding = false;

    while (this.queue !== undefined) {
      const first = this.waiting[this.queue.head(QUEUE)]!;
      if (!this.admits(first.mode)) return;
      this.dequeue(first);
      this.grant(first);
    }
  }

  private enqueue(request: Request): void {
    if (this.queue === undefined) {
      this.queue = new SlotList(1, false);
      this.waiting.push(undefined);
    }
    const slot = this.freeSlots.pop() ?? this.waiting.length;
    const isFull = slot === this.waiting.length && (slot & (slot - 1)) === 0;
    if (isFull) this.queue.setCapacity(slot * 2);
    this.queue.linkBefore(slot, QUEUE);
    this.waiting[slot] = request;
    request.slot = slot;
  }

  private dequeue(request: Request): void {
    const queue = this.queue!;
    queue.unlink(request.slot);
    this.waiting[request.slot] = undefined;
    this.freeSlots.push(request.slot);
    request.slot = Slot.None;
    if (queue.isEmpty(QUEUE)) {
      this.queue = undefined;
      this.waiting = [];
      this.freeSlots = [];
    }
  }
}
