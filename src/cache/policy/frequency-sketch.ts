/** Sixteen counters for each entry, at eight to a word. */
const WORDS_PER_ENTRY = 2;
/** A key's four counters are in one block of this many words, which is one cache line. */
const WORDS_PER_BLOCK = 16;
const HIGHEST_COUNT = 15;
/** Counts are halved after this many increments per entry. */
const INCREMENTS_PER_HALVING = 20;
/** A smaller cache counts as if it had this many entries, so that its history is long enough to tell. */
const FEWEST_ENTRIES = 256;
/** Words halved with each increment while a halving is under way. */
const WORDS_PER_STEP = 32;

/** A count-min sketch: estimates how often each fingerprint was seen of late, in four bits a counter. */
export class FrequencySketch {
  private readonly words: Int32Array;
  private readonly blocks: number;
  private increments = 0;
  /** The words below this are still to be halved. */
  private unhalved = 0;

  constructor(entries: number) {
    this.blocks = Math.ceil((Math.max(entries, FEWEST_ENTRIES) * WORDS_PER_ENTRY) / WORDS_PER_BLOCK);
    this.words = new Int32Array(this.blocks * WORDS_PER_BLOCK);
  }

  estimate(fingerprint: number): number {
    return this.visit(fingerprint, false);
  }

  /** Counts a use in a cache of `entries` entries. */
  increment(fingerprint: number, entries: number): void {
    if (this.visit(fingerprint, true) === HIGHEST_COUNT) return;
    if (this.unhalved > 0) this.halveSome();
    if (++this.increments < INCREMENTS_PER_HALVING * Math.max(entries, FEWEST_ENTRIES)) return;
    this.increments >>= 1;
    if (this.unhalved === 0) this.unhalved = this.words.length;
  }

  /** Makes a fingerprint's estimate at least `count`. */
  raiseTo(fingerprint: number, count: number): void {
    const missing = Math.min(count, HIGHEST_COUNT) - this.estimate(fingerprint);
    for (let step = 0; step < missing; step++) this.visit(fingerprint, true);
  }

  /**
   * Returns the smallest of a fingerprint's counters. With `raise`, adds one to those that are that small, which
   * keeps collisions from inflating the others. The four rows are written out, as V8 would not inline helpers.
   */
  private visit(fingerprint: number, raise: boolean): number {
    const { words } = this;
    const block = (((fingerprint >>> 1) * this.blocks * 2 ** -31) | 0) * WORDS_PER_BLOCK;
    // Five bits for each row: three pick a counter, and two a word in the row's quarter of the block.
    const picks = Math.imul(fingerprint, 0x9e3779b1) >>> 12;
    const atA = block | ((picks >> 3) & 3);
    const atB = block | 4 | ((picks >> 8) & 3);
    const atC = block | 8 | ((picks >> 13) & 3);
    const atD = block | 12 | ((picks >> 18) & 3);
    const shiftA = (picks << 2) & 28;
    const shiftB = (picks >> 3) & 28;
    const shiftC = (picks >> 8) & 28;
    const shiftD = (picks >> 13) & 28;
    const countA = (words[atA] >> shiftA) & 15;
    const countB = (words[atB] >> shiftB) & 15;
    const countC = (words[atC] >> shiftC) & 15;
    const countD = (words[atD] >> shiftD) & 15;
    const smallest = lesser(lesser(countA, countB), lesser(countC, countD));
    if (!raise || smallest === HIGHEST_COUNT) return smallest;
    // Arithmetic in place of branches, which the processor could not predict.
    words[atA] += ((countA - smallest - 1) >>> 31) << shiftA;
    words[atB] += ((countB - smallest - 1) >>> 31) << shiftB;
    words[atC] += ((countC - smallest - 1) >>> 31) << shiftC;
    words[atD] += ((countD - smallest - 1) >>> 31) << shiftD;
    return smallest;
  }

  private halveSome(): void {
    const { words } = this;
    const end = Math.max(this.unhalved - WORDS_PER_STEP, 0);
    for (let word = end; word < this.unhalved; word++) words[word] = (words[word] >>> 1) & 0x77777777;
    this.unhalved = end;
  }
}

function lesser(first: number, second: number): number {
  const difference = first - second;
  return second + (difference & (difference >> 31));
}
