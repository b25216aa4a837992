/** The share of the lookups that hit, or 0 if there were none. */
export function hitRatioOf(hits: number, misses: number): number {
  return hits === 0 ? 0 : hits / (hits + misses);
}
