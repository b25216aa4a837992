import type { Cache } from '../cache/cache.js';
import { createCache } from '../cache/create-cache.js';
import { mix } from '../cache/keys/hash.js';
import { takesCost } from '../cache/options/checks.js';
import type { BuiltInPolicy } from '../cache/policy/policies.js';
import type { Shape } from '../cache/tap.js';
import { TaggedKeys } from './tagged-keys.js';

/** What a sampled key was written with. */
export interface Sampled {
  /** Its hash, which is its key in the miniatures. */
  readonly key: number;
  readonly size: number;
  readonly cost: number | undefined;
  readonly ttl: number;
  readonly tags: readonly number[] | undefined;
}

export interface Limits {
  readonly max: number;
  readonly maxSize: number;
}

/** The time between events. The caches' timers must find nothing due then, or they would sweep at times of their own. */
const LONG_AGO = -(2 ** 40);
/** The index of tags has too little room if less than this is free after a purge. */
const LEAST_FREE = 0.2;

/** Measured on Node 20, with the live cache's sampled entries counted in. */
const enum Bytes {
  Cache = 4000,
  LruEntry = 50,
  AdaptiveEntry = 85,
  /** Most other policies remember keys that have left. */
  OtherEntry = 130,
  Lifetime = 35,
  IdleLifetime = 15,
  Size = 10,
  Cost = 20,
  Tags = 300_000,
}
/** A cache that is limited by bytes has room for up to twice as many entries as it holds. */
const SLACK = 1.7;

/** Scaled-down caches, which all get the same sampled keys. An entry's value stands for its tags. */
export class Miniatures {
  readonly caches: Cache<number, number>[];
  /** For each cache, the lookups that it has missed. */
  readonly misses: Float64Array;
  /** Set when the tags need a smaller sample. */
  isCrowded = false;
  private readonly entryBytes: number[];
  private tagged: TaggedKeys | undefined = undefined;
  private time = LONG_AGO;
  private size = 0;
  private cost = 1;

  constructor(policies: readonly BuiltInPolicy[], { idleTtl, hasCosts }: Shape) {
    this.misses = new Float64Array(policies.length);
    this.entryBytes = policies.map(
      (policy) =>
        (policy === 'lru' ? Bytes.LruEntry : policy === 'adaptive' ? Bytes.AdaptiveEntry : Bytes.OtherEntry) +
        (idleTtl === Infinity ? 0 : Bytes.IdleLifetime) +
        (hasCosts ? Bytes.Cost : 0),
    );
    this.caches = policies.map((policy) =>
      createCache<number, number>({
        policy,
        max: 1,
        clock: { now: () => this.time },
        idleTtl: idleTtl === Infinity ? undefined : idleTtl,
        cost: hasCosts && takesCost(policy) ? () => this.cost : undefined,
      }),
    );
  }

  /** About how much memory they take. */
  bytesWith(hasLifetimes: boolean): number {
    return this.caches.reduce(
      (sum, { size, maxSize }, index) => {
        const bytes = this.entryBytes[index] + (hasLifetimes ? Bytes.Lifetime : 0);
        return sum + Bytes.Cache + size * (maxSize === Infinity ? bytes : (bytes + Bytes.Size) * SLACK);
      },
      this.tagged === undefined ? 0 : Bytes.Tags,
    );
  }

  resize(index: number, limits: Limits): void {
    const cache = this.caches[index];
    if (limits.max === cache.max && limits.maxSize === cache.maxSize) return;
    // Entries that came without sizes cannot be given any.
    if (limits.maxSize !== Infinity && cache.maxSize === Infinity) cache.clear();
    cache.resize(limits);
  }

  /** @param entry - What the live cache had a hit on, which those that miss then store. */
  lookUp(key: number, entry: Sampled | undefined, now: number): void {
    const { caches, misses } = this;
    let version: number | undefined;
    this.time = now;
    for (let index = 0; index < caches.length; index++) {
      if (caches[index].get(key) !== undefined) continue;
      misses[index]++;
      if (entry !== undefined) this.put(caches[index], entry, (version ??= this.prepare(entry)));
    }
    this.time = LONG_AGO;
  }

  /** @param followsMiss - Whether the live cache missed the key first. One that had a hit would not have stored it. */
  store(entry: Sampled, followsMiss: boolean, now: number): void {
    this.time = now;
    const version = this.prepare(entry);
    for (const cache of this.caches)
      if (!followsMiss || !cache.has(entry.key)) this.put(cache, entry, version);
    this.time = LONG_AGO;
  }

  retime(key: number, ttl: number, now: number): void {
    this.time = now;
    for (const cache of this.caches) cache.setTtl(key, ttl);
    this.time = LONG_AGO;
  }

  delete(key: number): void {
    for (const cache of this.caches) cache.delete(key);
  }

  invalidate(tag: number): void {
    this.tagged?.take(tag, (key, version) => {
      for (const cache of this.caches) if (cache.peek(key) === version) cache.delete(key);
    });
  }

  clear(): void {
    for (const cache of this.caches) cache.clear();
  }

  /** Drops the keys that have any of these bits. */
  narrow(mask: number): void {
    for (const cache of this.caches) cache.deleteWhere((_, key) => (key & mask) !== 0);
    this.purgeTags();
  }

  private put(cache: Cache<number, number>, { key, ttl }: Sampled, version: number): void {
    const size = cache.maxSize === Infinity ? undefined : this.size;
    cache.set(key, version, ttl === Infinity && size === undefined ? undefined : { ttl, size });
  }

  /** Returns the value to store. */
  private prepare({ key, size, cost, tags }: Sampled): number {
    this.size = size;
    this.cost = cost ?? this.cost;
    if (tags === undefined) return 0;
    const version = tags.reduce((hash, tag) => mix(hash + tag), 0);
    if (this.isHeld(key, version)) return version;
    const tagged = (this.tagged ??= new TaggedKeys());
    if (tagged.free < LEAST_FREE / 2 && !this.isCrowded) this.purgeTags();
    for (const tag of tags) if (tagged.free > 0) tagged.add(tag, key, version);
    return version;
  }

  private isHeld(key: number, version: number): boolean {
    return this.caches.some((cache) => cache.peek(key) === version);
  }

  private purgeTags(): void {
    this.tagged?.purge((key, version) => this.isHeld(key, version));
    this.isCrowded = (this.tagged?.free ?? 1) < LEAST_FREE;
  }
}
