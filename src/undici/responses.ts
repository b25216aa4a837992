import type { Cache } from '../cache/cache.js';
import type { Door } from '../cache/door.js';
import { Errors } from '../cache/engine/callbacks.js';
import { estimateSize } from '../cache/estimate-size.js';
import type { UndiciRequest, UndiciResponse, UndiciStore } from './types.js';
import { baseKeyOf, fits, namesIn, urlOf, variantOf, type Vary } from './variants.js';

/** A response that has been replaced for this many kinds of request is removed. */
const MOST_REPLACEMENTS = 8;

/** What a URL's entries share. Any of them leads to it, and it goes with the last. */
interface Family {
  /** Each list of headers that some of them vary on, besides the empty one. */
  lists: string[][];
  writes: number;
}

/** A snapshot from 1.1.0 has only `response`. */
export interface Entry {
  readonly response: NonNullable<ReturnType<UndiciStore['get']>>;
  family?: Family;
  /** Higher for a later response to the same URL. */
  readonly order?: number;
  /** The requests that have had a later response, and must not get this one when that has gone. */
  replacedFor?: Vary[];
}

/** A key that a request's response may have, and its entry if that fits the request. */
interface Candidate {
  key: string;
  entry: Entry | undefined;
  isTaken: boolean;
}

/**
 * Each response is one entry, whose key ends with the values of the headers that it varies on. A request looks under one
 * key for each list of such headers that its URL has. Only the response that it gets counts as used.
 */
export class Responses {
  constructor(
    private readonly cache: Pick<Cache<string, unknown>, 'peek'>,
    private readonly entries: Door<unknown, Entry>,
  ) {}

  /** The newest response that fits. Counts one hit or one miss. */
  find(request: UndiciRequest): Entry['response'] | undefined {
    let newest: Candidate | undefined;
    let missingKey = '';
    for (const each of this.candidates(request)) {
      if (!each.isTaken) missingKey = each.key;
      else if (each.entry && (each.entry.order ?? 0) >= (newest?.entry!.order ?? 0)) newest = each;
    }
    return this.entries.get(newest?.key ?? missingKey, undefined, Errors.Report)?.response;
  }

  /** A response whose body was too large to keep still replaces the old ones. */
  store(request: UndiciRequest, head: UndiciResponse, body: Buffer | undefined): void {
    const names = namesIn(head.vary);
    const key = baseKeyOf(request) + variantOf(names, head.vary);
    for (const old of this.candidates(request))
      if (old.entry !== undefined && old.key !== key) this.replace(old.key, old.entry, head.vary);
    if (body === undefined) return void this.entries.delete([key], Errors.Report);

    const family = this.familyOf(urlOf(request), names);
    const response = { cacheControlDirectives: {}, ...head, body: [body] };
    const entry: Entry = { response, family, order: ++family.writes };
    const ttl = head.deleteAt - Date.now();
    const size = this.entries.isMeasured ? undefined : estimateSize(entry, key);
    this.entries.set(key, entry, { ttl, size, tags: [urlOf(request)] }, Errors.Report);
  }

  private candidates(request: UndiciRequest): Candidate[] {
    const baseKey = baseKeyOf(request);
    return [[], ...this.familyOf(urlOf(request)).lists].map((names) => {
      const key = baseKey + variantOf(names, request.headers);
      const entry = this.cache.peek(key) as Entry | undefined;
      return {
        key,
        entry: entry && serves(entry, request) ? entry : undefined,
        isTaken: entry !== undefined,
      };
    });
  }

  /** The old response stays if it fits requests that the new one does not. */
  private replace(key: string, old: Entry, vary: Vary): void {
    const oldNames = namesIn(old.response.vary);
    const isCovered = namesIn(vary).every((name) => oldNames.includes(name));
    if (isCovered || (old.replacedFor ??= []).push(vary) > MOST_REPLACEMENTS)
      this.entries.delete([key], Errors.Report);
  }

  /** @param names - A list that the family has to have. */
  private familyOf(url: string, names: string[] = []): Family {
    const [member] = this.entries.valuesWithTag(url);
    const family = member?.family;
    const isListed = names.length === 0 || family?.lists.some((list) => String(list) === String(names));
    return family !== undefined && isListed ? family : this.newFamily(url, names);
  }

  /** Leaves out the lists that no entry has any more. */
  private newFamily(url: string, names: string[]): Family {
    const family: Family = { lists: [], writes: 0 };
    const lists = new Map<string, string[]>();
    for (const entry of this.entries.valuesWithTag(url)) {
      const list = namesIn(entry.response.vary);
      lists.set(String(list), list);
      family.writes = Math.max(family.writes, entry.order ?? 0);
      entry.family = family;
    }
    family.lists = [...lists.set(String(names), names).values()].filter((list) => list.length > 0);
    return family;
  }
}

/** undici's deadlines are dates, which can leap ahead of the cache's clock. */
function serves({ response, replacedFor }: Entry, { headers }: UndiciRequest): boolean {
  return (
    response.deleteAt > Date.now() &&
    fits(response.vary, headers) &&
    !replacedFor?.some((vary) => fits(vary, headers))
  );
}
