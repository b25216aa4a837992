// A short use of each entry, for any runtime and any way of loading.
function expect(what, actual, expected) {
  if (JSON.stringify(actual) !== JSON.stringify(expected))
    throw new Error(`${what}: got ${JSON.stringify(actual)}, expected ${JSON.stringify(expected)}`);
}

/** Resolves with what a cache's own timer reports. That timer holds no process open, so this one does. */
function reported(start) {
  return new Promise((resolve, reject) => {
    const limit = setTimeout(() => reject(new Error('The entry did not expire')), 10_000);
    start((_value, _key, reason) => {
      clearTimeout(limit);
      resolve(reason);
    });
  });
}

async function exerciseMain({ AdaptiveCache, DoublyLinkedList, LFUCache, LRUCache, memoize }) {
  for (const Cache of [LRUCache, LFUCache, AdaptiveCache]) {
    // The hour-long lifetime must not keep the process alive.
    const cache = new Cache({ max: 2, ttl: 3_600_000 }).set('a', 1).set(2, 2).set({}, 3);
    expect('eviction', cache.size, 2);
    let loads = 0;
    const load = async () => ++loads;
    expect('shared load', await Promise.all([cache.fetch('n', load), cache.fetch('n', load)]), [1, 1]);
    const raise = () => cache.update('n', async (n) => n + 1);
    expect('updates', await Promise.all([raise(), raise()]), [2, 3]);
  }
  let kept;
  expect(
    'expiry',
    await reported((onRemove) => (kept = new LRUCache({ ttl: 5, onRemove })).set('a', 1)),
    'expired',
  );
  expect('size after expiry', kept.size, 0);

  let calls = 0;
  const count = memoize(() => ++calls);
  expect('memoize', [count('a'), count('a'), count('b')], [1, 1, 2]);
  const list = new DoublyLinkedList();
  list.push('a', 1);
  expect('list', await list.runExclusive(() => list.head.key), 'a');
}

async function exerciseCompat({ LRUCache }) {
  const cache = new LRUCache({ max: 2, ttl: 3_600_000, fetchMethod: async (key) => key.length });
  cache.set('a', 0).set('b', 0);
  expect('compat fetch', await cache.fetch('abc'), 3);
  expect('compat order', [...cache.keys()], ['abc', 'b']);
  const purge = (dispose) => new LRUCache({ ttl: 5, ttlAutopurge: true, dispose }).set('a', 1);
  expect('compat purge', await reported(purge), 'expire');
}

function exerciseObserve({ LRUCache, namedCaches }, { profileCache }) {
  const cache = new LRUCache({ name: 'profiled', max: 2 }).set('a', 1);
  const profile = profileCache(namedCaches().at(-1).cache);
  cache.delete('a');
  cache.get('a');
  expect('profile', profile.report().misses.deleted, 1);
}

async function exerciseDisk({ AdaptiveCache }, { saveCache, loadCache }) {
  const [from, to] = [1, 2].map(() => new AdaptiveCache({ max: 2 }));
  await saveCache(from.set('a', [new Date(1), Uint8Array.of(2)]), 'exercise.cache');
  await loadCache(to, 'exercise.cache');
  expect('restart', [to.get('a')[0].getTime(), ...to.get('a')[1]], [1, 2]);
}

async function exerciseCluster({ LRUCache }, { relayInvalidations, shareInvalidations }) {
  relayInvalidations();
  const caches = [1, 2].map(() => new LRUCache({ max: 2 }).set(1, 'number').set('1', 'string'));
  const [everywhere] = caches.map((cache) => shareInvalidations(cache, { name: 'exercise' }));
  await everywhere.delete(1);
  expect('shared delete', [...caches[1].values()], ['string']);
}

async function exerciseServer(redis, { simulate, traceOf }) {
  expect('TieredCache without ioredis', typeof redis.TieredCache, 'function');
  const { results } = await simulate(traceOf(['a', 'b', 'a']), { policies: ['lru'], sizes: [2] });
  expect('simulate', results[0].hits, 1);
}

async function exerciseUndici({ LRUCache }, { undiciStore }) {
  const store = undiciStore(new LRUCache({ maxSize: 10_000 }));
  const request = { origin: 'http://localhost', method: 'GET', path: '/' };
  const stream = store.createWriteStream(request, { headers: {}, deleteAt: Date.now() + 3_600_000 });
  await new Promise((resolve) => stream.end('body', resolve));
  expect('undici store', String(store.get(request).body), 'body');
}

module.exports = async function exercise({ main, cluster, compat, disk, observe, redis, simulator, undici }) {
  await exerciseMain(main);
  await exerciseCompat(compat);
  exerciseObserve(main, observe);
  // Bun does not have Node's serializer.
  if (disk !== undefined && globalThis.Bun === undefined) await exerciseDisk(main, disk);
  if (cluster !== undefined) await exerciseCluster(main, cluster);
  if (redis !== undefined) await exerciseServer(redis, simulator);
  if (undici !== undefined) await exerciseUndici(main, undici);
  return 'passed';
};
