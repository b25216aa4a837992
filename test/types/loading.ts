// Never run. types.test.ts compiles it.
import { LRUCache, memoize, memoized, memoOf } from 'warmlist';

interface Page {
  etag: string;
  maxAge: number;
}

const pages = new LRUCache<string, Page>({
  max: 5,
  refreshAfter: (page) => page.maxAge,
  tags: (page, url) => [page.etag, url],
  onDiscard: (page, url) => page.etag + url.length,
  loader: (url, { previous }) => previous ?? { etag: url, maxAge: 1 },
});
export const page: Promise<Page> = pages.refresh('a', undefined, { maxWait: 5, tags: ({ etag }) => [etag] });
export const many = pages.fetchMany(['a'], (_, { previous }) => new Map<string, Page>(previous));
export const counts: number = pages.stats().staleHits + pages.stats().loadTime;
// @ts-expect-error There may be no previous value
void pages.fetch('a', (_, { previous }) => ({ ...previous, etag: previous.etag }));
// @ts-expect-error Tags are strings
pages.set('a', { etag: '', maxAge: 1 }, { tags: ({ maxAge }) => [maxAge] });

const lengthOf = memoize(async (word: string) => word.length, { tags: (word) => [word.trim()] });
export const length: Promise<number> = lengthOf.refresh('a');
// @ts-expect-error The handles take the function's arguments
lengthOf.has(1);

export class Prices {
  @memoized()
  async quote(symbol: string): Promise<number> {
    return symbol.length;
  }

  @memoized()
  get currency(): string {
    return 'EUR';
  }

  renew(): [Promise<number>, Promise<string>] {
    // @ts-expect-error No such member
    memoOf(this, 'qoute');
    // @ts-expect-error The handles take the method's arguments
    memoOf(new Prices(), 'quote').delete(1);
    return [memoOf(this, 'quote').refresh('TEA'), memoOf(this, 'currency').refresh()];
  }
}
