import { KeyTable, tooManyKeys } from './key-table.js';
import { MAX_DISTINCT_KEYS, MAX_REQUESTS } from './limits.js';
import { InputFault } from './trace-error.js';

const BLOCK_REQUESTS = 2 ** 16;

/** A sequence of requests, held in four bytes each. Make one with `readTrace`, `generateTrace` or `traceOf`. */
export interface Trace {
  /** How many requests there are. */
  readonly requests: number;
  /** How many different keys they ask for. */
  readonly distinctKeys: number;
  /** The sizes of the distinct keys added up. `undefined` unless the trace has sizes. */
  readonly distinctBytes: number | undefined;
  /** @internal */
  readonly blocks: readonly Block[];
}

/** @internal Some requests: the id of each one's key, and its size if the trace has sizes. */
export interface Block {
  ids: Int32Array;
  sizes: Uint32Array | Float64Array | undefined;
}

/** @internal Collects requests in blocks, so that a growing trace is never copied. */
export class TraceBuilder {
  requests = 0;
  private readonly keys = new KeyTable();
  private readonly blocks: Block[] = [];
  private block: Block = { ids: new Int32Array(0), sizes: undefined };
  private used = 0;
  private distinctBytes = 0;
  private readonly scratch = Buffer.alloc(8);

  constructor(readonly hasSizes: boolean) {}

  /** Adds a request whose key is `bytes` from `start` to `end`. */
  add(bytes: Uint8Array, start: number, end: number, size: number): void {
    if (this.requests === MAX_REQUESTS) throw tooManyRequests();
    if (this.used === this.block.ids.length) this.addBlock();
    const known = this.keys.size;
    const id = this.keys.idOf(bytes, start, end);
    if (this.hasSizes) this.addSize(size, id === known);
    this.block.ids[this.used++] = id;
    this.requests++;
  }

  addText(key: string, encoding: 'latin1' | 'utf8', size: number): void {
    const bytes = Buffer.from(key, encoding);
    this.add(bytes, 0, bytes.length, size);
  }

  /** Adds requests for `count` consecutive whole numbers. They are given as two 32-bit halves. */
  addRun(high: number, low: number, count: number): void {
    if (count > MAX_DISTINCT_KEYS) throw tooManyKeys();
    if (this.requests + count > MAX_REQUESTS) throw tooManyRequests();
    for (let next = low; next < low + count; next++) {
      this.scratch.writeInt32LE(next | 0, 0);
      this.scratch.writeInt32LE((next < 2 ** 32 ? high : high + 1) | 0, 4);
      this.add(this.scratch, 0, 8, 0);
    }
  }

  finish(): Trace {
    const { requests, blocks, block } = this;
    if (requests === 0) throw new InputFault('there are no requests in it');
    block.ids = block.ids.subarray(0, this.used);
    const distinctBytes = this.hasSizes ? this.distinctBytes : undefined;
    return { requests, distinctKeys: this.keys.size, distinctBytes, blocks };
  }

  private addSize(size: number, isNewKey: boolean): void {
    const { block } = this;
    if (size >= 2 ** 32 && block.sizes instanceof Uint32Array) block.sizes = Float64Array.from(block.sizes);
    block.sizes![this.used] = size;
    if (isNewKey) this.distinctBytes += size;
  }

  private addBlock(): void {
    const sizes = this.hasSizes ? new Uint32Array(BLOCK_REQUESTS) : undefined;
    this.blocks.push((this.block = { ids: new Int32Array(BLOCK_REQUESTS), sizes }));
    this.used = 0;
  }
}

function tooManyRequests(): InputFault {
  return new InputFault(`more than ${MAX_REQUESTS} requests, which is the limit`);
}
