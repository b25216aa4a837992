import { pipeline } from 'node:stream/promises';
import { CsvError, Parser } from 'csv-parse';
import { planRequests, rowFields } from '../fields/plan.js';
import type { ByteSource } from '../input/byte-source.js';
import { SLOW_LINE } from '../input/idle.js';
import { countLineEndings, lineTooLong, sampleOf, zeroByte } from '../input/text.js';
import { MAX_LINE_BYTES } from '../limits.js';
import { isHttpLine } from '../logs/http.js';
import { urlHint } from '../logs/unknown-log.js';
import { InputFault, placed } from '../trace-error.js';
import { showText, type Format } from './format.js';
import { CSV_OPTIONS, findLayout, isBlank, keyFieldIn } from './table-layout.js';

export const DELIMITERS = [',', ';', '\t', '|'];
/** A log service exports whole lines in one column. So many of the first keys are enough to tell. */
const FEWEST_LOG_LINES = 3;
const ROWS_CHECKED = 100;

export const csv = table(DELIMITERS);
export const tsv = table(['\t']);

/** CSV and its kin. Of `delimiters`, the one that splits the rows most evenly is used. */
function table(delimiters: readonly string[]): Format {
  return {
    title: 'a table',
    kind: 'table',
    has: 'fields',
    showKey: showText,
    read: async (source, intake) => {
      const sample = await sampleOf(source);
      // Excel's way to name the delimiter. The line is then passed over as a title.
      const declared = /^sep=([^"\r\n\w\x80-\xff])[\r\n]/i.exec(sample)?.slice(1);
      const layout = findLayout(sample, declared ?? delimiters, intake.settings);
      const { delimiter, leadingRows, width, keyAt } = layout;
      const requestOf = planRequests(rowFields(layout.names, width), intake);
      const rowsChecked = intake.settings.match === undefined ? ROWS_CHECKED : 0;
      let logLines = 0;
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
        if (!isBlankRow && rows++ >= leadingRows) {
          const isShort = row.length < width;
          if (isShort || !row.slice(width).every(isBlank)) {
            throw new InputFault(
              `expected ${width} fields, got ${row.length}${isShort ? ': it may be cut short' : ''}`,
            );
          }
          if (isBlank(row[keyAt])) throw new InputFault('the key is empty');
          if (row[keyAt].includes('\0')) throw zeroByte();
          if (rows - leadingRows <= rowsChecked && isHttpLine(row[keyAt]) && ++logLines === FEWEST_LOG_LINES)
            throw new InputFault(
              `its keys are lines of a log. To take their URLs, add ${urlHint([row[keyAt]])}`,
            );
          intake.position = rowStart.line;
          intake.add(requestOf(row[keyAt], row));
        }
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
      return keyFieldIn(layout);
    },
  };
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
