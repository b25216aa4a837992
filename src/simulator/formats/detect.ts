import { noSuchField } from '../fields/fields.js';
import type { Settings } from '../fields/intake.js';
import { isNumber } from '../fields/names.js';
import { COMMON } from '../logs/http.js';
import { isMostlyJson } from '../logs/json.js';
import { pairFieldsIn } from '../logs/logfmt.js';
import { isPinoPretty, looksLikeLog } from '../logs/signs.js';
import { isConvincing, survey } from '../logs/survey.js';
import { isW3c, w3cShape } from '../logs/w3c.js';
import { mostly } from '../mostly.js';
import { InputFault } from '../trace-error.js';
import { CONTROL, notText } from './binary-guess.js';
import { columns, hasWordColumns } from './columns.js';
import type { Format } from './format.js';
import { hasJsonDocument, isJsonDocument, jsonDocument } from './json-document.js';
import { jsonLines } from './json-lines.js';
import { keyList } from './key-list.js';
import { arc, ARC_LINE, integers, lines, LIRS_LINE } from './lines.js';
import { log } from './log.js';
import { logInColumns, maybeTable, numberedWords, unknownLog } from './refusals.js';
import { Refusal } from './remedy.js';
import type { Sample } from './sample.js';
import { guessKey, type KeyGuess } from './table-key.js';
import { tableIn } from './table-layout.js';
import { DELIMITERS, table as tableOf } from './table.js';

const NUMBERS = /^ *\d+(?: +-?\d+)+\s*$/;
/** The comma in 10:00:00,123 splits no table. */
const CLOCK_COMMA = /(?<=\d:\d\d:\d\d),(?=\d{3}[ \]])/g;

/** The format of a text, told from its content. What could be misread is refused, with the flag that settles it. */
export async function detect(
  sample: Sample,
  settings: Settings,
  earlier: Format | undefined,
): Promise<Format> {
  const { text, lines: rows } = sample;
  const { column } = settings;
  if (isJsonDocument(text, column)) return jsonDocument(text);
  if (isW3c(rows)) return log(w3cShape(rows, column));

  const isJson = isMostlyJson(rows, column);
  const table = isJson ? undefined : tableIn(text.replace(CLOCK_COMMA, '.'), DELIMITERS, column);
  const guess = (): KeyGuess => guessKey(text, DELIMITERS, settings.header);
  // A table may have a line of a log in one of its columns. A log's user agents may have commas in them.
  const mayBeTable = table !== undefined && !COMMON.pattern.test(rows[0]);
  const isNamed = table?.isNamed === true || (mayBeTable && column === undefined && isHeaded(guess()));
  const csv = (): Format => tableOf(text, DELIMITERS, settings);
  const isLog = looksLikeLog(rows);
  const found = await sample.survey(column);
  const isTable = mayBeTable && (isNamed || isNumber(column));
  const isSure = found !== undefined && (isJson || isLog || isConvincing(found));
  if (isSure && !isTable) return isJson ? jsonLines(sample, settings, found) : log(found.shape);
  if (earlier?.kind === 'log') return earlier;

  if (CONTROL.test(text)) throw notText(text);
  if (isJson) return jsonLines(sample, settings, undefined);
  const hasDocument = hasJsonDocument(rows);
  if (hasDocument && !isLog && !isPinoPretty(rows))
    throw new InputFault('it has other text around its JSON: remove that text');
  if (hasDocument || (isPinoPretty(rows) && column === undefined))
    throw new Refusal(unknownLog(await sample.further(), false));
  if (isNamed) return csv();
  if (column !== undefined) return isByWords(rows, settings, table?.width ?? 0, isLog) ? columns : csv();
  if (mostly(rows, (row) => NUMBERS.test(row)) && !hasWordColumns(rows, settings)) return ofNumbers(rows);
  if (rows.every((row) => LIRS_LINE.test(row))) return settings.dropQuery === true ? lines : integers(true);
  if (table === undefined && hasWordColumns(rows, settings)) return columns;

  const isProse = /\d/.test(rows[0]) && rows[0].split(' ', 4).length === 4;
  if (isLog && (table === undefined || isProse)) throw new Refusal(unknownLog(await sample.further(), false));
  if (table === undefined) return keyList(sample);
  throw (isLog ? logInColumns : maybeTable)(rows, guess().remedies);
}

function isHeaded({ isSure, hasHeader }: KeyGuess): boolean {
  return isSure && hasHeader;
}

/** Whether the column that is asked for is a word of each line, and not a cell of a table. */
function isByWords(rows: readonly string[], settings: Settings, tableWidth: number, isLog: boolean): boolean {
  const { column } = settings;
  if (isNumber(column) && Number(column) <= tableWidth) return false;
  if (hasWordColumns(rows, settings)) return true;
  const known = isNumber(column) ? undefined : survey(rows, undefined)?.shape;
  if (known === undefined && (!isLog || tableWidth > 0 || isNumber(column))) return false;
  throw noSuchField((known?.records?.fields ?? pairFieldsIn(rows)).names, column);
}

function ofNumbers(rows: readonly string[]): Format {
  // Other tools write a time, a key and a size this way. The last number of arc is 0 or counts the lines.
  const isArc = (row: string, at: number): boolean =>
    ARC_LINE.test(row) && [0, at].includes(Number(row.trim().split(/\s+/)[3]));
  if (mostly(rows, isArc)) return arc;
  throw new InputFault(
    `it has several numbers to a line: pass --column with the place of the key (${numberedWords(rows[rows.length >> 1])}). ` +
      'Only if a whole line is one key, pass --format lines',
  );
}
