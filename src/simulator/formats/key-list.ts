// Any text can be read as a list of keys, so that reading is doubted where the lines have several fields.

import { hasMethodWord, isStatus, isUrl } from '../fields/roles.js';
import { readable } from '../input/text.js';
import { mostly, nearlyAll, tally } from '../mostly.js';
import type { Format } from './format.js';
import { lines as wholeLines } from './lines.js';
import { unknownLog, urlByPattern, waysToNameKey, WHOLE_LINES } from './refusals.js';
import { Refusal, type Advice } from './remedy.js';
import type { Sample } from './sample.js';

/** In fewer lines than this, it means nothing that none comes twice. */
const FEWEST_LINES = 8;
const LOOKED_AT = 2000;
const METHOD_LINE = /(?:method|verb)\W{1,20}[A-Z]{3,7}\W{0,2}$/i;
const SQL = /^\s*(?:select|with|insert|update|delete|call)\s/i;

const fieldsOf = (line: string): string[] => line.slice(0, LOOKED_AT).match(/[^ \t,;|"]+/g) ?? [];
const distinct = (values: readonly unknown[]): number => new Set(values).size;

/** A list of keys. It is refused if it must be a log, and read with a warning if it may be one. */
export async function keyList(sample: Sample): Promise<Format> {
  const doubt = hasFields(sample.lines) ? doubtOf(await sample.further()) : undefined;
  if (doubt?.isSure === true) throw new Refusal(doubt.advice);
  return { ...wholeLines, doubt: doubt?.advice };
}

function hasFields(lines: readonly string[]): boolean {
  return lines.filter((line) => fieldsOf(line).length > 1).length * 4 > lines.length;
}

/** What speaks against taking each of these lines as a key. */
export function doubtOf(lines: readonly string[]): { advice: Advice; isSure: boolean } | undefined {
  if (!hasFields(lines)) return undefined;
  const rows = lines.map(fieldsOf);
  const remedies = urlByPattern(lines);
  const pattern = remedies.map(({ match }) => new RegExp(match!)).at(0);
  const urls = lines.flatMap((line) => pattern?.exec(readable(line.slice(0, LOOKED_AT)))?.[1] ?? []);
  const hasUrlEach = urls.length * 2 > lines.length;
  // Then the two readings give the same hits.
  if (urls.length === lines.length && distinct(urls) === distinct(lines)) return undefined;

  const isUnique = lines.length >= FEWEST_LINES && distinct(lines) > lines.length * 0.98;
  const hasRecords = hasRecordsOfSeveralLines(rows);
  const isLog = hasUrlEach
    ? mostly(lines, (line, at) => hasMethodWord(line) && rows[at].some(isStatus)) ||
      (isUnique && distinct(urls) < urls.length * 0.75 && !mostly(lines, isUrl))
    : lines.some((line) => METHOD_LINE.test(line.slice(0, LOOKED_AT)) && hasMethodWord(line))
      ? hasRecords || urls.length > 0
      : hasRecords && urls.length > 0 && lines.some(hasMethodWord);
  if (isLog) return { advice: { ...unknownLog(lines, false), afterwards: WHOLE_LINES }, isSure: true };

  const hasRequests =
    hasUrlEach || lines.some((line) => hasMethodWord(line) && pattern?.test(line.slice(0, LOOKED_AT)));
  if (!hasRequests && !isUnique && !hasRecords && !hasColumns(lines, rows)) return undefined;
  const problem = 'each whole line is taken as a key, but the lines have several fields';
  const otherwise = `${problem}. ${waysToNameKey(lines, false)}`;
  return { advice: { problem, remedies, afterwards: WHOLE_LINES, otherwise }, isSure: false };
}

/** Phrases differ in length and are made of plain words. Keys from one template differ in one place. */
function hasColumns(lines: readonly string[], rows: readonly string[][]): boolean {
  const [[width]] = tally(rows.map(({ length }) => length));
  const full = rows.filter(({ length }) => length === width);
  const varying = full[0].map((_, at) => full.map((row) => row[at])).filter((column) => distinct(column) > 1);
  return (
    full.length >= rows.length * 0.8 &&
    varying.length > 1 &&
    varying.some((column) => mostly(column, (field) => /[\d/:=_.]/.test(field))) &&
    !mostly(lines, (line) => SQL.test(line))
  );
}

/** Whether three labels or more start lines in a fixed order, over and over, as those of a record's fields do. */
function hasRecordsOfSeveralLines(rows: readonly string[][]): boolean {
  const labels = rows.map((row) => row.find((field) => /[a-z]/i.test(field))?.split(/[=:]/)[0] ?? row[0]);
  const counts = tally(labels)
    .filter(([, count]) => count > 1)
    .slice(0, 50);
  return counts.some(([, count]) => {
    const group = new Set(
      counts.filter(([, other]) => other === count || other === count + 1).map(([label]) => label),
    );
    const order = group.size < 3 ? [] : labels.filter((label) => group.has(label));
    return nearlyAll(order.slice(group.size), (label, at) => label === order[at]);
  });
}
