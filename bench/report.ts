import { median, spread } from './statistics.js';
import type { Medians } from './suite.js';

/** A suite's figures from every round, by case and then by contender. */
export type Samples = Record<string, Record<string, number[]>>;

export interface SuiteResult {
  title: string;
  unit: string;
  samples: Samples;
  summary: Record<string, number>;
}

export interface Results {
  machine: string;
  workloads: string;
  suites: Record<string, SuiteResult>;
}

export function mediansOf(samples: Samples): Medians {
  const rowOf = (row: Samples[string]) => Object.entries(row).map(([name, values]) => [name, median(values)]);
  return Object.fromEntries(
    Object.entries(samples).map(([name, row]) => [name, Object.fromEntries(rowOf(row))]),
  );
}

function formatCell(values: number[] | undefined): string {
  if (values === undefined) return '-';
  const middle = median(values);
  const figure = middle.toLocaleString('en-US', { maximumFractionDigits: Math.abs(middle) < 100 ? 1 : 0 });
  return values.length === 1 ? figure : `${figure} ±${Math.round(spread(values) * 100)}%`;
}

/** A suite as Markdown, padded so that it also reads well on a terminal. */
export function formatSuite({ title, unit, samples, summary }: SuiteResult): string {
  const contenders = [...new Set(Object.values(samples).flatMap((row) => Object.keys(row)))];
  const rows = [
    ['', ...contenders],
    ...Object.entries(samples).map(([name, row]) => [
      name,
      ...contenders.map((contender) => formatCell(row[contender])),
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(4, ...rows.map((row) => row[column].length)));
  rows.splice(
    1,
    0,
    widths.map((width, column) => (column === 0 ? '' : ':').padStart(width, '-')),
  );
  const table = rows.map(
    (row) =>
      `| ${row.map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]))).join(' | ')} |`,
  );
  const notes = Object.entries(summary).map(([name, ratio]) => `- ${name}: ${ratio.toFixed(2)}x`);
  return [`## ${title}`, `In ${unit}.`, table.join('\n'), notes.join('\n')].filter(Boolean).join('\n\n');
}
