import type { Writable } from 'node:stream';
import type { Cache } from '../cache/cache.js';
import { checkCache, Door } from '../cache/door.js';
import { Errors } from '../cache/engine/callbacks.js';
import { checkOptions, checkPositive } from '../util/check.js';
import { bodyStream } from './body-stream.js';
import { Responses, type Entry } from './responses.js';
import type { UndiciRequest, UndiciResponse, UndiciStore } from './types.js';
import { urlOf } from './variants.js';

/** The options of {@link undiciStore}. */
export interface UndiciStoreOptions {
  /**
   * The most bytes in a body that is stored. A larger body still reaches its caller.
   * @defaultValue 5 MiB
   */
  maxBodySize?: number | undefined;
}

const DEFAULT_MAX_BODY_SIZE = 5 * 2 ** 20;

class ResponseStore implements UndiciStore {
  private readonly entries: Door<unknown, Entry>;
  private readonly responses: Responses;

  constructor(
    private readonly cache: Pick<Cache<string, unknown>, 'peek' | 'maxSize'>,
    private readonly maxBodySize: number,
  ) {
    this.entries = new Door(cache);
    this.responses = new Responses(cache, this.entries);
  }

  get(request: UndiciRequest): Entry['response'] | undefined {
    return this.responses.find(request);
  }

  createWriteStream(request: UndiciRequest, response: UndiciResponse): Writable {
    const endWatch = this.entries.watchTag(urlOf(request));
    const stream = bodyStream(Math.min(this.maxBodySize, this.cache.maxSize), (body) => {
      if (endWatch()) this.responses.store(request, response, body);
    });
    return stream.on('close', endWatch);
  }

  delete(request: UndiciRequest): void {
    this.entries.invalidateTag(urlOf(request), Errors.Report);
  }
}

/**
 * Makes a cache the `store` of undici's cache interceptor. Each response gets its size in bytes, the lifetime
 * that undici asks for, and its URL as a tag.
 *
 * Responses that differ by `Vary` are separate entries, so a rare one can be evicted while a popular one stays.
 * Each is matched by its own `Vary`, and a request gets the newest that fits. A body that is cut off is not
 * stored, and leaves the URL's other responses as they are.
 *
 * `cache.invalidateTag(url)` removes every response for a URL, given with its origin, path and query as they
 * were requested. A response whose body is still arriving is then not stored. One whose headers have not yet
 * arrived is stored, because undici has not told the store about it.
 * @param cache - A cache of any policy that holds nothing else. Give it a `maxSize` in bytes, or a `budget`.
 */
export function undiciStore(
  cache: Pick<Cache<string, unknown>, 'peek' | 'maxSize'>,
  options: UndiciStoreOptions = {},
): UndiciStore {
  checkCache('cache', cache);
  checkOptions(options, { maxBodySize: checkPositive });
  return new ResponseStore(cache, options.maxBodySize ?? DEFAULT_MAX_BODY_SIZE);
}
