import type { Steps } from '../../util/columns.js';
import { NO_BYTES, resizedInSteps } from '../../util/typed-arrays.js';
import { Count, FrequencySketch } from './frequency-sketch.js';

/** Counts are halved after this many increments per entry. */
const INCREMENTS_PER_HALVING = 25;
/** A smaller cache counts as if it had this many entries, so that its history is long enough to tell. */
const FEWEST_ENTRIES = 256;
/** Slots halved with each increment while a halving is under way. */
const SLOTS_PER_HALVING_STEP = 16;

/** Stands in until the first entry leaves. Nothing is added to it. */
const NO_SKETCH = new FrequencySketch(1);

/**
 * How often each key was used of late. An entry keeps its own count, so a hit touches one byte. The sketch
 * takes the count when the entry leaves, and gives it back if the key returns.
 */
export class UseCounts {
  private counts = NO_BYTES;
  private sketch = NO_SKETCH;
  private increments = 0;
  /** The slots below this are still to be halved, with their share of the sketch. */
  private unhalved = 0;

  of(slot: number): number {
    return this.counts[slot];
  }

  /** Starts an entry with one use more than its key had. */
  enter(slot: number, fingerprint: number, entries: number): void {
    this.counts[slot] = Math.min(this.sketch.estimate(fingerprint) + 1, Count.Highest);
    // Time passes even if its count is full, or full counts could stay so for good.
    this.tick(entries);
  }

  /** Starts an entry with the count that its key had, or with `atLeast`. */
  restore(slot: number, fingerprint: number, atLeast: number): void {
    this.counts[slot] = Math.max(this.sketch.estimate(fingerprint), Math.min(atLeast, Count.Highest));
  }

  /** Counts a use in a cache of `entries` entries. */
  increment(slot: number, entries: number): void {
    const count = this.counts[slot];
    if (count === Count.Highest) return;
    this.counts[slot] = count + 1;
    this.tick(entries);
  }

  leave(slot: number, fingerprint: number): void {
    if (this.sketch === NO_SKETCH) this.sketch = new FrequencySketch(this.span);
    this.sketch.raiseTo(fingerprint, this.counts[slot]);
  }

  renumber(from: number, to: number): void {
    this.counts[to] = this.counts[from];
  }

  /** The entries keep their counts, and those of the keys that have left are forgotten. */
  *resize(capacity: number): Steps {
    this.counts = yield* resizedInSteps(this.counts, capacity);
    this.sketch = NO_SKETCH;
    this.increments = this.unhalved = 0;
  }

  /** The entries that the sketch is made for. */
  private get span(): number {
    return Math.max(this.counts.length, FEWEST_ENTRIES);
  }

  private tick(entries: number): void {
    if (++this.increments >= INCREMENTS_PER_HALVING * Math.max(entries, FEWEST_ENTRIES) || this.unhalved > 0)
      this.age(entries);
  }

  private age(entries: number): void {
    const { counts, sketch } = this;
    if (this.increments >= INCREMENTS_PER_HALVING * Math.max(entries, FEWEST_ENTRIES)) {
      this.increments >>= 1;
      this.unhalved ||= this.span;
    }
    const to = this.unhalved;
    const from = (this.unhalved = Math.max(to - SLOTS_PER_HALVING_STEP, 0));
    if (sketch !== NO_SKETCH) sketch.halve(from, to);
    for (let slot = from; slot < Math.min(to, counts.length); slot++) counts[slot] >>= 1;
  }
}
