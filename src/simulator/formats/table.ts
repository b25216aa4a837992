import { pipeline } from 'node:stream/promises';
import { CsvError, Parser } from 'csv-parse';
import type { Row } from '../fields/fields.js';
import type { Intake, Settings } from '../fields/intake.js';
import type { ByteSource } from '../input/byte-source.js';
import { SLOW_LINE } from '../input/idle.js';
import { countLineEndings, lineTooLong } from '../input/text.js';
import { MAX_LINE_BYTES } from '../limits.js';
import { InputFault, placed } from '../trace-error.js';
import { showText, type Format } from './format.js';
import { Refusal } from './remedy.js';
import { guessKey } from './table-key.js';
import { CSV_OPTIONS, findLayout, isBlank, NoKeyColumn, type Layout } from './table-layout.js';
import { rowsOf, type RowReader } from './table-rows.js';
import { withoutTotals } from './totals.js';

export const DELIMITERS = [',', ';', '\t', '|'];

/** CSV and its kin. Of `delimiters`, the one that splits the sample's rows most evenly is used. */
export function table(sample: string, delimiters: readonly string[], settings: Settings): Format {
  // Excel's way to name the delimiter. The line is then passed over as a title.
  const declared = /^sep=([^"\r\n\w\x80-\xff])[\r\n]/i.exec(sample)?.slice(1);
  const [layout, settled] = settle(sample, declared ?? delimiters, settings);
  const { title, keyField, doubt, open } = rowsOf(layout, settled);
  return {
    title,
    kind: 'table',
    has: 'fields',
    doubt,
    showKey: showText,
    read: async (source, intake) => {
      await readRows(source, layout, open(intake), intake);
      return keyField;
    },
  };
}

/** The layout, and the settings with the key's column if the table itself shows which that is. */
function settle(sample: string, delimiters: readonly string[], settings: Settings): [Layout, Settings] {
  try {
    return [findLayout(sample, delimiters, settings), settings];
  } catch (error) {
    if (!(error instanceof NoKeyColumn)) throw error;
    const { isSure, hasHeader, remedies } = guessKey(sample, delimiters, settings.header);
    if (isSure)
      return settle(sample, delimiters, { ...settings, column: remedies[0].column, header: hasHeader });
    const problem = 'no column has the name of a key';
    throw new Refusal({ problem, remedies, afterwards: error.firstRow, otherwise: error.message });
  }
}

async function readRows(
  source: ByteSource,
  layout: Layout,
  reader: RowReader,
  intake: Intake,
): Promise<void> {
  const { delimiter, leadingRows, width } = layout;
  const body = withoutTotals(width, intake, (row: Row, line: number): void => {
    intake.position = line;
    try {
      checkWidth(row, width);
      reader.read(row);
    } catch (error) {
      throw placed(error, `line ${line}`);
    }
  });
  let rows = 0;
  let parserLine = 0;
  let rowStart = { line: 1, offset: 0 };
  let emptyLines = 0;
  let firstWidth: number | undefined;

  /** The parser passes over empty lines by itself, and only counts them. */
  const passEmptyLines = (): void => {
    const lines = parser.info.empty_lines - emptyLines;
    if (lines === 0) return;
    emptyLines += lines;
    parserLine += lines;
    rowStart = { line: rowStart.line + lines, offset: rowStart.offset + lines * '\r\n'.length };
    intake.idle.pass(lines, 0, true);
  };
  const onRow = (row: string[]): null => {
    passEmptyLines();
    const isBlankRow = row.every(isBlank);
    if (!isBlankRow && rows++ >= leadingRows) body.add(row, rowStart.line);
    // The parser builds an error for each row that is not as wide as the first.
    const cost = row.length === (firstWidth ??= row.length) ? 1 : SLOW_LINE;
    intake.idle.pass(cost, cost * Math.max(parser.info.bytes - rowStart.offset, 0), isBlankRow);
    // The parser counts a CRLF between quotes as two lines.
    const inner = parser.info.lines > parserLine + 1 ? countLineEndings(row.join()) : 0;
    parserLine = parser.info.lines;
    rowStart = { line: rowStart.line + 1 + inner, offset: parser.info.bytes };
    return null;
  };
  const parser = new Parser({ ...CSV_OPTIONS, delimiter, on_record: onRow });
  const rowOffset = (): number => {
    passEmptyLines();
    return rowStart.offset;
  };
  try {
    await pipeline(bounded(source, rowOffset, parser), parser.resume());
  } catch (error) {
    const line = rowStart.line + parser.info.empty_lines - emptyLines;
    throw placed(error instanceof CsvError ? explained(error) : error, `line ${line}`);
  }
  body.end();
  reader.end();
}

function checkWidth(row: Row, width: number): void {
  const isShort = row.length < width;
  if (isShort || (row.length > width && !row.slice(width).every(isBlank)))
    throw new InputFault(
      `expected ${width} fields, got ${row.length}${isShort ? ': it may be cut short' : ''}`,
    );
}

/** The parser's own limit counts only the text in fields, and would let an endless row of commas through. */
async function* bounded(source: ByteSource, rowStart: () => number, parser: Parser): AsyncGenerator<Buffer> {
  let fed = 0;
  for (let bytes = await source.read(2 ** 16); bytes.length > 0; bytes = await source.read(2 ** 16)) {
    yield bytes;
    fed += bytes.length;
    if (fed - parser.writableLength - rowStart() > MAX_LINE_BYTES) throw lineTooLong();
  }
}

function explained(error: CsvError): InputFault {
  return new InputFault(
    error.code === 'CSV_QUOTE_NOT_CLOSED'
      ? 'a quote is never closed: the file may be cut short'
      : error.message,
  );
}
