import { LosslessNumber, splitNumber } from 'lossless-json';
import { describe } from '../../util/check.js';
import { asBytes, isAscii, readable } from '../input/text.js';
import type { Column } from './intake.js';
import { findName, isNumber, listNames, missingField, namesFor } from './names.js';
import type { Fields, Getter } from './fields.js';

type Json = Record<string, unknown>;

/** Text without this has no number that `JSON.parse` could round. */
export const LONG_NUMBER = /[\d.]{16}|\d[eE][-+]?\d{3}/;
const MOST_NAMES = 2000;
const DEEPEST = 4;
/** Neither byte occurs in UTF-8, so such keys stay apart from all strings. */
const [NUMBER_MARK, ESCAPED_MARK] = ['\xfe', '\xff'];

export function hasFields(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !(value instanceof LosslessNumber);
}

/** A field by name, by dotted path or by position from 1. `onMiss` is told why there is none. */
export function fieldOf(record: unknown, column: Column, onMiss?: (reason: string) => void): unknown {
  if (!hasFields(record)) {
    if (column === undefined) return record;
    return onMiss?.(`expected an object with the field ${describe(column)}, got ${describe(record)}`);
  }
  const isArray = Array.isArray(record);
  const wanted = namesFor(column);
  if (!isArray && Object.hasOwn(record, wanted[0])) return record[wanted[0]];
  const names = Object.keys(record);
  let position = isArray ? -1 : findName(names, wanted);
  if (position < 0 && isNumber(column)) position = Number(column) - 1;
  if (position >= 0 && position < names.length) return record[names[position]];

  const dot = wanted[0].indexOf('.');
  if (dot > 0) {
    const outer = fieldOf(record, wanted[0].slice(0, dot), onMiss);
    return outer === undefined ? undefined : fieldOf(outer, wanted[0].slice(dot + 1), onMiss);
  }
  return onMiss?.(
    `${missingField(column)}. ${isArray ? `The array has ${names.length} items` : `Fields: ${listNames(names)}`}`,
  );
}

/** The fields of some sampled records, nested ones by their dotted paths. */
export function jsonFields(records: readonly unknown[]): Fields<unknown> {
  const paths = new Map<string, string[]>();
  const collect = (value: unknown, path: string[], prefix: string): void => {
    if (!hasFields(value) || Array.isArray(value) || path.length === DEEPEST) {
      if (path.length > 0 && paths.size < MOST_NAMES && !paths.has(prefix)) paths.set(prefix, path);
      return;
    }
    for (const name of Object.keys(value))
      collect(value[name], [...path, name], path.length === 0 ? name : `${prefix}.${name}`);
  };
  for (const record of records) collect(record, [], '');
  return {
    names: [...paths.keys()],
    sample: records,
    get: (name) => getterOf(paths.get(name)!),
    other: (column) =>
      records.some((record) => fieldOf(record, column) !== undefined)
        ? (record) => fieldOf(record, column)
        : undefined,
  };
}

function getterOf(path: readonly string[]): Getter<unknown> {
  return (record) => {
    let value = record;
    for (let at = 0; at < path.length; at++) {
      if (typeof value !== 'object' || value === null) return undefined;
      value = (value as Json)[path[at]];
    }
    return value;
  };
}

/** The same fields with plain numbers, for all but the key. */
export function rounded(fields: Fields<unknown>): Fields<unknown> {
  const round =
    (get: Getter<unknown>): Getter<unknown> =>
    (record) => {
      const value = get(record);
      return value instanceof LosslessNumber ? Number(value.value) : value;
    };
  return {
    ...fields,
    get: (name) => round(fields.get(name)),
    other: (column) => {
      const get = fields.other?.(column);
      return get && round(get);
    },
  };
}

/** One text for each key, with a character for each byte. `1` and `"1"` stay apart. What is no key gives `undefined`. */
export function textOfKey(key: unknown): string | undefined {
  if (typeof key === 'string') {
    if (isAscii(key)) return key;
    return /\p{Surrogate}/u.test(key) ? ESCAPED_MARK + asBytes(JSON.stringify(key)) : asBytes(key);
  }
  if (Number.isSafeInteger(key)) return `${NUMBER_MARK}${key as number}`;
  if (!Number.isFinite(key) && !(key instanceof LosslessNumber)) return undefined;
  const { sign, digits, exponent } = splitNumber(String(key));
  if (Number(digits) === 0) return `${NUMBER_MARK}0`;
  const isWhole = digits.length <= exponent + 1 && exponent < 40;
  return `${NUMBER_MARK}${sign}${isWhole ? digits.padEnd(exponent + 1, '0') : `${digits[0]}.${digits.slice(1)}e${exponent}`}`;
}

export function showJsonKey(bytes: Buffer): string {
  return readable(bytes.toString('latin1').replace(/^[\xfe\xff]/, ''));
}
