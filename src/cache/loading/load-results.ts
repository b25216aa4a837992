import { Slot } from '../../slots/slot-list.js';
import { hasMethod, isObject } from '../../util/check.js';
import { Errors } from '../engine/callbacks.js';
import type { Claims } from '../engine/claims.js';
import type { Engine } from '../engine/engine.js';
import type { DeriveTags, WriteOptions } from '../engine/write-options.js';
import { readTags } from '../options/checks.js';
import type { KeyLocks } from './key-locks.js';
import type { LoadSettings } from './load-settings.js';
import { ABSENT, LoadResult, type Outcome, type PendingLoad } from './pending-load.js';

/** Sees to what loaders return: stores each result whose claim is still open, and discards those that nobody takes. */
export class LoadResults<K, V> {
  constructor(
    private readonly engine: Engine<K, V>,
    private readonly claims: Claims<K, PendingLoad<K, V>>,
    private readonly locks: KeyLocks<K>,
    private readonly onDiscard: LoadSettings<K, V>['onDiscard'],
  ) {}

  get wantsDiscards(): boolean {
    return this.onDiscard !== undefined;
  }

  /** Notes a load's result. Its one holder so far is the caller of this, who has to `release` it. */
  receive(load: PendingLoad<K, V>, outcome: Outcome<V>): void {
    const result = (load.result = new LoadResult(outcome));
    if (!load.isReload || !Object.is(outcome, load.previous)) return;
    // A loader that has not looked at `previous` may have made an equal value anew, such as a file descriptor.
    result.isTaken = result.isRenewal =
      load.call.shown !== undefined || (this.wantsDiscards && isObject(outcome));
  }

  /** Stores a received result now, or once its key's lock is free. Throws what the user's functions throw. */
  accept(load: PendingLoad<K, V>): void {
    const { locks } = this;
    const result = load.result!;
    const wasLocked = locks.isLocked(load.key);
    if (wasLocked) locks.gate.timedCalls.endOverdue();
    if (result.outcome === ABSENT) return this.dropEntry(load);
    if ((load.derive ?? this.engine.rules.tags.derive) !== undefined) this.deriveTags(load, result.outcome);
    this.review(load);
    if (wasLocked && load.isOpen && locks.isLocked(load.key)) this.storeLater(load, result.outcome);
    else this.store(load, result.outcome);
    if (load.isShared) result.isTaken = true;
  }

  /** For a caller who joins a result that waits for a lock. */
  joinLate(load: PendingLoad<K, V>, derive: DeriveTags<K, V> | undefined): void {
    if (derive !== undefined && load.result!.outcome !== ABSENT) this.addDerivedTags(load, derive);
    this.review(load);
  }

  /** Gives up one hold on a result. This may call `onDiscard`, so the cache must be consistent. */
  release({ key, result }: PendingLoad<K, V>, isTaken: boolean): void {
    result!.isTaken ||= isTaken;
    if (--result!.holders === 0 && !result!.isTaken) this.discard(key, result!.outcome);
  }

  /** Discards what a batch holds besides the values that were asked for. */
  discardUnasked(batch: unknown, asked: Outcome<V>[]): void {
    if (!hasMethod(batch, Symbol.iterator)) return;
    const seen = new Set(asked);
    for (const [key, value] of batch as Iterable<[K, V]>) {
      if (seen.has(value)) continue;
      seen.add(value);
      this.discard(key, value);
    }
  }

  private discard(key: K, outcome: Outcome<V>): void {
    const { onDiscard } = this;
    if (onDiscard === undefined || outcome === ABSENT || this.isStored(key, outcome)) return;
    const { callbacks } = this.engine;
    try {
      callbacks.reportRejection(onDiscard(outcome, key), key);
    } catch (error) {
      callbacks.report(error, key);
    }
  }

  private isStored(key: K, value: Outcome<V>): boolean {
    return this.engine.slotHolding(key, value) !== Slot.None;
  }

  /** A reload that finds its key gone from the source drops the entry. */
  private dropEntry(load: PendingLoad<K, V>): void {
    if (load.isOpen && load.isReload && !this.locks.isLocked(load.key)) this.engine.delete(load.key);
    this.claims.close(load);
  }

  /** A result that cannot be stored still needs its tags if a caller has joined after an invalidation. */
  private deriveTags(load: PendingLoad<K, V>, value: V): void {
    const waiters = [...(load.waiters ?? [])];
    if (!load.isOpen && waiters.every(({ joinedAt }) => joinedAt <= load.openedAt)) return;
    load.result!.derivedTags = this.engine.rules.deriveTags(load.key, value, load.derive);
    for (const derive of new Set([...(load.formerDerives ?? []), ...waiters.map((waiter) => waiter.derive)]))
      if (derive !== undefined && derive !== load.derive) this.addDerivedTags(load, derive);
  }

  private addDerivedTags({ key, result }: PendingLoad<K, V>, derive: DeriveTags<K, V>): void {
    const known = new Set(result!.derivedTags);
    const added = readTags(derive(result!.outcome as V, key)).filter((tag) => !known.has(tag));
    result!.derivedTags = [...known, ...added];
    if (added.length > 0) result!.lastingTags = [...(result!.lastingTags ?? []), ...added];
  }

  /** Notes what has happened to a result's tags and to the previous value since the load was opened. */
  private review(load: PendingLoad<K, V>): void {
    const { engine } = this;
    const result = load.result!;
    if (result.derivedTags !== undefined)
      result.hasInvalidTag ||= engine.keyEvents.tagLog.hasAny(result.derivedTags, load.openedAt);
    if (result.isRenewal)
      result.isGone ||=
        (!load.isOpen || engine.callbacks.wantsRemovals) && !this.isStored(load.key, result.outcome);
  }

  /** Waits for the key's lock. The callers are answered meanwhile. */
  private storeLater(load: PendingLoad<K, V>, value: V): void {
    const { engine } = this;
    const { rules } = engine;
    const result = load.result!;
    const lifetime = Math.min(rules.ttlOf(load.key, value, load.options?.ttl), rules.idleTtl);
    const staleAt = (result.staleAt = lifetime === Infinity ? Infinity : engine.now() + lifetime);
    result.holders++;
    const release = this.locks.acquire(load.key, () => {
      try {
        if (load.isOpen && (staleAt === Infinity || engine.now() < staleAt)) {
          this.review(load);
          this.store(load, value);
        }
      } catch (error) {
        engine.callbacks.report(error, load.key);
      }
      this.claims.close(load);
      release();
      engine.settle(Errors.Report);
      this.release(load, false);
    });
  }

  private store(load: PendingLoad<K, V>, value: V): void {
    const result = load.result!;
    const isVetoed = load.vetoes?.applyTo(value, load.key);
    if (!isVetoed && load.isOpen && !result.hasInvalidTag && !result.isGone && this.write(load, value))
      result.isTaken = true;
    this.claims.close(load);
  }

  /** Returns whether the value is kept. */
  private write(load: PendingLoad<K, V>, value: V): boolean {
    const { engine } = this;
    const { key, call } = load;
    const options = writeOptionsOf(load);
    if (!load.result!.isRenewal)
      return options === undefined
        ? engine.writeLoaded(key, value, call.loadTime)
        : engine.write(key, value, options, call.loadTime);
    // To confirm a value is quicker than a miss on it would be, so it keeps its cost.
    const slot = engine.index.find(key);
    return engine.write(
      key,
      value,
      options,
      slot === Slot.None ? call.loadTime : engine.costs?.of(slot),
      true,
    );
  }
}

function writeOptionsOf<K, V>({
  options,
  tags,
  derive,
  result,
}: PendingLoad<K, V>): WriteOptions<K, V> | undefined {
  const { derivedTags, lastingTags } = result!;
  if ((tags ?? derivedTags) === undefined) return options;
  const listed = lastingTags === undefined ? tags : [...(tags ?? []), ...lastingTags];
  return { ...options, tags: listed, derived: derivedTags && { tags: derivedTags, by: derive } };
}
