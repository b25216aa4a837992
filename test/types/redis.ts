// Never run. types.test.ts compiles it.
import { Cluster, Redis } from 'ioredis';
import Valkey from 'iovalkey';
import { createClient, createCluster } from 'redis';
import { createClient as createClient5 } from 'redis5';
import { memoize } from 'warmlist';
import {
  TieredCache,
  type TieredCacheOptions,
  type TieredCacheStats,
  type TieredFetchOptions,
} from 'warmlist/redis';

interface Page {
  etag: string;
}

const clients = [
  new Redis(),
  new Cluster([]),
  new Valkey(),
  createClient(),
  createClient5(),
  createCluster({ rootNodes: [] }),
];
const pages = new TieredCache<Page>({
  redis: clients[0],
  namespace: 'pages',
  refreshAfter: (page) => page.etag.length,
  tags: (page, url) => [page.etag, url],
});
export const page: Promise<Page> = pages.fetch('a', (etag, { previous }) => previous ?? { etag }, {
  maxWait: 5,
  tags: ({ etag }) => [etag],
});
export const counts: number = pages.stats().staleHits + pages.stats().redisHits;

const lengthOf = memoize((text: string, times: number) => text.length * times, {
  cache: pages,
  name: 'length',
  key: (text, times) => text + times.toFixed(),
  ttl: (length) => length * 2,
});
export const results: [Promise<number>, Promise<boolean>] = [lengthOf('a', 1), lengthOf.has('a', 1)];
// @ts-expect-error It needs a name
memoize((text: string) => text, { cache: pages, key: (text: string) => text });
// @ts-expect-error The key has to be a string
memoize((id: number) => id, { cache: pages, name: 'id', key: (id: number) => id });

// As written for 1.0.0.
export function asReleased(
  options: TieredCacheOptions<number>,
  entry: TieredFetchOptions<number>,
): TieredCacheStats {
  const cache = new TieredCache(options);
  void cache.fetch(options.redis.status, (key, { signal }) => Number(signal.aborted) + key.length, entry);
  void cache.set('a', 1, entry);
  const stats: ReturnType<typeof cache.stats> = {
    ...{ hits: 0, misses: 0, hitRatio: 0, evictions: 0, expirations: 0 },
    loads: 0,
    loadFailures: 0,
    memoryHits: 0,
    redisHits: 0,
    errors: 0,
  };
  return stats;
}
