import type { Medians } from './suite.js';

export function percentile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((first, second) => first - second);
  const position = (sorted.length - 1) * share;
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}

/** Half the range, as a share of the median. */
export function spread(values: readonly number[]): number {
  return (Math.max(...values) - Math.min(...values)) / 2 / Math.abs(median(values) || 1);
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** For each case, how many times better `ours` is than the best of `peers`. */
export function advantages(medians: Medians, ours: string, peers: readonly string[]): number[] {
  return Object.values(medians)
    .map((row) => Math.min(...peers.map((peer) => row[peer] ?? Infinity)) / row[ours])
    .filter(Number.isFinite);
}

/** The geometric mean and the worst case of `advantages`, named for the report. */
export function compare(medians: Medians, ours: string, peers: readonly string[]): Record<string, number> {
  const ratios = advantages(medians, ours, peers);
  if (ratios.length === 0) return {};
  const name = `${ours} over ${peers.length === 1 ? peers[0] : 'the fastest peer'}`;
  return { [`${name}, geometric mean`]: geometricMean(ratios), [`${name}, worst case`]: Math.min(...ratios) };
}
