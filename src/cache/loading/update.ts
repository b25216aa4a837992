import type { Release } from '../../locks/mutex.js';
import { LockMode } from '../../locks/read-write-lock.js';
import type { KeyedCall, LockOptions } from '../../locks/run-locked.js';
import { Slot } from '../../slots/slot-list.js';
import { Errors } from '../engine/callbacks.js';
import type { Engine } from '../engine/engine.js';
import { Claim } from '../engine/invalidations.js';
import { splitTags, type OwnOptions } from '../engine/plan.js';
import { copyFetchOptions } from '../options/checks.js';
import type { EntryConfig, Updater } from '../options/types.js';
import type { KeyLocks } from './key-locks.js';

/** One call of `update`: a read, the user's change and a write, under the key's mutex. */
export class Update<K, V> extends Claim<K> implements KeyedCall<V> {
  private readonly given: EntryConfig<K, V>;
  private own: OwnOptions<K, V> = {};
  private cost: number | undefined = undefined;
  /** The entry's own deadline, if the result is to keep it, and how far off that was. */
  private deadline: { endsAt: number; left: number } | undefined = undefined;

  constructor(
    private readonly engine: Engine<K, V>,
    private readonly locks: KeyLocks<K>,
    key: K,
    private readonly options: EntryConfig<K, V> & LockOptions,
  ) {
    super(key);
    this.given = copyFetchOptions(options);
  }

  run(updater: Updater<V>): Promise<V> {
    return this.locks.gate.hold(
      LockMode.Shared,
      (context) => updater(this.read(), context),
      this.options,
      this,
    );
  }

  acquire(mode: LockMode, onGranted: () => void): Release {
    const release = this.locks.acquire(this.key, onGranted, mode);
    return () => {
      this.engine.needWatchers().log.close(this);
      release();
    };
  }

  override onTtlSet(ttl: number, now: number): void {
    this.own = { ...this.own, ttl, wasExtended: undefined };
    this.deadline = { endsAt: now + ttl, left: ttl };
  }

  private read(): V | undefined {
    const { engine, given } = this;
    const { details } = engine;
    const { log } = engine.needWatchers();
    // Claimed before the lookup, so that a write by an expiry callback wins like any other.
    log.open(this);
    const slot = engine.findLive(this.key, Errors.Report);
    const own = (this.own = details.ownOptionsOf(slot));
    if (slot !== Slot.None) this.cost = details.costs?.of(slot);
    if (given.ttl === undefined && own.ttl !== undefined) {
      const endsAt = details.endOf(slot);
      this.deadline = { endsAt, left: endsAt - engine.now() };
    }
    log.addTags(this, details.tags?.of(slot));
    log.addTags(this, splitTags(given.tags).names);
    log.addTags(this, engine.rules.names);
    return engine.values.get(slot);
  }

  commit(value: V): void {
    const { engine, key, given, own, deadline } = this;
    if (!this.isOpen) return;
    const { names, derive } = given.tags ? splitTags(given.tags) : own;
    const derivedTags = engine.rules.deriveTags(key, value, derive);
    if (!engine.needWatchers().log.judge(this, value, derivedTags)) return;
    const { size = own.size, refreshAfter = own.refreshAfter } = given;
    let { ttl } = given;
    let { wasExtended } = own;
    const now = deadline && engine.now();
    let timeLeft: number | undefined;
    if (!deadline) {
      wasExtended = undefined;
    } else {
      ttl = own.ttl;
      timeLeft = deadline.endsAt - now!;
      // A deadline that has passed is put off by the time that was left, but only once, or constant updates would never
      // let the entry expire.
      if (timeLeft <= 0 && !wasExtended) [timeLeft, wasExtended] = [deadline.left, true];
    }
    const options = { ttl, now, timeLeft, wasExtended, size, refreshAfter, tags: names, derive, derivedTags };
    engine.write(key, value, options, Errors.Report, this.cost, this);
  }
}
