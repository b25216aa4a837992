import type { Column } from './intake.js';
import { KEY_NAMES, METHOD_NAMES, pathAndQuery, STATUS_NAMES, URL_NAMES } from './names.js';
import { isUrlName, queryField } from './roles.js';
import { askedField, usualField, type Field, type Fields, type Getter } from './fields.js';

/** Of the records with a URL, these shares must have a method, or a status, before the others count as chatter. */
const [METHOD_SHARE, STATUS_SHARE] = [1 / 3, 1 / 10];
/** A field called "key" is the key if nearly as many records have it as have a URL. */
const KEY_SHARE = 0.9;
/** What a record counts for a field that is inside a request's object, beside a method or a status, or alone. */
const WEIGHTS = { inside: 100, beside: 10, alone: 1 };
const REQUEST_LINE = /^[A-Z]+ (\S+) HTTP\/[\d.]+$/;

export interface KeyField<R> extends Field<R> {
  /** Whether nothing but its name says that it is a request's URL. */
  isUnsure?: boolean;
  /** Another field that could be the key. */
  rival?: string;
}

/** The key of records with named fields: the one that is asked for, one called "key", or the URL. */
export function keyFieldOf<R>(
  fields: Fields<R>,
  records: readonly R[],
  column: Column,
): KeyField<R> | undefined {
  if (column !== undefined) return askedField(fields, column) ?? askedPair(fields, column);
  const named = usualField(fields, KEY_NAMES);
  const url = urlFieldOf(fields, records);
  if (named === undefined || url === undefined) return named ?? url;
  const [keys, urls] = [named, url].map(({ get }) => having(get, records).length);
  return keys * 2 > records.length && keys >= urls * KEY_SHARE ? { ...named, rival: url.name } : url;
}

/** The key that a column such as `path?query` asks for. */
export function askedPair<R>(fields: Fields<R>, column: Column): Field<R> | undefined {
  const [path, query] = pathAndQuery(column)?.map((name) => askedField(fields, name)) ?? [];
  return path && query && withQuery(path, query);
}

/** A field with an unusual name for a URL, such as `x-url`, and its query. */
export function namedAsUrl<R>(fields: Fields<R>): Field<R> | undefined {
  const [name, ...others] = fields.names.filter(isUrlName);
  if (name === undefined || others.length > 0) return undefined;
  return withQuery({ name, get: fields.get(name) }, queryField(fields, name));
}

function having<R>(get: Getter<R>, records: readonly R[]): R[] {
  return records.filter((record) => get(record) !== undefined);
}

/** The surest name wins, unless another field is in far more requests. It may be that of a call that the app made. */
function urlFieldOf<R>(fields: Fields<R>, records: readonly R[]): KeyField<R> | undefined {
  const candidates = URL_NAMES.flatMap((name) => candidateOf(fields, records, name) ?? []);
  const most = Math.max(...candidates.map(({ score }) => score));
  return candidates.find(({ score }) => score * 2 >= most);
}

/**
 * Other lines have a `path` or a `url` too, such as that of a file, and a request may be logged at its start and at
 * its end. So where requests have a method or a status, a record without one is no request.
 */
function candidateOf<R>(
  fields: Fields<R>,
  records: readonly R[],
  name: string,
): (KeyField<R> & { score: number }) | undefined {
  const field = usualField(fields, [name]);
  if (field === undefined) return undefined;
  const url = name === 'request' ? targetOf(field) : withQuery(field, queryField(fields, field.name));
  const requests = records.filter((record) => typeof url.get(record) === 'string');
  if (requests.length === 0) return undefined;
  // pino's `req` is always a request, and its status may come on another line.
  if (name.startsWith('req.')) return { ...url, score: requests.length * WEIGHTS.inside };

  const signOf = (usual: readonly string[], pattern: RegExp, share: number): Getter<R>[] => {
    const get = usualField(fields, usual)?.get;
    const isUsual =
      get && requests.filter((record) => matches(pattern, get(record))).length >= requests.length * share;
    return isUsual ? [get] : [];
  };
  const signs = [
    ...signOf(METHOD_NAMES, /^[a-z]+$/i, METHOD_SHARE),
    ...signOf(STATUS_NAMES, /^\d{3}\b/, STATUS_SHARE),
  ];
  const isInside = name.includes('.') || name === 'request';
  const isUnsure = signs.length === 0 && !isInside;
  if (isUnsure && requests.length * 2 < records.length) return undefined;
  const get = (record: R): unknown =>
    signs.every((sign) => sign(record) !== undefined) ? url.get(record) : undefined;
  const weight = isUnsure ? WEIGHTS.alone : isInside ? WEIGHTS.inside : WEIGHTS.beside;
  return { name: url.name, get, isUnsure, score: having(get, requests).length * weight };
}

function matches(pattern: RegExp, value: unknown): boolean {
  return (typeof value === 'string' || typeof value === 'number') && pattern.test(String(value));
}

function targetOf<R>({ name, get }: Field<R>): Field<R> {
  return {
    name,
    get: (record) => {
      const line = get(record);
      return typeof line === 'string' ? REQUEST_LINE.exec(line)?.[1] : undefined;
    },
  };
}

function withQuery<R>(path: Field<R>, query: Field<R> | undefined): Field<R> {
  if (query === undefined) return path;
  const get = (record: R): unknown => {
    const stem = path.get(record);
    const search = typeof stem === 'string' && !stem.includes('?') ? query.get(record) : undefined;
    if (typeof search !== 'string' || search === '' || search === '-' || search === '?') return stem;
    return `${stem as string}${search.startsWith('?') ? '' : '?'}${search}`;
  };
  return { name: `${path.name} with ${query.name}`, get };
}
