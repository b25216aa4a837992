import { Slot } from '../slots/slot-list.js';
import { hasMethod } from '../util/check.js';
import type { Steps } from '../util/columns.js';
import { checkCache, Door, INNER_CACHE } from './door.js';
import type { DeleteCause, Listener, Planned } from './engine/account.js';
import type { Engine } from './engine/engine.js';
import { spelledOut } from './engine/plan.js';
import type { Insides } from './insides.js';
import { fingerprintOf } from './keys/fingerprint.js';
import { mix } from './keys/hash.js';
import type { BuiltInPolicy } from './policy/policies.js';
import type { SlotPart } from './store/store.js';

/** A greater age would leave too few digits for the time that is left. */
const OLDEST = 2 ** 40;

/** What a value was written with. */
export interface Facts {
  readonly size: number;
  readonly cost: number | undefined;
  readonly tags: readonly string[] | undefined;
  readonly ttl: number;
  /** Whether that took the place of the cache's `ttl` option. */
  readonly isOwnTtl: boolean;
}

/** An entry that was there before the tap. */
export interface Resident extends Facts {
  /** How much of its `ttl` has passed. */
  readonly age: number;
  /** What the policy knows of it. */
  readonly state: number | undefined;
}

/** A cache as it is now. */
export interface Shape {
  readonly policy: BuiltInPolicy | 'custom';
  readonly max: number;
  readonly maxSize: number;
  readonly size: number;
  readonly calculatedSize: number;
  /** Its `ttl` option if that is a number, and otherwise `Infinity`. */
  readonly ttl: number;
  readonly idleTtl: number;
  readonly hasBudget: boolean;
  readonly hasCosts: boolean;
}

/**
 * Is told what happens in a cache, in the middle of each change. It must not use the cache, or throw. A `place` is a
 * small number that stands for an entry, and is 0 for a value that was not kept.
 */
export interface Observer {
  hit(place: number): void;
  missed(key: unknown): void;
  /** `Tap.factsOf` takes the last two. */
  wrote(key: unknown, place: number, planned: Planned | undefined): void;
  /** @param cause - Left out if the key had no live entry. */
  deleted(key: unknown, cause: DeleteCause | undefined): void;
  retimed(place: number, ttl: number): void;
  invalidated(tag: string): void;
  /** `Tap.places` still has the entries. */
  cleared(): void;
  /** This share of the entries has just been deleted by a rule, such as that of `deleteWhere`. */
  swept(share: number): void;
  /** The deletes just before were a memoized function's `clear`. */
  clearedSome?(): void;
  expired?(place: number): void;
  moved?(from: number, to: number): void;
}

/**
 * The door of a subject: a cache, or what keeps one in memory.
 * @param name - What an error calls the subject.
 */
export function doorOf(name: string, subject: unknown): Door<unknown, unknown> {
  const cache = hasMethod(subject, INNER_CACHE)
    ? (subject as { [INNER_CACHE](): unknown })[INNER_CACHE]()
    : subject;
  checkCache(name, cache, 'a warmlist cache, a memoized function or what memoOf returns');
  return new Door(cache);
}

/**
 * Shows an observer one cache's lookups, writes and removals. It stands between the engine and its listener. Only
 * profiles, recordings and files import this, so other programs do not bundle it.
 */
export class Tap implements Listener<unknown>, SlotPart {
  /** The budget's account, or an earlier tap. */
  next: Listener<unknown> | undefined = undefined;
  private readonly insides: Insides<unknown, unknown>;
  private readonly engine: Engine<unknown, unknown>;
  private observer: Observer = undefined!;
  private time = 0;

  /** @param name - What an error calls the subject. */
  constructor(name: string, subject: unknown) {
    this.insides = doorOf(name, subject).insides;
    this.engine = this.insides.engine;
  }

  open(observer: Observer): void {
    const { engine } = this;
    this.observer = observer;
    this.next = engine.listener;
    engine.listener = engine.store.attach(this);
  }

  close(): void {
    const { engine } = this;
    engine.store.detach(this);
    if (engine.listener === this) engine.listener = this.next;
    for (let tap = engine.listener as Tap | undefined; tap !== undefined; tap = tap.next as Tap | undefined)
      if (tap.next === this) tap.next = this.next;
  }

  get shape(): Shape {
    const { policy, store, details, rules } = this.engine;
    return {
      policy: policy.isAging ? 'lfu-aging' : (policy.name as Shape['policy']),
      max: store.max,
      maxSize: details.maxSize,
      size: store.size,
      calculatedSize: details.sizes?.total ?? 0,
      ttl: typeof rules.ttl === 'number' ? rules.ttl : Infinity,
      idleTtl: rules.idleTtl,
      hasBudget: details.account !== undefined,
      hasCosts: details.costs !== undefined,
    };
  }

  /** Whether any entry has had a lifetime. */
  get hasLifetimes(): boolean {
    return this.engine.details.lifetimes !== undefined;
  }

  /** Whether any entry has had a `refreshAfter`. */
  get reloads(): boolean {
    return this.engine.details.refreshTimes !== undefined;
  }

  /** The time on the cache's clock. It never goes back, and stands still while that clock fails. */
  now(): number {
    try {
      this.time = Math.max(this.engine.now(), this.time);
    } catch {
      // The cache reports that when it reads the clock for itself.
    }
    return this.time;
  }

  hasEntryAt(place: number): boolean {
    return this.engine.index.hasKeyAt(place);
  }

  sizeAt(place: number): number {
    return this.engine.details.sizes?.of(place) ?? 0;
  }

  keyAt(place: number): unknown {
    return this.engine.index.keyAt(place);
  }

  /** The arguments of a memoized call, or else the key alone. */
  partsOf(key: unknown): unknown[] {
    return this.insides.pathOf?.(key)?.slice(1) ?? [key];
  }

  /** A key's 32-bit hash. That of a memoized call is the same each time that it is made. */
  hashOf(key: unknown, seed: number): number {
    return typeof key === 'object' ? this.hashOfObject(key, seed) : fingerprintOf(key, seed);
  }

  factsOf(place: number, planned: Planned | undefined): Facts {
    const { details, rules } = this.engine;
    const isKept = place !== Slot.None;
    return {
      size: isKept ? this.sizeAt(place) : planned!.size,
      cost: planned?.cost,
      tags: isKept ? details.tags?.of(place) : planned!.extras?.tags,
      ttl: planned?.ttl ?? (rules.ttl as number | undefined) ?? Infinity,
      isOwnTtl: planned?.ownTtl !== undefined && rules.ttl !== undefined,
    };
  }

  /** Every entry, in no order. */
  *places(): Generator<number> {
    const { store, index } = this.engine;
    for (let place = 1, left = store.size; left > 0; place++) {
      if (!index.hasKeyAt(place)) continue;
      left--;
      yield place;
    }
  }

  /** The entries that are most worth keeping, the best last. */
  placesByWorth(most: number): Int32Array {
    return this.engine.policy.slotsInOrder().subarray(0, most).reverse();
  }

  /** Its `age` is not under its `ttl` if it has expired. */
  residentAt(place: number, now: number): Resident {
    const { details, rules, policy } = this.engine;
    const ownTtl = spelledOut(details.own?.of(place)).ttl;
    const given = ownTtl ?? rules.ttl;
    const deadline = details.lifetimes?.deadlines.of(place) ?? Infinity;
    const left = deadline > now ? details.endOf(place) - now : 0;
    // What a function gave is not kept, so the rest of the lifetime stands for the whole.
    let age = typeof given === 'number' && given < Infinity ? given - left : 0;
    // An entry that is about to end for lack of use is taken to have been written at its last use.
    if (left > 0 && deadline - now < left) age = rules.idleTtl - (deadline - now);
    age = Math.min(Math.max(age, 0), OLDEST);
    const facts = this.factsOf(place, { ttl: left + age, ownTtl, size: 0, cost: details.costs?.of(place) });
    return { ...facts, age, state: policy.stateOf?.(place) };
  }

  onHit(slot: number): void {
    this.next?.onHit(slot);
    this.observer.hit(slot);
  }

  onMiss(key: unknown): void {
    this.next?.onMiss(key);
    this.observer.missed(key);
  }

  onWrite(key: unknown, slot: number, planned?: Planned): void {
    this.next?.onWrite?.(key, slot, planned);
    this.observer.wrote(key, slot, planned);
  }

  onDelete(key: unknown, cause: DeleteCause | undefined): void {
    this.next?.onDelete(key, cause);
    this.observer.deleted(key, cause);
  }

  onDeleted(count: number, cause: DeleteCause): void {
    const { size } = this.engine.store;
    this.next?.onDeleted?.(count, cause);
    if (cause === 'cleared') this.observer.clearedSome?.();
    if (count > 0 && (cause === 'swept' || cause === 'cleared')) this.observer.swept(count / (count + size));
  }

  onExpire(slot: number): void {
    this.next?.onExpire?.(slot);
    this.observer.expired?.(slot);
  }

  onSetTtl(slot: number, ttl: number): void {
    this.next?.onSetTtl?.(slot, ttl);
    this.observer.retimed(slot, Math.max(ttl, 0));
  }

  onTag(tag: string): void {
    this.next?.onTag?.(tag);
    this.observer.invalidated(tag);
  }

  clear(): void {
    this.observer.cleared();
  }

  renumber(from: number, to: number): void {
    this.observer.moved?.(from, to);
  }

  *resize(): Steps {}

  private hashOfObject(key: object | null, seed: number): number {
    const path = this.insides.pathOf?.(key);
    if (path === undefined) return fingerprintOf(key, seed);
    return path.reduce<number>((hash, step) => mix(Math.imul(hash, 31) ^ fingerprintOf(step, seed)), seed);
  }
}
