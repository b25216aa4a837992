import { createCache, memoize, MemoryBudget } from 'warmlist';
import { seededRandom } from '../../src/cache/keys/random.js';
import { EVICTION_OPTIONS } from '../support/caches.js';
import { range } from '../support/requests.js';

/** Room for 2,000 entries of the usual size. */
const BYTES = 200_000;

const zipf =
  (keys, seed = 1, random = seededRandom(seed)) =>
  () =>
    Math.floor(keys ** random());
const uniform =
  (keys, seed = 1, random = seededRandom(seed)) =>
  () =>
    Math.floor(keys * random());
const loop =
  (keys, at = 0) =>
  () =>
    at++ % keys;
const scan = () => loop(Infinity);

function client(limit, nextKey, options: any = {}) {
  const cache = createCache<any, any>({ sizeCalculation: () => 100, ...limit, ...options });
  return { cache, ask: () => cache.getOrInsertComputed(nextKey(), (key) => key) };
}

/** The clients take turns. Returns their hit ratios in the second half. */
function play(clients, turns = 40_000) {
  for (let turn = 0; turn < turns; turn++) {
    if (turn === turns / 2) for (const { cache } of clients) cache.resetStats();
    for (const { ask } of clients) ask();
  }
  return clients.map(({ cache }) => cache.stats().hitRatio);
}

const partOf = ({ cache }) => cache.calculatedSize / BYTES;
let limit;
beforeEach(() => void (limit = { budget: new MemoryBudget({ maxSize: BYTES }) }));

describe.each(Object.keys(EVICTION_OPTIONS))('%s', (name) => {
  // A clock that stands still makes all load times alike.
  const eviction = { ...EVICTION_OPTIONS[name], clock: { now: () => 0 } };

  test('alone, it hits as under a maxSize of its own', () => {
    const options = { ...eviction, sizeCalculation: (key) => 20 + (key % 7) * 40 };
    const [own, member] = play(
      [{ maxSize: BYTES }, limit].map((each) => client(each, zipf(50_000), options)),
      10_000,
    );
    expect(member).toBeCloseTo(own, 3);
  });

  test('a scan does not take what it hits on, even while it is idle', () => {
    const [hitter, scanner] = [client(limit, uniform(1600), eviction), client(limit, scan(), eviction)];
    expect(play([hitter, scanner], 24_000)[0]).toBeGreaterThan(0.99);
    play([scanner], 20_000);
    expect(hitter.cache.size).toBeGreaterThan(1550);
  });

  test('when it is idle, it gives its memory to one that gains from it', () => {
    const [first, second] = [client(limit, zipf(50_000), eviction), client(limit, zipf(50_000))];
    play([first], 10_000);
    play([second], 10_000);
    expect(partOf(second)).toBeGreaterThan(0.95);
  });
});

describe('a loop', () => {
  test.each([1200, 1700, 1900])('of %i gets all that it needs, when that is the best use', (keys) => {
    expect(play([client(limit, loop(keys)), client(limit, zipf(1e6))])[0]).toBeGreaterThan(0.97);
  });

  test('gets it when its sizes vary', () => {
    const looper = client(limit, loop(1400), { sizeCalculation: (key) => (key % 50 === 0 ? 2550 : 50) });
    expect(play([looper, client(limit, zipf(1e6))], 80_000)[0]).toBeGreaterThan(0.9);
  });

  test('that cannot fit gets nothing under lru, and a part under a policy that can use one', () => {
    const looper = client(limit, loop(2400));
    play([looper, client(limit, zipf(1e6))]);
    expect(partOf(looper)).toBeLessThan(0.05);
    const budget = new MemoryBudget({ maxSize: BYTES });
    const clients = [client({ budget }, loop(2400), { policy: 'lirs' }), client({ budget }, zipf(1e6))];
    expect(play(clients)[0]).toBeGreaterThan(0.6);
  });

  test('of memoized calls is known again after its keys have left', () => {
    const fn = memoize((first, second) => first + second, { ...limit, sizeCalculation: () => 100 });
    const [next, other] = [loop(1500), client(limit, zipf(1e6))];
    for (let turn = 0; turn < 40_000; turn++) fn(next(), other.ask() * 0);
    expect(fn.stats().hitRatio).toBeGreaterThan(0.8);
  });
});

test('smaller entries, and costlier misses, come first', () => {
  const small = client(limit, uniform(8000), { sizeCalculation: () => 20 });
  expect(play([small, client(limit, uniform(2000))], 100_000)[0]).toBeGreaterThan(0.95);
  const budget = new MemoryBudget({ maxSize: BYTES });
  const costly = client({ budget }, uniform(1800), { policy: 'adaptive', cost: 5 });
  expect(play([costly, client({ budget }, uniform(1500))])[0]).toBeGreaterThan(0.95);
});

describe('memory that would save no miss goes elsewhere', () => {
  let now;
  /** Both members ask for the same keys. The first would gain as much as the second, were it not for `spoil`. */
  function partOfSpoilt(options, spoil) {
    now = 0;
    const spoilt = client(limit, loop(1500), { ...options, clock: { now: () => now } });
    const other = client(limit, zipf(1e6));
    let sum = 0;
    for (let turn = 0; turn < 60_000; turn++, now++) {
      spoil(spoilt.cache, spoilt.ask());
      other.ask();
      if (turn >= 20_000) sum += partOf(spoilt);
    }
    return sum / 40_000;
  }

  test.each([
    ['nothing spoils', {}, () => undefined, 0.7, 0.8],
    ['entries expire first', { ttl: 1400 }, () => undefined, 0, 0.05],
    ['entries are deleted first', {}, (cache, key) => cache.delete((key + 100) % 1500), 0, 0.05],
    ['the cache is cleared first', {}, (cache) => now % 1400 === 0 && cache.clear(), 0, 0.05],
  ])('%s', (_, options, spoil, least, most) => {
    const part = partOfSpoilt(options, spoil);
    expect(part).toBeGreaterThanOrEqual(least);
    expect(part).toBeLessThan(most);
  });
});

test('members that take turns in bursts keep their memory in between', () => {
  const clients = [client(limit, loop(1200)), client(limit, zipf(1e6))];
  for (let burst = 0; burst < 40; burst++) {
    if (burst === 20) clients[0].cache.resetStats();
    for (let turn = 0; turn < 2400; turn++) clients[burst % 2].ask();
  }
  expect(clients[0].cache.stats().hitRatio).toBeGreaterThan(0.95);
});

test('after a long time of nothing but hits, memory still goes where it should', () => {
  const hitter = client(limit, loop(1500));
  play([hitter], 400_000);
  expect(play([hitter, client(limit, zipf(1e6))])[0]).toBeGreaterThan(0.97);
});

test('a member that joins a full budget gets its part', () => {
  const first = client(limit, zipf(50_000));
  play([first]);
  const second = client(limit, zipf(50_000, 2));
  play([first, second]);
  expect(Math.abs(partOf(second) - 0.5)).toBeLessThan(0.2);
});

test('a member that wakes up keeps its first entries, where the others gain nothing from theirs', () => {
  const [scanner, sleeper] = [client(limit, scan()), client(limit, loop(20))];
  play([scanner], 10_000);
  play([sleeper], 40);
  expect(sleeper.cache.stats().hitRatio).toBe(1);
});

test('members that are made for one write each take nothing from one that hits', () => {
  const hitter = client(limit, loop(1600));
  expect(play([hitter, { ...hitter, ask: () => client(limit, scan()).ask() }], 6000)[0]).toBeGreaterThan(0.9);
});

test.each(['lru', 'adaptive'])(
  'a scan under %s that reads each key back takes nothing from a slow member',
  (policy) => {
    let at = 0;
    const [hitter, scanner] = [client(limit, loop(200)), client(limit, () => at++ >> 1, { policy })];
    play([hitter], 2000);
    const slowly = { ...hitter, ask: () => at % 200 === 0 && hitter.ask() };
    expect(play([slowly, scanner], 100_000)[0]).toBe(1);
  },
);

test('300 members hit about as well as one cache of the same bytes', () => {
  const one = createCache({ max: 20_000 });
  const budget = new MemoryBudget({ maxSize: 20_000 });
  const caches = range(300).map(() => createCache({ budget, sizeCalculation: () => 1 }));
  const [member, key] = [zipf(301, 1), zipf(5000, 2)];
  for (let turn = 0; turn < 300_000; turn++) {
    const at = member() - 1;
    const id = key() * 300 + at;
    for (const cache of [one, caches[at]]) cache.getOrInsertComputed(id, String);
  }
  const hits = budget.report().reduce((sum, each) => sum + each.hits, 0);
  expect(hits / 300_000).toBeGreaterThan(one.stats().hitRatio - 0.005);
});

test('resetStats changes nothing of the split', () => {
  const [left, reset] = [false, true].map((resets) => {
    const budget = new MemoryBudget({ maxSize: BYTES });
    const clients = [client({ budget }, zipf(9000)), client({ budget }, uniform(3000))];
    for (let turn = 0; turn < 20_000; turn++) {
      for (const { ask } of clients) ask();
      if (resets && turn % 50 === 0) clients[0].cache.resetStats();
    }
    return clients.map(({ cache }) => [...cache.keys()]);
  });
  expect(reset).toEqual(left);
});
