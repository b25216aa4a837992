import { METHODS } from 'node:http';
import { REDIS_READS, REDIS_WRITES } from './redis-commands.js';

/** The methods by which a line is known as a request, as part of a pattern. */
export const USUAL_METHODS = 'GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS';

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PROPFIND', 'REPORT', 'SEARCH', 'QUERY'];
const UNSAFE_METHODS = new Set(METHODS.filter((method) => !SAFE_METHODS.includes(method)));

// Beside those of HTTP and Redis: memcached's, as in the traces of Twitter and Meta, and the plain words of other logs.
const READS = new Set([
  ...SAFE_METHODS,
  ...REDIS_READS.keys(),
  ...'GETS GAT GATS GET_LEASE READ LOOKUP'.split(' '),
]);
const WRITES = new Set([
  ...UNSAFE_METHODS,
  ...REDIS_WRITES.keys(),
  ...'ADD REPLACE CAS PREPEND SET_LEASE WRITE INSERT UPDATE REMOVE INVALIDATE'.split(' '),
]);

/** A method, a command or an operation in capitals, or nothing if the field holds no text. */
export function operationOf(value: unknown): string {
  return typeof value === 'string' ? value.trim().toUpperCase() : '';
}

export function isRead(operation: string): boolean {
  return READS.has(operation);
}

export function isWrite(operation: string): boolean {
  return WRITES.has(operation);
}

/** As in RFC 9111, section 4.4. A write whose status is not logged counts as done. */
export function hasFailed(operation: string, status: number): boolean {
  return UNSAFE_METHODS.has(operation) && (status < 200 || status >= 400);
}
