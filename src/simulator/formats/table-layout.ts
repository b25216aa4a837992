import { parse } from 'csv-parse/sync';
import { describe } from '../../util/check.js';
import type { Column, Settings } from '../fields/intake.js';
import {
  findName,
  isNumber,
  KEY_NAMES,
  listNames,
  namesFor,
  pathAndQuery,
  SIZE_NAMES,
} from '../fields/names.js';
import { readable } from '../input/text.js';
import { InputFault } from '../trace-error.js';

/** Where the data is in a table. */
export interface Layout {
  delimiter: string;
  /** How many rows that are not blank come before the data: titles and the header. */
  leadingRows: number;
  width: number;
  keyAt: number;
  /** The header's, if there is one. */
  names: string[];
  /** The first rows of data. */
  sample: string[][];
}

/** The fault of a table that does not say which of its columns is the key. */
export class NoKeyColumn extends InputFault {
  constructor(readonly firstRow: string) {
    super(`pass --column to say which column is the key. ${firstRow}`);
  }
}

export function keyFieldIn({ names, keyAt }: Layout): string {
  return names[keyAt]?.trim() || `column ${keyAt + 1}`;
}

/** Each byte is read as one character, so that keys in any encoding stay apart. */
export const CSV_OPTIONS = {
  encoding: 'latin1' as const,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  skip_empty_lines: true,
};

export const ROWS_SAMPLED = 500;
const MOST_TITLE_ROWS = 30;
const USUAL_HEADINGS = [
  ...KEY_NAMES,
  ...SIZE_NAMES,
  'id',
  'url',
  'path',
  'time',
  'timestamp',
  'user',
  'name',
];

export function isBlank(cell: string): boolean {
  return /^[ \t]*$/.test(cell);
}

/** A sample split by one delimiter. */
export interface Reading {
  delimiter: string;
  rows: string[][];
  /** The most usual number of fields. */
  width: number;
  /** The width without the columns at the end that are always blank, which a header need not name. */
  filled: number;
  /** The share of rows that have it, from the first such row on. */
  evenness: number;
}

function readingOf(sample: string, delimiter: string): Reading {
  const options = { ...CSV_OPTIONS, delimiter, to: ROWS_SAMPLED, skip_records_with_error: true };
  const rows = parse(Buffer.from(sample, 'latin1'), options).filter((row) => !row.every(isBlank));
  return readingOfRows(delimiter, rows);
}

export function readingOfRows(delimiter: string, rows: string[][]): Reading {
  const counts = new Map<number, number>();
  for (const { length } of rows) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [width = 1, count = 0] =
    [...counts].sort((first, second) => second[1] - first[1] || second[0] - first[0])[0] ?? [];
  const evenness = count / (rows.length - rows.findIndex((row) => row.length === width));
  const filled = Math.max(...rows.filter((row) => row.length === width).map(filledLength));
  return { delimiter, rows: rows.map((row) => row.map(readable)), width, filled, evenness };
}

function filledLength(row: string[]): number {
  return row.findLastIndex((cell) => !isBlank(cell)) + 1;
}

/** The readings with several fields to a row, the most even first. */
function wideReadingsOf(sample: string, delimiters: readonly string[]): Reading[] {
  return delimiters
    .map((delimiter) => readingOf(sample, delimiter))
    .filter((reading) => reading.width > 1)
    .sort((first, second) => second.evenness - first.evenness);
}

/** The table that a sample is, if it has the same number of fields in each row. `isNamed` if a heading names its keys. */
export function tableIn(
  sample: string,
  delimiters: readonly string[],
  column: Column,
): { width: number; isNamed: boolean } | undefined {
  const wide = wideReadingsOf(sample, delimiters);
  const even = wide.filter(({ evenness }) => evenness >= 0.9);
  const isNamed = (column === undefined ? even : wide).some(
    (reading) => rowNaming(reading, headingsFor(column)) >= 0,
  );
  // With a column's number, damaged rows are reported as such, and do not make it another format.
  const best = isNamed || (isNumber(column) && wide[0]?.evenness >= 0.5) ? wide[0] : even[0];
  return best && { width: best.width, isNamed };
}

/** Those readings, and then the first delimiter's, which may have one field to a row. */
export function readingsOf(sample: string, delimiters: readonly string[]): Reading[] {
  return [...wideReadingsOf(sample, delimiters), readingOf(sample, delimiters[0])];
}

export function findLayout(sample: string, delimiters: readonly string[], columns: Settings): Layout {
  const readings = readingsOf(sample, delimiters);
  if (readings.at(-1)!.rows.length === 0)
    return { delimiter: delimiters[0], leadingRows: 0, width: 1, keyAt: 0, names: [], sample: [] };
  const named = readings.find((reading) => rowNaming(reading, headingsFor(columns.column)) >= 0);
  return layoutOf(named ?? readings[0], columns);
}

/** The key's place in `path?query` is that of the path. */
function headingsFor(column: Column): string[] {
  return [...namesFor(column), ...(pathAndQuery(column)?.slice(0, 1) ?? [])];
}

/** The first row of full width with one of these names in it, or -1. */
function rowNaming({ rows, width, filled }: Reading, names: readonly string[]): number {
  const isName = (name: string): boolean => !isNumber(name);
  return rows
    .slice(0, MOST_TITLE_ROWS)
    .findIndex(
      (row) =>
        row.length >= Math.max(filled, Math.min(width, 2)) &&
        !isTitle(row) &&
        findName(row, names.filter(isName)) >= 0,
    );
}

/** A spreadsheet pads a title with empty cells to the table's width. */
function isTitle(row: string[]): boolean {
  return row.length > 1 && row.slice(1).every(isBlank);
}

export function layoutOf(
  reading: Reading,
  { column, sizeColumn, costColumn, timeColumn, header }: Settings,
): Layout {
  const { delimiter, rows, width } = reading;
  const naming = header === false ? -1 : rowNaming(reading, headingsFor(column));
  const firstFull = rows.slice(0, MOST_TITLE_ROWS).findIndex((row) => row.length >= width && !isTitle(row));
  const first = naming >= 0 ? naming : Math.max(firstFull, 0);
  const names = rows[first];

  const positionOf = (asked: string | number | undefined): number => {
    if (isNumber(asked)) {
      if (Number(asked) >= 1 && Number(asked) <= names.length) return Number(asked) - 1;
      throw new InputFault(`there is no column ${asked}: they are numbered from 1 to ${names.length}`);
    }
    const position = header === false ? -1 : findName(names, headingsFor(asked));
    if (position >= 0 || (asked === undefined && width === 1)) return Math.max(position, 0);
    const firstRow = `The first row has ${listNames(names)}`;
    throw asked === undefined
      ? new NoKeyColumn(firstRow)
      : new InputFault(`no column ${describe(asked)}. ${firstRow}`);
  };
  const keyAt = positionOf(column);
  const sizeAt = sizeColumn === undefined ? undefined : positionOf(sizeColumn);
  const needed = Math.max(width, keyAt + 1, (sizeAt ?? 0) + 1);
  const isAnyNamed = [sizeColumn, costColumn, timeColumn].some(
    (each) => typeof each === 'string' && !isNumber(each),
  );
  if (naming >= 0 || (isAnyNamed && header !== false) || (header ?? startsWithHeader(rows.slice(first)))) {
    const named = Math.min(names.length, Math.max(needed, filledLength(names)));
    return { delimiter, leadingRows: first + 1, width: named, keyAt, names, sample: rows.slice(first + 1) };
  }
  // Without a header, a row that looked like a title may be a request, and must not be lost.
  const start = Math.max(
    rows.findIndex((row) => row.length >= width),
    0,
  );
  return { delimiter, leadingRows: start, width: needed, keyAt, names: [], sample: rows.slice(start) };
}

function startsWithHeader([first, ...rest]: string[][]): boolean {
  const hasDigit = (cell: string | undefined): boolean => /\d/.test(cell ?? '0');
  if (first.some((cell, at) => !isBlank(cell) && rest.some((row) => row[at] === cell))) return false;
  if (first.some((cell) => USUAL_HEADINGS.includes(cell.trim().toLowerCase()))) return true;
  if (
    first.some(
      (cell, at) =>
        !isBlank(cell) && !hasDigit(cell) && rest.length > 0 && rest.every((row) => hasDigit(row[at])),
    )
  )
    return true;
  if (first.some(hasDigit)) return false;
  throw new InputFault(`cannot tell whether ${listNames(first)} is a header: pass --header or --no-header`);
}
