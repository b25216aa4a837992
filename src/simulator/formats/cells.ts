// A log service exports each line of a log in one cell of a table, or in one field of a JSON object.

import { allFields, type Fields, type Getter } from '../fields/fields.js';
import { areOfLog } from '../fields/names.js';
import { asBytes } from '../input/text.js';
import { isHttpLine, LOOSE } from '../logs/http.js';
import { withoutColours, type Shape } from '../logs/shape.js';
import { KEYS_ARE_LINES, looksLikeLog } from '../logs/signs.js';
import { isConvincing, survey } from '../logs/survey.js';
import { doubtOf } from './key-list.js';
import { urlByPattern } from './refusals.js';
import { Refusal, type Advice, type Remedy } from './remedy.js';

export function lineIn(cell: string): string {
  return withoutColours(cell.trimEnd());
}

/** The text that the first records have in a field, as lines. */
export function linesIn<R>({ sample = [] }: Fields<R>, get: Getter<R>): string[] {
  return sample
    .map((record) => get(record))
    .flatMap((cell) => (typeof cell === 'string' && lineIn(asBytes(cell))) || []);
}

/** The shape of the log that these cells hold. Keys that only have a URL or JSON in them are no log. */
export function logIn(lines: readonly string[]): Shape | undefined {
  const found = lines.some((line) => /[ \t{]/.test(line)) ? survey(lines, undefined) : undefined;
  if (found === undefined || !isConvincing({ ...found, share: found.count / lines.length })) return undefined;
  const requests = lines.filter((line) => found.shape.fits(line));
  const isLog =
    requests.some(isHttpLine) ||
    looksLikeLog(lines) ||
    (requests.length * 2 > lines.length &&
      (LOOSE.pattern.test(requests[0]) || areOfLog(found.shape.records?.fields.names ?? [], requests)));
  return isLog ? found.shape : undefined;
}

/** How to read each field that holds a log, of a known shape or not. */
export function logsInCells<R>(fields: Fields<R>): { known: Remedy[]; unknown: Remedy[] } {
  const texts = allFields(fields).map(({ name, get }) => ({ column: name, lines: linesIn(fields, get) }));
  return {
    known: texts
      .filter(({ lines }) => logIn(lines) !== undefined)
      .map(({ column }) => ({ purpose: 'To read the log that it holds', column })),
    unknown: texts.flatMap(({ column, lines }) =>
      urlByPattern(lines).map((remedy) => ({ ...remedy, column })),
    ),
  };
}

/** Keys that are lines of a log of no known shape are refused if their URLs can be taken, and doubted if not. */
export function doubtOfCells(lines: readonly string[], column: string): Advice | undefined {
  if (!looksLikeLog(lines) && doubtOf(lines)?.isSure !== true) return undefined;
  const remedies = urlByPattern(lines).map((remedy) => ({ ...remedy, column }));
  const advice = { problem: 'its keys look like lines of a log', remedies, otherwise: KEYS_ARE_LINES };
  if (remedies.length > 0) throw new Refusal(advice);
  return advice;
}
