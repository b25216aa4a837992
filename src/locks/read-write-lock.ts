import { acquireBoth, Mutex, type Release } from './mutex.js';

export const enum LockMode {
  Shared,
  /** For a reader that another reader waits for. It passes the writers, who wait for that one anyway. */
  Nested,
  Exclusive,
}

/** A fair read-write lock. A writer holds the turnstile and the room. Readers pass the one, and share the other. */
export class ReadWriteLock {
  private readonly turnstile = new Mutex();
  private readonly room = new Mutex();
  private readers = 0;
  private leaveRoom: Release | undefined = undefined;

  /** Whether one holds it or waits for it. */
  get hasWriter(): boolean {
    return !this.turnstile.isIdle;
  }

  get isHeldExclusively(): boolean {
    return this.readers === 0 && this.hasWriter;
  }

  /** `onGranted` runs in a later microtask and in the caller's async context, unless released by then. */
  acquire(mode: LockMode, onGranted: () => void): Release {
    if (mode === LockMode.Nested || (mode === LockMode.Shared && !this.hasWriter))
      return this.share(onGranted);
    let pass: Release;
    return acquireBoth(
      (next) => (pass = this.turnstile.acquire(next)),
      () => (mode === LockMode.Exclusive ? this.takeRoom(onGranted) : this.share(onGranted, pass)),
    );
  }

  /** Readers take the room's mutex only once a writer wants it. */
  private takeRoom(onGranted: () => void): Release {
    if (this.readers > 0 && this.room.isIdle) this.leaveRoom = this.room.acquire();
    return this.room.acquire(onGranted);
  }

  private share(onGranted: () => void, passTurnstile?: Release): Release {
    let isIn = true;
    this.readers++;
    void Promise.resolve().then(() => isIn && onGranted());
    passTurnstile?.();
    return () => {
      if (isIn && --this.readers === 0) this.leaveRoom?.();
      isIn = false;
    };
  }
}
