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
    return this.smallest(this.blockOf(fingerprint), picksOf(fingerprint));
  }

  /** Counts a use in a cache of `entries` entries. */
  increment(fingerprint: number, entries: number): void {
    if (!this.raise(fingerprint)) return;
    if (this.unhalved > 0) this.halveSome();
    if (++this.increments < INCREMENTS_PER_HALVING * Math.max(entries, FEWEST_ENTRIES)) return;
    this.increments >>= 1;
    if (this.unhalved === 0) this.unhalved = this.words.length;
  }

  /** Makes a fingerprint's estimate at least `count`. */
  raiseTo(fingerprint: number, count: number): void {
    const missing = Math.min(count, HIGHEST_COUNT) - this.estimate(fingerprint);
    for (let step = 0; step < missing; step++) this.raise(fingerprint);
  }

  /** Raises only the smallest counters, which keeps collisions from inflating the others. False at the top. */
  private raise(fingerprint: number): boolean {
    const { words } = this;
    const block = this.blockOf(fingerprint);
    const picks = picksOf(fingerprint);
    const smallest = this.smallest(block, picks);
    if (smallest === HIGHEST_COUNT) return false;
    for (let row = 0; row < 4; row++) {
      const word = wordOf(block, picks, row);
      const shift = shiftOf(picks, row);
      // Arithmetic in place of a branch, which the processor could not predict.
      words[word] += ((((words[word] >>> shift) & HIGHEST_COUNT) - smallest - 1) >>> 31) << shift;
    }
    return true;
  }

  private smallest(block: number, picks: number): number {
    const first = lesser(this.counter(block, picks, 0), this.counter(block, picks, 1));
    return lesser(first, lesser(this.counter(block, picks, 2), this.counter(block, picks, 3)));
  }

  private counter(block: number, picks: number, row: number): number {
    return (this.words[wordOf(block, picks, row)] >>> shiftOf(picks, row)) & HIGHEST_COUNT;
  }

  private blockOf(fingerprint: number): number {
    return (((fingerprint >>> 1) * this.blocks * 2 ** -31) | 0) * WORDS_PER_BLOCK;
  }

  private halveSome(): void {
    const { words } = this;
    const end = Math.max(this.unhalved - WORDS_PER_STEP, 0);
    for (let word = end; word < this.unhalved; word++) words[word] = (words[word] >>> 1) & 0x77777777;
    this.unhalved = end;
  }
}

/** Five bits for each of the four rows: two pick a word in the row's quarter of the block, three a counter. */
function picksOf(fingerprint: number): number {
  return Math.imul(fingerprint, 0x9e3779b1) >>> 12;
}

function wordOf(block: number, picks: number, row: number): number {
  return block + (row << 2) + ((picks >> (row * 5 + 3)) & 3);
}

function shiftOf(picks: number, row: number): number {
  return ((picks >> (row * 5)) & 7) << 2;
}

function lesser(first: number, second: number): number {
  const difference = first - second;
  return second + (difference & (difference >> 31));
}
