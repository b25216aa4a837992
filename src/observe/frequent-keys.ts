import { describe } from '../util/check.js';
import type { MissedKey } from './report.js';

const CELLS = 2 ** 12;
const MOST_NAMED = 64;
const MOST_LISTED = 10;
const MOST_PARTS = 4;

/** Finds the keys that miss most. Each cell holds the key with the most misses among its own, by majority vote. */
export class FrequentKeys {
  private readonly hashes = new Int32Array(CELLS);
  private readonly votes = new Float64Array(CELLS);
  /** The misses of a cell's key since it took the cell. */
  private readonly counts = new Float64Array(CELLS);
  private readonly names = new Map<number, string>();
  /** A key is named once it has more misses than this. */
  private bar = 1;

  constructor(private readonly partsOf: (key: unknown) => unknown[]) {}

  count(hash: number, key: unknown): void {
    const cell = cellOf(hash);
    if (this.hashes[cell] !== hash) {
      if (this.votes[cell] > 0) return void this.votes[cell]--;
      this.hashes[cell] = hash;
      this.counts[cell] = 0;
    }
    this.votes[cell]++;
    if (++this.counts[cell] > this.bar && !this.names.has(hash)) this.name(hash, key);
  }

  read(): MissedKey[] {
    return this.ranked()
      .slice(0, MOST_LISTED)
      .map(({ key, misses }) => ({ key, misses }));
  }

  private name(hash: number, key: unknown): void {
    this.names.set(hash, textOf(this.partsOf(key)));
    if (this.names.size < MOST_NAMED) return;
    const kept = this.ranked().slice(0, MOST_NAMED / 2);
    this.names.clear();
    for (const each of kept) this.names.set(each.hash, each.key);
    if (kept.length === MOST_NAMED / 2) this.bar = kept.at(-1)!.misses;
  }

  private ranked(): (MissedKey & { hash: number })[] {
    return [...this.names]
      .filter(([hash]) => this.hashes[cellOf(hash)] === hash)
      .map(([hash, key]) => ({ hash, key, misses: this.counts[cellOf(hash)] }))
      .sort((first, second) => second.misses - first.misses);
  }
}

function cellOf(hash: number): number {
  return (hash >>> 16) % CELLS;
}

const LONGEST_TEXT = 80;

/** It runs none of the key's code. A string alone stands as it is. */
function textOf(parts: unknown[]): string {
  const [first] = parts;
  const text =
    parts.length === 1 && typeof first === 'string'
      ? first
      : parts.slice(0, MOST_PARTS).map(describe).join(', ');
  // Joined from characters, since a slice would keep the whole string alive.
  const short = Array.from(text.slice(0, LONGEST_TEXT)).join('');
  return text.length > LONGEST_TEXT || parts.length > MOST_PARTS ? `${short}…` : short;
}
