import { runLocked } from '../../locks/run-locked.js';
import { Slot } from '../../slots/slot-list.js';
import type { TaskContext } from '../../util/abort.js';
import { Errors } from '../engine/callbacks.js';
import type { Engine } from '../engine/engine.js';
import type { OwnLifetime } from '../expiry/own-ttls.js';
import { copyEntryOptions } from '../options/checks.js';
import type { SetOptions, UpdateOptions, Updater } from '../options/types.js';
import type { Claim, Claims } from '../engine/claims.js';
import { KeyLocks } from './key-locks.js';

/** `options`, completed with the size and tags of the entry in `slot`, where the cache would not work them out. */
export function inheritOptions<K, V>(
  { rules, sizes, tags }: Engine<K, V>,
  slot: number,
  options: SetOptions<K, V>,
): SetOptions<K, V> {
  if (slot === Slot.None) return options;
  return {
    ttl: options.ttl,
    size: options.size ?? (rules.sizeCalculation === undefined ? sizes?.of(slot) : undefined),
    tags: options.tags ?? tags?.of(slot),
  };
}

/** Read-modify-write across an `await`, under the key's mutex. */
export class Updates<K, V> {
  readonly locks = new KeyLocks<K>();
  private readonly claims: Claims<K, Claim<K>>;

  constructor(private readonly engine: Engine<K, V>) {
    this.claims = engine.keyEvents.newClaims();
  }

  update(key: K, updater: Updater<V>, options: UpdateOptions<K, V>): Promise<V> {
    const { engine, claims } = this;
    const claim: Claim<K> = { key, tags: undefined, vetoes: undefined };
    let entryOptions = copyEntryOptions(options);
    let loadTime: number | undefined;
    let lifetime: OwnLifetime<K, V> | undefined;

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
      const slot = engine.findLive(key, Errors.Report);
      entryOptions = inheritOptions(engine, slot, entryOptions);
      if (slot !== Slot.None) loadTime = engine.costs?.of(slot);
      if (entryOptions.ttl === undefined) lifetime = engine.ownLifetimeOf(slot);
      if (claims.isOpen(claim))
        claims.addTags(claim, [...(engine.tags?.of(slot) ?? []), ...(entryOptions.tags ?? [])]);
      return updater(engine.values.get(slot), context);
    };
    const commit = (value: V): void => {
      if (claim.vetoes?.applyTo(value, key) || !claims.close(claim)) return;
      if (lifetime === undefined) engine.write(key, value, entryOptions, loadTime);
      else engine.writeWithin(lifetime, key, value, entryOptions, loadTime);
      engine.settle(Errors.Report);
    };
    return runLocked(this.locks.gate.timedCalls, acquire, read, options, commit);
  }
}
