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
  TieredMemoryConfig,
  TieredSetOptions,
} from './types.js';
