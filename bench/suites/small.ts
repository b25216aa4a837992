import { setImmediate } from 'node:timers/promises';
import { loadLruClass, loadOwnClass, loadWarmlist } from '../builds.js';
import type { Contender } from '../contenders.js';
import { bytesHeldBy, nanosPerAsync } from '../measure.js';
import type { Suite } from '../suite.js';

const COPIES = 5000;
const TTL = 60_000;
const CACHE = '{ max: 10, ttl } with one entry';

async function smallCache(contender: string): Promise<() => unknown> {
  const Class: new (options: { max: number; ttl: number }) => Contender =
    (await loadOwnClass(contender)) ?? (await loadLruClass(contender));
  return () => new Class({ max: 10, ttl: TTL }).set('key', 1);
}

async function instanceWithGetter(ttl: number | undefined): Promise<() => unknown> {
  const getter = (await loadWarmlist()).memoized({ ttl })(() => 1, { kind: 'getter' });
  return () => {
    const instance = {};
    getter.call(instance);
    return instance;
  };
}

export const small: Suite = {
  title: 'Many small caches',
  unit: 'bytes held by each, or ns to make one',
  cases: () => [
    `${CACHE}, bytes`,
    `${CACHE}, ns`,
    'a @memoized getter, bytes per instance',
    'a @memoized getter with a ttl, bytes per instance',
  ],
  contenders: () => ['LRUCache', 'LFUCache', 'AdaptiveCache', 'compat', 'lru-cache'],
  measure: async (name, contender) => {
    if (!name.startsWith(CACHE) && contender !== 'LRUCache') return undefined;
    const create = await (name.startsWith(CACHE)
      ? smallCache(contender)
      : instanceWithGetter(name.includes('ttl') ? TTL : undefined));
    const createAll = (): unknown[] => Array.from({ length: COPIES }, create);
    if (name.endsWith('ns')) return nanosPerAsync(COPIES, () => setImmediate(createAll()));
    // Code and feedback are paid for once per process, so they are left out.
    await bytesHeldBy(createAll);
    return (await bytesHeldBy(createAll)) / COPIES;
  },
};
