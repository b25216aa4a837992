// The entries that need Node, compiled on old and new TypeScript.
import { Cluster, Redis } from 'ioredis';
import { LRUCache } from 'warmlist';
import { shareInvalidations } from 'warmlist/cluster';
import { loadCache, saveCache, type LoadResult } from 'warmlist/disk';
import { TieredCache } from 'warmlist/redis';
import { simulate, traceOf, type Simulation } from 'warmlist/simulator';
import { undiciStore, type UndiciStore } from 'warmlist/undici';

export function lengthsIn(redis: Redis | Cluster): Promise<number> {
  const cache = new TieredCache<number>({ redis, namespace: 'lengths', memory: { max: 1 }, ttl: 1000 });
  // @ts-expect-error the types are real, and have not decayed to any
  void cache.set('a', 'b');
  return cache.fetch('a', (key) => key.length);
}

export const simulation: Promise<Simulation> = simulate(traceOf(['a']), { policies: ['lru'] });
// @ts-expect-error not a policy
void simulate(traceOf(['a']), { policies: ['newest'] });

export const store: UndiciStore = undiciStore(new LRUCache({ maxSize: 1000 }));
// @ts-expect-error not a cache
undiciStore(new Map());

const cache = new LRUCache<string, number>({ max: 1 });
export const restarted: Promise<LoadResult> = saveCache(cache, 'a.cache').then(() =>
  loadCache(cache, 'a.cache'),
);

const everywhere = shareInvalidations(cache, { name: 'numbers' });
export const deleted: Promise<void> = everywhere.delete('a');
// @ts-expect-error not its kind of key
void everywhere.delete(1);
