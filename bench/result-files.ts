// The published figures as CSV: a file for each suite, an index of those files, and the suites' summaries.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { contendersOf, formatValue, readingOf, type Results, type SuiteResult } from './report.js';

/** A suite's result, and where it was measured. */
export type Measured = SuiteResult & Pick<Results, 'machine' | 'workloads'>;

type Row = (string | number | undefined)[];

const FIGURE_COLUMNS = ['case', 'contender', 'value', 'spread_percent'];
const INDEX_COLUMNS = ['suite', 'title', 'unit', 'statistic', 'rounds', 'machine', 'workloads'];
const SUMMARY_COLUMNS = ['suite', 'comparison', 'ratio', 'ratio_of_medians'];

function figureRows(result: SuiteResult): Row[] {
  return Object.keys(result.samples).flatMap((name) =>
    contendersOf(result).flatMap((contender) => {
      const reading = readingOf(result, name, contender);
      return reading === undefined ? [] : [[name, contender, formatValue(reading, false), reading.spread]];
    }),
  );
}

function indexRows({ title, unit, takesMedian, samples, machine, workloads }: Measured): Row[] {
  const cells = Object.values(samples).flatMap((row) => Object.values(row));
  const rounds = Math.max(...cells.map((cell) => cell.length));
  return [[title, unit, takesMedian ? 'median' : 'lowest', rounds, machine, workloads]];
}

function summaryRows({ summary, medianSummary }: SuiteResult): Row[] {
  return Object.entries(summary).map(([line, ratio]) => [
    line,
    ratio.toFixed(2),
    medianSummary?.[line].toFixed(2),
  ]);
}

/** Writes the figures of the `measured` suites, and keeps those of the others. `order` names every suite. */
export function writeResultFiles(folder: string, order: string[], measured: Record<string, Measured>): void {
  const merged = (file: string, rowsOf: (result: Measured) => Row[]): Row[] => {
    const path = join(folder, file);
    const published: Row[] = existsSync(path) ? parse(readFileSync(path), { fromLine: 2 }) : [];
    return order.flatMap((suite) =>
      suite in measured
        ? rowsOf(measured[suite]).map((row) => [suite, ...row])
        : published.filter(([name]) => name === suite),
    );
  };
  const files: Record<string, Row[]> = {
    'index.csv': [INDEX_COLUMNS, ...merged('index.csv', indexRows)],
    'summary.csv': [SUMMARY_COLUMNS, ...merged('summary.csv', summaryRows)],
  };
  for (const [suite, result] of Object.entries(measured))
    files[`${suite}.csv`] = [FIGURE_COLUMNS, ...figureRows(result)];
  for (const [file, rows] of Object.entries(files)) writeFileSync(join(folder, file), stringify(rows));
}
