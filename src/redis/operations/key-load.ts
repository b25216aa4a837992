import type { NewEntry, ReadEntry } from '../entry.js';
import type { MemoryTier } from '../memory/memory-tier.js';
import { GONE, type Reloaded, type WriteWatch } from '../memory/running-loads.js';
import type { Leasable } from '../store/lease.js';

/** Why keys are asked for: memory lacks them, they are past `refreshAfter`, or `refresh` was called. */
export const enum Purpose {
  Load,
  Reload,
  Refresh,
}

/** One key's way through a FleetLoad. */
export class KeyLoad<V> implements Leasable {
  replaces = '';
  indexes: string[] = [];
  damaged: Buffer | undefined = undefined;
  isAwaited = false;
  /** The entry in Redis that is to be replaced. */
  old: ReadEntry<V> | undefined = undefined;
  /** Whether this process is to call its loader, and whether it has the lease for that. */
  isOwn = false;
  isLeased = false;
  // These are set by each call of the loader.
  watch: WriteWatch | undefined = undefined;
  previous: { value: V } | undefined = undefined;
  result: NewEntry<V> | typeof GONE = GONE;
  /** Whether the loader has confirmed the previous value. */
  isRenewal = false;
  /** What its callers get. Until this is set, Redis is asked again. */
  outcome: Reloaded<V> | undefined = undefined;
  private hasShownPrevious = false;
  private isRedisSilent = false;

  constructor(readonly key: string) {}

  aimAt(old: ReadEntry<V>, indexes: string[]): void {
    this.old = old;
    this.replaces = old.record.heading;
    this.indexes = indexes;
  }

  loadLeased(): void {
    this.loadUnleased(false);
    this.isLeased = true;
  }

  /** @param isRedisSilent - Then only memory can say what the previous value is. */
  loadUnleased(isRedisSilent: boolean): void {
    if (this.replaces === '') this.old = undefined;
    this.isOwn = true;
    this.isLeased = false;
    this.isRedisSilent = isRedisSilent;
  }

  begin(memory: MemoryTier<V>): void {
    this.previous = this.isRedisSilent ? memory.look(this.key) : this.old;
    this.watch = memory.running.watch(this.key);
    this.hasShownPrevious = false;
  }

  /** The key and its previous value, if it has one. */
  showPrevious(): [string, V][] {
    this.hasShownPrevious = true;
    return this.previous === undefined ? [] : [[this.key, this.previous.value]];
  }

  /** @param returned - What the loader gave, before the codec. */
  end(result: NewEntry<V> | typeof GONE, returned: V): void {
    const { previous } = this;
    this.result = result;
    this.isRenewal =
      result !== GONE &&
      this.hasShownPrevious &&
      previous !== undefined &&
      Object.is(previous.value, returned);
  }

  /** Gives the result the lifetime that `setTtl` has set meanwhile. */
  retime(ttl: number | undefined): void {
    const { result } = this;
    if (result === GONE || ttl === undefined) return;
    this.result = { ...result, ttl, endsAt: performance.now() + ttl, stamp: { ...result.stamp, ttl } };
  }

  /** A previous value that has been invalidated is no answer, even if the loader has confirmed it. */
  finish(isOvertaken: boolean): void {
    if (!isOvertaken || !this.isRenewal) this.outcome = this.result;
    this.isOwn = false;
    this.replaces = '';
    this.old = undefined;
  }
}
