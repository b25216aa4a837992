/** Sixteen counters for each entry, at eight to a word. */
const WORDS_PER_ENTRY = 2;
/** A key's four counters are in one block of this many words, which is one cache line. */
const WORDS_PER_BLOCK = 16;

/** An enum, because V8 does not treat an exported constant as one, and would compare counts as fractions. */
export const enum Count {
  Highest = 15,
}

/** A count-min sketch: estimates the count that each fingerprint was last given, in four bits a counter. */
export class FrequencySketch {
  private readonly words: Int32Array;
  /** Turns 31 bits of a fingerprint into a block. */
  private readonly scale: number;

  /** @param entries - The size of the cache. */
  constructor(private readonly entries: number) {
    const blocks = Math.ceil((entries * WORDS_PER_ENTRY) / WORDS_PER_BLOCK);
    this.scale = blocks * 2 ** -31;
    this.words = new Int32Array(blocks * WORDS_PER_BLOCK);
  }

  /** The smallest of a fingerprint's counters. The four rows are written out, as V8 would not inline helpers. */
  estimate(fingerprint: number): number {
    const { words } = this;
    const block = this.blockOf(fingerprint);
    const picks = picksOf(fingerprint);
    const countA = (words[block | ((picks >> 3) & 3)] >> ((picks << 2) & 28)) & 15;
    const countB = (words[block | 4 | ((picks >> 8) & 3)] >> ((picks >> 3) & 28)) & 15;
    const countC = (words[block | 8 | ((picks >> 13) & 3)] >> ((picks >> 8) & 28)) & 15;
    const countD = (words[block | 12 | ((picks >> 18) & 3)] >> ((picks >> 13) & 28)) & 15;
    return lesser(lesser(countA, countB), lesser(countC, countD));
  }

  /** Raises only the counters that are below `count`, which keeps collisions from inflating the others. */
  raiseTo(fingerprint: number, count: number): void {
    const { words } = this;
    const block = this.blockOf(fingerprint);
    const picks = picksOf(fingerprint);
    raise(words, block | ((picks >> 3) & 3), (picks << 2) & 28, count);
    raise(words, block | 4 | ((picks >> 8) & 3), (picks >> 3) & 28, count);
    raise(words, block | 8 | ((picks >> 13) & 3), (picks >> 8) & 28, count);
    raise(words, block | 12 | ((picks >> 18) & 3), (picks >> 13) & 28, count);
  }

  /** Halves the share of the counters that belongs to the entries numbered `from` up to `to`. */
  halve(from: number, to: number): void {
    const { words } = this;
    const end = to === this.entries ? words.length : to * WORDS_PER_ENTRY;
    for (let word = from * WORDS_PER_ENTRY; word < end; word++)
      words[word] = (words[word] >>> 1) & 0x77777777;
  }

  private blockOf(fingerprint: number): number {
    return (((fingerprint >>> 1) * this.scale) | 0) * WORDS_PER_BLOCK;
  }
}

/** Five bits for each row: three pick a counter, and two a word in the row's quarter of the block. */
function picksOf(fingerprint: number): number {
  return Math.imul(fingerprint, 0x9e3779b1) >>> 12;
}

function raise(words: Int32Array, at: number, shift: number, count: number): void {
  const missing = count - ((words[at] >> shift) & 15);
  words[at] += (missing & ~(missing >> 31)) << shift;
}

/** Arithmetic in place of a branch, which the processor could not predict. */
function lesser(first: number, second: number): number {
  const difference = first - second;
  return second + (difference & (difference >> 31));
}
