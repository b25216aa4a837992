import { mix, nextSeed } from '../cache/keys/hash.js';

/** What last became of a key's entry. That of `Stored` was evicted if a lookup misses it, so evictions cost nothing. */
export const enum Fate {
  Unseen,
  Stored,
  Expired,
  Deleted,
  Invalidated,
  Cleared,
  NotStored,
}

export const FATES = 7;
const FATE_BITS = 7;
/** Beside a fate, it tells in which of two turns the key was last heard of. */
const TURN_BIT = 8;

const FEWEST_CELLS = 2 ** 9;
const MOST_CELLS = 2 ** 17;
const HIGHEST_LOAD = 0.75;
/** One key in 256 stands for 25 million. With more, a new key would too often have the hash of a known one. */
const WIDEST_MASK = 255;

/** The fates of a sample of the keys. The sample halves when the table is full, and in the end the oldest are dropped. */
export class SampledFates {
  /** A key is in the sample if its hash has none of these bits. */
  mask = 0;
  private hashes = new Int32Array(FEWEST_CELLS);
  /** 0 in an empty cell. */
  private marks = new Uint8Array(FEWEST_CELLS);
  count = 0;
  private turn = 0;
  private countInTurn = 0;
  /** Random, so that chosen keys cannot crowd one part of the table. */
  private readonly seed = nextSeed(0);

  get(hash: number): Fate {
    return this.marks[this.cellOf(hash)] & FATE_BITS;
  }

  set(hash: number, fate: Fate): void {
    const cell = this.cellOf(hash);
    const old = this.marks[cell];
    this.hashes[cell] = hash;
    this.marks[cell] = fate | this.turn;
    if (old === 0) this.count++;
    if (old === 0 || (old & TURN_BIT) !== this.turn) this.countInTurn++;
    while (this.isFull) this.makeRoom();
  }

  private get isFull(): boolean {
    const most = this.marks.length * HIGHEST_LOAD;
    return this.count > most || (this.mask === WIDEST_MASK && this.countInTurn > most / 2);
  }

  private cellOf(hash: number): number {
    const { hashes, marks } = this;
    const last = marks.length - 1;
    let cell = mix(hash ^ this.seed) & last;
    while (marks[cell] !== 0 && hashes[cell] !== hash) cell = (cell + 1) & last;
    return cell;
  }

  halve(): void {
    this.mask = this.mask * 2 + 1;
    const { length } = this.marks;
    this.rebuild(this.count < length / 4 ? length / 2 : length, false);
  }

  private makeRoom(): void {
    if (this.marks.length < MOST_CELLS) this.rebuild(this.marks.length * 2, false);
    else if (this.mask < WIDEST_MASK) this.halve();
    else this.rebuild(MOST_CELLS, true);
  }

  /** @param forgets - Whether to drop the keys that were not heard of in this turn. */
  private rebuild(cells: number, forgets: boolean): void {
    const { hashes, marks, turn } = this;
    this.hashes = new Int32Array(cells);
    this.marks = new Uint8Array(this.hashes.length);
    this.count = 0;
    for (let from = 0; from < marks.length; from++) {
      const isOld = forgets && (marks[from] & TURN_BIT) !== turn;
      if (marks[from] === 0 || isOld || (hashes[from] & this.mask) !== 0) continue;
      const cell = this.cellOf(hashes[from]);
      this.hashes[cell] = hashes[from];
      this.marks[cell] = marks[from];
      this.count++;
    }
    if (forgets) this.turn ^= TURN_BIT;
    this.countInTurn = forgets ? 0 : this.count;
  }
}

/** A cell is chosen by a hash's highest bits, and has the fate in place of them. */
const RECENT_BITS = 12;

/** The fates of the last few thousand keys, sampled or not. A newer key takes an older one's cell. */
export class RecentFates {
  /** By fate. Those of keys that are not here count as `Unseen`. */
  readonly misses = new Float64Array(FATES);
  private readonly cells = new Int32Array(2 ** RECENT_BITS);

  countMiss(hash: number): void {
    this.misses[this.get(hash)]++;
  }

  get(hash: number): Fate {
    const rest = this.cells[hash >>> (32 - RECENT_BITS)] ^ (hash << RECENT_BITS);
    // 0 unless the rest of the hash matches. A branch here would be mispredicted for every other miss.
    return rest & (((rest >>> RECENT_BITS) - 1) >> 31);
  }

  set(hash: number, fate: Fate): void {
    this.cells[hash >>> (32 - RECENT_BITS)] = (hash << RECENT_BITS) | fate;
  }
}
