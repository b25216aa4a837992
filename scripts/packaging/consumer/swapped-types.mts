import { LRUCache } from 'lru-cache';
import { ResolveCache } from 'path-scurry';

export const resolved: LRUCache<string, string> = new ResolveCache();
// @ts-expect-error only the original has this
void LRUCache.unsafeExposeInternals;
