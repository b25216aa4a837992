import { Slot } from '../../slots/slot-list.js';
import { Errors } from '../engine/callbacks.js';
import type { Engine } from '../engine/engine.js';
import type { Claim } from '../engine/invalidations.js';
import type { WriteOptions } from '../engine/plan.js';
import { boundedTags } from '../engine/tags.js';
import type { Keeper } from './keeper.js';
import type { KeyLocks } from './key-locks.js';
import { ABSENT, type Load, type Outcome } from './load.js';

/** Keeps the results of loads in a cache. */
export class CacheKeeper<K, V> implements Keeper<K, V> {
  constructor(
    private readonly engine: Engine<K, V>,
    readonly locks: KeyLocks<K>,
  ) {}

  get max(): number {
    return this.engine.store.max;
  }

  store(load: Load<K, V>, spared: Claim<K> | undefined): boolean {
    const { engine } = this;
    const { details } = engine;
    const { key, outcome } = load;
    if (outcome === ABSENT) {
      // A reload that finds its key gone from the source drops the entry.
      if (load.isReload) engine.delete([key], Errors.Report);
      return false;
    }
    // To confirm a value is quicker than a miss on it would be, so it keeps its cost.
    const slot = load.isRenewal ? engine.index.find(key) : Slot.None;
    const loadTime = slot === Slot.None ? load.run.loadTime : details.costs?.of(slot);
    const isKept = engine.write(key, outcome, writeOptionsOf(load, spared), Errors.Report, loadTime, load);
    if (isKept && load.waiters && details.lifetimes) load.endsAt = details.endOf(engine.index.find(key));
    return isKept;
  }

  peek(key: K): Outcome<V> {
    const slot = this.engine.findLive(key);
    return slot === Slot.None ? ABSENT : this.engine.values.get(slot);
  }

  holds(key: K, value: Outcome<V>): boolean {
    const slot = this.engine.index.find(key);
    return slot !== Slot.None && Object.is(this.engine.values.get(slot), value);
  }

  isStale(key: K): boolean {
    const { engine } = this;
    const slot = engine.index.find(key);
    return slot !== Slot.None && engine.details.isStaleNow(slot);
  }

  inherit(load: Load<K, V>, slot = this.engine.findLive(load.key)): void {
    if (slot === Slot.None) return;
    const { engine } = this;
    const own = engine.details.ownOptionsOf(slot);
    load.adopt(own);
    load.previous = engine.values.get(slot);
    load.previousTags = own.names?.length ?? 0;
    engine.needWatchers().log.addTags(load, own.names);
  }

  backOff(key: K): void {
    const { engine } = this;
    if (this.isStale(key)) engine.details.refreshTimes!.backOff(engine.index.find(key), engine.now());
  }
}

function writeOptionsOf<K, V>(
  load: Load<K, V>,
  spared: Claim<K> | undefined,
): WriteOptions<K, V> | undefined {
  const { options, tags, derivedTags, isRenewal } = load;
  const notes = isRenewal || spared ? { isRenewal, spared } : undefined;
  if (!(tags ?? derivedTags ?? notes)) return options;
  const names = tags && boundedTags(tags, load.previousTags);
  const { ttl, size, refreshAfter } = options ?? {};
  return { ttl, size, refreshAfter, tags: names, derive: load.derives?.[0], derivedTags, notes };
}
