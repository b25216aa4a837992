import { Estimates, type Counts } from './estimates.js';

/** Counts the live cache's lookups and the sampled ones, and adds them to the estimates. */
export class Scores {
  /** The live cache's lookups since `settle`, and the misses among them. */
  lookups = 0;
  misses = 0;
  /** The miniatures rest while `lookups` is under this. */
  restUntil = 0;
  /** Those of the lookups that were in the sample, and each miniature's misses among them. */
  readonly sample: { live: Counts; misses: Float64Array };
  /** Whether the lookups since `settle` were sampled at all. */
  isAwake = true;
  estimates: Estimates;
  /** The part of the estimates that is from this window or, during a rest, from the last. */
  window: Estimates;
  /** How many sampled lookups the estimates rest on. */
  evidence = 0;
  private settled = 0;

  constructor(private readonly miniatures: number) {
    this.sample = { live: { hits: 0, misses: 0 }, misses: new Float64Array(miniatures) };
    this.estimates = new Estimates(miniatures);
    this.window = new Estimates(miniatures);
  }

  /** All the lookups since the profile began. */
  get requests(): number {
    return this.settled + this.lookups;
  }

  get isResting(): boolean {
    return this.lookups < this.restUntil;
  }

  /**
   * Adds the latest lookups to the estimates. Those of a rest are taken to have gone as the window before it did.
   * @param share - That of the keys which is in the sample.
   */
  settle(share: number): void {
    const { estimates, window, sample, lookups, misses } = this;
    const all = { hits: lookups - misses, misses };
    if (this.isAwake) for (const each of [estimates, window]) each.add(all, sample, 1 / share);
    else estimates.add(all, window, lookups / (window.lookups || 1));
    this.evidence += sample.live.hits + sample.live.misses;
    this.settled += lookups;
    this.restUntil = Math.max(this.restUntil - lookups, 0);
    this.lookups = this.misses = sample.live.hits = sample.live.misses = 0;
    sample.misses.fill(0);
  }

  // Call these just after `settle`.

  rest(lookups: number): void {
    this.restUntil = lookups;
    this.isAwake = false;
  }

  beginWindow(): void {
    this.window = new Estimates(this.miniatures);
    this.restUntil = 0;
    this.isAwake = true;
  }

  startAfresh(): void {
    this.beginWindow();
    this.estimates = new Estimates(this.miniatures);
    this.evidence = 0;
  }
}
