import { describe } from '../../util/check.js';
import { mostly } from '../mostly.js';
import { InputFault } from '../trace-error.js';

// What loggers and servers call each part of a request, the surest name first. Letter case does not matter.

const list = (names: string): string[] => names.trim().split(/\s+/);

export const KEY_NAMES = ['key', 'cache_key', 'cachekey', 'cache key'];

export const URL_NAMES = list(`
  req.originalUrl req.url request.uri request.url RequestPath httpRequest.requestUrl meta.req.originalUrl meta.req.url
  ClientRequestURI url.original url.full http.url http.target request_uri cs-uri cs-uri-stem cs-uri-path
  originalUrl url uri req.path request.path url.path http.path path request`);

export const METHOD_NAMES = list(`
  req.method request.method RequestMethod httpRequest.requestMethod meta.req.method ClientRequestMethod
  http.request.method http.method request_method http_method httpMethod cs-method method`);

export const STATUS_NAMES = list(`
  res.statusCode res.status response.status response.statusCode DownstreamStatus httpRequest.status meta.res.statusCode
  EdgeResponseStatus http.response.status_code http.status_code sc-status statusCode status_code response_code status
  responseStatusCode`);

export const SIZE_NAMES = ['size', 'bytes'];

export const BODY_SIZE_NAMES = list(`
  response.content.size res.headers.content-length res.contentLength DownstreamContentSize httpRequest.responseSize
  EdgeResponseBytes http.response.body.bytes sc-content-len sc-bytes body_bytes_sent bytes_sent response_size
  upstream_response_length`);

export const TIME_NAMES = list(`
  startedDateTime StartUTC EdgeStartTimestamp timestamp @timestamp time ts time_iso8601 time_local msec datetime
  timestamp(ms) timestampInMs TimeUTC op_time date`);

export const DURATION_NAMES = list(`
  duration responseTime response-time response_time response_time_ms request_time rt time-taken service latency
  httpRequest.latency meta.responseTime duration_ms elapsed took`);

const plain = (name: string): string => name.trim().normalize().toLowerCase();

export function isAmong(names: readonly string[], name: string): boolean {
  return names.some((each) => plain(each) === plain(name));
}

/** The names to look for, given what the user asked. Either of the usual names for a size finds the other. */
export function namesFor(asked: string | number | undefined): string[] {
  if (asked === undefined) return KEY_NAMES;
  return SIZE_NAMES.includes(String(asked)) ? [String(asked), ...SIZE_NAMES] : [String(asked)];
}

/** `path?query` names two fields that make one key. */
export function pathAndQuery(column: string | number | undefined): [path: string, query: string] | undefined {
  const [path, query, ...rest] = String(column).split('?');
  return path && query && rest.length === 0 ? [path, query] : undefined;
}

/** A flag and its value, to be pasted in a shell. */
export function flagText(flag: string, value: string): string {
  const word = /^[\w@][\w@.-]*$/.test(value) ? value : `'${value.replaceAll("'", String.raw`'\''`)}'`;
  return `--${flag} ${word}`;
}

/** The position of the first of `wanted` that is among `names`, or -1. Case and outer spaces decide only ties. */
export function findName(names: readonly string[], wanted: readonly string[]): number {
  const plainNames = names.map(plain);
  for (const name of wanted) {
    const sought = plain(name);
    const alike = names.filter((_, at) => plainNames[at] === sought);
    const matches = alike.length > 1 ? alike.filter((each) => each === name) : alike;
    if (matches.length === 1) return names.indexOf(matches[0]);
    if (alike.length > 0) throw new InputFault(`more than one column is called ${describe(name)}`);
  }
  return -1;
}

export function listNames(names: readonly string[]): string {
  return `${names.slice(0, 20).map(describe).join(', ')}${names.length > 20 ? ', …' : ''}`;
}

/** What to say of a field that is not there. Without a `column`, it is the key's. */
export function missingField(column: string | number | undefined): string {
  return column === undefined
    ? 'pass --column to say which field is the key'
    : `no field ${describe(column)}`;
}

export function isNumber(column: string | number | undefined): boolean {
  return /^\d+$/.test(String(column));
}

/** A clock, seconds since 1970, or an HTTP status. */
const LOG_VALUE = /\d:\d\d:\d\d|(?:time|ts|timestamp)"?[=:] ?"?1\d{9}|status\w{0,5}"?[=:] ?"?[1-5]\d\d\b/i;

/** Whether lines with these fields are those of a log, and not keys that are made of several parts. */
export function areOfLog(names: readonly string[], lines: readonly string[]): boolean {
  const has = (usual: readonly string[]): boolean => names.some((name) => isAmong(usual, name));
  return (
    has(['msg', 'req.url', 'RequestPath']) ||
    (has(METHOD_NAMES) && has(['level', ...DURATION_NAMES])) ||
    mostly(lines, (line) => LOG_VALUE.test(line))
  );
}
