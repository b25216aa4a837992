// What to say of a file that cannot be read without a flag.

import { describe } from '../../util/check.js';
import type { Fields } from '../fields/fields.js';
import { listNames } from '../fields/names.js';
import { queryField, urlFields } from '../fields/roles.js';
import { readable } from '../input/text.js';
import { pairFields, pairsOf } from '../logs/logfmt.js';
import { isPinoPretty } from '../logs/signs.js';
import { urlPattern } from '../logs/url-pattern.js';
import { wordsOf } from '../logs/words.js';
import { Refusal, type Advice, type Remedy } from './remedy.js';

const TAKE_URL = 'To take the URL as the key';
export const WHOLE_LINES = 'Only if a whole line is one key, pass --format lines';

const PINO_PRETTY =
  'it looks like the output of pino-pretty, with each record on several lines. Use the JSON that pino wrote: ' +
  'run the service without "| pino-pretty", and without pino-pretty as its transport';

export function urlByPattern(lines: readonly string[]): Remedy[] {
  const match = urlPattern(lines);
  return match === undefined ? [] : [{ purpose: TAKE_URL, match }];
}

export function urlByColumn<R>(fields: Fields<R>): Remedy[] {
  return urlFields(fields).map(({ name }) => {
    const query = fields.names.length > 0 ? queryField(fields, name) : undefined;
    return { purpose: TAKE_URL, column: query === undefined ? name : `${name}?${query.name}` };
  });
}

export function numberedWords(line: string): string {
  const words = wordsOf(readable(line));
  const numbered = words.slice(0, 12).map((word, at) => `${at + 1} ${describe(word)}`);
  return `${numbered.join(', ')}${words.length > 12 ? ', …' : ''}`;
}

/** How to name the key, where only the user can know which it is. */
export function waysToNameKey(lines: readonly string[], isWrapped: boolean): string {
  const records = lines.flatMap((line) => pairsOf(line) ?? []);
  const { names } = pairFields(records);
  const byPattern = 'Pass --match with a pattern whose first group is the key';
  const way =
    records.length * 2 >= lines.length && names.length > 0
      ? `Pass --column with the field that is the key: ${listNames(names)}`
      : isWrapped
        ? byPattern
        : `${byPattern}, or --format columns and --column with the number of its word: ${numberedWords(lines[lines.length >> 1])}`;
  return isWrapped ? way : `${way}. ${WHOLE_LINES}`;
}

export function unknownLog(lines: readonly string[], isWrapped: boolean): Advice {
  const remedies = urlByPattern(lines);
  if (isPinoPretty(lines)) {
    const purpose = 'To take just the URLs from this file';
    return {
      problem: PINO_PRETTY,
      remedies: remedies.map((each) => ({ ...each, purpose })),
      otherwise: PINO_PRETTY,
    };
  }
  const problem = 'it looks like a log, but of no known shape';
  return { problem, remedies, otherwise: `${problem}. ${waysToNameKey(lines, isWrapped)}` };
}

/** A column with a heading is the plainest advice. Without one, the delimiter may only be a part of the URLs. */
function inColumns(lines: readonly string[], byColumn: readonly Remedy[]): Remedy[] {
  return [...byColumn.filter(({ header }) => header !== false), ...urlByPattern(lines), ...byColumn];
}

/** A log whose fields a delimiter splits. */
export function logInColumns(lines: readonly string[], byColumn: readonly Remedy[]): Refusal {
  const problem = 'it looks like a log in columns';
  const otherwise = `${problem}. Pass --column with the number of the key's column`;
  return new Refusal({ problem, remedies: inColumns(lines, byColumn), otherwise });
}

export function maybeTable(lines: readonly string[], byColumn: readonly Remedy[]): Refusal {
  const problem = 'it may be a table';
  const otherwise = `${problem}: pass --column to say which column is the key, or --format lines`;
  return new Refusal({ problem, remedies: inColumns(lines, byColumn), afterwards: WHOLE_LINES, otherwise });
}
