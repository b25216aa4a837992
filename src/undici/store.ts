import type { Writable } from 'node:stream';
import type { Cache } from '../cache/cache.js';
import { Errors } from '../cache/engine/callbacks.js';
import type { Claim, Claims } from '../cache/engine/claims.js';
import { estimateSize } from '../cache/estimate-size.js';
import { checkCache, operationsOf, type Operations } from '../cache/operations.js';
import { checkOptions, checkPositive } from '../util/check.js';
import { bodyStream } from './body-stream.js';
import type { UndiciRequest, UndiciResponse, UndiciStore } from './types.js';
import { firstKeyOf, urlOf, variantOf } from './variants.js';

/** The options of {@link undiciStore}. */
export interface UndiciStoreOptions {
  /** The most bytes in a body that is stored. The default is 5 MiB. A larger body still reaches its caller. */
  maxBodySize?: number | undefined;
}

const DEFAULT_MAX_BODY_SIZE = 5 * 2 ** 20;

interface Entry {
  readonly variant: string;
  readonly response: NonNullable<ReturnType<UndiciStore['get']>>;
}

/**
 * Each response is one entry. A URL's first variant has a key that any request can work out, and says which headers
 * the URL varies on. Its other variants have the values of those headers in their keys. Only the variant that is
 * asked for counts as used. If the first one leaves, the next response for the URL takes its place.
 */
class ResponseStore implements UndiciStore {
  private readonly entries: Operations<unknown, Entry>;
  /** One for each body that is still arriving. */
  private readonly claims: Claims<unknown, Claim<unknown>>;

  constructor(
    private readonly cache: Pick<Cache<string, unknown>, 'peek' | 'maxSize'>,
    private readonly maxBodySize: number,
  ) {
    this.entries = operationsOf(cache, Errors.Report);
    this.claims = this.entries.newClaims();
  }

  get(request: UndiciRequest): Entry['response'] | undefined {
    const key = firstKeyOf(request);
    const first = this.cache.peek(key) as Entry | undefined;
    const variant = first && variantOf(first.response, request.headers);
    return this.entries.get(variant === first?.variant ? key : key + variant, undefined)?.response;
  }

  createWriteStream(request: UndiciRequest, response: UndiciResponse): Writable {
    // The claim's key is its own, since several bodies for one URL may arrive at once.
    const claim: Claim<unknown> = { key: {}, isOpen: false, tags: [urlOf(request)], hasNoResult: true };
    this.claims.open(claim);
    const stream = bodyStream(Math.min(this.maxBodySize, this.cache.maxSize), (body) => {
      if (this.claims.close(claim)) this.store(request, response, body);
    });
    return stream.on('close', () => this.claims.close(claim));
  }

  delete(request: UndiciRequest): void {
    this.entries.invalidateTag(urlOf(request));
  }

  /** A response whose body was too large to keep still replaces the old one. */
  private store(request: UndiciRequest, head: UndiciResponse, body: Buffer | undefined): void {
    const firstKey = firstKeyOf(request);
    const variant = variantOf(head, head.vary);
    const first = this.cache.peek(firstKey) as Entry | undefined;
    const isFirst =
      first === undefined || first.variant === variant || variantOf(first.response, head.vary) !== variant;
    const key = isFirst ? firstKey : firstKey + variant;
    if (isFirst && variant !== '') this.entries.delete([firstKey + variant]);
    if (body === undefined) return void this.entries.delete([key]);

    const entry: Entry = { variant, response: { cacheControlDirectives: {}, ...head, body: [body] } };
    const ttl = head.deleteAt - Date.now();
    this.entries.set(key, entry, { ttl, size: estimateSize(entry, key), tags: [urlOf(request)] });
  }
}

/**
 * Makes a cache the `store` of undici's cache interceptor. Each response gets its size in bytes, the lifetime that
 * undici asks for, and its URL as a tag.
 * @param cache - A cache of any policy that holds nothing else. Give it a `maxSize` in bytes.
 */
export function undiciStore(
  cache: Pick<Cache<string, unknown>, 'peek' | 'maxSize'>,
  options: UndiciStoreOptions = {},
): UndiciStore {
  checkCache('cache', cache);
  checkOptions(options, { maxBodySize: checkPositive });
  return new ResponseStore(cache, options.maxBodySize ?? DEFAULT_MAX_BODY_SIZE);
}
