/** Hits and misses, of all keys or of those in a sample. */
export interface Counts {
  hits: number;
  misses: number;
}

/**
 * Turns what the miniatures missed into hit ratios. The live cache's own ratio is known exactly, so only the difference
 * from it is taken from the sample. It then hardly matters whether the most popular keys were drawn.
 */
export class Estimates {
  readonly all: Counts = { hits: 0, misses: 0 };
  /** The live cache's counts of the sampled keys, and each miniature's misses. They are scaled up to stand for all. */
  readonly live: Counts = { hits: 0, misses: 0 };
  readonly misses: Float64Array;

  constructor(miniatures: number) {
    this.misses = new Float64Array(miniatures);
  }

  get lookups(): number {
    return this.all.hits + this.all.misses;
  }

  /** @param weight - How many lookups each one in the sample stands for. */
  add(all: Counts, sample: { live: Counts; misses: Float64Array }, weight: number): void {
    this.all.hits += all.hits;
    this.all.misses += all.misses;
    this.live.hits += sample.live.hits * weight;
    this.live.misses += sample.live.misses * weight;
    sample.misses.forEach((count, index) => (this.misses[index] += count * weight));
  }

  /** Without `index`, that of the live cache. */
  hitRatioOf(index?: number): number {
    const { all, live } = this;
    const lost = index === undefined ? 0 : this.misses[index] - live.misses;
    const change = lost > 0 ? -scaled(lost, live.hits, all.hits) : scaled(-lost, live.misses, all.misses);
    return (all.hits + change) / (this.lookups || 1);
  }
}

/** A small part of a sampled count stands as it is, and the whole of it stands for the true whole. */
function scaled(part: number, sampledWhole: number, whole: number): number {
  if (part === 0) return 0;
  const share = Math.min(part / sampledWhole, 1);
  return Math.min(Math.max(part + share * share * (whole - sampledWhole), 0), whole);
}
