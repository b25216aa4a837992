import type { Sampled } from './miniatures.js';

const CELLS = 2 ** 15;

/** The live cache's entries whose keys are in the sample, by place. It spares a hit the hashing of its key. */
export class SampledEntries {
  /** How many of those places end in each cell's bits. Most hits read one of these, and no more. */
  private readonly counts = new Uint8Array(CELLS);
  private readonly byPlace = new Map<number, Sampled>();

  mayHave(place: number): boolean {
    return this.counts[place & (CELLS - 1)] !== 0;
  }

  /** A place that has been vacated keeps its entry until the next write to it. */
  get(place: number): Sampled | undefined {
    return this.mayHave(place) ? this.byPlace.get(place) : undefined;
  }

  set(place: number, entry: Sampled): void {
    if (!this.byPlace.has(place)) this.counts[place & (CELLS - 1)]++;
    this.byPlace.set(place, entry);
  }

  delete(place: number): void {
    if (this.mayHave(place) && this.byPlace.delete(place)) this.counts[place & (CELLS - 1)]--;
  }

  move(from: number, to: number): void {
    const entry = this.get(from);
    this.delete(from);
    if (entry === undefined) this.delete(to);
    else this.set(to, entry);
  }

  /** Drops the keys that have any of these bits. */
  narrow(mask: number): void {
    for (const [place, { key }] of this.byPlace) if ((key & mask) !== 0) this.delete(place);
  }

  clear(): void {
    for (const place of this.byPlace.keys()) this.delete(place);
  }

  /** Drops those that have left the cache, and adds up the rest. */
  count(isThere: (place: number) => boolean): { entries: number; bytes: number } {
    let bytes = 0;
    this.byPlace.forEach(({ size }, place) => {
      if (isThere(place)) bytes += size;
      else this.delete(place);
    });
    return { entries: this.byPlace.size, bytes };
  }
}
