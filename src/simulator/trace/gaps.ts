import type { Block } from './trace.js';

/** Stands for a size or cost that a request does not tell. */
export const UNKNOWN = -1;

/** Stands for a size that may not be the object's, as that of an error page. It is used if the key has no other. */
export function doubtful(size: number): number {
  return -2 - size;
}

/**
 * Gives each request with a gap the last value that its key had, or else the first that it will have. A key that
 * never has one gets the median of the others. Returns how many keys that is, or `undefined` if there is no median.
 */
export function fillGaps(
  blocks: readonly Block[],
  field: 'sizes' | 'costs',
  keys: number,
): number | undefined {
  const known = new Float64Array(keys).fill(UNKNOWN);
  for (const { ids, [field]: values } of blocks) {
    for (let at = 0; at < ids.length; at++) {
      const isBetter = values![at] >= 0 ? known[ids[at]] < 0 : known[ids[at]] === UNKNOWN;
      if (isBetter) known[ids[at]] = values![at];
    }
  }
  const sure = known.filter((value) => value >= 0);
  const typical = medianOf(sure.length > 0 ? sure : known.filter((value) => value < UNKNOWN).map(doubtful));
  if (typical === undefined) return undefined;

  const isGuessed = new Uint8Array(keys);
  for (const { ids, [field]: values } of blocks) {
    for (let at = 0; at < ids.length; at++) {
      const own = values![at];
      const last = known[ids[at]];
      if (last === UNKNOWN) isGuessed[ids[at]] = 1;
      if (own >= 0) known[ids[at]] = own;
      else if (last >= 0) values![at] = last;
      else if (last === UNKNOWN) values![at] = typical;
      // `doubtful` is its own inverse.
      else values![at] = doubtful(own === UNKNOWN ? last : own);
    }
  }
  return isGuessed.reduce((count, flag) => count + flag, 0);
}

function medianOf(values: Float64Array): number | undefined {
  return values.sort().at(values.length >> 1);
}
