import { mix } from '../keys/hash.js';
import type { Demand } from './demand.js';

export const enum Watch {
  None = -1,
  /** The table takes 95 kB. A larger one does not split a budget better. */
  Capacity = 2560,
  PerBucket = 8,
  Buckets = Capacity / PerBucket,
}

/** The id of a cell that is free. Real ones are odd. */
const FREE = 0;

/**
 * A watch begins at a random hit or write, and notes how long it is until that key is next looked up. It goes on after
 * an eviction, and ends with no gain if the entry is replaced, is deleted or expires first. All members share one table,
 * which knows keys by their fingerprints.
 */
export class Watches {
  private readonly ids = new Int32Array(Watch.Capacity);
  private readonly demands = new Array<Demand | undefined>(Watch.Capacity).fill(undefined);
  /** In its member's time. */
  private readonly starts = new Float64Array(Watch.Capacity);
  private readonly bands = new Uint8Array(Watch.Capacity);
  private readonly sizes = new Float32Array(Watch.Capacity);
  private readonly costs = new Float32Array(Watch.Capacity);
  /** By its cache's clock. */
  private readonly deadlines = new Float64Array(Watch.Capacity);

  /** In a full bucket, it takes another's place. */
  start(demand: Demand, fingerprint: number, size: number, cost: number, deadline: number): void {
    const id = idOf(demand, fingerprint);
    let at = this.search(id, FREE);
    if (at === Watch.None) at = bucketOf(id) + (mix(id + demand.now) & (Watch.PerBucket - 1));
    this.ids[at] = id;
    this.demands[at] = demand;
    this.starts[at] = demand.now;
    this.bands[at] = 0;
    this.sizes[at] = size;
    this.costs[at] = cost;
    this.deadlines[at] = deadline;
  }

  /** The key's watch, or `Watch.None`. */
  find(demand: Demand, fingerprint: number): number {
    const id = idOf(demand, fingerprint);
    const at = this.search(id, id);
    return at !== Watch.None && this.demands[at] === demand ? at : Watch.None;
  }

  deadlineAt(at: number): number {
    return this.deadlines[at];
  }

  /** @param isSaved - Whether a lookup ends it, which a cache that had kept the entry could answer. */
  end(at: number, now: number, isSaved: boolean): void {
    const band = this.wait(at, now);
    this.demands[at]!.curve.end(band, now - this.starts[at], this.sizes[at], isSaved ? this.costs[at] : 0);
    this.drop(at);
  }

  dropAll(demand: Demand): void {
    for (let at = 0; at < Watch.Capacity; at++) if (this.demands[at] === demand) this.drop(at);
  }

  /** Counts the waits so far, before a split. Old watches are thinned out, so that each band has about as many. */
  sweep(): void {
    const { demands, starts, bands } = this;
    for (let at = 0; at < demands.length; at++) {
      const demand = demands[at];
      if (demand === undefined) continue;
      if (starts[at] < demand.clearedAt) {
        this.end(at, demand.clearedAt, false);
      } else if (demand.now > demand.splitAt) {
        const size = demand.curve.sizeBefore((bands[at] = this.wait(at, demand.now)));
        const luck = (mix(this.ids[at] + starts[at]) >>> 0) / 2 ** 32;
        if (size * luck > demand.followed || size >= demand.reach) this.drop(at);
      }
    }
  }

  private wait(at: number, now: number): number {
    const { curve, splitAt } = this.demands[at]!;
    const start = this.starts[at];
    return curve.wait(this.bands[at], splitAt - start, now - start, this.sizes[at]);
  }

  private drop(at: number): void {
    this.ids[at] = FREE;
    this.demands[at] = undefined;
  }

  /** The cell in the bucket of `id` that has `wanted`. */
  private search(id: number, wanted: number): number {
    const first = bucketOf(id);
    for (let at = first; at < first + Watch.PerBucket; at++) if (this.ids[at] === wanted) return at;
    return Watch.None;
  }
}

function idOf(demand: Demand, fingerprint: number): number {
  return (fingerprint ^ demand.salt) | 1;
}

function bucketOf(id: number): number {
  return ((id >>> 1) % Watch.Buckets) * Watch.PerBucket;
}
