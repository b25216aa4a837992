import { median } from './statistics.js';
import type { Figures } from './suite.js';

/** A suite's figures from every round, by case and then by contender. */
export type Samples = Record<string, Record<string, number[]>>;

export interface SuiteResult {
  title: string;
  unit: string;
  takesMedian: boolean;
  relativeTo?: string;
  samples: Samples;
  summary: Record<string, number>;
  /** The same from each cell's median round, where `summary` is from its lowest. */
  medianSummary?: Record<string, number>;
}

export interface Results {
  machine: string;
  workloads: string;
  suites: Record<string, SuiteResult>;
}

function figureOf(rounds: number[], takesMedian: boolean): number {
  return takesMedian ? median(rounds) : Math.min(...rounds);
}

export function figuresOf({ samples, takesMedian }: Pick<SuiteResult, 'samples' | 'takesMedian'>): Figures {
  const rowOf = (row: Samples[string]) =>
    Object.entries(row).map(([name, rounds]) => [name, figureOf(rounds, takesMedian)]);
  return Object.fromEntries(
    Object.entries(samples).map(([name, row]) => [name, Object.fromEntries(rowOf(row))]),
  );
}

/** What is shown of a contender's rounds in one case. */
export interface Reading {
  value: number;
  /** Whether the value is a multiple of the speed of the suite's `relativeTo`. */
  isRatio: boolean;
  /** In percent of the value: half the range for a median, and how much higher the median is for a lowest round. */
  spread?: number;
}

/** `undefined` if the contender has no figure in that case. */
export function readingOf(result: SuiteResult, name: string, contender: string): Reading | undefined {
  const { takesMedian, relativeTo } = result;
  const row = result.samples[name];
  if (!(contender in row)) return undefined;
  const rounds = row[contender];
  const value = figureOf(rounds, takesMedian);
  if (relativeTo !== undefined && relativeTo in row)
    return { value: figureOf(row[relativeTo], takesMedian) / value, isRatio: true };
  if (rounds.length === 1) return { value, isRatio: false };
  const noise = takesMedian ? (Math.max(...rounds) - Math.min(...rounds)) / 2 : median(rounds) - value;
  return { value, isRatio: false, spread: Math.round((100 * noise) / Math.abs(value || 1)) };
}

/** The value, with as many decimals as are worth reading. */
export function formatValue({ value, isRatio }: Reading, useGrouping: boolean): string {
  if (isRatio) return value.toFixed(2);
  return value.toLocaleString('en-US', { maximumFractionDigits: Math.abs(value) < 100 ? 1 : 0, useGrouping });
}

function formatCell(reading: Reading | undefined, takesMedian: boolean): string {
  if (reading === undefined) return '-';
  const text = formatValue(reading, true);
  if (reading.isRatio) return `${text}x`;
  return reading.spread === undefined ? text : `${text} ${takesMedian ? '±' : '+'}${reading.spread}%`;
}

/** The contenders whose figures are shown. */
export function contendersOf({ samples, relativeTo }: SuiteResult): string[] {
  const names = new Set(Object.values(samples).flatMap((row) => Object.keys(row)));
  return [...names].filter((name) => name !== relativeTo);
}

export function formatSuite(result: SuiteResult): string {
  const { title, unit, takesMedian, samples, summary, medianSummary } = result;
  const contenders = contendersOf(result);
  const rows = [
    ['', ...contenders],
    ...Object.keys(samples).map((name) => [
      name,
      ...contenders.map((contender) => formatCell(readingOf(result, name, contender), takesMedian)),
    ]),
  ];
  const notes = Object.entries(summary).map(([name, ratio]) => {
    const byMedian = medianSummary === undefined ? '' : ` (median round ${medianSummary[name].toFixed(2)}x)`;
    return `- ${name}: ${ratio.toFixed(2)}x${byMedian}`;
  });
  return [`## ${title}`, `In ${unit}.`, formatTable(rows), notes.join('\n')].filter(Boolean).join('\n\n');
}

/** A header and its rows as Markdown, padded so that it also reads well on a terminal. */
export function formatTable([header, ...rows]: string[][]): string {
  const widths = header.map((_, column) =>
    Math.max(4, ...[header, ...rows].map((row) => row[column].length)),
  );
  const rule = widths.map((width, column) => (column === 0 ? '' : ':').padStart(width, '-'));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return [header, rule, ...rows].map((row) => `| ${row.map(pad).join(' | ')} |`).join('\n');
}
