export { TieredCache } from './tiered-cache.js';
export type {
  Codec,
  MemoryOptions,
  RedisClient,
  TieredCacheConfig,
  TieredCacheOptions,
  TieredCacheStats,
  TieredFetchOptions,
  TieredSetOptions,
} from './types.js';
