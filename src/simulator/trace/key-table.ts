import { mix, nextSeed } from '../../cache/keys/hash.js';
import { MAX_DISTINCT_KEYS, MAX_KEY_BYTES } from '../limits.js';
import { InputFault } from '../trace-error.js';

const { imul } = Math;

/**
 * Numbers distinct keys from 0, in order of first sight. Keys are bytes, compared whole, so no encoding or
 * rounding can merge two. They are kept off the JavaScript heap, whose limit a large trace would pass.
 */
export class KeyTable {
  size = 0;
  private readonly seed = nextSeed(0);
  /** An open-addressed table: pairs of a hash and an id plus one. */
  private cells = new Int32Array(2048);
  /** The keys end to end. A key ends where the next starts. */
  private arena = new Uint8Array(4096);
  private starts = new Uint32Array(1024);

  /** Numbers the key if it is new. */
  idOf(bytes: Uint8Array, start: number, end: number): number {
    const hash = this.hashOf(bytes, start, end);
    const cell = this.cellOf(hash, bytes, start, end);
    const { cells } = this;
    if (cells[cell + 1] !== 0) return cells[cell + 1] - 1;
    this.append(bytes, start, end);
    cells[cell] = hash;
    cells[cell + 1] = this.size;
    if (this.size * 3 > cells.length) this.growCells();
    return this.size - 1;
  }

  find(bytes: Uint8Array, start: number, end: number): number | undefined {
    const id = this.cells[this.cellOf(this.hashOf(bytes, start, end), bytes, start, end) + 1] - 1;
    return id < 0 ? undefined : id;
  }

  bytesOf(id: number): Buffer {
    return Buffer.from(this.arena.subarray(this.starts[id], this.starts[id + 1]));
  }

  private hashOf(bytes: Uint8Array, start: number, end: number): number {
    let hash = this.seed;
    for (let at = start; at < end; at++) {
      hash = imul(hash ^ bytes[at], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return mix(hash);
  }

  /** The key's cell, or the empty one where it belongs. */
  private cellOf(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const { cells } = this;
    const mask = cells.length - 2;
    let cell = (hash << 1) & mask;
    for (; cells[cell + 1] !== 0; cell = (cell + 2) & mask) {
      if (cells[cell] === hash && this.equals(cells[cell + 1] - 1, bytes, start, end)) break;
    }
    return cell;
  }

  private equals(id: number, bytes: Uint8Array, start: number, end: number): boolean {
    const { arena } = this;
    let stored = this.starts[id];
    if (this.starts[id + 1] - stored !== end - start) return false;
    for (let at = start; at < end; at++) if (arena[stored++] !== bytes[at]) return false;
    return true;
  }

  private append(bytes: Uint8Array, start: number, end: number): void {
    let stored = this.starts[this.size];
    const needed = stored + end - start;
    if (this.size === MAX_DISTINCT_KEYS) throw tooManyKeys();
    if (needed > MAX_KEY_BYTES)
      throw new InputFault(`the distinct keys take more than ${MAX_KEY_BYTES} bytes`);
    if (needed > this.arena.length)
      this.arena = copied(this.arena, new Uint8Array(Math.min(needed * 2, MAX_KEY_BYTES)));
    if (++this.size === this.starts.length) this.starts = copied(this.starts, new Uint32Array(this.size * 2));
    for (let at = start; at < end; at++) this.arena[stored++] = bytes[at];
    this.starts[this.size] = needed;
  }

  private growCells(): void {
    const old = this.cells;
    const cells = (this.cells = new Int32Array(old.length * 2));
    const mask = cells.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let cell = (old[from] << 1) & mask;
      while (cells[cell + 1] !== 0) cell = (cell + 2) & mask;
      cells[cell] = old[from];
      cells[cell + 1] = old[from + 1];
    }
  }
}

export function tooManyKeys(): InputFault {
  return new InputFault(`more than ${MAX_DISTINCT_KEYS} distinct keys, which is the limit`);
}

function copied<T extends Uint8Array | Uint32Array>(from: T, to: T): T {
  to.set(from);
  return to;
}
