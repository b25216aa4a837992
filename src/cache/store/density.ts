import type { Measures } from './measures.js';

/** No entry has more, so that sums stay finite. */
const HIGHEST_DENSITY = 1e250;

/**
 * What a hit saves for the room that the entry takes. An entry takes its size, or its share of `maxSize` as one
 * of `max` entries if that is more. Without `maxSize`, all take the same. An empty entry counts as the smallest
 * other one so far, or empty ones would never leave.
 */
export function density(cost: number, size: number, { max, maxSize, sizes }: Measures): number {
  const room = maxSize === Infinity ? 1 : Math.max(size || sizes?.smallest || 1, maxSize / max);
  return Math.min(cost / room, HIGHEST_DENSITY);
}

export function densityAt(slot: number, measures: Measures): number {
  return density(measures.costs?.relativeOf(slot) ?? 1, measures.sizes?.of(slot) ?? 0, measures);
}
