import type { DeleteCause, Planned } from '../cache/engine/account.js';
import type { Observer, Tap } from '../cache/tap.js';
import { Causes } from './causes.js';
import { Fate, type RecentFates } from './fates.js';
import { FrequentKeys } from './frequent-keys.js';
import type { Findings } from './report.js';
import type { SampledEntries } from './sampled-entries.js';
import type { Scenario } from './scenarios.js';
import type { Scores } from './scores.js';
import { WhatIf } from './what-if.js';

/** Fixed, so that the same traffic always gives the same report. */
const SEED = 0x3c6ef372;
/** With fewer lookups, even exact counts say little. */
const FEWEST_REQUESTS = 500;
const LONGEST_TEXT_KEPT = 256;

const FATES_OF_DELETES: Record<DeleteCause, Fate> = {
  deleted: Fate.Deleted,
  swept: Fate.Deleted,
  invalidated: Fate.Invalidated,
  cleared: Fate.Cleared,
};

/**
 * Hashes the keys of a cache's events, and passes them to those who count. A hit is not hashed. An eviction needs no
 * work either: a key that was stored and then misses was evicted.
 */
export class Profiler implements Observer {
  private readonly causes = new Causes();
  private readonly whatIf: WhatIf;
  /** Parts of those two, one step nearer. */
  private readonly recent: RecentFates = this.causes.recent;
  private readonly scores: Scores;
  private readonly entries: SampledEntries;
  private readonly frequent: FrequentKeys | undefined;
  /** The key of the last miss, if it is a short string, until the next write. That then needs no hash of its own. */
  private missedText: string | undefined = undefined;
  private missedHash = 0;
  /** One test spares most misses and writes all further work: their hash has one of these bits, and their size is less. */
  private gate = 0;
  private heavySize = Infinity;

  constructor(
    private readonly tap: Tap,
    scenarios: readonly Scenario[],
    listsKeys: boolean,
  ) {
    this.whatIf = new WhatIf(tap, scenarios, SEED);
    this.scores = this.whatIf.scores;
    this.entries = this.whatIf.entries;
    this.frequent = listsKeys ? new FrequentKeys((key) => tap.partsOf(key)) : undefined;
    for (const place of tap.places()) this.causes.note(this.hashAt(place), Fate.Stored);
  }

  hit(place: number): void {
    const { scores } = this;
    if (++scores.lookups >= scores.restUntil && this.entries.mayHave(place)) this.sampleHit(place);
  }

  missed(key: unknown): void {
    const { scores } = this;
    const hash = (this.missedHash = this.tap.hashOf(key, SEED));
    this.missedText = typeof key === 'string' && key.length <= LONGEST_TEXT_KEPT ? key : undefined;
    this.recent.countMiss(hash);
    scores.lookups++;
    scores.misses++;
    if ((hash & this.gate) === 0) this.sampleMiss(hash, key);
  }

  wrote(key: unknown, place: number, planned: Planned | undefined): void {
    const hash =
      typeof key === 'string' && key === this.missedText ? this.missedHash : this.tap.hashOf(key, SEED);
    const size = planned === undefined ? 0 : planned.size;
    this.missedText = undefined;
    if ((hash & this.gate) === 0 || place === 0 || size >= this.heavySize || this.entries.mayHave(place))
      this.sampleWrite(hash, place, size, planned);
    else this.recent.set(hash, Fate.Stored);
  }

  expired(place: number): void {
    this.causes.note(this.hashAt(place), Fate.Expired);
  }

  deleted(key: unknown, cause: DeleteCause | undefined): void {
    const hash = this.tap.hashOf(key, SEED);
    if (cause !== undefined) this.causes.note(hash, FATES_OF_DELETES[cause]);
    if (this.whatIf.sample.has(hash)) this.whatIf.deleted(hash);
  }

  retimed(place: number, ttl: number): void {
    this.whatIf.retimed(place, ttl);
  }

  invalidated(tag: string): void {
    this.whatIf.invalidated(tag);
  }

  swept(share: number): void {
    this.whatIf.swept(share);
  }

  cleared(): void {
    for (const place of this.tap.places()) this.causes.noteCleared(this.hashAt(place));
    this.whatIf.cleared();
  }

  moved(from: number, to: number): void {
    this.entries.move(from, to);
  }

  read(): Findings {
    const { whatIf, frequent } = this;
    const { requests } = this.scores;
    const causes = this.causes.read();
    const { results, isReliable: knowsResults } = whatIf.read();
    this.setGate();
    const knowsCauses = causes.isReliable && requests >= FEWEST_REQUESTS;
    const data = {
      requests,
      hitRatio: requests === 0 ? 0 : (requests - causes.all) / requests,
      isReliable: knowsCauses && knowsResults,
      policy: this.tap.shape.policy,
      size: whatIf.base.size,
      unit: whatIf.base.unit,
      misses: causes.misses,
      results,
      ...(frequent !== undefined && { keys: frequent.read() }),
    };
    return { data, knowsCauses };
  }

  private sampleHit(place: number): void {
    this.whatIf.hit(place);
    this.setGate();
  }

  private sampleMiss(hash: number, key: unknown): void {
    const { whatIf } = this;
    this.causes.sampleMiss(hash);
    this.frequent?.count(hash, key);
    if (!this.scores.isResting && whatIf.sample.has(hash)) whatIf.missed(hash);
    this.setGate();
  }

  private sampleWrite(hash: number, place: number, size: number, planned: Planned | undefined): void {
    const { whatIf, entries } = this;
    this.causes.note(hash, place === 0 ? Fate.NotStored : Fate.Stored);
    if (whatIf.sample.draw(hash, size)) whatIf.wrote(hash, place, planned);
    else if (entries.mayHave(place)) entries.delete(place);
    this.setGate();
  }

  private setGate(): void {
    const { sample } = this.whatIf;
    this.gate = sample.hasHeavyKeys || this.frequent !== undefined ? 0 : sample.mask & this.causes.mask;
    this.heavySize = sample.heavySize;
  }

  private hashAt(place: number): number {
    return this.tap.hashOf(this.tap.keyAt(place), SEED);
  }
}
