import type { Measures } from './measures.js';

/** An entry that takes no room has this density, and no entry has more. Sums of it stay finite. */
const HIGHEST_DENSITY = 1e250;

/**
 * What a hit saves for the room that the entry takes. An entry takes its size, or its share of `maxSize` as one
 * of `max` entries if that is more. Without `maxSize`, all take the same.
 */
export function density(cost: number, size: number, { max, maxSize }: Measures): number {
  const room = maxSize === Infinity ? 1 : Math.max(size, maxSize / max);
  return cost === 0 ? 0 : Math.min(cost / room, HIGHEST_DENSITY);
}

export function densityAt(slot: number, measures: Measures): number {
  return density(measures.costs?.relativeOf(slot) ?? 1, measures.sizes?.of(slot) ?? 0, measures);
}
