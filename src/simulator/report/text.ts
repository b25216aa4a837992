import { stringify } from 'csv-stringify/sync';
import { escapeControls } from '../../util/text.js';
import type { Simulation } from '../simulate.js';
import { adviceFor } from './advice.js';
import { formatPercent, formatSize, gridsOf, headingOf, isBest, type Grid } from './figures.js';

export function toTable(name: string, simulation: Simulation): string {
  const paragraphs = [
    [headingOf(name, simulation)],
    ...gridsOf(simulation).map(linesOf),
    adviceFor(simulation),
  ];
  return `${paragraphs.map((lines) => lines.map(escapeControls).join('\n')).join('\n\n')}\n`;
}

function linesOf(grid: Grid): string[] {
  const table = [
    ['policy', ...grid.sizes.map((size) => `${formatSize(size, grid.unit)} `)],
    ...grid.rows.map((row) => [
      escapeControls(row.policy),
      ...row.ratios.map((ratio, column) => `${formatPercent(ratio)}${isBest(grid, row, column) ? '*' : ' '}`),
    ]),
  ];
  const widths = table[0].map((_, column) => Math.max(...table.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return [
    `${grid.title} by cache size in ${grid.unit} (* is the best)`,
    ...table.map((row) => row.map(pad).join('  ').trimEnd()),
  ];
}

export function toJson(simulation: Simulation): string {
  // JSON escapes only the lowest control characters, and a terminal obeys others too.
  return `${JSON.stringify(simulation, undefined, 2).split('\n').map(escapeControls).join('\n')}\n`;
}

export function toCsv({ results }: Simulation): string {
  const rows = results.map((result) => ({ ...result, policy: escapeControls(result.policy) }));
  return stringify(rows, { header: true, escape_formulas: true, quoted_match: /[;\s]/ });
}
