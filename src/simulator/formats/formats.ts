import type { ByteSource } from '../input/byte-source.js';
import { asText, countLineEndings, sampleOf, zeroByte } from '../input/text.js';
import { InputFault } from '../trace-error.js';
import { bareKeys, oracleGeneral } from './binary.js';
import type { Columns, Format } from './format.js';
import { jsonLines } from './json-lines.js';
import { accessLog, arc, ARC_LINE, integers, lines, LIRS_LINE, LOG_LINE } from './lines.js';
import { recorded, RECORDED_MAGIC } from './recorded.js';
import { looksLikeTable } from './table-layout.js';
import { DELIMITERS, table } from './table.js';

/** The name of a trace format. `common` and `combined` are other names for `access-log`. */
export type TraceFormat =
  | 'lines'
  | 'csv'
  | 'tsv'
  | 'jsonl'
  | 'access-log'
  | 'common'
  | 'combined'
  | 'lirs'
  | 'arc'
  | 'int32be'
  | 'int64be'
  | 'oracle-general'
  | 'warmlist';

/** @internal */
export const FORMATS: Record<TraceFormat, Format> = {
  lines,
  csv: table(DELIMITERS),
  tsv: table(['\t']),
  jsonl: jsonLines,
  'access-log': accessLog,
  common: accessLog,
  combined: accessLog,
  lirs: integers(false),
  arc,
  int32be: bareKeys(4),
  int64be: bareKeys(8),
  'oracle-general': oracleGeneral,
  warmlist: recorded,
};

const LINES_SAMPLED = 500;

function formatOfName(file: string): TraceFormat | undefined {
  const name = file.toLowerCase().replace(/\.(gz|gzip|xz|zst|zstd)$/, '');
  if (/\.oracle-?general(\.[\w.]+)?$/.test(name)) return 'oracle-general';
  return /\.(csv|tsv|jsonl|lirs|arc|int32be|int64be)$/.exec(name.replace(/\.ndjson$/, '.jsonl'))?.[1] as
    TraceFormat | undefined;
}

/** @internal The format to read with, and the source as that format wants it. */
export async function chooseFormat(
  source: ByteSource,
  file: string,
  asked: TraceFormat | undefined,
  columns: Columns,
): Promise<[Format, ByteSource]> {
  const name = asked ?? ((await source.startsWith([...RECORDED_MAGIC])) ? 'warmlist' : formatOfName(file));
  if (name !== undefined && !FORMATS[name].isText) return [FORMATS[name], source];
  const text = await asText(source);
  const sample = await sampleOf(text);
  if (name === undefined) return [formatOfText(sample, columns), text];
  const zeroAt = sample.indexOf('\0');
  if (zeroAt >= 0) throw zeroByte(`line ${countLineEndings(sample.slice(0, zeroAt)) + 1}`);
  if (name === 'jsonl') checkIsNotJsonDocument(sample, columns);
  // A spreadsheet may save with its own delimiter and keep the name.
  const isMisnamed = asked === undefined && name === 'tsv' && !sample.includes('\t');
  return [FORMATS[isMisnamed ? 'csv' : name], text];
}

/** Read by lines, an indented document would give keys that mean nothing. */
function checkIsNotJsonDocument(sample: string, { column }: Columns): void {
  const isIndented = /^(?:\[|\[? ?\{)[ \t]*[\r\n]/.test(sample.trimStart());
  const isOneArray =
    column === undefined && /^\[[{"\d][^\r\n]*$/.test(sample.trim()) && /[\]}"\d],[{"\d ]/.test(sample);
  if (isIndented || isOneArray) {
    throw new InputFault("it is one JSON document, not JSON Lines: jq -c '.[]' puts each item on a line");
  }
}

function formatOfText(sample: string, columns: Columns): Format {
  // eslint-disable-next-line no-control-regex -- these are what tells binary data from text
  if (/[\0-\x08\x0e-\x19]/.test(sample)) {
    throw new InputFault('it is not text: pass --format int32be, int64be or oracle-general');
  }
  const rows = sample.split(/[\r\n]+/, LINES_SAMPLED).filter((line) => line.trim() !== '');
  // Most and not all, so that a damaged line is reported and does not change the format.
  const mostMatch = (pattern: RegExp): boolean =>
    rows.filter((row) => pattern.test(row)).length * 2 >= Math.max(rows.length, 1);
  if (mostMatch(/^\s*\{\s*".*\}\s*$/s)) return jsonLines;
  if (mostMatch(LOG_LINE)) return accessLog;
  checkIsNotJsonDocument(sample, columns);
  if (columns.column !== undefined) return mostMatch(/^\s*\[.*\]\s*$/s) ? jsonLines : FORMATS.csv;
  if (mostMatch(/^ *\d+(?: +-?\d+)+\s*$/)) {
    // Other tools write a time, a key and a size this way. The last number of arc is 0 or counts the lines.
    const isArc = (row: string, at: number): boolean =>
      ARC_LINE.test(row) && [0, at].includes(Number(row.trim().split(/\s+/)[3]));
    if (rows.filter(isArc).length * 2 >= rows.length) return arc;
    throw new InputFault(
      'it has several numbers to a line: pass --format arc, or --format lines if each line is one key',
    );
  }
  if (rows.every((row) => LIRS_LINE.test(row))) return integers(true);
  const verdict = looksLikeTable(sample, DELIMITERS);
  if (verdict === 'no') return lines;
  if (verdict === 'certainly') return FORMATS.csv;
  throw new InputFault('it may be a table: pass --column to say which column is the key, or --format lines');
}
