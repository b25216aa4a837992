import { createHash } from 'node:crypto';
import { AdaptiveCache, LFUCache, LRUCache } from 'warmlist';
import { runRecipe } from './recipe.js';

const query = '{ hello }';
const extensions = {
  persistedQuery: { version: 1, sha256Hash: createHash('sha256').update(query).digest('hex') },
};

describe.each([LRUCache, LFUCache, AdaptiveCache])("the manual's recipe for Apollo Server on %p", (Cache) => {
  let cache, server;
  beforeEach(async () => {
    jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] });
    ({ cache, server } = await runRecipe('Apollo Server', Cache, 'cache', 'server'));
    await server.start();
  });
  afterEach(async () => {
    await server.stop();
    jest.useRealTimers();
  });

  test('a persisted query lasts for 300 seconds', async () => {
    const ask = async (request) => (await server.executeOperation(request)).body.singleResult;
    await ask({ query, extensions });
    jest.advanceTimersByTime(299_999);
    expect(await ask({ extensions })).toEqual({ data: { hello: null } });
    jest.advanceTimersByTime(1);
    expect((await ask({ extensions })).errors[0].message).toBe('PersistedQueryNotFound');
  });

  test.each([undefined, {}, { ttl: null }, { ttl: 0 }])(
    'with %p an entry stays until it is deleted',
    async (options) => {
      await server.cache.set('a', 'text', options);
      expect([await server.cache.get('a'), cache.remainingTtl('a')]).toEqual(['text', Infinity]);
      expect([await server.cache.delete('a'), await server.cache.get('a')]).toEqual([true, undefined]);
    },
  );
});
