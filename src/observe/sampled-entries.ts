import type { Tap } from '../cache/tap.js';
import type { Base } from './base.js';
import type { Sampled } from './miniatures.js';
import type { Sample } from './sample.js';

const CELLS = 2 ** 15;
const BYTES_PER_ENTRY = 170;
const BYTES_PER_TAG = 30;
const CENSUSES_AVERAGED = 100;

/** The live cache's entries whose keys are in the sample, by place. It spares a hit the hashing of its key. */
export class SampledEntries {
  /** How much more of the live cache they are than their share, by the luck of the draw. */
  surplus = 0;
  /** About how much memory they take. */
  bytes = 0;
  /** How many of the places end in each cell's bits, and a bit for whether any do. Most hits read that bit, and no more. */
  private readonly counts = new Uint16Array(CELLS);
  private readonly bits = new Int32Array(CELLS / 32);
  /** A place that has been vacated keeps its entry until the next census, or a write to it. */
  private readonly byPlace = new Map<number, Sampled>();
  private censuses = 0;

  mayHave(place: number): boolean {
    return (this.bits[(place & (CELLS - 1)) >> 5] & (1 << place)) !== 0;
  }

  get(place: number): Sampled | undefined {
    return this.byPlace.get(place);
  }

  set(place: number, entry: Sampled): void {
    const old = this.byPlace.get(place);
    if (old === undefined) this.count(place, 1);
    this.bytes += bytesOf(entry) - bytesOf(old);
    this.byPlace.set(place, entry);
  }

  delete(place: number): void {
    this.bytes -= bytesOf(this.byPlace.get(place));
    if (this.byPlace.delete(place)) this.count(place, -1);
  }

  move(from: number, to: number): void {
    const entry = this.get(from);
    this.delete(from);
    if (entry === undefined) this.delete(to);
    else this.set(to, entry);
  }

  narrow(sample: Sample): void {
    for (const [place, { key, size }] of this.byPlace) if (!sample.draw(key, size)) this.delete(place);
    this.forgetCensuses();
  }

  clear(): void {
    for (const place of this.byPlace.keys()) this.delete(place);
  }

  keysIn(tap: Tap): Set<number> {
    this.dropVacated(tap);
    return new Set(Array.from(this.byPlace.values(), ({ key }) => key));
  }

  /** Brings `surplus` up to date. */
  takeCensus(tap: Tap, unit: Base['unit'], sample: Sample): void {
    const { share } = sample;
    const { size, calculatedSize } = tap.shape;
    let surplus = -share * (unit === 'bytes' ? calculatedSize : size);
    this.dropVacated(tap);
    this.byPlace.forEach(
      (entry) => (surplus += unit === 'bytes' ? entry.size * sample.weightOf(entry.key) : 1),
    );
    if (share < 1) this.surplus += (surplus - this.surplus) / Math.min(++this.censuses, CENSUSES_AVERAGED);
  }

  forgetCensuses(): void {
    this.surplus = this.censuses = 0;
  }

  private dropVacated(tap: Tap): void {
    this.byPlace.forEach((_, place) => tap.hasEntryAt(place) || this.delete(place));
  }

  private count(place: number, change: number): void {
    const cell = place & (CELLS - 1);
    this.counts[cell] += change;
    if (this.counts[cell] === 0) this.bits[cell >> 5] &= ~(1 << cell);
    else this.bits[cell >> 5] |= 1 << cell;
  }
}

function bytesOf(entry: Sampled | undefined): number {
  return entry === undefined ? 0 : BYTES_PER_ENTRY + (entry.tags?.length ?? 0) * BYTES_PER_TAG;
}
