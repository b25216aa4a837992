import type { Figures } from './suite.js';

export function percentile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((first, second) => first - second);
  const position = (sorted.length - 1) * share;
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(mean(values.map(Math.log)));
}

/** For each case, how many times better `ours` is than the best of `peers`. */
export function advantages(figures: Figures, ours: string, peers: readonly string[]): number[] {
  return Object.values(figures)
    .map((row) => Math.min(...peers.map((peer) => row[peer] ?? Infinity)) / row[ours])
    .filter(Number.isFinite);
}

/** The geometric mean and the worst case of `advantages`, named for the report. */
export function compare(figures: Figures, ours: string, peers: readonly string[]): Record<string, number> {
  const ratios = advantages(figures, ours, peers);
  if (ratios.length === 0) return {};
  const name = `${ours} over ${peers.length === 1 ? peers[0] : 'the fastest peer'}`;
  return { [`${name}, geometric mean`]: geometricMean(ratios), [`${name}, worst case`]: Math.min(...ratios) };
}
