// Never run. types.test.ts compiles it.
import { createCache as createManager } from 'cache-manager';
import DataLoader from 'dataloader';
import { Keyv } from 'keyv';
import { AdaptiveCache, createCache, LFUCache, LRUCache } from 'warmlist';

const keyv = new Keyv<number>({ store: new LRUCache({ max: 1 }) });
export const count: Promise<number | undefined> = keyv.get('a');
createManager({ stores: [keyv, new Keyv({ store: new AdaptiveCache<string, string>({ max: 1 }) })] });

const lengths = async (keys: readonly string[]) => keys.map((key) => key.length);
new DataLoader(lengths, { cacheMap: new LFUCache<string, Promise<number>>({ max: 1 }) });
new DataLoader(lengths, { cacheMap: createCache<string, Promise<number>>({ policy: 'sieve', max: 1 }) });
export const length: Promise<number> = new DataLoader(lengths, { cacheMap: new LRUCache({ max: 1 }) }).load(
  'a',
);
// @ts-expect-error DataLoader keeps promises
new DataLoader(lengths, { cacheMap: new LRUCache<string, number>({ max: 1 }) });
