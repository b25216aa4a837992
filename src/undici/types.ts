import type { Writable } from 'node:stream';

/** What undici tells its store about a request. */
export interface UndiciRequest {
  /** The scheme, host and port. */
  origin: string;
  /** Such as `GET`. */
  method: string;
  /** The path, with its query. */
  path: string;
  /** The request's headers. */
  headers?: Record<string, string | string[]>;
}

/** What undici tells its store about a response. The store gives it back whole, with any further fields. */
export interface UndiciResponse {
  /** Such as 200. */
  statusCode: number;
  /** Such as `OK`. */
  statusMessage: string;
  /** The response's headers. */
  headers: Record<string, string | string[]>;
  /** The request headers that `Vary` names, with the values that they had. `null` is for one that was absent. */
  vary?: Record<string, string | string[] | null>;
  /** The parts of `Cache-Control`. */
  cacheControlDirectives?: object;
  /** When it was made, as from `Date.now()`. */
  cachedAt: number;
  /** When it needs to be validated again. */
  staleAt: number;
  /** When it is of no more use. */
  deleteAt: number;
}

/** A `store` for undici's cache interceptor, which alone calls these methods. */
export interface UndiciStore {
  /** The stored response that fits a request. */
  get(
    request: UndiciRequest,
  ): (UndiciResponse & { cacheControlDirectives: object; body: Buffer[] }) | undefined;
  /** A stream for a response's body. The response is stored when the stream ends. */
  createWriteStream(request: UndiciRequest, response: UndiciResponse): Writable;
  /** Removes every response for the request's URL. */
  delete(request: UndiciRequest): void;
}
