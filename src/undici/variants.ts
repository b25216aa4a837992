import type { UndiciRequest, UndiciResponse } from './types.js';

/** The tag of every response for a URL. */
export function urlOf({ origin, path }: UndiciRequest): string {
  return `${origin}${path}`;
}

/** The key of a URL's first variant. JSON keeps the parts apart, whatever they hold. */
export function firstKeyOf({ method, origin, path }: UndiciRequest): string {
  return JSON.stringify([method, origin, path]);
}

/** The values in `headers` of those headers that a response varies on, as text. Requests for one variant get the same text. */
export function variantOf({ vary }: UndiciResponse, headers: UndiciResponse['vary'] = {}): string {
  if (!vary) return '';
  return Object.keys(vary)
    .sort()
    .map((name) => JSON.stringify([name, Object.hasOwn(headers, name) ? headers[name] : null]))
    .join('');
}
