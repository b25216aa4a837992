import type { Settings } from '../fields/intake.js';
import { rowFields } from '../fields/fields.js';
import { planRequests } from '../fields/plan.js';
import { findName, isNumber, KEY_NAMES } from '../fields/names.js';
import { readLines } from '../input/lines.js';
import { linesOf, readable, sampleOf } from '../input/text.js';
import { expected, withoutColours } from '../logs/shape.js';
import { wordsOf } from '../logs/words.js';
import { showText, type Format } from './format.js';
import { keyFieldIn, layoutOf, readingOfRows, ROWS_SAMPLED, type Reading } from './table-layout.js';

const EVEN = 0.9;
const isComment = (line: string): boolean => line.startsWith('#');

/** The lines split into words. A comment just above the data may name the columns. */
function readingOf(lines: readonly string[]): { reading: Reading; commented: string[] } {
  const rows = lines.filter((line) => !isComment(line)).map((line) => wordsOf(withoutColours(line)));
  const reading = readingOfRows(' ', rows.slice(0, ROWS_SAMPLED));
  const above = lines[lines.findIndex((line) => !isComment(line)) - 1] ?? '#';
  const names = wordsOf(readable(above.slice(1)));
  return { reading, commented: names.length === reading.width ? names : [] };
}

/** Whether the columns that are asked for are words, given that no other delimiter splits the lines. */
export function hasWordColumns(lines: readonly string[], settings: Settings): boolean {
  const { column, sizeColumn, costColumn, timeColumn } = settings;
  const { reading, commented } = readingOf(lines);
  const { rows, width, evenness } = reading;
  if (width < 2) return false;
  if (!isNumber(column)) {
    const wanted = column === undefined ? KEY_NAMES : [String(column)];
    const isEven = evenness >= EVEN && (column !== undefined || hasNumbers(rows.slice(1), width));
    return (
      isEven &&
      [commented, rows.find((row) => row.length === width)!].some((row) => findName(row, wanted) >= 0)
    );
  }
  if (Number(column) > 1 || sizeColumn !== undefined || costColumn !== undefined || timeColumn) return true;
  // Column 1 may also be the only one, with spaces in its keys.
  return evenness >= EVEN && hasNumbers(rows.slice(1), width) && rows.some(([first]) => first !== rows[0][0]);
}

/** Whether some column holds nothing but numbers. */
function hasNumbers(rows: readonly string[][], width: number): boolean {
  const full = rows.filter((row) => row.length === width);
  return full.length > 0 && full[0].some((_, at) => full.every((row) => /^-?[\d.]+$/.test(row[at])));
}

/** Columns split by spaces. Where the rows are of one width, a line of another is skipped. */
export const columns: Format = {
  title: 'columns split by spaces',
  kind: 'table',
  has: 'fields',
  showKey: showText,
  read: async (source, intake) => {
    const { reading, commented } = readingOf(linesOf(await sampleOf(source)));
    if (reading.rows.length === 0) return '';
    const hasComment = commented.length > 0 && intake.settings.header !== false;
    if (hasComment) reading.rows.unshift(commented);
    const isEven = reading.evenness >= EVEN;
    // A log has no header, and its first line may be as good as any.
    const isLog = !isEven && isNumber(intake.settings.column);
    const header = intake.settings.header ?? (hasComment ? true : isLog ? false : undefined);
    if (isLog) reading.rows.sort((first, second) => second.length - first.length);
    const layout = layoutOf(reading, { ...intake.settings, header });
    const fields = rowFields(layout.names, layout.width, layout.sample);
    const requestOf = planRequests(fields, intake);
    let headerLeft = layout.names.length > 0 && !hasComment ? layout.leadingRows : 0;

    await readLines(source, intake.idle, ({ text }, start, end, number) => {
      const line = withoutColours(text.slice(start, end));
      if (isComment(line) || headerLeft-- > 0) return;
      const row = wordsOf(line);
      const key = isEven && row.length !== layout.width ? undefined : row[layout.keyAt];
      intake.position = number;
      if (key !== undefined) intake.add(requestOf(key, row, line));
      else intake.skip(() => expected(`${isEven ? layout.width : layout.keyAt + 1} words`, line));
    });
    return keyFieldIn(layout);
  },
};
