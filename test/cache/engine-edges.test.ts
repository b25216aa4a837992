// The engine's smaller promises: errors that have no caller, work that must not be done, and what its parts are told.
import { AdaptiveCache, createCache, LFUCache, LRUCache, memoize } from 'warmlist';
import { Door } from '../../src/cache/door.js';
import { TagLog } from '../../src/cache/engine/tag-log.js';
import { TagIndex } from '../../src/cache/engine/tags.js';
import { deferred, pass, settle, watch } from '../support/async.js';
import { range } from '../support/requests.js';
import { engineOf } from '../support/structure.js';

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick', 'queueMicrotask'] }));
afterEach(() => (jest.useRealTimers(), void jest.restoreAllMocks()));

const make = (options: any = {}) => new LRUCache<any, any>({ max: 100, ...options });
const down = new Error('down');
const fail = () => {
  throw down;
};

describe('an error with no caller', () => {
  test('is logged without onError, and so is what onError throws or rejects with', async () => {
    const log = jest.spyOn(console, 'error').mockImplementation(() => {});
    for (const onError of [undefined, fail, async () => fail()]) {
      make({ onRemove: () => Promise.reject('lost'), onError })
        .set('k', 1)
        .delete('k');
      await settle();
    }
    const twice = ['warmlist: onError threw', down, 'while handling', 'lost'];
    expect(log.mock.calls).toEqual([
      ['warmlist: a failure had no caller and no onError:', 'lost'],
      twice,
      twice,
    ]);
  });

  test("from a background reload is not logged, but onDiscard's reaches onError", async () => {
    const [log, onError] = [jest.spyOn(console, 'error'), jest.fn()];
    await make().set('k', 1, { refreshAfter: 0 }).fetch('k', fail);
    const cache = make({ onDiscard: fail, onError }).set('k', 1, { refreshAfter: 0 });
    void cache.fetch('k', async () => 2);
    cache.clear();
    await settle();
    expect([log.mock.calls, onError.mock.calls]).toEqual([[], [[down, 'k']]]);
  });
});

test('several errors of onRemove are counted in one', () =>
  expect(() => make({ onRemove: fail }).set(1, 1).set(2, 2).clear()).toThrow('onRemove threw 2 times'));

test('the queue of callbacks keeps no key or value, and no room for a large one', () => {
  const cache = make({ max: 1000, onRemove() {} }).set('key', 'value');
  const queue = () => engineOf(cache).callbacks['queue'];
  cache.clear();
  expect(queue()).toEqual([undefined, undefined, 'cleared']);
  for (const key of range(400)) cache.set(key, key);
  cache.clear();
  expect(queue()).toEqual([]);
});

describe('a cache does no work for what it does not use', () => {
  const partsOf = (cache) => {
    const { details } = engineOf(cache);
    return ['sizes', 'tags', 'lifetimes', 'refreshTimes', 'own'].filter((part) => details[part]);
  };

  test.each([
    [{}, undefined],
    [{ onRemove() {} }, undefined],
    [{}, {}],
    [{}, { ttl: Infinity }],
  ])('with %j and a write with %j, it reads no clock and has no further part', (options, given) => {
    const clock = { now: jest.fn(() => 0) };
    const cache = make({ ...options, clock }).set('k', 1, given);
    cache.getOrInsertComputed('j', () => 1);
    cache.resize({ max: 5 });
    expect([clock.now.mock.calls, partsOf(cache)]).toEqual([[], []]);
  });

  test('tags bring no times', () => expect(partsOf(make().set('k', 1, { tags: ['t'] }))).toEqual(['tags']));

  test.each([{}, { ttl: 50 }])('with %j, its writes need no plan, and draw no random number', (options) => {
    const cache = make({ ...options, max: 2 });
    const [fill, random] = [jest.spyOn(engineOf(cache).rules, 'fill'), jest.spyOn(Math, 'random')];
    for (const key of range(5)) cache.set(key, key);
    expect(fill).not.toHaveBeenCalled();
    cache.set('k', 1, { ttl: 5 });
    expect(random).not.toHaveBeenCalled();
  });

  test('a hit reads the clock once for both ttl and refreshAfter', async () => {
    const clock = { now: jest.fn(() => 0) };
    const cache = make({ ttl: 50, refreshAfter: 10, clock }).set('k', 1);
    clock.now.mockClear();
    await cache.fetch('k', fail);
    expect(clock.now).toHaveBeenCalledTimes(1);
  });
});

describe("a user's function", () => {
  test.each([
    ['cost', () => Infinity, 'the result of cost must be a finite number'],
    ['sizeCalculation', () => '5', 'the result of sizeCalculation must be a number'],
    ['sizeCalculation', () => 2 ** 53, 'size must be finite and under 2^53'],
    ['clock', { now: () => NaN }, 'the result of clock.now() must be a finite number'],
    ['clock', { now: async () => 0 }, 'the result of clock.now() must not be a promise'],
  ])('%s that gives something wrong is named (%#)', (option, value, message) =>
    expect(() => new AdaptiveCache({ max: 5, ttl: 5, [option]: value }).set(1, 1)).toThrow(message),
  );

  test('a clock that gives no time fails the load that it would time', () =>
    expect(make({ clock: { now: () => NaN } }).fetch('k', () => 1)).rejects.toThrow('clock.now()'));

  test('a size over 2^53 is too large, unless the limit would let it in', () => {
    const setIn = (maxSize) => make({ maxSize }).set('k', 1, { size: 2 ** 54 }).size;
    expect(setIn(100)).toBe(0);
    expect(() => setIn(2 ** 54)).toThrow('under 2^53');
  });
});

describe('an entry costs', () => {
  const costsWith = (cost) => {
    const clock = { time: 50, now: () => clock.time };
    const cache = new AdaptiveCache<string, number>({ max: 5, cost, clock }).set('set', 3);
    cache.getOrInsertComputed('computed', () => ((clock.time += 7), 4));
    const found = cache.snapshot().entries.map(({ key, cost }) => [key, cost]);
    return { ...Object.fromEntries(found), areTimes: engineOf(cache).details.costs['areLoadTimes'] };
  };

  test.each([
    ['loadTime', { set: undefined, computed: 7, areTimes: true }],
    [2, { set: 2, computed: 2, areTimes: false }],
    [(value) => value * 10, { set: 30, computed: 40, areTimes: false }],
  ])('what the option says (%#)', (cost, costs) => expect(costsWith(cost)).toEqual(costs));
});

describe('resize', () => {
  test('leaves no cache without a limit', () =>
    expect(() => make().resize({ max: Infinity })).toThrow('needs a limit'));

  test('sets a maxSize only where every entry has a size', () => {
    expect(() => make().set('k', 1).resize({ maxSize: 5 })).toThrow('the entries have no sizes');
    const empty = make();
    empty.resize({ maxSize: 5 });
    expect([
      empty.set('a', 1, { size: 3 }).set('b', 1, { size: 3 }).size,
      make().set('k', 1).resize({ max: 5 }),
    ]).toEqual([1, undefined]);
  });
});

describe('an entry keeps its own options', () => {
  test('beside a ttl from setTtl', async () => {
    const cache = make().set('k', 'a', { tags: (value) => [value] });
    cache.setTtl('k', 40);
    await pass(10);
    await cache.refresh('k', () => 'b');
    expect([cache.remainingTtl('k'), cache.invalidateTag('b')]).toEqual([40, 1]);
  });

  test('with the time that it had left, if a snapshot has only its deadline', async () => {
    await pass(500);
    const cache = make();
    cache.restore({
      version: 1,
      policy: 'lru',
      entries: [{ key: 'k', value: 1, expiresAt: Date.now() + 40 }],
    });
    await cache.refresh('k', () => 2);
    expect(cache.remainingTtl('k')).toBe(40);
  });

  test("with the cache's listed tags and its function's, each once, and whatever becomes of the list", async () => {
    const listed = ['own', 'own'];
    const cache = make({ tags: ['all'] })
      .set('plain', 1)
      .set('derived', 'x', { tags: (value) => [value] });
    const other = make({ tags: (value) => [value] }).set('k', 'x', { tags: listed });
    listed.fill('changed');
    await other.refresh('k', () => 'y');
    const tagsIn = (each) => each.snapshot().entries.map(({ tags }) => tags);
    expect([tagsIn(cache), tagsIn(other)]).toEqual([[['all', 'x'], ['all']], [['own', 'y']]]);
    expect(
      tagsIn(
        make()
          .set(1, 1, { tags: ['a', 'a'] })
          .set(2, 1, { tags: [] }),
      ),
    ).toEqual([undefined, ['a']]);
  });
});

test('a value that is confirmed just after it has expired stays, and one that differs does not', async () => {
  const removed = [];
  const clock = { time: 0, now: () => clock.time };
  const cache = make({ ttl: 10, clock, onRemove: (value, _, reason) => removed.push([value, reason]) });
  cache.set('same', 'kept').set('other', 'gone');
  const slowly =
    (answer) =>
    async (_, { previous }) => (await undefined, (clock.time = 10), answer ?? previous);
  await Promise.all([cache.refresh('same', slowly(undefined)), cache.refresh('other', slowly('new'))]);
  expect([removed, cache.remainingTtl('same')]).toEqual([[['gone', 'expired']], 10]);
});

test('an entry that outgrows the room keeps its count, though its policy names it as the victim', () => {
  const cache = new LFUCache<string, number>({ maxSize: 10, sizeCalculation: (size) => size })
    .set('grows', 1)
    .set('busy', 5);
  for (const key of ['grows', 'busy', 'busy', 'busy', 'busy']) cache.get(key);
  cache.set('grows', 9);
  expect([[...cache.keys()], cache.frequency('grows')]).toEqual([['grows'], 3]);
});

test('a policy is told of misses, of old sizes, and of whether an entry that leaves has expired', async () => {
  const cache = createCache<string, number>({
    policy: 'adaptive',
    maxSize: 99,
    sizeCalculation: (size) => size,
  });
  const { policy } = engineOf(cache);
  const [onMiss, onOverwrite, onRemove] = (['onMiss', 'onOverwrite', 'onRemove'] as const).map((hook) =>
    jest.spyOn(policy, hook),
  );
  cache.set('a', 4).set('a', 6).set('b', 1, 10).get('none');
  cache.delete('a');
  await pass(10);
  const seconds = (spy) => spy.mock.calls.map(([, second]) => second);
  expect([onMiss.mock.calls, seconds(onOverwrite), seconds(onRemove)]).toEqual([
    [['none']],
    [4],
    [false, true],
  ]);
});

test('a listener hears of hits, and of why a key that had an entry was deleted', () => {
  const cache = make()
    .set('a', 1)
    .set('b', 1, { tags: ['t'] });
  const listener = { onHit: jest.fn(), onMiss() {}, onDelete: jest.fn() };
  engineOf(cache).listener = listener;
  cache.get('a');
  cache.setTtl('a', 5);
  for (const key of ['a', 'none']) cache.delete(key);
  cache.invalidateTag('t');
  expect(listener.onHit).toHaveBeenCalledTimes(1);
  expect(listener.onDelete.mock.calls).toEqual([
    ['a', 'deleted'],
    ['none', undefined],
    ['b', 'invalidated'],
  ]);
});

test('those who ask are told when a key has neither an entry nor a load any more', async () => {
  const [cache, gone, load] = [make({ max: 2 }), [], deferred()];
  new Door(cache).whenGone((key) => gone.push(key));
  await cache.fetch('stored', () => 1);
  await cache.fetch('failed', fail).catch(() => {});
  watch(cache.set('reloading', 1).refresh('reloading', () => load.promise));
  cache.set('a', 1).set('b', 1);
  expect(gone).toEqual(['failed', 'stored']);
  load.reject(down);
  await settle();
  expect(gone.slice(2)).toEqual(['reloading']);
});

describe('an invalidation', () => {
  test('of a tag stops every load that has it', async () => {
    const cache = make();
    const loads = ['a', 'b'].map((key) => cache.fetch(key, async () => 1, { tags: ['t'] }));
    cache.invalidateTag('t');
    await Promise.all(loads);
    expect(cache.size).toBe(0);
  });

  test("of one function's tag leaves another's results", () => {
    const cache = make();
    const [one, other] = [1, 2].map((result) => memoize(() => result, { cache, tags: ['t'] }));
    expect([one(), other(), one.invalidateTag('t'), other.has()]).toEqual([1, 2, 1, true]);
  });

  test('reaches an update when the load that began after it has been given up', async () => {
    const [cache, abort, updated] = [make(), new AbortController(), deferred()];
    const updating = cache.update('k', () => updated.promise);
    await settle();
    watch(cache.fetch('k', () => new Promise(() => {}), { signal: abort.signal }));
    cache.setTtl('k', 5);
    abort.abort();
    cache.delete('k');
    updated.resolve(1);
    expect([await updating, cache.has('k')]).toEqual([1, false]);
  });
});

describe('the log of tags', () => {
  test('knows when a tag was first invalidated for a key after a given time', () => {
    const log = new TagLog<string>();
    log.add('t', 2, undefined);
    log.add('t', 4, (key) => key === 'mine');
    log.add('t', 6, (key) => key === 'theirs');
    expect([1, 2, 3, 4].map((since) => log.goodUntil('t', 'mine', since))).toEqual([1, 3, 3, Infinity]);
    log.add('t', 8, undefined);
    expect([5, 6, 8].map((since) => log.goodUntil('t', 'mine', since))).toEqual([5, 7, Infinity]);
  });

  test.each([
    ['distinct tags', (at) => [`t${at}`, undefined], true],
    ['one tag for some keys', () => ['t', () => false], true],
    ['one tag for all', () => ['t', undefined], false],
  ])('keeps at least the last 10,000 notes of %s', (_, noteAt: any, forgets) => {
    const log = new TagLog<string>();
    const add = (at, [tag, scope] = noteAt(at)) => log.add(tag, at, scope);
    for (const at of range(20_000, 1)) add(at);
    expect(log.goodUntil('unnoted', 'k', 0)).toBe(Infinity);
    add(20_001);
    const known = [9999, 10_000].map((since) => log.goodUntil('unnoted', 'k', since));
    expect(known).toEqual([forgets ? 9999 : Infinity, Infinity]);
  });
});

test("a tag's list of members has no gap at its end, and is closed up once half is gaps", () => {
  const index = new TagIndex<number>();
  const taggings = range(9).map((member) => index.add('t', member));
  const lengths = [8, 0, 1, 2, 3].map((at) => (index.remove(taggings[at]), index.taggingsOf('t').length));
  index.remove(taggings[5]);
  expect([lengths, index.membersOf('t')]).toEqual([
    [8, 8, 8, 8, 4],
    [4, 6, 7],
  ]);
});
