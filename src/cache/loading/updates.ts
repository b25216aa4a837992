import { runLocked, type LockOptions } from '../../locks/run-locked.js';
import { Slot } from '../../slots/slot-list.js';
import type { TaskContext } from '../../util/abort.js';
import { Errors } from '../engine/callbacks.js';
import type { Claim, Claims } from '../engine/claims.js';
import type { Engine } from '../engine/engine.js';
import { splitTags } from '../engine/write-options.js';
import type { OwnLifetime } from '../expiry/own-ttls.js';
import { copyEntryOptions } from '../options/checks.js';
import type { EntryConfig, Updater } from '../options/types.js';
import { inheritOptions, type PlainOptions } from './inherit.js';
import { KeyLocks } from './key-locks.js';

/** Read-modify-write across an `await`, under the key's mutex. */
export class Updates<K, V> {
  readonly locks = new KeyLocks<K>();
  private readonly claims: Claims<K, Claim<K>>;

  constructor(private readonly engine: Engine<K, V>) {
    this.claims = engine.keyEvents.newClaims();
  }

  update(key: K, updater: Updater<V>, options: EntryConfig<K, V> & LockOptions): Promise<V> {
    const { engine, claims } = this;
    const { tagLog } = engine.keyEvents;
    const given = copyEntryOptions(options);
    let entryOptions: PlainOptions<K, V> = given;
    let tags = splitTags(given.tags);
    let loadTime: number | undefined;
    let lifetime: OwnLifetime<K, V> | undefined;
    let openedAt = 0;
    const onTtlSet = (set: OwnLifetime<K, unknown>): void => void (lifetime = set);
    const claim: Claim<K> = { key, isOpen: false, tags: undefined, vetoes: undefined, onTtlSet };

    const acquire = (onGranted: () => void) => {
      const release = this.locks.acquire(key, onGranted);
      return () => {
        claims.close(claim);
        release();
      };
    };
    const read = (context: TaskContext): V | PromiseLike<V> => {
      // Claimed before the lookup, so that a write by an expiry callback wins like any other.
      claims.open(claim);
      openedAt = tagLog.count;
      const slot = engine.findLive(key, Errors.Report);
      entryOptions = inheritOptions(engine, slot, given);
      if (given.tags === undefined) tags = engine.givenTagsOf(slot);
      if (slot !== Slot.None) loadTime = engine.costs?.of(slot);
      if (given.ttl === undefined) lifetime = engine.ownLifetimeOf(slot);
      for (const names of [engine.tags?.of(slot), tags.names, engine.rules.tags.names])
        claims.addTags(claim, names);
      return updater(engine.values.get(slot), context);
    };
    const commit = (value: V): void => {
      if (claim.vetoes?.applyTo(value, key) || !claim.isOpen) return;
      const derivedTags = engine.rules.deriveTags(key, value, tags.derive);
      if (tagLog.hasAny(derivedTags, openedAt) || !claims.close(claim)) return;
      const derived = derivedTags && { tags: derivedTags, by: tags.derive };
      const { ttl, size, refreshAfter } = entryOptions;
      const writeOptions = { ttl, size, refreshAfter, tags: tags.names, derived };
      if (lifetime === undefined) engine.write(key, value, writeOptions, loadTime);
      else engine.writeWithin(lifetime, key, value, writeOptions, loadTime);
      engine.settle(Errors.Report);
    };
    return runLocked(this.locks.gate.timedCalls, acquire, read, options, commit);
  }
}
