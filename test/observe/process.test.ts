import { runScript } from '../support/processes.js';

const run = (source: string) =>
  JSON.parse(runScript(`const { profileCache } = require('warmlist/observe'); ${source}`));

test('a profile takes under 2 MB, whatever the cache has', () => {
  const bytes = run(`
    const tags = (id) => ['own' + id, 'group' + (id % 100)];
    const sized = { maxSize: 400_000, sizeCalculation: () => 100 };
    const cases = [
      [{ max: 1000 }, { keys: true }],
      [{ max: 200_000 }],
      [{ max: 200_000 }, { sizes: [1000] }],
      [{ max: 1000 }, { keys: true }, 'writes'],
      [{ max: 2100, ttl: 1e6, jitter: 0.5 }],
      [{ ...sized, tags, policy: 'adaptive', cost: () => 1, ttl: 1e6, idleTtl: 1e6 }],
      [{ max: 1000 }, { policies: ['lirs', 'arc', 's3fifo', 'gdsf', 'lfu'] }],
    ];
    const bytes = [];
    for (const [options, profiling, onlyWrites] of cases) {
      const cache = (globalThis.kept = warmlist.createCache(options));
      const profile = profileCache(cache, profiling);
      for (let at = 0; at < 300_000; at++)
        if (onlyWrites) cache.set(at, at);
        else cache.getOrInsertComputed(at % 2 ? at : at % 700, Number);
      const running = await inUse();
      profile.stop();
      bytes.push(running - (await inUse()));
    }
    console.log(JSON.stringify(bytes));`);
  expect(Math.min(...bytes)).toBeGreaterThan(500_000);
  expect(Math.max(...bytes)).toBeLessThan(2_000_000);
});

test('a profile keeps no key or value alive, and neither it nor a name keeps a cache', () => {
  const alive = run(`
    const cache = new warmlist.LRUCache({ name: 'kept', max: 10, ttl: 1e6 });
    const f = warmlist.memoize((a, b) => ({}), { name: 'kept too' });
    const profiles = [cache, f].map((subject) => profileCache(subject, { keys: true }));
    const weak = (() => {
      const [key, value, missed] = [{}, {}, {}];
      const dropped = [new warmlist.LRUCache({ name: 'dropped', ttl: 1e6 }), warmlist.memoize(String, { name: 'dropped' })];
      dropped.forEach((subject) => profileCache(subject));
      dropped[0].set(1, 1);
      cache.set(key, value).get(key);
      cache.delete(key);
      const result = f(key, 1);
      f.delete(key, 1);
      for (let at = 0; at < 3; at++) cache.get(missed);
      return [key, value, missed, result, ...dropped].map((each) => new WeakRef(each));
    })();
    await collect();
    const names = warmlist.namedCaches().map(({ name }) => name);
    console.log(JSON.stringify([weak.filter((each) => each.deref()).length, names, profiles[0].report().requests, cache.size + f.length]));`);
  expect(alive).toEqual([0, ['kept', 'kept too'], 4, 2]);
});

test('one build lists and profiles the caches of the other, and loads no simulator for it', () => {
  const found = run(`
    const f = (await import('warmlist')).memoize((a, b) => a + b, { name: 'sum', max: 1 });
    const profile = profileCache(warmlist.namedCaches()[0].cache);
    for (const a of [1, 2, 1]) f(a, 0);
    const loaded = Object.keys(require.cache).filter((file) => file.includes('simulator'));
    console.log(JSON.stringify([profile.report().misses.evicted, loaded]));`);
  expect(found).toEqual([1, []]);
});

test('the results hold over rests, where lifetimes pass and tags are invalidated', () => {
  const errors = run(`
    const play = (max, profiling) => {
      const clock = { time: 0, now: () => clock.time };
      const cache = new warmlist.LRUCache({ max, ttl: 3000, clock, tags: (id) => (id % 8 ? [] : ['some']) });
      const profile = profiling && profileCache(cache, profiling);
      let seed = 1;
      // The keys spread out just before the rests begin.
      for (; clock.time < (profile ? 20e6 : 1e6); clock.time++) {
        seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
        const keys = clock.time < (profile ? 8e6 : 0.4e6) ? 20 : 400;
        const id = Math.floor(keys * ((seed >>> 0) / 2 ** 32) ** 3);
        if (cache.get(id) === undefined) cache.set(id, id);
        if (clock.time % 500 === 0) cache.invalidateTag('some');
      }
      return profile ? profile.report().results : cache.stats().hitRatio;
    };
    const results = play(300, { policies: ['lru'], sizes: [50, 150] });
    console.log(JSON.stringify(results.map(({ size, hitRatio }) => Math.abs(hitRatio - play(size)))));`);
  expect(errors).toHaveLength(2);
  expect(Math.max(...errors)).toBeLessThan(0.02);
});
