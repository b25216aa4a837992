import { describe } from '../../util/check.js';
import type { Intake } from '../fields/intake.js';
import { type Fields } from '../fields/fields.js';
import { planRequests } from '../fields/plan.js';
import { readable } from '../input/text.js';

/** One way to write requests in a log. Lines and keys have a character for each byte. */
export interface Shape {
  /** Such as "an HAProxy log". */
  readonly title: string;
  /** Which part of a line is the key, in words. */
  readonly keyField: string;
  /** Whether lines that are no requests could well fit it. */
  readonly isUnsure?: boolean;
  /** Another field that could be the key. */
  readonly rival?: string;
  /** Whether a line is written in this way. */
  fits(line: string): boolean;
  /** Why a line is no request. */
  explain(line: string): string;
  /** Starts on a file. It throws if the settings need a field that this shape lacks. */
  open(intake: Intake): LogReader;
  /** Its records, for `--match` to take other fields from. */
  readonly records?: Records<unknown>;
}

export interface LogReader {
  /** Passes on the line's requests, and returns false if it has no part in any. */
  read(line: string, outerTime?: unknown): boolean;
  end?(): void;
}

export interface Records<R> {
  parse(line: string): R | undefined;
  readonly fields: Fields<R>;
}

/** The usual shape: a line is one record, and a record with a key is one request. */
export function shapeOf<R>(
  title: string,
  keyField: string,
  records: Records<R>,
  keyOf: (record: R) => unknown,
): Shape {
  const { parse } = records;
  return {
    title,
    keyField,
    records: records as Records<unknown>,
    fits: (line) => {
      const record = parse(line);
      return record !== undefined && typeof keyOf(record) === 'string';
    },
    explain: (line) => expected(`a whole line of ${title}`, line),
    open: (intake) => {
      const requestOf = planRequests(records.fields, intake);
      return {
        read: (line, outerTime) => {
          const record = parse(line);
          const key = record === undefined ? undefined : keyOf(record);
          if (typeof key !== 'string') return false;
          intake.add(requestOf(key, record!, line, outerTime));
          return true;
        },
      };
    },
  };
}

export function expected(what: string, line: string): string {
  return `expected ${what}, got ${describe(readable(line))}`;
}

/** The text between quotes, in which a backslash escapes the next character. */
export const QUOTED = String.raw`[^"\\]*(?:\\[^][^"\\]*)*`;

// eslint-disable-next-line no-control-regex -- that is how a colour code starts
const COLOUR = /\x1b\[[\d;]*m/g;

export function withoutColours(line: string): string {
  return line.includes('\x1b') ? line.replace(COLOUR, '') : line;
}
