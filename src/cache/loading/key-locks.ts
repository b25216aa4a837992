import { ReadWriteLock, type Release } from '../../locks/read-write-lock.js';
import { KeyMap } from '../store/key-map.js';

/** A cache's locks: a mutex for each key that is in use, behind one gate that `runExclusive` closes. */
export class KeyLocks<K> {
  readonly gate = new ReadWriteLock();
  private readonly byKey = new KeyMap<K, ReadWriteLock>();

  /** Whether a write to this key has to wait. */
  isLocked(key: K): boolean {
    return !this.gate.isIdle && (this.gate.isHeldExclusively || this.byKey.get(key) !== undefined);
  }

  /** Passes the gate, then takes the key's mutex. */
  acquire(key: K, onGranted: () => void): Release {
    let releaseKey: Release | undefined;
    const leaveGate = this.gate.acquire('shared', () => (releaseKey = this.acquireKey(key, onGranted)));
    return () => {
      releaseKey?.();
      releaseKey = undefined;
      leaveGate();
    };
  }

  private acquireKey(key: K, onGranted: () => void): Release {
    const mutex = this.byKey.get(key) ?? new ReadWriteLock();
    if (mutex.isIdle) this.byKey.set(key, mutex);
    const release = mutex.acquire('exclusive', onGranted);
    return () => {
      release();
      if (mutex.isIdle) this.byKey.delete(key);
    };
  }
}
