export { AdaptiveCache } from './cache/adaptive-cache.js';
export { MemoryBudget, type MemoryBudgetOptions } from './cache/budget/memory-budget.js';
export type { Cache } from './cache/cache.js';
export { createCache, type CreateCacheConfig, type CreateCacheOptions } from './cache/create-cache.js';
export { estimateSize } from './cache/estimate-size.js';
export { coarseClock } from './cache/expiry/clock.js';
export { LFUCache, type LFUCacheConfig, type LFUCacheOptions } from './cache/lfu-cache.js';
export { LRUCache } from './cache/lru-cache.js';
export { namedCaches, type NamedCache } from './cache/named-caches.js';
export type { EvictionPolicy } from './cache/policy/custom.js';
export type { BuiltInPolicy, PolicyName } from './cache/policy/policies.js';
export type { Snapshot, SnapshotEntry } from './cache/snapshot/format.js';
export type {
  BatchLoader,
  BatchReloader,
  Budget,
  CacheConfig,
  CacheOptions,
  CacheStats,
  Clock,
  Cost,
  EntryConfig,
  FetchConfig,
  FetchOptions,
  Limits,
  LoadContext,
  Loader,
  LoadStats,
  MemberReport,
  RefreshAfter,
  Reloader,
  RemovalReason,
  SetOptions,
  Tags,
  Ttl,
  UpdateOptions,
  Updater,
} from './cache/options/types.js';
export { DoublyLinkedList } from './list/doubly-linked-list.js';
export { ListNode } from './list/list-node.js';
export type { LockedTask, LockOptions } from './locks/run-locked.js';
export { byValue } from './memoize/by-value.js';
export type { MemoKey } from './memoize/call-key.js';
export { memoized, type MemoizedDecorator } from './memoize/decorator.js';
export type { FleetMemoized, FleetMemoizedFunction } from './memoize/fleet-types.js';
export type { FleetMemoizeOptions } from './cache/fleet-cache.js';
export type { MemberHandles, MemoHandles } from './memoize/handles.js';
export { memoOf } from './memoize/memo-of.js';
export { memoize, type Memoized, type MemoizedFunction } from './memoize/memoize.js';
export type { MemoizeConfig, MemoizeOptions, MemoizeSettings } from './memoize/options.js';
export type { TaskContext } from './util/abort.js';
