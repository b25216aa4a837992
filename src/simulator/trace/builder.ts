import { MAX_DISTINCT_KEYS, MAX_REQUESTS } from '../limits.js';
import { InputFault } from '../trace-error.js';
import { Change, Changes } from './changes.js';
import { fillGaps } from './gaps.js';
import { KeyTable, tooManyKeys } from './key-table.js';
import { BLOCK_REQUESTS, withNumber } from './numbers.js';
import type { RecordedFacts } from './recorded-facts.js';
import { Timeline } from './timeline.js';
import type { Block, Trace } from './trace.js';

/** Collects requests in blocks, so that a growing trace is never copied. */
export class TraceBuilder {
  requests = 0;
  readonly keys = new KeyTable();
  readonly changes = new Changes();
  /** Set by the reader of a recording. */
  recorded: RecordedFacts | undefined = undefined;
  private readonly blocks: Block[] = [];
  readonly timeline = new Timeline();
  private readonly hasGaps = { sizes: false, costs: false };
  private block = blockOf(0);
  private used = 0;
  private scratch = Buffer.alloc(256);

  /** Adds a request whose key is `bytes` from `start` to `end`. */
  add(bytes: Uint8Array, start: number, end: number): void {
    this.addId(this.keys.idOf(bytes, start, end));
  }

  /** Adds a request for a key that `keys` has numbered. */
  addId(id: number): void {
    if (this.requests === MAX_REQUESTS) throw tooMany('requests');
    if (this.used === this.block.ids.length) {
      this.blocks.push((this.block = blockOf(BLOCK_REQUESTS)));
      this.used = 0;
    }
    this.block.ids[this.used++] = id;
    this.requests++;
  }

  /** Adds a request whose key has a character for each byte. */
  addText(key: string): void {
    this.add(this.bytesOf(key), 0, key.length);
  }

  /** Removes such a key from every cache, before the next request. It takes no size, cost or time. */
  addDelete(key: string): void {
    const id = this.keys.find(this.bytesOf(key), 0, key.length);
    if (id !== undefined) this.addChange(Change.Delete, id);
  }

  /** The same for every key. */
  addClear(): void {
    this.addChange(Change.Clear, 0);
  }

  /** Returns its index in `changes`. */
  addChange(kind: Change, id: number): number {
    if (this.changes.count === MAX_REQUESTS) throw tooMany('writes');
    return this.changes.add(this.requests, kind, id);
  }

  /** Adds requests for `count` consecutive whole numbers. They are given as two 32-bit halves. */
  addRun(high: number, low: number, count: number): void {
    if (count > MAX_DISTINCT_KEYS) throw tooManyKeys();
    if (this.requests + count > MAX_REQUESTS) throw tooMany('requests');
    for (let next = low; next < low + count; next++) {
      this.scratch.writeInt32LE(next | 0, 0);
      this.scratch.writeInt32LE((next < 2 ** 32 ? high : high + 1) | 0, 4);
      this.add(this.scratch, 0, 8);
    }
  }

  /** Gives the last request its size, which may be a gap. Either all requests get one, or none. */
  setSize(size: number): void {
    if (size < 0) this.hasGaps.sizes = true;
    this.block.sizes = withNumber(this.block.sizes, this.used - 1, size);
  }

  /** The same for its cost. */
  setCost(cost: number): void {
    if (cost < 0) this.hasGaps.costs = true;
    this.block.costs = withNumber(this.block.costs, this.used - 1, cost);
  }

  /** Gives the last request its time in milliseconds. */
  setTime(time: number): void {
    this.block.times = withNumber(this.block.times, this.used - 1, this.timeline.advance(time));
  }

  finish(): Trace {
    const { requests, blocks, block, keys, recorded } = this;
    block.ids = block.ids.subarray(0, this.used);
    const changes = this.changes.count === 0 ? undefined : this.changes;
    if (recorded !== undefined) Object.assign(this.hasGaps, recorded.addTo(blocks, this.changes, keys.size));
    const guessed = { sizes: this.filled('sizes'), costs: this.filled('costs') };
    const { weightless, ...distinct } =
      (block.sizes ?? recorded) === undefined
        ? { distinctKeys: keys.size, distinctBytes: undefined, weightless: 0 }
        : firstRequestsOf(blocks, keys.size);
    const unknown = { ...guessed, weightless };
    const timing = this.timeline.finish(blocks, requests);
    const trace = { requests, ...distinct, keyCount: keys.size, blocks, changes, timing, unknown };
    return recorded?.finish(trace) ?? trace;
  }

  private bytesOf(key: string): Buffer {
    if (key.length > this.scratch.length) this.scratch = Buffer.alloc(key.length * 2);
    const { scratch } = this;
    // A call into Node costs as much as copying about 16 characters.
    if (key.length > 16) scratch.write(key, 'latin1');
    else for (let at = 0; at < key.length; at++) scratch[at] = key.charCodeAt(at);
    return scratch;
  }

  private filled(field: 'sizes' | 'costs'): number {
    const guessed = this.hasGaps[field] ? fillGaps(this.blocks, field, this.keys.size) : 0;
    if (guessed !== undefined) return guessed;
    throw new InputFault(field === 'sizes' ? "no request tells its object's size" : 'no request has a cost');
  }
}

function blockOf(length: number): Block {
  return { ids: new Int32Array(length), sizes: undefined, costs: undefined, times: undefined };
}

/** Counts the first request of each key: how many there are, their bytes, and how many have the size 0. */
function firstRequestsOf(
  blocks: readonly Block[],
  keys: number,
): Pick<Trace, 'distinctKeys' | 'distinctBytes'> & { weightless: number } {
  const isSeen = new Uint8Array(keys);
  let distinctKeys = 0;
  let bytes = 0;
  let weightless = 0;
  for (const { ids, sizes } of blocks) {
    for (let at = 0; at < ids.length; at++) {
      if (isSeen[ids[at]] === 1) continue;
      isSeen[ids[at]] = 1;
      distinctKeys++;
      bytes += sizes?.[at] ?? 0;
      if (sizes?.[at] === 0) weightless++;
    }
  }
  return { distinctKeys, distinctBytes: blocks[0].sizes && bytes, weightless };
}

function tooMany(what: string): InputFault {
  return new InputFault(`more than ${MAX_REQUESTS} ${what}, which is the limit`);
}
