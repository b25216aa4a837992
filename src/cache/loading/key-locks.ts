import { acquireBoth, Mutex, type Release } from '../../locks/mutex.js';
import { LockMode } from '../../locks/read-write-lock.js';
import { TaskLock } from '../../locks/run-locked.js';
import { KeyMap } from '../store/key-map.js';

/** A cache's locks: a mutex for each key that is in use, behind one gate that `runExclusive` closes. */
export class KeyLocks<K> {
  readonly gate = new TaskLock();
  private readonly byKey = new KeyMap<K, Mutex>();

  /** Whether a write to this key has to wait. It first ends the holders that are overdue, which can run the user's code. */
  holdsUp(key: K): boolean {
    if (!this.isLocked(key)) return false;
    this.gate.timedCalls.endOverdue();
    return this.isLocked(key);
  }

  /** Passes the gate, then takes the key's mutex. */
  acquire(key: K, onGranted: () => void, mode = LockMode.Shared): Release {
    return acquireBoth(
      (next) => this.gate.acquire(mode, next),
      () => this.acquireKey(key, onGranted),
    );
  }

  private isLocked(key: K): boolean {
    return this.gate.isHeldExclusively || this.byKey.get(key) !== undefined;
  }

  private acquireKey(key: K, onGranted: () => void): Release {
    const mutex = this.byKey.get(key) ?? new Mutex();
    if (mutex.isIdle) this.byKey.set(key, mutex);
    const release = mutex.acquire(onGranted);
    return () => {
      if (mutex.isIdle) return;
      release();
      if (mutex.isIdle) this.byKey.delete(key);
    };
  }
}
