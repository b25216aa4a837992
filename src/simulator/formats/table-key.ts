// Which column has the keys, in a table with none that is called "key".

import { allFields, rowFields, type Fields, type Row } from '../fields/fields.js';
import { isAmong, URL_NAMES } from '../fields/names.js';
import {
  hasMethodWord,
  isUrl,
  isUrlName,
  methodField,
  statusField,
  urlFields,
  valuesOf,
} from '../fields/roles.js';
import { mostly } from '../mostly.js';
import { logsInCells } from './cells.js';
import { urlByColumn } from './refusals.js';
import type { Remedy } from './remedy.js';
import { readingsOf, type Reading } from './table-layout.js';

export interface KeyGuess {
  hasHeader: boolean;
  /** Whether the first remedy is beyond doubt, so that the user need not be asked. */
  isSure: boolean;
  remedies: Remedy[];
}

/** A delimiter that also splits a header is likelier than one that only the URLs have. */
export function guessKey(
  sample: string,
  delimiters: readonly string[],
  header: boolean | undefined,
): KeyGuess {
  const all = readingsOf(sample, delimiters).map((reading) => fieldsOf(reading, header));
  const fields = all.find(({ names }) => names.length > 1) ?? all[0];
  const hasHeader = fields.names.length > 0;
  const urls = urlByColumn(fields);
  const isRequests = hasRequests(fields);
  const { known, unknown } = logsInCells(fields);
  const remedies = [...(isRequests ? urls : []), ...known, ...urls, ...unknown, ...besideOperation(fields)];
  return {
    hasHeader,
    isSure: isRequests || known.length > 0,
    remedies: remedies.map((remedy) => (hasHeader ? remedy : { ...remedy, header: false })),
  };
}

/** The header is the fullest row of plain names above the first URL. */
function fieldsOf({ rows, width, filled }: Reading, header: boolean | undefined): Fields<Row> {
  const isName = (cell: string): boolean => !/^\s*-?\d|\d:\d\d|^\/|:\/\//.test(cell) && !hasMethodWord(cell);
  const firstUrl = rows.findIndex((row) => row.some((cell) => /[\s"=:]\//.test(cell) || isUrl(cell)));
  const above = header === false ? [] : rows.slice(0, firstUrl < 0 ? 1 : firstUrl);
  const counts = above.map((row) =>
    row.length >= filled && row.every(isName) ? row.filter((cell) => cell !== '').length : 0,
  );
  const at = counts.some(Boolean) ? counts.lastIndexOf(Math.max(...counts)) : -1;
  const data = rows.slice(at + 1).filter((row) => row.length >= filled);
  return rowFields(rows[at] ?? [], width, data);
}

/** Whether just one column is named as a URL, and another has methods or statuses. */
function hasRequests(fields: Fields<Row>): boolean {
  const named = urlFields(fields).filter(({ name }) => isUrlName(name));
  const [first, ...others] = named.map(({ name }) => isAmong(URL_NAMES, name));
  const isAlone = named.length === 1 || (first && !others.includes(true));
  return isAlone && (methodField(fields) ?? statusField(fields)) !== undefined;
}

/** In Twitter's traces, all but the key and the operation are numbers. */
function besideOperation(fields: Fields<Row>): Remedy[] {
  const operation = methodField(fields);
  const isText = (value: unknown): boolean =>
    Number.isNaN(Number(value)) && !/\d:\d\d:\d\d/.test(String(value));
  const texts = allFields(fields).filter(
    ({ name, get }) => name !== operation?.name && mostly(valuesOf(fields, get), isText),
  );
  if (operation === undefined || texts.length !== 1) return [];
  return [{ purpose: 'To take the key of each operation', column: texts[0].name }];
}
