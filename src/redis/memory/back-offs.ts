import { backOffMs } from '../../cache/expiry/refresh-times.js';
import { LRUCache } from '../../cache/lru-cache.js';

const MOST_KEYS = 10_000;

/** The keys whose reload has failed, and when each may be tried again. Their values may be in Redis alone. */
export class BackOffs {
  private keys: LRUCache<string, { failures: number; until: number }> | undefined = undefined;

  has(key: string): boolean {
    const backOff = this.keys?.get(key);
    return backOff !== undefined && performance.now() < backOff.until;
  }

  noteFailure(key: string, refreshAfter: number): void {
    const keys = (this.keys ??= new LRUCache({ max: MOST_KEYS }));
    const failures = keys.get(key)?.failures ?? 0;
    keys.set(key, { failures: failures + 1, until: performance.now() + backOffMs(refreshAfter, failures) });
  }

  forget(key: string): void {
    this.keys?.delete(key);
  }

  clear(): void {
    this.keys = undefined;
  }
}
