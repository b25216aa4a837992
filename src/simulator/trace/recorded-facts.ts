import { Change, NO_LIFETIME, type Changes } from './changes.js';
import { UNKNOWN } from './gaps.js';
import { BLOCK_REQUESTS, NumberColumn, withNumber } from './numbers.js';
import type { Block, LiveCache, Trace } from './trace.js';

/**
 * Gives the requests of a recording the sizes, costs and lifetimes that its writes have.
 *
 * Where the live cache had a hit, a replay that misses stores the key at once, as it was last written. Where the
 * live cache missed too, the replay waits for the write that followed, which may be late or may never come.
 */
export class RecordedFacts {
  /** 1 for each request that the live cache missed. */
  readonly misses = new NumberColumn();
  readonly live: LiveCache = {};
  hasWrites = false;
  hasSizes = false;
  private readonly gaps = new NumberColumn();
  private loads = 0;

  constructor(readonly asked: { sizes: boolean; costs: boolean }) {}

  /** A write came this many requests after its miss. */
  noteLoad(gap: number): void {
    this.gaps.set(this.loads++, gap);
  }

  /** Returns which of the columns it has made. They have gaps. */
  addTo(blocks: readonly Block[], changes: Changes, keys: number): { sizes: boolean; costs: boolean } {
    const made = { sizes: this.hasSizes || this.asked.sizes, costs: this.asked.costs };
    const columns = (['sizes', 'costs'] as const).filter((field) => made[field]);
    const isKnown = { sizes: this.hasSizes, costs: true };
    // By id: the index of the last write, and the position of the last miss since.
    const written = new Int32Array(keys).fill(-1);
    const missed = new Int32Array(keys).fill(-1);
    const describe = (position: number, write: number): void => {
      const block = blocks[Math.floor(position / BLOCK_REQUESTS)];
      for (const field of columns) {
        const value = write < 0 || !isKnown[field] ? UNKNOWN : changes[field].at(write);
        block[field] = withNumber(block[field], position % BLOCK_REQUESTS, value);
      }
    };
    let change = 0;
    let position = 0;
    const catchUp = (): void => {
      for (; change < changes.count && changes.positions.at(change) === position; change++) {
        const [kind, id] = [changes.kinds.at(change), changes.ids.at(change)];
        if (kind !== Change.Fill && kind !== Change.Store) continue;
        if (missed[id] >= 0) describe(missed[id], change);
        missed[id] = -1;
        written[id] = change;
      }
    };
    for (const block of blocks) {
      for (let at = 0; at < block.ids.length; at++, position++) {
        catchUp();
        const id = block.ids[at];
        const isMiss = this.misses.at(position) === 1;
        const ttl = isMiss ? 0 : written[id] < 0 ? NO_LIFETIME : changes.ttls.at(written[id]);
        // A recording with no write shows only what was asked for, so each miss stores its key, as in a log.
        if (this.hasWrites) block.ttls = withNumber(block.ttls, at, ttl);
        if (isMiss) missed[id] = position;
        describe(position, written[id]);
      }
    }
    catchUp();
    return made;
  }

  finish(whole: Trace): Trace {
    this.live.loadGap = Uint32Array.from({ length: this.loads }, (_, at) => this.gaps.at(at)).sort()[
      this.loads >> 1
    ];
    const trace = { ...whole, live: this.hasWrites ? this.live : undefined };
    if (this.asked.sizes || !this.hasSizes) return trace;
    const blocks = trace.blocks.map((block) => ({ ...block, sizes: undefined }));
    const unknown = { sizes: 0, costs: trace.unknown!.costs, weightless: 0 };
    return { ...trace, blocks, distinctBytes: undefined, unknown, inBytes: trace };
  }
}
