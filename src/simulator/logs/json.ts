// Logs in JSON Lines. They are the slowest to read, as each line is parsed whole.
import { isUtf8 } from 'node:buffer';
import { parse as parseLosslessly } from 'lossless-json';
import { messageOf } from '../../util/text.js';
import type { Column } from '../fields/intake.js';
import { LONG_NUMBER, textOfKey } from '../fields/json-fields.js';
import { areOfLog, isNumber } from '../fields/names.js';
import { SLOW_LINE } from '../input/idle.js';
import { isAscii } from '../input/text.js';
import { mostly } from '../mostly.js';
import { JsonRecords } from './json-records.js';
import type { Shape } from './shape.js';

/** An object after a prefix, such as one from Compose or syslog. */
const PREFIXED = /[ \t\0]\{\s*"/;
const VALUE_START = /^\s*(?:[["\d-]|true|false|null)/;
const WRAPPER = /^[^{]*?(?:\| +|\] |\d:\d\d[^{]*)\{/;

/** The line's JSON object. With `isAnyValue`, the whole line may also be another JSON value. */
export function jsonOf(
  line: string,
  isAnyValue = false,
  parse: (text: string) => unknown = JSON.parse,
): unknown {
  const start = line.trimStart().startsWith('{') ? 0 : line.search(PREFIXED) + 1 || undefined;
  const whole = isAnyValue && start !== 0 && VALUE_START.test(line) ? attempt(line, parse) : undefined;
  if (whole !== undefined) return whole;
  return start === undefined || !line.trimEnd().endsWith('}') ? undefined : attempt(line.slice(start), parse);
}

function attempt(
  bytes: string,
  parse: (text: string) => unknown,
  onFault?: (reason: string) => void,
): unknown {
  const buffer = isAscii(bytes) ? undefined : Buffer.from(bytes, 'latin1');
  if (buffer !== undefined && !isUtf8(buffer)) return onFault?.('not valid UTF-8');
  try {
    return parse(buffer?.toString() ?? bytes);
  } catch (error) {
    return onFault?.(`not valid JSON (${messageOf(error)})`);
  }
}

/** Whether at least half of the lines are JSON objects and nothing else, or arrays if a column is asked for. */
export function isMostlyJson(lines: readonly string[], column: Column): boolean {
  const isRecord = (line: string): boolean => {
    const text = line.trim();
    return (
      (/^\{\s*"/.test(text) && text.endsWith('}')) ||
      (column !== undefined && text[0] === '[' && text.endsWith(']'))
    );
  };
  return mostly(lines, isRecord);
}

/**
 * A log in JSON Lines. Unless `isCertain` that it is JSON, there must be some sign of a log, since keys such as
 * `search {"url":"/a"}` are no records.
 */
export function findJson(lines: readonly string[], column: Column, isCertain: boolean): Shape | undefined {
  if (!isCertain && isNumber(column)) return undefined;
  const isAnyValue = isCertain && !isMostlyJson(lines, undefined);
  const records = recordsIn(lines, column, isAnyValue);
  const isLog =
    isCertain ||
    column !== undefined ||
    areOfLog(
      records.fields.names,
      lines.filter((line) => line.includes('{')),
    ) ||
    lines.some((line) => WRAPPER.test(line.slice(0, 300)));
  return isLog && !records.isGuess ? shapeFor(records, isAnyValue) : undefined;
}

/** JSON Lines, even if no line has a key. The shape then says what is wrong with them. */
export function anyJson(lines: readonly string[], column: Column): Shape {
  const isAnyValue = !isMostlyJson(lines, undefined);
  return shapeFor(recordsIn(lines, column, isAnyValue), isAnyValue);
}

function recordsIn(lines: readonly string[], column: Column, isAnyValue: boolean): JsonRecords {
  const sample = lines.map((line) => jsonOf(line, isAnyValue)).filter((record) => record !== undefined);
  return new JsonRecords(sample, column);
}

/** Without `isAnyValue`, as in a log of objects, a line that happens to be a number is no key. */
function shapeFor(records: JsonRecords, isAnyValue: boolean): Shape {
  const parse = (line: string): unknown => jsonOf(line, isAnyValue);
  const keyOf = (record: unknown, line: string): string | undefined => {
    const key = records.key?.get(record);
    const mayBeRounded = typeof key === 'number' && LONG_NUMBER.test(line);
    return mayBeRounded ? records.keyOf(jsonOf(line, isAnyValue, parseLosslessly)) : textOfKey(key);
  };
  return {
    title: 'JSON Lines',
    keyField: records.key?.name ?? '',
    isUnsure: records.key?.isUnsure,
    rival: records.key?.rival,
    records: { parse, fields: records.fields },
    fits: (line) => keyOf(parse(line), line) !== undefined,
    explain: (line) => {
      let reason = '';
      const record = parse(line) ?? attempt(line, JSON.parse, (fault) => (reason = fault));
      return reason || records.explain(record);
    },
    open: (intake) => {
      const reader = records.open(intake);
      return {
        read: (line, outerTime) => {
          const record = parse(line);
          if (record === undefined && line.endsWith('}')) intake.idle.pass(SLOW_LINE, 0, false);
          return record !== undefined && reader.read(keyOf(record, line), record, line, outerTime);
        },
        end: () => reader.end(),
      };
    },
  };
}
