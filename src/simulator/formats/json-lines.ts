import { isUtf8 } from 'node:buffer';
import { LosslessNumber, parse as parseLosslessly, splitNumber } from 'lossless-json';
import { describe } from '../../util/check.js';
import { readLines } from '../input/text.js';
import { InputFault, messageOf } from '../trace-error.js';
import { findName, KEY_NAMES, listNames, namesFor, parseSize, type Format } from './format.js';

/** A line without this has no number that `JSON.parse` could round. */
const LONG_NUMBER = /[\d.]{16}|\d[eE][-+]?\d{3}/;

/** A JSON value on each line: an object or an array with the key in it, or the key alone. */
export const jsonLines: Format = {
  isText: true,
  hasColumns: true,
  read: (source, trace, { column, sizeColumn }) =>
    readLines(source, (bytes, start, end) => {
      if (!isUtf8(bytes.subarray(start, end))) throw new InputFault('not valid UTF-8');
      const line = bytes.toString('utf8', start, end);
      const record = parse(line, JSON.parse);
      if (trace.requests === 0) column ??= keyFieldOf(record);
      let key = fieldOf(record, column);
      if (typeof key === 'number' && LONG_NUMBER.test(line))
        key = fieldOf(parse(line, parseLosslessly), column);
      const size = sizeColumn === undefined ? 0 : sizeOf(fieldOf(record, sizeColumn));
      trace.addText(textOf(key), 'utf8', size);
    }),
};

function parse(line: string, parser: (text: string) => unknown): unknown {
  try {
    return parser(line);
  } catch (error) {
    throw new InputFault(`not valid JSON (${messageOf(error)})`);
  }
}

/** The first record decides for all, so that a stray one, such as a log message, is not taken for a request. */
function keyFieldOf(record: unknown): string | number | undefined {
  if (typeof record !== 'object' || record === null) return undefined;
  if (Array.isArray(record)) return record.length === 1 ? 1 : undefined;
  const names = Object.keys(record);
  return names.length === 1 ? names[0] : names[findName(names, KEY_NAMES)];
}

/** A field by name, by dotted path or by position from 1. */
function fieldOf(record: unknown, column: string | number | undefined): unknown {
  if (typeof record !== 'object' || record === null || record instanceof LosslessNumber) {
    if (column === undefined) return record;
    throw new InputFault(`expected an object with the field ${describe(column)}, got ${describe(record)}`);
  }
  const fields = record as Record<string, unknown>;
  const isArray = Array.isArray(record);
  const wanted = namesFor(column);
  if (!isArray && Object.hasOwn(fields, wanted[0])) return fields[wanted[0]];
  const names = Object.keys(fields);
  let position = isArray ? -1 : findName(names, wanted);
  if (position < 0 && /^\d+$/.test(wanted[0])) position = Number(column) - 1;
  if (position >= 0 && position < names.length) return fields[names[position]];

  const dot = wanted[0].indexOf('.');
  if (dot > 0) return fieldOf(fieldOf(record, wanted[0].slice(0, dot)), wanted[0].slice(dot + 1));
  const problem =
    column === undefined ? 'pass --column to say which field is the key' : `no field ${describe(column)}`;
  throw new InputFault(
    `${problem}. ${isArray ? `The array has ${names.length} items` : `Fields: ${listNames(names)}`}`,
  );
}

/** One text for each key. A string keeps its quotes, so that `1` and `"1"` stay apart. */
function textOf(key: unknown): string {
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key !== 'number' && !(key instanceof LosslessNumber)) {
    throw new InputFault(`the key must be a string or a number, got ${describe(key)}`);
  }
  const { sign, digits, exponent } = splitNumber(String(key));
  return Number(digits) === 0 ? '0' : `${sign}${digits}e${exponent}`;
}

function sizeOf(size: unknown): number {
  return parseSize(typeof size === 'string' ? size : describe(size));
}
