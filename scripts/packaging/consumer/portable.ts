// Compiled with and without Node's types, on old and new TypeScript.
import {
  AdaptiveCache,
  createCache,
  DoublyLinkedList,
  LFUCache,
  LRUCache,
  memoize,
  type Cache,
} from 'warmlist';
import { LRUCache as CompatCache } from 'warmlist/compat';
import { profileCache } from 'warmlist/observe';

const lengths = new LRUCache<string, number>({
  max: 1,
  loader: (key, { signal }) => (signal.aborted ? 0 : key.length),
});
export const length: Promise<number> = lengths.fetch('a');
export const copy: Map<string, number> = new Map(lengths);
export const caches: Cache<string, number>[] = [
  new LFUCache({ max: 1 }),
  new AdaptiveCache({ max: 1 }),
  createCache({ policy: 'sieve', max: 1 }),
];
export const evicted: number = profileCache(lengths).report().misses.evicted;
export const doubled: number = memoize((n: number) => n * 2)(1);
export const key: string | undefined = new DoublyLinkedList<string, number>().push('a', 1)?.key;

const options: CompatCache.Options<string, number, unknown> = {
  max: 1,
  fetchMethod: async (key) => key.length,
};
export const fetched: Promise<number | undefined> = new CompatCache(options).fetch('a');

// @ts-expect-error the types are real, and have not decayed to any
lengths.set('a', 'b');
// @ts-expect-error the same for compat
new CompatCache(options).set('a', 'b');
