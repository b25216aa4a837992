import { max } from '../../util/math.js';
import type { Measures } from './measures.js';

/** No entry has more, so that sums stay finite. */
const HIGHEST_DENSITY = 1e250;

/** What a hit saves for the room that the entry takes. Without `maxSize`, all take the same. */
export function density(cost: number, size: number, measures: Measures): number {
  return capped(measures.workingSize === Infinity ? cost : cost / roomOf(size, measures));
}

export function densityAt(slot: number, measures: Measures): number {
  const { costs, sizes } = measures;
  // With `?.` and `??`, V8 would box each number.
  const cost = costs === undefined ? 1 : costs.relativeOf(slot);
  return sizes === undefined ? capped(cost) : density(cost, sizes.of(slot), measures);
}

const capped = (density: number): number => (density < HIGHEST_DENSITY ? density : HIGHEST_DENSITY);

/**
 * An entry takes its size, or its share of `maxSize` as one of `max` entries if that is more. An empty entry counts
 * as the smallest other one so far, or empty ones would never leave.
 */
function roomOf(size: number, { store, workingSize, sizes }: Measures): number {
  return max(size || sizes?.smallest || 1, workingSize / store.max);
}
