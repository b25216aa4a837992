import type { Settings } from '../fields/intake.js';
import { noSuchField } from '../fields/fields.js';
import type { ByteSource } from '../input/byte-source.js';
import { withoutCompression } from '../input/rotation.js';
import { countLineEndings, zeroByte } from '../input/text.js';
import { COMMON, httpShape } from '../logs/http.js';
import { pairFieldsIn } from '../logs/logfmt.js';
import { matchShape } from '../logs/match.js';
import { redisMonitor } from '../logs/redis-monitor.js';
import { isW3c, w3cShape } from '../logs/w3c.js';
import { mostly } from '../mostly.js';
import { InputFault } from '../trace-error.js';
import { int32be, int32le, int64be, int64le, oracleGeneral } from './binary.js';
import { columns } from './columns.js';
import { detect } from './detect.js';
import type { Format } from './format.js';
import type { AnyFormat } from './formats.js';
import { isJsonDocument, jsonDocument } from './json-document.js';
import { jsonLines } from './json-lines.js';
import { arc, integers, lines } from './lines.js';
import { log } from './log.js';
import { RECORDED_MAGIC } from './recorded-words.js';
import { recorded } from './recorded.js';
import { Refusal } from './remedy.js';
import type { Sample } from './sample.js';
import { DELIMITERS, table } from './table.js';

const BINARY: Partial<Record<AnyFormat, Format>> = {
  int32be,
  int64be,
  int32le,
  int64le,
  'oracle-general': oracleGeneral,
  warmlist: recorded,
};
const PLAIN: Partial<Record<AnyFormat, (sample: string, settings: Settings) => Format>> = {
  lines: () => lines,
  csv: (sample, settings) => table(sample, DELIMITERS, settings),
  tsv: (sample, settings) => table(sample, ['\t'], settings),
  columns: () => columns,
  lirs: () => integers(false),
  arc: () => arc,
};

function formatOfName(file: string): AnyFormat | undefined {
  const name = withoutCompression(file.toLowerCase());
  if (/\.oracle-?general(\.[\w.]+)?$/.test(name)) return 'oracle-general';
  return /\.(csv|tsv|jsonl|lirs|arc|int(?:32|64)[bl]e)$/.exec(name.replace(/\.ndjson$/, '.jsonl'))?.[1] as
    AnyFormat | undefined;
}

/** The binary format that is asked for, or that the file's start or its name tells. */
export async function binaryFormat(
  source: ByteSource,
  file: string,
  asked: AnyFormat | undefined,
): Promise<Format | undefined> {
  const name = asked ?? ((await source.startsWith([...RECORDED_MAGIC])) ? 'warmlist' : formatOfName(file));
  return name && BINARY[name];
}

/** `earlier` is the format of an older generation of the same log, for a file that has no request to show its own. */
export async function textFormat(
  sample: Sample,
  file: string,
  asked: AnyFormat | undefined,
  settings: Settings,
  earlier?: Format,
): Promise<Format> {
  if (sample.lines.length === 0 && sample.isWhole) return lines;
  const isMatched = settings.match !== undefined && settings.column === undefined;
  if (isMatched && (asked === undefined || asked === 'lines') && !isJsonDocument(sample.text, undefined))
    return matched(sample, settings);
  const name = asked ?? formatOfName(file);
  if (name === undefined) return detect(sample, settings, earlier);
  return namedFormat(asked ?? correctedName(name, sample, settings), sample, settings);
}

function matched({ lines: rows }: Sample, { match, writes }: Settings): Format {
  if (writes !== true || !mostly(rows, (row) => redisMonitor.fits(row)))
    return log(matchShape(match!, rows), true);
  const problem =
    'a Redis command may write several keys, so with --writes the pattern must see each key by itself';
  throw new Refusal({
    problem,
    remedies: [{ purpose: 'To show it just the keys', column: 'key' }],
    otherwise: `${problem}. Write it for the key alone, and pass --column key`,
  });
}

/** A spreadsheet may save with its own delimiter and keep the name, and other tools are as careless. */
function correctedName(name: AnyFormat, { text, lines }: Sample, { column }: Settings): AnyFormat {
  if (name === 'jsonl') return isJsonDocument(text, column) ? 'json' : name;
  if (isW3c(lines) && lines[0].startsWith('#')) return 'w3c';
  return name === 'tsv' && !text.includes('\t') ? 'csv' : name;
}

async function namedFormat(name: AnyFormat, sample: Sample, settings: Settings): Promise<Format> {
  const { column } = settings;
  const plain = PLAIN[name];
  if (plain !== undefined) {
    const zeroAt = sample.text.indexOf('\0');
    if (zeroAt >= 0) throw zeroByte(`line ${countLineEndings(sample.text.slice(0, zeroAt)) + 1}`);
    return plain(sample.text, settings);
  }
  switch (name) {
    case 'json':
    case 'har':
      return jsonDocument(sample.text);
    case 'jsonl':
      if (isJsonDocument(sample.text, column))
        throw new InputFault('it is one JSON document, not JSON Lines: pass --format json');
      return jsonLines(sample, settings, await sample.survey(column, 'jsonl'));
    case 'w3c':
      return log(w3cShape(sample.lines, column));
    case 'redis-monitor':
      if ((column ?? 'key') !== 'key') throw noSuchField(['key'], column);
      return log((await sample.survey(column, name))?.shape ?? redisMonitor);
    default: {
      const family = name === 'logfmt' ? name : 'access-log';
      const found = await sample.survey(column, family);
      const shape = found?.shape ?? (family === 'logfmt' ? undefined : httpShape(COMMON, [], column));
      if (shape === undefined) throw noSuchField(pairFieldsIn(sample.lines).names, column);
      return log(shape);
    }
  }
}
