export { TieredCache } from './tiered-cache.js';
export type {
  Codec,
  MemoryOptions,
  RedisClient,
  TieredCacheOptions,
  TieredCacheStats,
  TieredFetchOptions,
  TieredSetOptions,
} from './types.js';
