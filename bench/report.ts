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

/** A median comes with half the range, and a lowest round with how much higher the median is. */
function formatCell(rounds: number[] | undefined, takesMedian: boolean): string {
  if (rounds === undefined) return '-';
  const figure = figureOf(rounds, takesMedian);
  const text = figure.toLocaleString('en-US', { maximumFractionDigits: Math.abs(figure) < 100 ? 1 : 0 });
  if (rounds.length === 1) return text;
  const noise = takesMedian ? (Math.max(...rounds) - Math.min(...rounds)) / 2 : median(rounds) - figure;
  return `${text} ${takesMedian ? '±' : '+'}${Math.round((100 * noise) / Math.abs(figure || 1))}%`;
}

export function formatSuite(result: SuiteResult): string {
  const { title, unit, takesMedian, relativeTo, samples, summary, medianSummary } = result;
  const contenders = [...new Set(Object.values(samples).flatMap((row) => Object.keys(row)))].filter(
    (name) => name !== relativeTo,
  );
  const cellOf = (row: Samples[string], name: string): string =>
    relativeTo !== undefined && relativeTo in row && name in row
      ? `${(figureOf(row[relativeTo], takesMedian) / figureOf(row[name], takesMedian)).toFixed(2)}x`
      : formatCell(row[name], takesMedian);
  const rows = [
    ['', ...contenders],
    ...Object.entries(samples).map(([name, row]) => [
      name,
      ...contenders.map((contender) => cellOf(row, contender)),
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
