import { setTimeout as delay } from 'node:timers/promises';

export const MEMORY_ENTRIES = 500;
const HOUR = 3_600_000;

export interface Tiered {
  fetch(key: string, loader: () => unknown): Promise<unknown>;
  delete(key: string): Promise<unknown>;
  /** For the key that was fetched last. */
  isInMemory(key: string): boolean;
}

/** A clock that all processes of a machine share. */
export function nanosNow(): number {
  return Number(process.hrtime.bigint());
}

/** @param tags - Every entry gets them, though a read does not say so. */
export async function connectTiered(contender: string, path: string, tags?: string[]): Promise<Tiered> {
  if (contender.startsWith('TieredCache')) {
    const { TieredCache } = await import('warmlist/redis');
    const redis = contender.includes('node-redis')
      ? await (await import('redis')).createClient({ socket: { path, tls: false } }).connect()
      : new (await import('ioredis')).Redis({ path });
    let lastRemoved = '';
    const memory = { max: MEMORY_ENTRIES, onRemove: (_: unknown, key: string) => void (lastRemoved = key) };
    const cache = new TieredCache({
      redis,
      namespace: 'bench',
      memory,
      ttl: HOUR,
      tags: tags && (() => tags),
    });
    await cache.ready();
    return {
      fetch: (key, loader) => cache.fetch(key, loader),
      delete: (key) => cache.delete(key),
      isInMemory: (key) => key !== lastRemoved,
    };
  }
  const { BentoCache, bentostore } = await import('bentocache');
  const { memoryDriver } = await import('bentocache/drivers/memory');
  const { redisBusDriver, redisDriver } = await import('bentocache/drivers/redis');
  // Unserialized, its memory tier is at its fastest and shares objects as ours does.
  const driver = memoryDriver({ maxItems: MEMORY_ENTRIES, serialize: false });
  const memory = driver.factory(driver.options);
  const store = bentostore()
    .useL1Layer({ ...driver, factory: () => memory })
    .useL2Layer(redisDriver({ connection: { path } }))
    .useBus(redisBusDriver({ connection: { path } }));
  const cache = new BentoCache({ default: 'bench', stores: { bench: store }, ttl: HOUR });
  await delay(200);
  return {
    fetch: (key, factory) => cache.getOrSet({ key, factory, tags }),
    delete: (key) => cache.delete({ key }),
    isInMemory: (key) => memory.get(key) !== undefined,
  };
}
