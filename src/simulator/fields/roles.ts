// Which field holds which part of a request: by its usual name, or else by what the first records have in it.

import { STATUS_CODES } from 'node:http';
import { mostly, nearlyAll } from '../mostly.js';
import { isMissing } from './amounts.js';
import { allFields, usualField, type Field, type Fields, type Getter } from './fields.js';
import { METHOD_NAMES, STATUS_NAMES } from './names.js';
import { isRead, isWrite, operationOf, USUAL_METHODS } from './operations.js';

/** A path, a whole URL, or one without its scheme. */
const URL_START = /^(?:https?:\/|[\w-]{1,63}(?:\.[\w-]{1,63}){0,9}\.[a-z]{2,20}(?::\d{1,5})?)?\//;
const URL_NAME = /(?:url|uri|path|pathname|stem|target|endpoint|resource)$/;
const OTHER_URL_NAME =
  /refer|origin$|redirect|location|file|upstream|backend|route|function|log(?:group|stream|name)/;
const METHOD_WORD = new RegExp(String.raw`(?<![\w/-])(?:${USUAL_METHODS})(?![\w-])`);
const STATUS_WORD = /(?:^|[=:[(]|^[A-Z_]{1,40}\/)([1-5]\d\d)[\])]?$/;
/** A line's status is at most so many words from its method. */
const NEAR = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((distance) => [distance, -distance]);
const RECORDS_LOOKED_AT = 200;

/** `request_path`, `Request Path` and `requestPath` are alike. */
function lettersOf(name: string): string {
  return name.toLowerCase().replace(/[^a-z]/g, '');
}

/** What the first records have in a field, where they have anything. */
export function valuesOf<R>({ sample = [] }: Fields<R>, get: Getter<R>): unknown[] {
  return sample
    .slice(0, RECORDS_LOOKED_AT)
    .map((record) => get(record))
    .filter((value) => !isMissing(value));
}

export function isUrl(value: unknown): boolean {
  return typeof value === 'string' && URL_START.test(value.trimStart());
}

export function isUrlName(name: string): boolean {
  return URL_NAME.test(lettersOf(name)) && !OTHER_URL_NAME.test(lettersOf(name));
}

export function isStatus(value: unknown): boolean {
  return (
    (typeof value === 'string' || typeof value === 'number') &&
    Object.hasOwn(STATUS_CODES, String(value).trim())
  );
}

/** The fields that hold URLs, but not a referrer's or a file's. One with a URL's name comes first. */
export function urlFields<R>(fields: Fields<R>): Field<R>[] {
  return allFields(fields)
    .filter(({ name, get }) => !OTHER_URL_NAME.test(lettersOf(name)) && mostly(valuesOf(fields, get), isUrl))
    .sort((first, second) => Number(isUrlName(second.name)) - Number(isUrlName(first.name)));
}

/** The field with the query that belongs to a path. A plain `query` may be SQL, so it needs a path named in the same way. */
export function queryField<R>(fields: Fields<R>, path: string): Field<R> | undefined {
  const prefix = lettersOf(path).replace(URL_NAME, '');
  const siblings = ['querystring', 'args', 'query'].map((name) => prefix + name);
  const all = allFields(fields).filter(({ name }) => name !== path);
  const called = (test: (letters: string) => boolean): Field<R> | undefined =>
    all.find(({ name }) => test(lettersOf(name)));
  return (
    siblings
      .map((sibling) => called((letters) => letters === sibling))
      .find((field) => field !== undefined) ??
    called((letters) => /^(?:request|req|http|cs|ur[il]){0,3}(?:querystring|ur[il]query)$/.test(letters)) ??
    all.find(
      ({ name, get }) => /query|param|search|qs$|args/i.test(name) && mostly(valuesOf(fields, get), isQuery),
    )
  );
}

function isQuery(value: unknown): boolean {
  return typeof value === 'string' && /^ ?\??[\w.%[\]-]{1,99}=[^\s=]\S*$/.test(value);
}

/** The HTTP method, or a store's operation. */
export function methodField<R>(fields: Fields<R>): Field<R> | undefined {
  const holdsOperations = ({ name, get }: Field<R>): boolean => {
    const operations = valuesOf(fields, get).map(operationOf);
    const isKnown = (operation: string): boolean => isRead(operation) || isWrite(operation);
    return /method$|verb$|^(?:op|operation|optype|opname|cmd|command)$/.test(lettersOf(name))
      ? operations.some(isKnown)
      : nearlyAll(operations, isKnown) && operations.some(isRead);
  };
  return (
    usualField(fields, METHOD_NAMES) ??
    methodInRequest(fields) ??
    allFields(fields).find(holdsOperations) ??
    methodInText(fields)
  );
}

/** nginx's `$request` is such as "GET /a HTTP/1.1". */
function methodInRequest<R>(fields: Fields<R>): Field<R> | undefined {
  const request = usualField(fields, ['request']);
  const get = (record: R): unknown => {
    const line = request!.get(record);
    return typeof line === 'string' ? line.slice(0, line.indexOf(' ')) : undefined;
  };
  return request && { name: request.name, get };
}

function methodInText<R>(fields: Fields<R>): Field<R> | undefined {
  const { text, sample = [] } = fields;
  const get = (record: R): unknown => METHOD_WORD.exec(text!(record))?.[0];
  return text && mostly(sample, (record) => get(record) !== undefined) ? { name: 'method', get } : undefined;
}

/** Of several fields that could be statuses, a size or a duration is the least often 200. */
export function statusField<R>(fields: Fields<R>): Field<R> | undefined {
  const usual = usualField(fields, STATUS_NAMES);
  if (usual !== undefined) return usual;
  const isNamed = (name: string): boolean => /status|code$/.test(lettersOf(name));
  const isHttp = fields.text !== undefined || urlFields(fields).length > 0;
  return [...allFields(fields), ...wordsNearMethod(fields)]
    .map((field) => ({ field, values: valuesOf(fields, field.get) }))
    .filter(({ field: { name }, values }) =>
      isNamed(name) ? values.some(isStatus) : isHttp && lettersOf(name) === '' && nearlyAll(values, isStatus),
    )
    .map(({ field, values }) => ({
      field,
      successes: values.filter((value) => Number(value) === 200).length,
    }))
    .sort((first, second) => second.successes - first.successes)[0]?.field;
}

function wordsNearMethod<R>({ text }: Fields<R>): Field<R>[] {
  if (text === undefined) return [];
  const at = (record: R, distance: number): unknown => {
    const words = text(record).split(/[\s"|]+|[,;] /);
    const method = words.findIndex((word) => METHOD_WORD.test(word));
    const word = method < 0 ? undefined : words[method + distance];
    return word && (STATUS_WORD.exec(word)?.[1] ?? 'none');
  };
  return NEAR.map((distance) => ({ name: String(distance), get: (record) => at(record, distance) }));
}

/** The fields that may hold a request's id, and whether their names say that they do. */
export function idFields<R>(fields: Fields<R>): (Field<R> & { isOfRequest: boolean })[] {
  return allFields(fields)
    .filter(({ name }) => lettersOf(name).endsWith('id'))
    .map((field) => ({
      ...field,
      isOfRequest: /(?:req|request|correlation|invocation|ray)id$/.test(lettersOf(field.name)),
    }));
}

export function hasMethodWord(line: string): boolean {
  return METHOD_WORD.test(line);
}
