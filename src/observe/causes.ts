import { Fate, FATES, RecentFates, SampledFates } from './fates.js';
import type { MissCauses } from './report.js';

/** This many sampled misses give each share to within a few points. */
const FEWEST_SAMPLES = 500;
/** To save time, the sample halves each time that it has had this many misses, down to this many keys or one in 64. */
const SAMPLES_PER_HALVING = 2000;
const FEWEST_KEYS = 2000;
const WIDEST_MASK_FOR_TIME = 63;

/**
 * Counts misses by what last became of their key.
 *
 * A sample of the keys alone would be wrong where a few keys have most of the misses. But such keys were heard of
 * lately, so their misses are counted exactly. The others are divided as the sampled ones among them are.
 */
export class Causes {
  readonly recent = new RecentFates();
  private readonly sampled = new SampledFates();
  /** A key is in the sample if its hash has none of these bits. */
  mask = 0;
  /** The fates of the sampled misses that are still to be divided, the last such that were not all 0, and what has been divided. */
  private readonly samples = new Float64Array(FATES);
  private readonly lastSamples = new Float64Array(FATES).fill(1, Fate.Unseen, Fate.Unseen + 1);
  private readonly divided = new Float64Array(FATES);
  private samplesEver = 0;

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

  /** Call after `recent.countMiss`. */
  sampleMiss(hash: number): void {
    if ((hash & this.mask) === 0 && this.recent.get(hash) === Fate.Unseen) this.countSample(hash);
  }

  /** The counts add up to all the misses, and none ever falls. */
  read(): { misses: MissCauses; all: number; isReliable: boolean } {
    this.divide();
    const totals = this.recent.misses.map((count, fate) => count + this.divided[fate]);
    const [unseen, evicted, expired, deleted, invalidated, cleared, notStored] = totals;
    const all = sumOf(totals);
    // The more of the misses are counted exactly, the fewer samples the rest needs.
    const isReliable =
      this.samplesEver >=
      Math.min(FEWEST_SAMPLES * (sumOf(this.divided) / (all || 1)) ** 2, sumOf(this.divided)) - 1;
    return {
      misses: { unseen, evicted, expired, deleted, invalidated, cleared, notStored },
      all,
      isReliable,
    };
  }

  private noteSampled(hash: number, fate: Fate): void {
    this.sampled.set(hash, fate);
    this.followMask();
  }

  private countSample(hash: number): void {
    const { sampled } = this;
    this.samples[sampled.get(hash)]++;
    if (++this.samplesEver % SAMPLES_PER_HALVING !== 0) return;
    if (sampled.count >= 2 * FEWEST_KEYS && sampled.mask < WIDEST_MASK_FOR_TIME) sampled.halve();
    this.followMask();
  }

  private followMask(): void {
    if (this.sampled.mask === this.mask) return;
    this.divide();
    this.mask = this.sampled.mask;
  }

  private divide(): void {
    const { samples, lastSamples } = this;
    const counted = this.recent.misses;
    if (sumOf(samples) > 0) lastSamples.set(samples);
    const all = sumOf(lastSamples);
    let [passed, given] = [0, 0];
    lastSamples.forEach((count, fate) => {
      const upToHere = Math.round((counted[Fate.Unseen] * (passed += count)) / all);
      this.divided[fate] += upToHere - given;
      given = upToHere;
    });
    samples.fill(0);
    counted[Fate.Unseen] = 0;
  }
}

function sumOf(counts: Float64Array): number {
  return counts.reduce((sum, count) => sum + count);
}
