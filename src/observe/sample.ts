/** An entry is heavy from this many times the mean size. */
const HEAVY_FROM = 4;
const BYTES_PER_HEAVY_KEY = 50;
const FEWEST_KEYS_PURGED = 512;

/**
 * Which keys the miniatures get. A few large entries can hold most of a cache's bytes, and the draw would then decide
 * the results. So a heavy key is likelier to be drawn, and counts for as much less, in its size and in its lookups.
 */
export class Sample {
  /** The weight of each heavy key that was drawn. */
  private readonly weights = new Map<number, number>();
  private purgeFrom = FEWEST_KEYS_PURGED;

  /** @param mask - Any key is in the sample whose hash has none of these bits. */
  constructor(
    readonly mask = 0,
    readonly heavySize = Infinity,
  ) {}

  /** The share of ordinary keys that it has. */
  get share(): number {
    return 1 / (this.mask + 1);
  }

  get hasHeavyKeys(): boolean {
    return this.weights.size !== 0;
  }

  /** About how much memory it takes. */
  get bytes(): number {
    return this.weights.size * BYTES_PER_HEAVY_KEY;
  }

  has(key: number): boolean {
    return (key & this.mask) === 0 || (this.weights.size !== 0 && this.weights.has(key));
  }

  /** Notes the size that a key has now, and returns whether it is in the sample. */
  draw(key: number, size: number): boolean {
    return size < this.heavySize && this.weights.size === 0
      ? (key & this.mask) === 0
      : this.drawBySize(key, size);
  }

  weightOf(key: number): number {
    return this.weights.get(key) ?? 1;
  }

  /**
   * A sample of half the keys, which has yet to draw the heavy ones.
   * @param meanSize - That of the live cache's entries, if the miniatures count bytes.
   */
  halved(meanSize: number | undefined): Sample {
    const heavySize = HEAVY_FROM * (meanSize || Infinity);
    // It never falls, since the keys that would become heavy were left out.
    return new Sample(
      this.mask * 2 + 1,
      this.heavySize < Infinity ? Math.max(heavySize, this.heavySize) : heavySize,
    );
  }

  /** From time to time, forgets the heavy keys that no cache holds. */
  purge(heldKeys: () => (key: number) => boolean): void {
    const { weights } = this;
    if (weights.size < this.purgeFrom) return;
    const isHeld = heldKeys();
    for (const key of weights.keys()) if (!isHeld(key)) weights.delete(key);
    this.purgeFrom = Math.max(weights.size * 2, FEWEST_KEYS_PURGED);
  }

  private drawBySize(key: number, size: number): boolean {
    let { mask } = this;
    for (let heavy = this.heavySize; size >= heavy && mask > 0; heavy *= 2) mask >>>= 1;
    const isDrawn = (key & mask) === 0;
    if (isDrawn && mask < this.mask) this.weights.set(key, (mask + 1) * this.share);
    else this.weights.delete(key);
    return isDrawn;
  }
}
