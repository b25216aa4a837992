export { TieredCache } from './tiered-cache.js';
export type {
  Codec,
  MemoryOptions,
  NodeRedisClient,
  RedisClient,
  TieredCacheConfig,
  TieredCacheOptions,
  TieredCacheStats,
  TieredEntryConfig,
  TieredFetchConfig,
  TieredFetchOptions,
  TieredSetOptions,
} from './types.js';
