export type { Cache } from './cache/cache.js';
export { coarseClock } from './cache/expiry/clock.js';
export { LFUCache, type LFUCacheOptions } from './cache/lfu-cache.js';
export { LRUCache } from './cache/lru-cache.js';
export type { Snapshot, SnapshotEntry } from './cache/snapshot-format.js';
export type {
  BatchLoader,
  CacheOptions,
  CacheStats,
  Clock,
  FetchOptions,
  Limits,
  Loader,
  RemovalReason,
  SetOptions,
  Ttl,
  UpdateOptions,
  Updater,
} from './cache/types.js';
export { DoublyLinkedList } from './list/doubly-linked-list.js';
export { ListNode } from './list/list-node.js';
export type { LockedTask, LockOptions } from './list/run-locked.js';
export type { TaskContext } from './util/abort.js';
