import { Slot } from '../../slots/slot-list.js';
import type { Claims } from '../engine/claims.js';
import type { Engine } from '../engine/engine.js';
import type { EntryConfig } from '../options/types.js';
import { inheritOptions, plainOptions } from './inherit.js';
import type { KeyLocks } from './key-locks.js';
import { LoadRunner } from './load-runner.js';
import type { LoadSettings } from './load-settings.js';
import { PendingLoad, type LoaderCall } from './pending-load.js';

/** The loads that are under way, at most one a key. A load holds a claim on its key, and no place in the cache. */
export class LoadTable<K, V> {
  readonly claims: Claims<K, PendingLoad<K, V>>;
  readonly runner: LoadRunner<K, V>;

  constructor(
    readonly engine: Engine<K, V>,
    locks: KeyLocks<K>,
    readonly settings: LoadSettings<K, V>,
  ) {
    this.claims = engine.keyEvents.newClaims();
    this.runner = new LoadRunner(engine, this.claims, locks, settings);
  }

  /** The key's load, unless it is past its time, or one of the tags in `options` was invalidated since it was opened. */
  running(key: K, options?: EntryConfig<K, V>): PendingLoad<K, V> | undefined {
    const load = this.claims.get(key);
    if (load === undefined || !this.runner.mayJoin(load)) return undefined;
    if (typeof options?.tags !== 'object' || !this.isOvertaken(load, options.tags)) return load;
    this.claims.revoke(load);
    return undefined;
  }

  /** A load with the options of the call that starts it. */
  create(key: K, call: LoaderCall<K, V>, options: EntryConfig<K, V> | undefined): PendingLoad<K, V> {
    const load = new PendingLoad(key, call, options && plainOptions(options));
    if (options !== undefined) this.addTags(load, options);
    return load;
  }

  /** Claims the key, which must have no load. With the `slot` of its entry, the load is a reload. */
  open(load: PendingLoad<K, V>, slot: number = Slot.None): PendingLoad<K, V> {
    const { engine, claims } = this;
    if (slot !== Slot.None) this.inherit(load, slot);
    load.openedAt = engine.keyEvents.tagLog.count;
    claims.addTags(load, engine.rules.tags.names);
    claims.open(load);
    return load;
  }

  /**
   * The reload of an entry that `use` has just found to be stale: the one under way, or a new one in `call`.
   * There is none during the back-off after a failure.
   */
  reloadIfDue(
    key: K,
    slot: number,
    call: LoaderCall<K, V>,
    options: EntryConfig<K, V> | undefined,
  ): PendingLoad<K, V> | undefined {
    const { engine } = this;
    if (engine.refreshTimes!.of(slot) > engine.timeOfUse()) return undefined;
    return this.running(key, options) ?? this.open(this.create(key, call, options), slot);
  }

  /** Counts an answer with the entry in `slot`, unless a write has made it fresh. */
  countIfStale(slot: number): void {
    if (this.engine.refreshTimes!.isStale(slot, this.engine.now())) this.runner.counts.staleHits++;
  }

  /** A result gets the tags of all who wait for it. */
  addTags(load: PendingLoad<K, V>, { tags }: EntryConfig<K, V>): void {
    if (typeof tags === 'function') load.derive ??= tags;
    else this.claims.addTags(load, tags);
  }

  private isOvertaken(load: PendingLoad<K, V>, tags: readonly string[]): boolean {
    const { tagLog } = this.engine.keyEvents;
    if (tagLog.count === load.openedAt) return false;
    // The claim would have been revoked for a tag that it has.
    const known = new Set(load.tags);
    return tagLog.hasAny(
      tags.filter((tag) => !known.has(tag)),
      load.openedAt,
    );
  }

  private inherit(load: PendingLoad<K, V>, slot: number): void {
    const { engine } = this;
    const ttl = load.options?.ttl ?? engine.ownLifetimeOf(slot)?.ttl;
    const { names, derive } = engine.givenTagsOf(slot);
    load.options = inheritOptions(engine, slot, { ...load.options, ttl });
    load.previous = engine.values.get(slot);
    load.inheritDerive(derive);
    this.claims.addTags(load, names);
  }
}
