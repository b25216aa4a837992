import type { Cache } from '../cache/cache.js';
import { createCache } from '../cache/create-cache.js';
import { ReplayClock } from '../cache/expiry/clock.js';
import { mix } from '../cache/keys/hash.js';
import { takesCost } from '../cache/options/checks.js';
import type { BuiltInPolicy } from '../cache/policy/policies.js';
import type { Shape } from '../cache/tap.js';
import type { Loads } from './loads.js';
import { Sample } from './sample.js';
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

/** The index of tags has too little room if less than this is free after a purge. */
const LEAST_FREE = 0.2;

/** Measured on Node 20. */
const enum Bytes {
  Cache = 4000,
  LruEntry = 45,
  AdaptiveEntry = 80,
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
  sample = new Sample();
  /** Set when the tags need a smaller sample. */
  isCrowded = false;
  private readonly entryBytes: number[];
  private tagged: TaggedKeys | undefined = undefined;
  private readonly clock = new ReplayClock();
  /** Those of the entry that is being stored. */
  private options: { ttl: number; size: number | undefined } | undefined = undefined;
  private cost = 1;
  private weight = 1;
  private sweeps = 0;

  /** @param misses - Where each cache's misses are counted. */
  constructor(
    policies: readonly BuiltInPolicy[],
    { idleTtl, hasCosts }: Shape,
    private readonly loads: Loads,
    private readonly misses: Float64Array,
  ) {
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
        clock: this.clock,
        idleTtl: idleTtl === Infinity ? undefined : idleTtl,
        cost:
          (hasCosts && takesCost(policy)) || policy === 'gdsf' ? () => this.cost * this.weight : undefined,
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
    if (limits.max !== cache.max || limits.maxSize !== cache.maxSize) cache.resize(limits);
  }

  /**
   * @param entry - What the live cache had a hit on, which those that miss then store.
   * @param request - The lookup's number among the live cache's.
   */
  lookUp(key: number, entry: Sampled | undefined, now: number, request: number): void {
    const { caches, misses, loads } = this;
    const weight = this.sample.weightOf(key);
    let version: number | undefined;
    this.clock.time = now;
    for (let index = 0; index < caches.length; index++) {
      if (loads.isRunning(index, key, request)) {
        misses[index] += weight;
      } else if (caches[index].get(key) === undefined) {
        misses[index] += weight;
        if (entry === undefined) continue;
        version ??= this.prepare(entry);
        caches[index].set(key, version, this.options);
        loads.start(index, key, request);
      }
    }
  }

  /** @param followsMiss - Whether the live cache missed the key first. One that had a hit would not have stored it. */
  store(entry: Sampled, followsMiss: boolean, now: number): void {
    this.clock.time = now;
    const version = this.prepare(entry);
    for (const cache of this.caches)
      if (!followsMiss || !cache.has(entry.key)) cache.set(entry.key, version, this.options);
  }

  retime(key: number, ttl: number, now: number): void {
    this.clock.time = now;
    for (const cache of this.caches) cache.setTtl(key, ttl);
  }

  delete(key: number): void {
    for (const cache of this.caches) cache.delete(key);
  }

  invalidate(tag: number): void {
    this.tagged?.take(tag, (key, version) => {
      for (const cache of this.caches) if (cache.peek(key) === version) cache.delete(key);
    });
  }

  /** The live cache has lost this share of its entries by a rule that cannot be asked about others. As many of those go. */
  sweep(share: number, spared: ReadonlySet<number>): void {
    const salt = ++this.sweeps;
    for (const cache of this.caches)
      cache.deleteWhere((_, key) => (mix(key + salt) >>> 0) / 2 ** 32 < share && !spared.has(key));
  }

  clear(): void {
    for (const cache of this.caches) cache.clear();
  }

  holds(key: number): boolean {
    return this.caches.some((cache) => cache.has(key));
  }

  /** Drops the keys that a smaller sample does not draw, and gives the heavy ones their new weights. */
  narrow(sample: Sample): void {
    const before = this.sample;
    this.sample = sample;
    for (const cache of this.caches)
      if (cache.maxSize === Infinity || !reweigh(cache, before, sample))
        cache.deleteWhere((_, key) => !sample.has(key));
    this.purgeTags();
  }

  /** Sets the options and the cost of the next writes, and returns the value to store. */
  private prepare({ key, size, cost, ttl, tags }: Sampled): number {
    const hasSizes = this.caches[0].maxSize !== Infinity;
    this.weight = this.sample.weightOf(key);
    this.options =
      hasSizes || ttl !== Infinity ? { ttl, size: hasSizes ? size * this.weight : undefined } : undefined;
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

/** Has `sample` draw the cache's keys by their sizes. If any is heavy, leaves only those drawn, and returns true. */
function reweigh(cache: Cache<number, number>, before: Sample, sample: Sample): boolean {
  const snapshot = cache.snapshot();
  const entries = snapshot.entries.filter(({ key, size }) => sample.draw(key, size! / before.weightOf(key)));
  if (!sample.hasHeavyKeys && !before.hasHeavyKeys) return false;
  for (const entry of entries) {
    const factor = sample.weightOf(entry.key) / before.weightOf(entry.key);
    entry.size! *= factor;
    if (entry.cost !== undefined) entry.cost *= factor;
  }
  cache.restore({ ...snapshot, entries });
  return true;
}
