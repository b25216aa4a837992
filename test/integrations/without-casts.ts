// Never run. types.test.ts compiles it.
import { createCache as createManager } from 'cache-manager';
import DataLoader from 'dataloader';
import { Keyv } from 'keyv';
import { Keyv as Keyv6 } from 'keyv6';
import { AdaptiveCache, createCache, LFUCache, LRUCache, type SetOptions } from 'warmlist';

const keyv = new Keyv<number>({ store: new LRUCache({ max: 1 }) });
export const count: Promise<number | undefined> = keyv.get('a');
createManager({ stores: [keyv, new Keyv({ store: new AdaptiveCache<string, string>({ max: 1 }) })] });

new Keyv6<number>({ store: new LRUCache<string, unknown>({ max: 1 }) });

const lengths = async (keys: readonly string[]) => keys.map((key) => key.length);
new DataLoader(lengths, { cacheMap: new LFUCache<string, Promise<number>>({ max: 1 }) });
new DataLoader(lengths, { cacheMap: createCache<string, Promise<number>>({ policy: 'sieve', max: 1 }) });
export const length: Promise<number> = new DataLoader(lengths, { cacheMap: new LRUCache({ max: 1 }) }).load(
  'a',
);
// @ts-expect-error DataLoader keeps promises
new DataLoader(lengths, { cacheMap: new LRUCache<string, number>({ max: 1 }) });

/** The shape that Apollo Server calls. */
interface KeyValueCache {
  set(key: string, value: string, options?: { ttl?: number | null }): unknown;
}
export const forApollo: KeyValueCache = new LRUCache<string, string>({ max: 1 });
export const setLike: KeyValueCache['set'] = (key, value, options) =>
  new LRUCache<string, string>({ max: 1 }).set(key, value, options);

export class Logged extends LRUCache<string, number> {
  override set(key: string, value: number, options?: SetOptions<string, number> | number): this {
    return super.set(key, value, options);
  }
}
