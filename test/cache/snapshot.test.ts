import { readFileSync } from 'node:fs';
import { createCache, LFUCache, LRUCache, memoize } from 'warmlist';
import { forEachPolicy, POLICY_NAMES } from '../support/caches.js';
import { runScript } from '../support/processes.js';
import { checkStructure } from '../support/structure.js';

const viaJson = (cache) => JSON.parse(JSON.stringify(cache.snapshot()));

function used(cache) {
  for (let step = 0; step < 400; step++) {
    const key = (step * step) % 61;
    if (cache.get(key) === undefined)
      cache.set(key, `v${key}`, { size: key, tags: [`t${key % 3}`], ttl: 1000 + key });
  }
  return cache;
}

forEachPolicy((make) => {
  test('order, sizes, tags and lifetimes survive JSON, and replace what was there', () => {
    const [from, to] = [used(make({ max: 20 })), make({ max: 20 }).set('old', 1)];
    to.restore(viaJson(from));
    expect(to.snapshot()).toEqual(from.snapshot());
    expect([to.calculatedSize, to.invalidateTag('t1')]).toEqual([
      from.calculatedSize,
      from.invalidateTag('t1'),
    ]);
  });

  test.each(POLICY_NAMES)('the first entries go into a smaller cache of policy %s, in order', (policy) => {
    const [from, to] = [used(make({ max: 20 })), createCache({ policy, max: 5 })];
    to.restore(viaJson(from));
    expect([...to]).toEqual([...from].slice(0, 5));
    checkStructure(used(to));
  });

  test('time passes while a snapshot is stored', () => {
    const snapshot = viaJson(make({ ttl: 2000 }).set('a', 1).set('forever', 1, Infinity));
    const left = [1000, 3000].map((ms) => {
      jest.setSystemTime(Date.now() + ms);
      const cache = make({ ttl: 2000 });
      cache.restore(snapshot);
      return [cache.remainingTtl('a'), cache.remainingTtl('forever')];
    });
    expect(left).toEqual([
      [1000, Infinity],
      [undefined, Infinity],
    ]);
  });

  test('the end of an idle lifetime is kept apart from that of the ttl', () => {
    const [from, to] = [1, 2].map(() => make({ ttl: 60_000, idleTtl: 1_800_000 }));
    to.restore(viaJson(from.set('a', 1)));
    expect([to.remainingTtl('a'), to.setTtl('a', 600_000), to.remainingTtl('a')]).toEqual([
      60_000,
      true,
      600_000,
    ]);
  });

  test("a memoized function's results are left out", () => {
    const cache = make({ max: 5 }).set('own', 1);
    memoize((id) => id, { cache })(1);
    for (const snapshot of [cache.snapshot(), viaJson(cache)]) {
      cache.restore(snapshot);
      expect([...cache]).toEqual([['own', 1]]);
    }
  });

  const valid = { version: 1, policy: 'lru', entries: [{ key: 1, value: 1 }] };
  const ending = (entry) => ({ ...valid, entries: [...valid.entries, entry] });
  test.each([
    [null, /snapshot must be/],
    [JSON.stringify(valid), /snapshot must be/],
    [{ ...valid, version: 2 }, /version 2.*upgrade/],
    [{ ...valid, version: undefined }, /version/],
    [{ ...valid, entries: {} }, /entries/],
    [ending(null), /entries\[1\]/],
    [ending({ key: 1 }), /repeats/],
    [ending({ key: 2, size: -1 }), /entries\[1\]\.size/],
    [ending({ key: 2, cost: -1 }), /entries\[1\]\.cost/],
    [ending({ key: 2, state: 0.5 }), /entries\[1\]\.state/],
    [ending({ key: 2, tags: [1] }), /entries\[1\]\.tags/],
    [ending({ key: 2, ttl: 0 }), /entries\[1\]\.ttl/],
    [ending({ key: 2, expiresAt: null }), /entries\[1\]\.expiresAt/],
  ])('a damaged snapshot names the cause and changes nothing: %j', (snapshot, message) => {
    const cache = make({ max: 5 }).set('kept', 1);
    expect(() => cache.restore(snapshot as any)).toThrow(message);
    expect([...cache]).toEqual([['kept', 1]]);
  });

  test('restore calls onRemove only for the values that do not stay', () => {
    const onRemove = jest.fn();
    const cache = make({ max: 5, onRemove }).set('stays', NaN).set('changed', 1).set('lapsed', 1);
    cache.restore(cache.snapshot());
    expect(onRemove).not.toHaveBeenCalled();
    const entries = [
      { key: 'stays', value: NaN },
      { key: 'changed', value: 2 },
      { key: 'lapsed', value: 1, expiresAt: 0 },
    ];
    cache.set('dropped', undefined).restore({ version: 1, policy: 'lru', entries });
    expect(onRemove.mock.calls.map(([, key, reason]) => `${key} ${reason}`).sort()).toEqual([
      ...['changed cleared', 'dropped cleared', 'lapsed cleared'],
    ]);
  });
});

test('the options are not asked about entries beyond max', () => {
  const cache = new LRUCache<number, string>({
    max: 1,
    maxSize: 9,
    sizeCalculation: (value) => value.length,
  });
  cache.restore({ version: 1, policy: 'lru', entries: ['a', null].map((value, key) => ({ key, value })) });
  expect([...cache]).toEqual([[0, 'a']]);
});

test('a restore needs little more heap than the cache and the snapshot', () => {
  const script = `
    const entries = Array.from({ length: 500_000 }, (_, id) => ({ key: 'user:' + id, value: id, expiresAt: Date.now() + 1e7 - id }));
    const cache = new warmlist.LRUCache({ max: entries.length, ttl: 1e7 });
    cache.restore({ version: 1, policy: 'lru', entries });
    console.log(cache.size);`;
  expect(runScript(script, ['--max-old-space-size=110'])).toBe('500000');
});

test('the version 1 fixture opens whole', async () => {
  const fixture = JSON.parse(readFileSync(`${__dirname}/../fixtures/snapshot-v1.json`, 'utf8'));
  jest.useFakeTimers({ now: 1_800_000_000_000 });
  const cache = new LFUCache({ max: 5, ttl: 90_000, idleTtl: 50_000, refreshAfter: 20_000 });
  cache.restore(fixture);
  expect(cache.snapshot().entries).toEqual(fixture.entries);
  expect([cache.frequency('user:1'), cache.remainingTtl(2), cache.calculatedSize]).toEqual([7, 30_000, 130]);
  const plain = new LRUCache({ max: 5 });
  plain.restore(fixture);
  expect([...plain]).toEqual([
    ['user:1', { name: 'Ada' }],
    [2, [1, 2]],
  ]);
  jest.useRealTimers();
});

const fixtureOf = (name) => JSON.parse(readFileSync(`${__dirname}/../fixtures/${name}.json`, 'utf8'));

test.each<any>(fixtureOf('snapshot-v1-policies'))('what 1.0.0 saved of $policy opens whole', (fixture) => {
  const cache = createCache({ policy: fixture.policy, max: 8 });
  cache.restore(fixture);
  expect(cache.snapshot()).toEqual(fixture);
  for (const policy of ['adaptive', 'gdsf'] as const) {
    const costed = createCache({ policy, max: 8, cost: 'loadTime' });
    costed.restore(fixture);
    expect(new Map(costed)).toEqual(new Map(cache));
  }
});

test('the fixture with costs opens whole, and a smaller cache keeps its costliest entry', () => {
  const fixture = fixtureOf('snapshot-v1-costs');
  const [whole, small] = [3, 1].map((max) => createCache({ policy: 'gdsf', max, cost: 'loadTime' }));
  for (const cache of [whole, small]) cache.restore(fixture);
  expect([whole.snapshot(), [...small.keys()]]).toEqual([fixture, ['costly']]);
});

test('the fixture with lifetimes of their own opens whole, and a reload starts those again', async () => {
  const fixture = fixtureOf('snapshot-v1-lifetimes');
  jest.useFakeTimers({ now: 1_800_000_000_000 });
  const cache = new LRUCache({ ttl: 90_000, refreshAfter: 1000 });
  cache.restore(fixture);
  expect(cache.snapshot()).toEqual(fixture);
  const keys = [...cache.keys()];
  await cache.fetchMany(keys, () => new Map(keys.map((key) => [key, 'new'])));
  await jest.advanceTimersByTimeAsync(0);
  expect(keys.map((key) => cache.remainingTtl(key))).toEqual([5000, Infinity, 90_000]);
  jest.useRealTimers();
});

test('the fixture with refresh ages of their own opens whole, and a reload starts those again', async () => {
  const fixture = fixtureOf('snapshot-v1-refresh-ages');
  jest.useFakeTimers({ now: 1_800_000_000_000 });
  const cache = new LRUCache({ max: 5, refreshAfter: 1000, loader: () => 'new' });
  cache.restore(fixture);
  expect(cache.snapshot()).toEqual(fixture);
  for (const { key } of fixture.entries) await cache.refresh(key);
  const refreshTimes = Object.fromEntries(
    cache.snapshot().entries.map(({ key, refreshAt }) => [key, refreshAt]),
  );
  expect(refreshTimes).toEqual({ own: Date.now() + 5000, never: undefined, default: Date.now() + 1000 });
  jest.useRealTimers();
});
