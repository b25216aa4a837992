import { InputFault } from '../trace-error.js';
import type { Column } from './intake.js';
import * as names from './names.js';

/** Gives a field of a record, or `undefined` if that record lacks it. */
export type Getter<R> = (record: R) => unknown;

/** The fields that the records of one file have. */
export interface Fields<R> {
  readonly names: readonly string[];
  /** A field by its name in `names`. */
  get(name: string): Getter<R>;
  /** One that the user names in another way, such as by its number. */
  other?(column: string): Getter<R> | undefined;
  /** Some of the first records, by which a field with an unusual name is known. */
  readonly sample?: readonly R[];
  /** The text around a key that `--match` finds. Its words may hold the method and the status. */
  readonly text?: (record: R) => string;
  /** Whether a record is parsed or searched each time that a field of it is needed. */
  readonly isLazy?: boolean;
}

export interface Field<R> {
  name: string;
  get: Getter<R>;
}

/** The first of the usual names that the records have. */
export function usualField<R>(fields: Fields<R>, usual: readonly string[]): Field<R> | undefined {
  const known = fields.names.map((name) => name.trim().toLowerCase());
  for (const wanted of usual) {
    const name = fields.names.includes(wanted) ? wanted : fields.names[known.indexOf(wanted.toLowerCase())];
    if (name !== undefined) return { name, get: fields.get(name) };
  }
  return undefined;
}

/** The field that the user names. Any of the `usual` names finds the others. */
export function askedField<R>(
  fields: Fields<R>,
  column: Column,
  usual: readonly string[] = [],
): Field<R> | undefined {
  const asked = String(column);
  const name = fields.names[names.findName(fields.names, [asked])];
  if (name !== undefined) return { name, get: fields.get(name) };
  const get = fields.other?.(asked);
  if (get !== undefined) return { name: asked, get };
  return names.isAmong(usual, asked) ? usualField(fields, usual) : undefined;
}

/** The fault of a field that is not among `known`. */
export function noSuchField(known: readonly string[], column: Column): InputFault {
  const problem = names.missingField(column);
  return new InputFault(known.length === 0 ? problem : `${problem}. Fields: ${names.listNames(known)}`);
}

/** A search by what fields hold looks at so many of them. */
const MOST_SEARCHED = 200;

/** The fields, each by its name, or by its number where there are no names. */
export function allFields<R>(fields: Fields<R>): Field<R>[] {
  const all = fields.names.slice(0, MOST_SEARCHED).map((name) => ({ name, get: fields.get(name) }));
  while (fields.names.length === 0 && all.length < MOST_SEARCHED) {
    const name = String(all.length + 1);
    const get = fields.other?.(name);
    if (get === undefined) break;
    all.push({ name, get });
  }
  return all;
}

export type Row = readonly string[];

/** The fields of records that are rows of text, by name or by number from 1. */
export function rowFields(
  header: readonly string[],
  width: number,
  sample: readonly Row[] = [],
): Fields<Row> {
  const at =
    (position: number): Getter<Row> =>
    (row) =>
      row[position];
  return {
    names: header,
    sample,
    get: (name) => at(header.indexOf(name)),
    other: (column) =>
      names.isNumber(column) && +column >= 1 && +column <= width ? at(+column - 1) : undefined,
  };
}
