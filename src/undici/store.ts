import type { Writable } from 'node:stream';
import type { Cache } from '../cache/cache.js';
import { Errors } from '../cache/engine/callbacks.js';
import type { Claim, Claims } from '../cache/engine/claims.js';
import { checkCache, operationsOf, type Operations } from '../cache/operations.js';
import { checkOptions, checkPositive } from '../util/check.js';
import { bodyStream } from './body-stream.js';
import { Responses, type Entry } from './responses.js';
import type { UndiciRequest, UndiciResponse, UndiciStore } from './types.js';
import { urlOf } from './variants.js';

/** The options of {@link undiciStore}. */
export interface UndiciStoreOptions {
  /** The most bytes in a body that is stored. The default is 5 MiB. A larger body still reaches its caller. */
  maxBodySize?: number | undefined;
}

const DEFAULT_MAX_BODY_SIZE = 5 * 2 ** 20;

class ResponseStore implements UndiciStore {
  private readonly entries: Operations<unknown, Entry>;
  private readonly responses: Responses;
  /** One for each body that is still arriving. */
  private readonly claims: Claims<unknown, Claim<unknown>>;

  constructor(
    private readonly cache: Pick<Cache<string, unknown>, 'peek' | 'maxSize'>,
    private readonly maxBodySize: number,
  ) {
    this.entries = operationsOf(cache, Errors.Report);
    this.responses = new Responses(cache, this.entries);
    this.claims = this.entries.newClaims();
  }

  get(request: UndiciRequest): Entry['response'] | undefined {
    return this.responses.find(request);
  }

  createWriteStream(request: UndiciRequest, response: UndiciResponse): Writable {
    // The claim's key is its own, since several bodies for one URL may arrive at once.
    const claim: Claim<unknown> = { key: {}, isOpen: false, tags: [urlOf(request)], hasNoResult: true };
    this.claims.open(claim);
    const stream = bodyStream(Math.min(this.maxBodySize, this.cache.maxSize), (body) => {
      if (this.claims.close(claim)) this.responses.store(request, response, body);
    });
    return stream.on('close', () => this.claims.close(claim));
  }

  delete(request: UndiciRequest): void {
    this.entries.invalidateTag(urlOf(request));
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
