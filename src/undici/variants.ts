import type { UndiciRequest, UndiciResponse } from './types.js';

/** The tag of every response for a URL. */
export function urlOf({ origin, path }: UndiciRequest): string {
  // An origin that was given as a URL object ends in a slash.
  return `${origin.endsWith('/') ? origin.slice(0, -1) : origin}${path}`;
}

/** The key of a URL's first variant. JSON and the path's length keep the parts apart, whatever they hold. */
export function firstKeyOf(request: UndiciRequest): string {
  return JSON.stringify([request.method, urlOf(request), request.path.length]);
}

/** The values in `headers` of those headers that a response varies on, as text. Requests for one variant get the same text. */
export function variantOf({ vary }: UndiciResponse, headers: UndiciResponse['vary'] = {}): string {
  if (!vary) return '';
  return Object.keys(vary)
    .sort()
    .map((name) => JSON.stringify([name, Object.hasOwn(headers, name) ? headers[name] : null]))
    .join('');
}
