import type { DeleteCause, Planned } from '../cache/engine/account.js';
import type { Observer, Tap } from '../cache/tap.js';
import { Causes } from './causes.js';
import { Fate } from './fates.js';
import { FrequentKeys } from './frequent-keys.js';
import type { ProfileData } from './report.js';
import { baseOf, type Scenario } from './scenarios.js';
import { WhatIf } from './what-if.js';

/** Fixed, so that the same traffic always gives the same report. */
const SEED = 0x3c6ef372;
/** The causes of this many misses give each share to within a few points. */
const FEWEST_KNOWN_MISSES = 500;

const FATES_OF_DELETES = { deleted: Fate.Deleted, invalidated: Fate.Invalidated, cleared: Fate.Cleared };

/** Hashes the keys of a cache's events, and passes them to those who count. A hit is not hashed. */
export class Profiler implements Observer {
  private requests = 0;
  private readonly causes = new Causes();
  private readonly whatIf: WhatIf;
  private readonly frequent: FrequentKeys | undefined;
  /** A miss and the write that follows it share one hash. An object is never kept here. */
  private lastText = '';
  private lastHash: number;

  constructor(
    private readonly tap: Tap,
    scenarios: readonly Scenario[],
    listsKeys: boolean,
  ) {
    this.whatIf = new WhatIf(tap, scenarios);
    this.frequent = listsKeys ? new FrequentKeys((key) => tap.partsOf(key)) : undefined;
    this.lastHash = tap.hashOf(this.lastText, SEED);
    for (const place of tap.placesByWorth(Infinity)) {
      const hash = tap.hashOf(tap.keyAt(place), SEED);
      this.causes.note(hash, Fate.Stored);
      if ((hash & this.whatIf.mask) === 0) this.whatIf.adopt(hash, place);
    }
  }

  hit(place: number): void {
    const { whatIf } = this;
    this.requests++;
    whatIf.hits++;
    if (whatIf.rest > 0) whatIf.rest--;
    else if (whatIf.entries.mayHave(place)) whatIf.hit(place);
  }

  missed(key: unknown): void {
    const { whatIf } = this;
    const hash = this.hashOf(key);
    this.requests++;
    this.causes.countMiss(hash);
    this.frequent?.count(hash, key);
    whatIf.misses++;
    if (whatIf.rest > 0) whatIf.rest--;
    else if ((hash & whatIf.mask) === 0) whatIf.missed(hash);
  }

  wrote(key: unknown, place: number, planned: Planned | undefined): void {
    const { whatIf } = this;
    const hash = this.hashOf(key);
    this.causes.note(hash, place === 0 ? Fate.NotStored : Fate.Stored);
    if ((hash & whatIf.mask) === 0) whatIf.wrote(hash, place, planned);
    else whatIf.entries.delete(place);
  }

  expired(place: number): void {
    this.causes.note(this.hashOf(this.tap.keyAt(place)), Fate.Expired);
  }

  deleted(key: unknown, cause: DeleteCause | undefined): void {
    const hash = this.hashOf(key);
    if (cause !== undefined) this.causes.note(hash, FATES_OF_DELETES[cause]);
    if ((hash & this.whatIf.mask) === 0) this.whatIf.deleted(hash);
  }

  retimed(place: number, ttl: number): void {
    this.whatIf.retimed(place, ttl);
  }

  invalidated(tag: string): void {
    this.whatIf.invalidated(tag);
  }

  cleared(): void {
    const { tap } = this;
    for (const place of tap.places()) this.causes.noteCleared(tap.hashOf(tap.keyAt(place), SEED));
    this.whatIf.cleared();
  }

  moved(from: number, to: number): void {
    this.whatIf.entries.move(from, to);
  }

  read(): ProfileData {
    const { requests, causes, whatIf, frequent } = this;
    const { shape } = this.tap;
    const { unit, size } = baseOf(shape);
    const misses = causes.read();
    const missed = Object.values(misses).reduce((sum: number, count: number) => sum + count);
    const results = whatIf.read();
    return {
      requests,
      hitRatio: requests === 0 ? 0 : (requests - missed) / requests,
      isReliable: whatIf.isReliable && causes.known >= Math.min(missed / 2, FEWEST_KNOWN_MISSES),
      policy: shape.policy,
      size,
      unit,
      misses,
      results,
      ...(frequent !== undefined && { keys: frequent.read() }),
    };
  }

  stop(): void {
    this.whatIf.stop();
  }

  private hashOf(key: unknown): number {
    if (typeof key !== 'string') return this.tap.hashOf(key, SEED);
    if (key !== this.lastText) this.lastHash = this.tap.hashOf((this.lastText = key), SEED);
    return this.lastHash;
  }
}
