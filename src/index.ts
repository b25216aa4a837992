export { AdaptiveCache } from './cache/adaptive-cache.js';
export type { Cache } from './cache/cache.js';
export { createCache, type CreateCacheOptions, type CustomCacheOptions } from './cache/create-cache.js';
export { estimateSize } from './cache/estimate-size.js';
export { coarseClock } from './cache/expiry/clock.js';
export { LFUCache, type LFUCacheOptions } from './cache/lfu-cache.js';
export { LRUCache } from './cache/lru-cache.js';
export type { EvictionPolicy } from './cache/policy/custom.js';
export type { PolicyName } from './cache/policy/policies.js';
export type { Snapshot, SnapshotEntry } from './cache/snapshot/format.js';
export type {
  BatchLoader,
  CacheOptions,
  CacheStats,
  Clock,
  Cost,
  FetchOptions,
  Limits,
  Loader,
  RemovalReason,
  SetOptions,
  Ttl,
  UpdateOptions,
  Updater,
} from './cache/options/types.js';
export { DoublyLinkedList } from './list/doubly-linked-list.js';
export { ListNode } from './list/list-node.js';
export type { LockedTask, LockOptions } from './locks/run-locked.js';
export { byValue } from './memoize/by-value.js';
export { memoized, type MemoizedDecorator } from './memoize/decorator.js';
export { memoize, type Memoized, type MemoizeOptions } from './memoize/memoize.js';
export type { TaskContext } from './util/abort.js';
