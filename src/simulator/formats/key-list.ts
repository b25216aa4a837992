// Any text can be read as a list of keys, so that reading is doubted where the lines have several fields.

import { hasMethodWord, isStatus, isUrlName } from '../fields/roles.js';
import { readable } from '../input/text.js';
import { mostly, nearlyAll, tally } from '../mostly.js';
import type { Format } from './format.js';
import { lines as wholeLines } from './lines.js';
import { unknownLog, urlByPattern, waysToNameKey, WHOLE_LINES } from './refusals.js';
import { Refusal, type Advice } from './remedy.js';
import type { Sample } from './sample.js';

/** In fewer lines than this, it means nothing that none comes twice. */
const FEWEST_LINES = 8;
const MOST_LINES = 4000;
const LOOKED_AT = 2000;
/** With this share of requests among its lines, a file may be a log with much else in it. */
const REQUEST_SHARE = 0.02;
const METHOD_LINE = /(?:method|verb)\W{1,20}[A-Z]{3,7}\W{0,2}$/i;
/** Keys that have spaces in them by nature: a query, and the path of a file. */
const SQL = /^\s*(?:select|with)\s/i;
const FILE = /^\/[^\t"=?:]*\.[a-z]\w{1,3}$/i;

const fieldsOf = (line: string): string[] => line.slice(0, LOOKED_AT).match(/[^ \t,;|"]+/g) ?? [];
const distinct = (values: readonly unknown[]): number => new Set(values).size;

/** A list of keys. It is refused if it must be a log, and read with a warning if it may be one. */
export async function keyList(sample: Sample): Promise<Format> {
  const doubt = mayBeRecords(sample.lines)
    ? doubtOf((await sample.further()).slice(0, MOST_LINES))
    : undefined;
  if (doubt?.isSure === true) throw new Refusal(doubt.advice);
  return { ...wholeLines, doubt: doubt?.advice };
}

function mayBeRecords(lines: readonly string[]): boolean {
  const count = lines.filter((line) => fieldsOf(line).length > 1 || /^\w+=/.test(line)).length;
  return count * 4 > lines.length && !mostly(lines, (line) => SQL.test(line) || FILE.test(line));
}

/** What speaks against taking each of these lines as a key. */
export function doubtOf(whole: readonly string[]): { advice: Advice; isSure: boolean } | undefined {
  if (!mayBeRecords(whole)) return undefined;
  const lines = whole.map((line) => line.slice(0, LOOKED_AT));
  const rows = lines.map(fieldsOf);
  const remedies = urlByPattern(lines);
  const pattern = remedies.map(({ match }) => new RegExp(match!)).at(0);
  const urls = lines.flatMap((line) => pattern?.exec(readable(line))?.[1] ?? []);
  // Then the two readings give the same hits.
  if (urls.length === lines.length && distinct(urls) === distinct(whole)) return undefined;

  const hasUrlEach = urls.length * 2 > lines.length;
  const isUnique =
    lines.length >= FEWEST_LINES &&
    distinct(whole) > lines.length * 0.98 &&
    mostly(rows, ({ length }) => length > 1);
  const labels = labelsInTurn(rows);
  const hasRequests =
    lines.filter((line) => hasMethodWord(line) && pattern?.test(line)).length > lines.length * REQUEST_SHARE;
  const isLog = hasUrlEach
    ? mostly(lines, (line, at) => hasMethodWord(line) && rows[at].some(isStatus)) ||
      (isUnique && distinct(urls) < urls.length * 0.75)
    : hasRequestsOfSeveralLines(lines, labels, urls.length > 0);
  if (isLog || (hasRequests && mostly(lines, (line) => /\d:\d\d:\d\d/.test(line))))
    return { advice: { ...unknownLog(lines, false), afterwards: WHOLE_LINES }, isSure: true };

  if (!(hasUrlEach || hasRequests || isUnique || labels.length > 2 || hasColumns(rows))) return undefined;
  const problem = 'each whole line is taken as a key, but the lines have several fields';
  const otherwise = `${problem}. ${waysToNameKey(lines, false)}`;
  return { advice: { problem, remedies, afterwards: WHOLE_LINES, otherwise }, isSure: false };
}

function hasRequestsOfSeveralLines(
  lines: readonly string[],
  labels: readonly string[],
  hasUrls: boolean,
): boolean {
  const hasMethodLine = lines.some((line) => METHOD_LINE.test(line) && hasMethodWord(line));
  if (!hasUrls) return hasMethodLine && labels.length > 2;
  return hasMethodLine || labels.some(isUrlName) || (labels.length > 2 && lines.some(hasMethodWord));
}

/** Phrases differ in length and are made of plain words. Keys from one template differ in one place. */
function hasColumns(rows: readonly string[][]): boolean {
  const [[width]] = tally(rows.map(({ length }) => length));
  const full = rows.filter(({ length }) => length === width);
  const varying = full[0].map((_, at) => full.map((row) => row[at])).filter((column) => distinct(column) > 1);
  return (
    full.length >= rows.length * 0.8 &&
    varying.length > 1 &&
    varying.some((column) => mostly(column, (field) => /[\d/:=_.]/.test(field)))
  );
}

/** The most labels that start lines in a fixed order, over and over, as those of a record's fields do. */
function labelsInTurn(rows: readonly string[][]): string[] {
  const labels = rows.map((row) => row.find((field) => /[a-z]/i.test(field))?.split(/[=:]/)[0] ?? '');
  const counts = tally(labels)
    .filter(([, count]) => count > 1)
    .slice(0, 50);
  const groups = [...new Set(counts.map(([, count]) => count))].map((count) =>
    counts.filter(([, other]) => other === count || other === count + 1).map(([label]) => label),
  );
  const isInTurn = (group: readonly string[]): boolean => {
    const order = labels.filter((label) => group.includes(label));
    return group.length > 1 && nearlyAll(order.slice(group.length), (label, at) => label === order[at]);
  };
  return groups.sort((first, second) => second.length - first.length).find(isInTurn) ?? [];
}
