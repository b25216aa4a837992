import type { Column } from '../fields/intake.js';
import { keyFieldOf } from '../fields/key-field.js';
import { areOfLog, isNumber } from '../fields/names.js';
import type { Fields } from '../fields/fields.js';
import { QUOTED, shapeOf, type Shape } from './shape.js';

const [SPACE, QUOTE] = [32, 34];
const QUOTED_VALUE = new RegExp(`"${QUOTED}"`, 'y');
const LAST_WORD = /(?<![^ \t])[\w.@-]+$/;
const MOST_NAMES = 500;
export const HEROKU_ROUTER = /heroku[[ /]router/;

/** A line's `name=value` pairs. Each has two bounds: its equals sign, and where its value ends. */
export interface Pairs {
  line: string;
  bounds: number[];
}

/** Other words, such as a prefix from syslog, are passed over. A line that ends between quotes was cut short. */
export function pairsOf(line: string): Pairs | undefined {
  const bounds: number[] = [];
  const spaced = line.includes('\t') ? line.replaceAll('\t', ' ') : line;
  for (let end, equals = line.indexOf('='); equals >= 0; equals = line.indexOf('=', end)) {
    if (line.charCodeAt(equals + 1) === QUOTE) {
      QUOTED_VALUE.lastIndex = equals + 1;
      if (!QUOTED_VALUE.test(line)) return undefined;
      end = QUOTED_VALUE.lastIndex;
    } else {
      end = spaced.indexOf(' ', equals);
      if (end < 0) end = line.length;
    }
    bounds.push(equals, end);
  }
  return bounds.length === 0 ? undefined : { line, bounds };
}

function valueOf({ line, bounds }: Pairs, name: string): string | undefined {
  for (let at = 0; at < bounds.length; at += 2) {
    const equals = bounds[at];
    const start = equals - name.length;
    if (start < 0 || (start > 0 && line.charCodeAt(start - 1) > SPACE) || !line.startsWith(name, start))
      continue;
    const quotes = Number(line.charCodeAt(equals + 1) === QUOTE);
    return line.slice(equals + 1 + quotes, bounds[at + 1] - quotes) || undefined;
  }
  return undefined;
}

export function pairFields(records: readonly Pairs[]): Fields<Pairs> {
  const names = new Set<string>();
  for (const { line, bounds } of records) {
    for (let at = 0; at < bounds.length && names.size < MOST_NAMES; at += 2) {
      const name = LAST_WORD.exec(line.slice(bounds[at - 1] ?? 0, bounds[at]));
      if (name !== null) names.add(name[0]);
    }
  }
  return { names: [...names], sample: records, isLazy: true, get: (name) => (pairs) => valueOf(pairs, name) };
}

export function pairFieldsIn(lines: readonly string[]): Fields<Pairs> {
  return pairFields(lines.flatMap((line) => pairsOf(line) ?? []));
}

/** `isCertain` says that the user named the format. Otherwise keys such as `path=/a lang=en` are left alone. */
export function findLogfmt(lines: readonly string[], column: Column, isCertain: boolean): Shape | undefined {
  if (isNumber(column)) return undefined;
  // Heroku puts the app's own lines among the router's, and those may tell of the same requests.
  const isHeroku = column === undefined && lines.some((line) => HEROKU_ROUTER.test(line));
  const parse = isHeroku ? (line: string) => (HEROKU_ROUTER.test(line) ? pairsOf(line) : undefined) : pairsOf;
  const records = lines.flatMap((line) => parse(line) ?? []);
  const fields = pairFields(records);
  const key = keyFieldOf(fields, records, column);
  if (key === undefined) return undefined;
  const isLog = areOfLog(
    fields.names,
    records.map(({ line }) => line),
  );
  if (!isCertain && !isLog && column === undefined) return undefined;
  const title = isHeroku ? "a Heroku router's log" : 'a logfmt log';
  return {
    ...shapeOf(title, key.name, { parse, fields }, key.get),
    isUnsure: key.isUnsure,
    rival: key.rival,
  };
}
