import type { Planned } from '../cache/engine/account.js';
import type { Facts, Tap } from '../cache/tap.js';
import { BaseFinder, type Base } from './base.js';
import { Loads } from './loads.js';
import { Miniatures, type Sampled } from './miniatures.js';
import { EVENTS_PER_STRETCH, nextPace } from './pace.js';
import type { ProfileResult } from './report.js';
import { Sample } from './sample.js';
import { SampledEntries } from './sampled-entries.js';
import type { Scenario } from './scenarios.js';
import { Scores } from './scores.js';

/** For the miniatures and the sampled entries. With the default ones, a cache of 1,000 entries can have every key. */
const MOST_BYTES = 1_190_000;
/** The miniatures' limits and memory are looked at after this many sampled events. */
const EVENTS_PER_LOOK = 32;
const EVENTS_PER_CENSUS = 2 ** 9;
const MOST_TAGS = 64;
const TAG_SEED = 0x6a09e667;
/** The results need this many sampled lookups, and this many for each entry of the largest miniature. */
const FEWEST_LOOKUPS = 1000;
const LOOKUPS_PER_ENTRY = 2;

/**
 * Plays a sample of a cache's keys through miniatures of other caches (Waldspurger and others, "Cache Modeling
 * and Optimization using Miniature Simulations", 2017).
 *
 * A miniature that misses where the live cache hit is taken to load the key, and to store it as it was last
 * written. Where the live cache missed too, it waits for that write, and a load of its own lasts as long as the live
 * cache's usually do. So shared, slow and failed loads count as they did. `deleteWhere`, and `clear` on a function that shares its cache, are taken to remove the same share
 * of the entries that the live cache does not hold.
 *
 * The sample starts with every key, and halves whenever it takes too much memory. `nextPace` says when it has
 * to halve for time, or the miniatures have to rest. Their clock stands still meanwhile.
 */
export class WhatIf {
  sample = new Sample();
  readonly entries = new SampledEntries();
  readonly scores: Scores;
  base: Base;
  private readonly baseFinder = new BaseFinder();
  private readonly loads = new Loads();
  private miniatures: Miniatures = undefined!;
  /** The largest base since the estimates began. */
  private highest: Base;
  /** The sampled events of this window. */
  private events = 0;
  /** The miniatures' time is the live cache's less what the rests have taken. */
  private time = 0;
  private timeLost = 0;

  constructor(
    private readonly tap: Tap,
    private readonly scenarios: readonly Scenario[],
    private readonly seed: number,
  ) {
    this.scores = new Scores(scenarios.length);
    this.highest = this.base = this.baseFinder.baseOf(tap.shape, 0);
    this.startAfresh();
  }

  hit(place: number): void {
    const entry = this.entries.get(place);
    if (entry === undefined) return;
    this.wake();
    this.lookUp(entry.key, entry);
  }

  missed(key: number): void {
    this.wake();
    this.loads.noteMiss(key, this.scores.requests);
    this.lookUp(key, undefined);
    // No change of the live cache is under way now, so its entries can be read.
    if (this.isOutdated) this.startAfresh();
  }

  wrote(key: number, place: number, planned: Planned | undefined): void {
    const entry = this.sampledOf(key, this.tap.factsOf(place, planned));
    const followsMiss = this.loads.noteWrite(key, this.scores.requests);
    if (place !== 0) this.entries.set(place, entry);
    if (this.scores.isResting) return;
    this.wake();
    // A cache that reloads its entries would have renewed this one on a hit.
    this.miniatures.store(entry, followsMiss && !this.tap.reloads, this.now());
    this.endEvent();
  }

  deleted(key: number): void {
    if (!this.scores.isResting) this.miniatures.delete(key);
  }

  retimed(place: number, ttl: number): void {
    const entry = this.entries.get(place);
    if (entry === undefined || this.scores.isResting) return;
    this.wake();
    this.miniatures.retime(entry.key, ttl, this.now());
  }

  invalidated(tag: string): void {
    if (!this.scores.isResting) this.miniatures.invalidate(this.tap.hashOf(tag, TAG_SEED));
  }

  swept(share: number): void {
    if (!this.scores.isResting) this.miniatures.sweep(share, this.entries.keysIn(this.tap));
  }

  cleared(): void {
    this.entries.clear();
    if (!this.scores.isResting) this.miniatures.clear();
  }

  read(): { results: ProfileResult[]; isReliable: boolean } {
    const { scores } = this;
    this.fit();
    if (this.isOutdated) this.startAfresh();
    scores.settle(this.sample.share);
    const { base, miniatures } = this;
    const { policy: own, hasBudget } = this.tap.shape;
    const results = this.scenarios.map((scenario, index) => {
      const [policy, size] = [scenario.policy, scenario.sizeBeside(base)];
      const isLive = policy === own && size === base.size && base.isLimit && !hasBudget;
      return { policy, size, hitRatio: scores.estimates.hitRatioOf(isLive ? undefined : index) };
    });
    const needed = Math.max(FEWEST_LOOKUPS, ...miniatures.caches.map(({ size }) => size * LOOKUPS_PER_ENTRY));
    return { results, isReliable: scores.evidence >= needed };
  }

  /** Whether the cache has a new limit, or has shrunk so far that the estimates and the sample no longer fit it. */
  private get isOutdated(): boolean {
    const { base, highest } = this;
    if (base.isLimit !== highest.isLimit || base.unit !== highest.unit) return true;
    return base.isLimit ? base.size !== highest.size : base.size < highest.size / 2;
  }

  /** New miniatures begin with the live cache's entries. */
  private startAfresh(): void {
    const { tap, scores } = this;
    scores.settle(this.sample.share);
    scores.startAfresh();
    const policies = this.scenarios.map(({ policy }) => policy);
    this.miniatures = new Miniatures(policies, tap.shape, this.loads, scores.sample.misses);
    this.sample = this.miniatures.sample;
    this.events = this.timeLost = 0;
    this.highest = this.base;
    this.entries.clear();
    this.entries.forgetCensuses();
    this.fit();
    const now = this.now();
    for (const place of tap.placesByWorth(Infinity)) {
      const key = tap.hashOf(tap.keyAt(place), this.seed);
      if (!this.sample.draw(key, tap.sizeAt(place))) continue;
      const resident = tap.residentAt(place, now);
      const entry = this.sampledOf(key, resident);
      this.entries.set(place, entry);
      this.miniatures.store(entry, false, now - resident.age);
      this.checkMemory();
    }
    this.entries.forgetCensuses();
  }

  /** @param entry - What the live cache had a hit on. */
  private lookUp(key: number, entry: Sampled | undefined): void {
    const { scores } = this;
    scores.sample.live[entry === undefined ? 'misses' : 'hits'] += this.sample.weightOf(key);
    this.miniatures.lookUp(key, entry, this.now(), scores.requests);
    this.endEvent();
  }

  private sampledOf(key: number, { size, cost, ttl, tags }: Facts): Sampled {
    const hashed = tags?.slice(0, MOST_TAGS).map((tag) => this.tap.hashOf(tag, TAG_SEED));
    return { key, size, cost, ttl, tags: hashed };
  }

  private now(): number {
    return this.tap.hasLifetimes ? (this.time = this.tap.now() - this.timeLost) : this.time;
  }

  private wake(): void {
    if (this.scores.isAwake) return;
    this.beginWindow();
    this.timeLost = this.tap.now() - this.time;
  }

  private beginWindow(): void {
    this.scores.settle(this.sample.share);
    this.scores.beginWindow();
    this.events = 0;
  }

  private endEvent(): void {
    if (++this.events % EVENTS_PER_LOOK === 0) this.look();
  }

  private look(): void {
    const { events } = this;
    if (events % EVENTS_PER_CENSUS === 0) this.takeCensus();
    this.fit();
    if (events % EVENTS_PER_STRETCH === 0) this.keepPace();
    this.checkMemory();
  }

  private takeCensus(): void {
    const { tap, entries, miniatures, sample } = this;
    entries.takeCensus(tap, this.base.unit, sample);
    sample.purge(() => {
      const live = entries.keysIn(tap);
      return (key) => live.has(key) || miniatures.holds(key);
    });
  }

  private fit(): void {
    const { shape } = this.tap;
    const base = (this.base = this.baseFinder.baseOf(shape, this.scores.requests));
    if (this.isOutdated) return;
    if (base.size > this.highest.size) this.highest = base;
    const draw = { share: this.sample.share, surplus: this.entries.surplus };
    this.scenarios.forEach((scenario, index) =>
      this.miniatures.resize(index, scenario.limitsBeside(shape, base, draw)),
    );
  }

  private checkMemory(): void {
    const { miniatures, entries, tap } = this;
    if (
      miniatures.isCrowded ||
      miniatures.bytesWith(tap.hasLifetimes) + entries.bytes + this.sample.bytes > MOST_BYTES
    )
      this.halve();
  }

  private keepPace(): void {
    const { scores } = this;
    scores.settle(this.sample.share);
    const next = nextPace({
      events: this.events,
      miniatures: this.scenarios.length,
      lookups: scores.window.lookups,
      lookupsEver: scores.requests,
      entries: this.tap.shape.size,
      share: this.sample.share,
    });
    if (next === 'halve') this.halve();
    else if (next === 'go on') return;
    else if (next.rest === 0) this.beginWindow();
    else scores.rest(next.rest);
  }

  private halve(): void {
    this.beginWindow();
    const { size, calculatedSize } = this.tap.shape;
    this.sample = this.sample.halved(this.base.unit === 'bytes' ? calculatedSize / size : undefined);
    this.miniatures.narrow(this.sample);
    this.entries.narrow(this.sample);
    this.takeCensus();
    this.fit();
  }
}
