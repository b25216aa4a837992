import { acquireBoth, Mutex, type Release } from './mutex.js';

export type LockMode = 'shared' | 'exclusive';

/** A fair read-write lock. A writer holds the turnstile and the room. Readers pass the one, and share the other. */
export class ReadWriteLock {
  private readonly turnstile = new Mutex();
  private readonly room = new Mutex();
  private readers = 0;
  private leaveRoom: Release | undefined = undefined;

  get isIdle(): boolean {
    return this.readers === 0 && this.turnstile.isIdle;
  }

  get isHeldExclusively(): boolean {
    return this.readers === 0 && !this.turnstile.isIdle;
  }

  /** `onGranted` runs in a later microtask and in the caller's async context, unless released by then. */
  acquire(mode: LockMode, onGranted: () => void): Release {
    if (mode === 'shared' && this.turnstile.isIdle) return this.share(onGranted);
    let pass: Release;
    return acquireBoth(
      (next) => (pass = this.turnstile.acquire(next)),
      () => (mode === 'exclusive' ? this.room.acquire(onGranted) : this.share(onGranted, pass)),
    );
  }

  private share(onGranted: () => void, passTurnstile?: Release): Release {
    let isIn = true;
    if (this.readers++ === 0) this.leaveRoom = this.room.acquire();
    void Promise.resolve().then(() => isIn && onGranted());
    passTurnstile?.();
    return () => {
      if (isIn && --this.readers === 0) this.leaveRoom!();
      isIn = false;
    };
  }
}
