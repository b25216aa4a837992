import { NO_BYTES, resized } from '../../util/columns.js';
import { FrequencySketch, HIGHEST_COUNT } from './frequency-sketch.js';

/** Counts are halved after this many increments per entry. */
const INCREMENTS_PER_HALVING = 20;
/** A smaller cache counts as if it had this many entries, so that its history is long enough to tell. */
const FEWEST_ENTRIES = 256;
/** Slots halved with each increment while a halving is under way. */
const SLOTS_PER_HALVING_STEP = 16;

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

  /** Starts an entry with the count that its key had, or with `atLeast`. */
  enter(slot: number, fingerprint: number, atLeast: number): void {
    this.counts[slot] = Math.max(this.sketch.estimate(fingerprint), Math.min(atLeast, HIGHEST_COUNT));
  }

  /** Counts a use in a cache of `entries` entries. */
  increment(slot: number, entries: number): void {
    const count = this.counts[slot];
    if (count === HIGHEST_COUNT) return;
    this.counts[slot] = count + 1;
    if (++this.increments >= INCREMENTS_PER_HALVING * Math.max(entries, FEWEST_ENTRIES) || this.unhalved > 0)
      this.age(entries);
  }

  leave(slot: number, fingerprint: number): void {
    this.sketch.raiseTo(fingerprint, this.counts[slot]);
  }

  renumber(from: number, to: number): void {
    this.counts[to] = this.counts[from];
  }

  /** The entries keep their counts, and those of the keys that have left are forgotten. */
  setCapacity(capacity: number): void {
    this.counts = resized(this.counts, capacity);
    this.sketch = new FrequencySketch(Math.max(capacity, FEWEST_ENTRIES));
    this.increments = this.unhalved = 0;
  }

  private age(entries: number): void {
    const { counts, sketch } = this;
    if (this.increments >= INCREMENTS_PER_HALVING * Math.max(entries, FEWEST_ENTRIES)) {
      this.increments >>= 1;
      this.unhalved ||= sketch.entries;
    }
    const to = this.unhalved;
    const from = (this.unhalved = Math.max(to - SLOTS_PER_HALVING_STEP, 0));
    sketch.halve(from, to);
    for (let slot = from; slot < Math.min(to, counts.length); slot++) counts[slot] >>= 1;
  }
}
