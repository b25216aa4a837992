import type { Simulation, SimulationResult } from '../simulate.js';

type Measure = 'hitRatio' | 'byteHitRatio';

/** One measure of a simulation: a row of ratios for each policy, with a column for each size. */
export interface Grid {
  title: string;
  unit: 'entries' | 'bytes';
  sizes: number[];
  rows: { policy: string; ratios: number[] }[];
}

export function gridsOf({ results }: Simulation): Grid[] {
  const unit = results[0].byteHitRatio === undefined ? 'entries' : 'bytes';
  const distinct = <F extends 'policy' | 'size'>(field: F): SimulationResult[F][] => [
    ...new Set(results.map((result) => result[field])),
  ];
  const gridOf = (title: string, measure: Measure): Grid => ({
    title,
    unit,
    sizes: distinct('size'),
    rows: distinct('policy').map((policy) => ({
      policy,
      ratios: results.filter((result) => result.policy === policy).map((result) => result[measure]!),
    })),
  });
  return [
    gridOf('Hit ratio', 'hitRatio'),
    ...(unit === 'bytes' ? [gridOf('Byte hit ratio', 'byteHitRatio')] : []),
  ];
}

/** Whether no cache that can be built shows a better figure at this size. Nothing is marked where all are level. */
export function isBest({ rows }: Grid, row: Grid['rows'][number], column: number): boolean {
  const shown = ({ ratios }: typeof row): number => parseFloat(formatPercent(ratios[column]));
  const rivals = rows.filter(({ policy }) => policy !== 'optimal').map(shown);
  const best = Math.max(...rivals);
  return row.policy !== 'optimal' && shown(row) === best && Math.min(...rivals) < best;
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

export function formatPercent(ratio: number): string {
  return `${(ratio * 100).toFixed(2)}%`;
}

export function formatSize(size: number, unit: Grid['unit']): string {
  if (unit === 'entries') return formatCount(size);
  const power = Math.min(Math.floor(Math.log10(size) / 3), 4);
  return `${Number((size / 1000 ** power).toPrecision(4))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function headingOf(name: string, { requests, distinctKeys }: Simulation): string {
  return `${name}: ${formatCount(requests)} requests for ${formatCount(distinctKeys)} distinct keys`;
}
