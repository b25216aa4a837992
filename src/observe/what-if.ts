import type { Planned } from '../cache/engine/account.js';
import type { Facts, Tap } from '../cache/tap.js';
import { Estimates, type Counts } from './estimates.js';
import { Miniatures, type Sampled } from './miniatures.js';
import { EVENTS_PER_STRETCH, nextPace } from './pace.js';
import type { ProfileResult } from './report.js';
import { SampledEntries } from './sampled-entries.js';
import { baseOf, type Scenario } from './scenarios.js';

/** For all the miniatures together. It is enough for the default ones of a cache of 1,000 entries to have every key. */
const MOST_BYTES = 1_100_000;
/** The miniatures' limits and memory are looked at after this many sampled events. */
const EVENTS_PER_LOOK = 32;
/** The sample's true share of the live cache is measured after this many, and averaged over this many times. */
const EVENTS_PER_CENSUS = 2 ** 9;
const CENSUSES_AVERAGED = 100;
/** A key that the live cache has missed waits for its write in one of this many cells. */
const WAITING_CELLS = 2 ** 12;
const MOST_TAGS = 64;
const TAG_SEED = 0x6a09e667;
/** With fewer sampled lookups, a hit ratio is often more than a few points off. */
const FEWEST_LOOKUPS = 1000;

/**
 * Plays a sample of a cache's keys through miniatures of other caches (Waldspurger and others, 2017).
 *
 * The sample starts with every key, and halves whenever it takes too much memory. `Pace` says when it has to halve
 * for time, or the miniatures have to rest. Their clock stands still meanwhile.
 */
export class WhatIf {
  /** The live cache's lookups since the estimates were last brought up to date. */
  hits = 0;
  misses = 0;
  /** How many more lookups the miniatures rest for. */
  rest = 0;
  /** A key is in the sample if its hash has none of these bits. */
  mask = 0;
  readonly entries = new SampledEntries();
  private readonly miniatures: Miniatures;
  private estimates: Estimates;
  private readonly waiting = new Int32Array(WAITING_CELLS);
  /** The part of the estimates that is from this window or, during a rest, from the last. */
  private window: Estimates;
  private events = 0;
  /** Those of `hits` and `misses` that were in the sample. */
  private sampled: Counts = { hits: 0, misses: 0 };
  /** All the sampled lookups that the estimates rest on. */
  private evidence = 0;
  private isAwake = true;
  /** The miniatures' time is the live cache's less this. */
  private timeLost = 0;
  private time = 0;
  private limit: number | undefined;
  /** How much more of the live cache is in the sample than its share, by the luck of the draw. */
  private surplus = 0;
  private censuses = 0;

  constructor(
    private readonly tap: Tap,
    private readonly scenarios: readonly Scenario[],
  ) {
    this.miniatures = new Miniatures(
      scenarios.map(({ policy }) => policy),
      tap.shape,
    );
    this.estimates = new Estimates(scenarios.length);
    this.window = new Estimates(scenarios.length);
    this.fit();
  }

  /** Whether the estimates rest on enough lookups. */
  get isReliable(): boolean {
    return this.evidence >= Math.max(FEWEST_LOOKUPS, ...this.miniatures.caches.map(({ size }) => size));
  }

  /** Takes in an entry that was there before the profile. */
  adopt(key: number, place: number): void {
    const now = this.now();
    const resident = this.tap.residentAt(place, now);
    const entry = this.sampledOf(key, resident);
    this.entries.set(place, entry);
    this.miniatures.store({ ...entry, ttl: resident.ttl - resident.age }, false, now);
    this.checkMemory();
  }

  hit(place: number): void {
    const entry = this.entries.get(place);
    if (entry === undefined) return;
    this.beginEvent();
    this.sampled.hits++;
    this.miniatures.lookUp(entry.key, entry, this.now());
    this.endEvent();
  }

  missed(key: number): void {
    this.beginEvent();
    this.sampled.misses++;
    this.waiting[cellOf(key)] = key;
    this.miniatures.lookUp(key, undefined, this.now());
    this.endEvent();
  }

  wrote(key: number, place: number, planned: Planned | undefined): void {
    const entry = this.sampledOf(key, this.tap.factsOf(place, planned));
    if (place !== 0) this.entries.set(place, entry);
    if (this.rest > 0) return;
    const followsMiss = this.waiting[cellOf(key)] === key;
    if (followsMiss) this.waiting[cellOf(key)] = ~key;
    this.beginEvent();
    this.miniatures.store(entry, followsMiss, this.now());
    this.endEvent();
  }

  deleted(key: number): void {
    if (this.rest === 0) this.miniatures.delete(key);
  }

  retimed(place: number, ttl: number): void {
    const entry = this.entries.get(place);
    if (entry === undefined || this.rest > 0) return;
    this.beginEvent();
    this.miniatures.retime(entry.key, ttl, this.now());
  }

  invalidated(tag: string): void {
    if (this.rest === 0) this.miniatures.invalidate(this.tap.hashOf(tag, TAG_SEED));
  }

  cleared(): void {
    this.entries.clear();
    if (this.rest === 0) this.miniatures.clear();
  }

  read(): ProfileResult[] {
    this.settle();
    this.fit();
    const { shape } = this.tap;
    const base = baseOf(shape);
    return this.scenarios.map((scenario, index) => {
      const [policy, size] = [scenario.policy, scenario.sizeBeside(base)];
      const isLive = policy === shape.policy && size === base.size && base.isLimit && !shape.hasBudget;
      return { policy, size, hitRatio: this.estimates.hitRatioOf(isLive ? undefined : index) };
    });
  }

  /** Ends the miniatures' timers. */
  stop(): void {
    this.miniatures.clear();
  }

  private sampledOf(key: number, { size, cost, ttl, tags }: Facts): Sampled {
    return {
      key,
      size,
      cost,
      ttl,
      tags: tags?.slice(0, MOST_TAGS).map((tag) => this.tap.hashOf(tag, TAG_SEED)),
    };
  }

  private now(): number {
    return this.tap.hasLifetimes ? (this.time = this.tap.now() - this.timeLost) : this.time;
  }

  private beginEvent(): void {
    if (this.isAwake) return;
    this.settle();
    this.beginWindow();
    this.timeLost = this.tap.now() - this.time;
    this.isAwake = true;
  }

  private endEvent(): void {
    if (++this.events % EVENTS_PER_LOOK !== 0) return;
    if (this.events % EVENTS_PER_CENSUS === 0) this.takeCensus();
    this.fit();
    this.checkMemory();
    if (this.events % EVENTS_PER_STRETCH === 0) this.keepPace();
  }

  private checkMemory(): void {
    const { miniatures } = this;
    if (miniatures.isCrowded || miniatures.bytesWith(this.tap.hasLifetimes) > MOST_BYTES) this.halve();
  }

  private takeCensus(): void {
    const { tap } = this;
    const { size, calculatedSize } = tap.shape;
    const sampled = this.entries.count((place) => tap.hasEntryAt(place));
    const surplus =
      baseOf(tap.shape).unit === 'bytes'
        ? sampled.bytes - calculatedSize / (this.mask + 1)
        : sampled.entries - size / (this.mask + 1);
    this.surplus += (surplus - this.surplus) / Math.min(++this.censuses, CENSUSES_AVERAGED);
  }

  private keepPace(): void {
    this.settle();
    const next = nextPace({
      events: this.events,
      miniatures: this.scenarios.length,
      lookups: this.window.lookups,
      lookupsEver: this.estimates.lookups,
      entries: this.tap.shape.size,
      share: 1 / (this.mask + 1),
    });
    if (next === 'halve') return this.halve();
    if (next === 'go on') return;
    this.rest = next.rest;
    if (this.rest === 0) this.beginWindow();
    else this.isAwake = false;
  }

  private halve(): void {
    this.settle();
    this.beginWindow();
    this.mask = this.mask * 2 + 1;
    this.entries.narrow(this.mask);
    this.miniatures.narrow(this.mask);
    this.censuses = 0;
    this.takeCensus();
    this.fit();
  }

  private beginWindow(): void {
    this.events = 0;
    this.window = new Estimates(this.scenarios.length);
  }

  /** Adds the latest lookups to the estimates. Those of a rest are taken to have gone as the window before it did. */
  private settle(): void {
    const { window, miniatures } = this;
    const all = { hits: this.hits, misses: this.misses };
    const sample = { live: this.sampled, misses: miniatures.misses };
    if (this.isAwake) for (const each of [this.estimates, window]) each.add(all, sample, this.mask + 1);
    else this.estimates.add(all, window, (all.hits + all.misses) / (window.lookups || 1));
    this.evidence += sample.live.hits + sample.live.misses;
    this.hits = this.misses = 0;
    this.sampled = { hits: 0, misses: 0 };
    miniatures.misses.fill(0);
  }

  /** Has the miniatures follow the live cache's limit, or its size. A new limit starts the estimates afresh. */
  private fit(): void {
    const { shape } = this.tap;
    const base = baseOf(shape);
    const limit = base.isLimit ? base.size : undefined;
    if (limit !== this.limit) {
      this.settle();
      this.estimates = new Estimates(this.scenarios.length);
      this.evidence = 0;
      this.limit = limit;
    }
    const draw = { share: 1 / (this.mask + 1), surplus: this.mask === 0 ? 0 : this.surplus };
    this.scenarios.forEach((scenario, index) =>
      this.miniatures.resize(index, scenario.limitsBeside(shape, draw)),
    );
  }
}

function cellOf(key: number): number {
  return (key >>> 20) % WAITING_CELLS;
}
