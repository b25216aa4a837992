import { Fate, FATES, RecentFates, SampledFates } from './fates.js';
import type { MissCauses } from './report.js';

/**
 * Counts misses by what last became of their key.
 *
 * A sample of the keys alone would be wrong where a few keys have most of the misses. But such keys were heard of
 * lately, so their misses are counted exactly. The others are divided as the sampled ones among them are.
 */
export class Causes {
  /** How many misses have a cause that is known and not estimated. */
  known = 0;
  private readonly recent = new RecentFates();
  private readonly sampled = new SampledFates();
  private readonly totals = new Float64Array(FATES);
  /** The misses that are still to be divided, and the fates of the sampled ones. */
  private waiting = 0;
  private readonly samples = new Float64Array(FATES);
  private readonly lastSamples = new Float64Array(FATES).fill(1, Fate.Unseen, Fate.Unseen + 1);
  private mask = 0;

  note(hash: number, fate: Fate): void {
    this.recent.set(hash, fate);
    if ((hash & this.mask) === 0) this.noteSampled(hash, fate);
  }

  /** An entry that had expired by then has just been noted as such, and stays so. */
  noteCleared(hash: number): void {
    const isSampled = (hash & this.mask) === 0;
    const fate = isSampled ? this.sampled.get(hash) : this.recent.get(hash);
    if (fate !== Fate.Expired) this.note(hash, Fate.Cleared);
  }

  countMiss(hash: number): void {
    const fate = this.recent.get(hash);
    if (fate !== Fate.Unseen) {
      this.totals[fate]++;
      this.known++;
    } else {
      this.waiting++;
      if ((hash & this.mask) === 0) this.countSample(hash);
    }
  }

  /** They add up to all the misses, and none ever falls. */
  read(): MissCauses {
    this.divide();
    const [unseen, evicted, expired, deleted, invalidated, cleared, notStored] = this.totals;
    return { unseen, evicted, expired, deleted, invalidated, cleared, notStored };
  }

  private noteSampled(hash: number, fate: Fate): void {
    this.sampled.set(hash, fate);
    if (this.sampled.mask === this.mask) return;
    this.divide();
    this.mask = this.sampled.mask;
  }

  private countSample(hash: number): void {
    const fate = this.sampled.get(hash);
    this.samples[fate]++;
    this.known++;
  }

  private divide(): void {
    const { samples, lastSamples, waiting } = this;
    if (samples.some((count) => count > 0)) lastSamples.set(samples);
    const all = lastSamples.reduce((sum, count) => sum + count);
    let [passed, given] = [0, 0];
    lastSamples.forEach((count, fate) => {
      const upToHere = Math.round((waiting * (passed += count)) / all);
      this.totals[fate] += upToHere - given;
      given = upToHere;
    });
    samples.fill(0);
    this.waiting = 0;
  }
}
