import { Costs } from '../store/costs.js';
import { density } from '../store/density.js';
import type { Measures } from '../store/measures.js';

/** Entries that are to be restored, each known by its position. */
interface Saved {
  numbers(of: (entry: { state: number; size: number; cost: number | undefined }) => number): Float64Array;
}

/** What a cache needs for the `cost` option. The policies that take it bring this, so other programs do not bundle it. */
export class Costing {
  /** @param usesIn - How many uses one of the policy's states stands for. */
  constructor(private readonly usesIn: (state: number) => number) {}

  newCosts(areLoadTimes: boolean): Costs {
    return new Costs(areLoadTimes);
  }

  /** The positions of those that save the most cost for their size, in the order of `all`. */
  bestThatFit(all: Float64Array, saved: Saved, measures: Measures, room: number): Float64Array {
    const known = saved
      .numbers(({ cost = -1 }) => cost)
      .filter((cost) => cost >= 0)
      .sort();
    const typical = known[(known.length - 1) >> 1] ?? 1;
    const sizes = saved.numbers(({ size }) => size);
    const worths = saved.numbers(
      ({ state, cost = typical, size }) => this.usesIn(state) * density(cost, size, measures),
    );
    const isBest = new Uint8Array(all.length);
    let count = 0;
    let total = 0;
    for (const at of all.slice().sort((one, other) => worths[other] - worths[one] || one - other)) {
      if (count === measures.store.max || total + sizes[at] > room) continue;
      total += sizes[at];
      count++;
      isBest[at] = 1;
    }
    return all.filter((at) => isBest[at]);
  }
}
