import type { UndiciRequest, UndiciResponse } from './types.js';

/** The tag of every response for a URL. */
export function urlOf({ origin, path }: UndiciRequest): string {
  // An origin that was given as a URL object ends in a slash.
  return `${origin.endsWith('/') ? origin.slice(0, -1) : origin}${path}`;
}

/** How the keys of a request's responses start. JSON and the path's length keep the parts apart, whatever they hold. */
export function baseKeyOf(request: UndiciRequest): string {
  return JSON.stringify([request.method, urlOf(request), request.path.length]);
}

/** The request headers that a response varies on, with the values that it is for. */
export type Vary = UndiciResponse['vary'];

export function namesIn(vary: Vary): string[] {
  return Object.keys(vary ?? {}).sort();
}

/** The values of some headers, as text. Requests for one variant get the same text. */
export function variantOf(names: readonly string[], headers: Vary): string {
  return names
    .map((name) => JSON.stringify([name, headers && Object.hasOwn(headers, name) ? headers[name] : null]))
    .join('');
}

/** Whether a request with these headers may be given a response. */
export function fits(vary: Vary, headers: Vary): boolean {
  const names = namesIn(vary);
  return variantOf(names, vary) === variantOf(names, headers);
}
