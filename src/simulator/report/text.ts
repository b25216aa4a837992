import { stringify } from 'csv-stringify/sync';
import { escapeControls, padded } from '../../util/text.js';
import type { Simulation } from '../replay/simulate.js';
import { adviceFor, codeFor } from './advice.js';
import type { Context } from './context.js';
import { captionOf, formatPercent, formatSize, gridsOf, headingOf, isBest, type Grid } from './figures.js';
import { readingOf } from './reading.js';
import { COLUMNS, wrap } from './wrap.js';

const GAP = '  ';

export function toProse(sentences: readonly string[]): string {
  return sentences.map((sentence) => wrap(escapeControls(sentence))).join('\n');
}

export function toTable(name: string, simulation: Simulation, context: Context = {}): string {
  const code = codeFor(simulation, context);
  const paragraphs = [
    toProse([headingOf(name, simulation), ...readingOf(simulation, context)]),
    ...gridsOf(simulation).map(
      (grid) => `${toProse([`${captionOf(grid)} (* is the best)`])}\n${tableOf(grid)}`,
    ),
    toProse(adviceFor(simulation, context)),
    ...(code === undefined ? [] : [code.split('\n').map(escapeControls).join('\n')]),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}

/** Sizes that do not fit the terminal's width go on in another table below. */
function tableOf(grid: Grid): string {
  const cells = [
    ['policy', ...grid.sizes.map((size) => `${formatSize(size, grid.unit)} `)],
    ...grid.rows.map((row) => [
      escapeControls(row.policy),
      ...row.ratios.map((ratio, column) => `${formatPercent(ratio)}${isBest(grid, row, column) ? '*' : ' '}`),
    ]),
  ];
  const table = padded(cells, 0);
  const widths = table[0].map((cell) => cell.length);
  const parts: number[][] = [];
  for (let column = 1, used = Infinity; column < widths.length; column++) {
    if (used + GAP.length + widths[column] > COLUMNS) {
      parts.push([0]);
      used = widths[0];
    }
    used += GAP.length + widths[column];
    parts.at(-1)!.push(column);
  }
  const lineOf = (row: string[], part: number[]): string =>
    part
      .map((column) => row[column])
      .join(GAP)
      .trimEnd();
  return parts.map((part) => table.map((row) => lineOf(row, part)).join('\n')).join('\n\n');
}

export function toJson(simulation: Simulation): string {
  // JSON escapes only the lowest control characters, and a terminal obeys others too.
  return `${JSON.stringify(simulation, undefined, 2).split('\n').map(escapeControls).join('\n')}\n`;
}

export function toCsv({ results }: Simulation): string {
  const rows = results.map((result) => ({ ...result, policy: escapeControls(result.policy) }));
  return stringify(rows, { header: true, escape_formulas: true, quoted_match: /[;\s]/ });
}
