import { countOf, formatCount } from '../../util/text.js';
import { formatDuration } from '../fields/amounts.js';
import type { Simulation } from '../replay/simulate.js';

const MEASURES = { hitRatio: 'Hit ratio', byteHitRatio: 'Byte hit ratio', costSavedRatio: 'Cost saved' };

/** One measure of a simulation at one lifetime: a row of ratios for each policy, with a column for each size. */
export interface Grid {
  title: string;
  measure: keyof typeof MEASURES;
  ttl: number | undefined;
  unit: 'entries' | 'bytes';
  sizes: number[];
  rows: { policy: string; ratios: number[] }[];
}

export function gridsOf({ results }: Simulation): Grid[] {
  const unit = results[0].byteHitRatio === undefined ? 'entries' : 'bytes';
  const measures = (Object.keys(MEASURES) as Grid['measure'][]).filter((measure) => measure in results[0]);
  const sizes = [...new Set(results.map(({ size }) => size))];
  const policies = [...new Set(results.map(({ policy }) => policy))];
  return [...new Set(results.map(({ ttl }) => ttl))].flatMap((ttl) =>
    measures.map((measure) => {
      const rows = policies.map((policy) => ({
        policy,
        ratios: results
          .filter((each) => each.policy === policy && each.ttl === ttl)
          .map((each) => each[measure]!),
      }));
      return { title: MEASURES[measure], measure, ttl, unit, sizes, rows };
    }),
  );
}

export function captionOf({ title, unit, ttl }: Grid): string {
  return `${title} by cache size in ${unit}${ttl === undefined ? '' : `, with a lifetime of ${formatDuration(ttl)}`}`;
}

/** Whether no cache that can be built shows a better figure at this size. Nothing is marked where all are level. */
export function isBest({ rows }: Grid, row: Grid['rows'][number], column: number): boolean {
  const shown = ({ ratios }: typeof row): number => parseFloat(formatPercent(ratios[column]));
  const rivals = rows.filter(({ policy }) => policy !== 'optimal').map(shown);
  const best = Math.max(...rivals);
  return row.policy !== 'optimal' && shown(row) === best && Math.min(...rivals) < best;
}

export function formatPercent(ratio: number): string {
  return `${(ratio * 100).toFixed(2)}%`;
}

export function formatSize(size: number, unit: Grid['unit']): string {
  if (unit === 'entries') return formatCount(size);
  const power = Math.min(Math.floor(Math.log10(size || 1) / 3), 4);
  return `${Number((size / 1000 ** power).toPrecision(4))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/** A size with its unit. */
export function formatLimit(size: number, unit: Grid['unit']): string {
  return unit === 'entries' ? countOf(size, 'entry', 'entries') : formatSize(size, unit);
}

export function headingOf(name: string, { requests, distinctKeys, warmup = 0 }: Simulation): string {
  return `${name}: ${countOf(warmup + requests, 'request')} for ${countOf(distinctKeys, 'distinct key')}`;
}
