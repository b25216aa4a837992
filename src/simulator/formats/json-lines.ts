import { askedField, noSuchField } from '../fields/fields.js';
import type { Settings } from '../fields/intake.js';
import { fieldOf, hasFields, jsonFields } from '../fields/json-fields.js';
import { listNames } from '../fields/names.js';
import { Envelope } from '../logs/envelope.js';
import { anyJson, isMostlyJson, jsonOf } from '../logs/json.js';
import { looksLikeLog } from '../logs/signs.js';
import type { Finding } from '../logs/survey.js';
import { doubtOfCells, linesIn, logIn, logsInCells } from './cells.js';
import type { Format } from './format.js';
import { log } from './log.js';
import { unknownLog, urlByColumn } from './refusals.js';
import { Refusal } from './remedy.js';
import type { Sample } from './sample.js';

/** Lines of JSON, or the fault that says why they have no key. */
export function jsonLines(
  { lines }: Sample,
  { column, match }: Settings,
  found: Finding | undefined,
): Format {
  const envelope = Envelope.of(lines, column);
  if (
    envelope?.field === 'log' &&
    (found?.shape.keyField ?? column ?? 'log') === 'log' &&
    match === undefined
  ) {
    const contents = envelope.contentsOf(lines);
    if (isMostlyJson(contents, undefined) && column === undefined) throw noKey(contents);
    if (looksLikeLog(contents) && column === undefined) throw new Refusal(unknownLog(contents, true));
  }
  const shape = found?.shape ?? anyJson(lines, column);
  const records = shape.keyField === '' ? lines.map((line) => jsonOf(line, true)).filter(hasFields) : [];
  if (records.length > 0 && records.every((record) => fieldOf(record, undefined) === undefined))
    throw noKey(lines);

  const fields = match === undefined ? shape.records?.fields : undefined;
  const key = fields?.names.includes(shape.keyField) ? askedField(fields, shape.keyField) : undefined;
  if (key === undefined) return log(shape);
  const cells = linesIn(fields!, key.get);
  const inner = logIn(cells);
  if (inner !== undefined) return log(new Envelope(key.name).around(inner));
  return { ...log(shape), doubt: doubtOfCells(cells, key.name) };
}

function noKey(lines: readonly string[]): Refusal {
  const fields = jsonFields(lines.map((line) => jsonOf(line)));
  const { known, unknown } = logsInCells(fields);
  const advice = {
    problem: 'no field has the name of a key',
    remedies: [...known, ...urlByColumn(fields), ...unknown],
    afterwards: `Fields: ${listNames(fields.names)}`,
    otherwise: noSuchField(fields.names, undefined).message,
  };
  return new Refusal(advice, 'line 1');
}
