import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { createCache } from 'warmlist';
import { loadCache, saveCache } from 'warmlist/disk';
import { EVICTION_OPTIONS } from '../support/caches.js';
import { FUZZ, mutate, mutations } from '../support/fuzz.js';
import { range } from '../support/requests.js';
import { checkAtRest } from '../support/structure.js';
import { blocksOf, rewrite, useFolder } from './support.js';

const place = useFolder();

function used(cache) {
  for (const step of range(150)) {
    const key = `key ${(step * step) % 41}`;
    if (cache.get(key) === undefined)
      cache.set(key, [step, Buffer.of(step)], { tags: [`t${step % 3}`], size: step % 7 });
  }
  return cache;
}

describe.each(Object.keys(EVICTION_OPTIONS))('%s', (name) => {
  const make = () =>
    createCache<any, any>({ ...EVICTION_OPTIONS[name], max: 10, ttl: 3_600_000, onError: () => undefined });
  const runs = { ...FUZZ, numRuns: FUZZ.numRuns / 3 };
  let bytes: Buffer;
  beforeEach(async () => {
    await saveCache(used(make()), place.file);
    bytes = readFileSync(place.file);
  });

  test('a mutated file is refused, and changes nothing', () =>
    fc.assert(
      fc.asyncProperty(mutations, async (changes) => {
        const mutated = mutate(bytes, changes);
        fc.pre(!mutated.equals(bytes));
        writeFileSync(place.file, mutated);
        const cache = make();
        await expect(loadCache(cache, place.file)).rejects.toThrow(/damaged|not made by saveCache/);
        expect(cache.size).toBe(0);
      }),
      runs,
    ));

  test('one that also has the right digests leaves a cache that works', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(blocksOf(bytes).length - 1), mutations, async (chosen, changes) => {
        writeFileSync(place.file, bytes);
        rewrite(place.file, (payload, _, at) => (at === chosen ? mutate(payload, changes) : payload));
        const cache = make();
        await loadCache(cache, place.file).catch(({ message }) => expect(message).toMatch(/^Cannot load/));
        checkAtRest(cache);
        checkAtRest(used(cache));
      }),
      runs,
    ));
});
