import { setImmediate } from 'node:timers/promises';
import { describe } from '../../util/check.js';
import { isThenable } from '../../util/promises.js';
import type { Changes } from '../trace/changes.js';
import type { Block, Trace } from '../trace/trace.js';
import type { Player } from './player.js';

/** What a player scored. Ratios are from 0 to 1. */
export interface Score {
  hits: number;
  hitRatio: number;
  byteHitRatio?: number;
  costSavedRatio?: number;
}

/** Reads 10% or a number of requests. */
export function parseWarmup(warmup: unknown): { amount: number; isPercent: boolean } {
  const text = typeof warmup === 'string' || typeof warmup === 'number' ? String(warmup).trim() : '';
  const isPercent = /^\d\d?(?:\.\d+)? ?%$/.test(text);
  if (isPercent || /^\d{1,15}$/.test(text)) return { amount: parseFloat(text), isPercent };
  throw new RangeError(
    `The warm-up must be under 100%, such as 10%, or a whole number of requests, got ${describe(warmup)}`,
  );
}

/** A trace as each player goes through it: a warm-up that is not counted, and then the rest. */
export class Course {
  readonly warmup: number;
  /** How many requests are counted. */
  readonly requests: number;
  readonly blockCount: number;
  private readonly uncounted: Block[] = [];
  private readonly counted: Block[] = [];
  private readonly bytes: number | undefined;
  private readonly cost: number | undefined;
  private readonly changes: Changes | undefined;

  constructor(trace: Trace, warmup: number | string = 0) {
    const { amount, isPercent } = parseWarmup(warmup);
    this.warmup = isPercent ? Math.floor((trace.requests * amount) / 100) : amount;
    this.requests = trace.requests - this.warmup;
    if (this.requests <= 0)
      throw new RangeError(
        `A warm-up of ${this.warmup} leaves none of the trace's ${trace.requests} requests`,
      );
    this.changes = trace.changes;
    let left = this.warmup;
    for (const block of trace.blocks) {
      const cut = Math.min(left, block.ids.length);
      if (cut > 0) this.uncounted.push(partOf(block, 0, cut));
      if (cut < block.ids.length) this.counted.push(partOf(block, cut, block.ids.length));
      left -= cut;
    }
    this.blockCount = this.uncounted.length + this.counted.length;
    this.bytes = totalOf(this.counted, 'sizes');
    this.cost = totalOf(this.counted, 'costs');
  }

  async run(player: Player, onBlock?: () => void): Promise<Score> {
    const { changes } = this;
    let start = 0;
    let change = 0;
    for (const blocks of [this.uncounted, this.counted]) {
      player.resetCounts();
      for (const block of blocks) {
        const { length } = block.ids;
        player.blockStart = start;
        for (let from = 0; from < length;) {
          const next = change < (changes?.count ?? 0) ? changes!.positions.at(change) - start : length;
          const to = Math.min(next, length);
          const done = to === from ? player.apply(changes!, change++) : player.replay(block, from, to);
          if (isThenable(done)) await done;
          from = to;
        }
        start += length;
        onBlock?.();
        await setImmediate();
      }
    }
    const { bytes, cost } = this;
    return {
      hits: player.hits,
      hitRatio: player.hits / this.requests,
      ...(bytes !== undefined && { byteHitRatio: player.hitBytes / (bytes || 1) }),
      ...(cost !== undefined && { costSavedRatio: player.hitCost / (cost || 1) }),
    };
  }
}

function partOf({ ids, sizes, costs, times, ttls }: Block, from: number, to: number): Block {
  return {
    ids: ids.subarray(from, to),
    sizes: sizes?.subarray(from, to),
    costs: costs?.subarray(from, to),
    times: times?.subarray(from, to),
    ttls: ttls?.subarray(from, to),
  };
}

function totalOf(blocks: readonly Block[], field: 'sizes' | 'costs'): number | undefined {
  let total = 0;
  for (const { [field]: values } of blocks) {
    if (values === undefined) return undefined;
    for (let at = 0; at < values.length; at++) total += values[at];
  }
  return total;
}
