// The arithmetic by which a budget is split, each rule with a worked case.
import { Curve } from '../../src/cache/budget/curve.js';
import { Demand } from '../../src/cache/budget/demand.js';
import { Planner } from '../../src/cache/budget/planner.js';
import { pointsUnder } from '../../src/cache/budget/policy-curves.js';
import { cutAt, gainAt, hullOf, split } from '../../src/cache/budget/split.js';
import { FadingMean, Traffic } from '../../src/cache/budget/traffic.js';
import { Watch, Watches } from '../../src/cache/budget/watches.js';
import { range } from '../support/requests.js';

const times = (count, act) => range(count).map(act);
const bid = (...pairs) => [[0, 0], ...pairs].map(([size, gain]) => ({ size, gain }));

describe('bids', () => {
  const bent = bid([10, 5], [20, 6], [30, 18]);

  test('are read along straight lines, and are flat beyond their ends', () =>
    expect([0, 4, 10, 25, 99].map((size) => gainAt(bent, size))).toEqual([0, 2, 5, 12, 18]));

  test('are cut at a size', () =>
    expect([15, 20, 99].map((size) => cutAt(bent, size))).toEqual([
      bid([10, 5], [15, 5.5]),
      bid([10, 5], [20, 6]),
      bent,
    ]));

  test('have a hull with no dip and no point on a straight line', () => {
    expect(hullOf(bent)).toEqual(bid([30, 18]));
    expect(hullOf(bid([10, 10], [20, 15], [30, 20], [40, 21]))).toEqual(bid([10, 10], [30, 20], [40, 21]));
  });
});

describe('split', () => {
  const cliff = (size, gain) => bid([size - 1e-9, 0], [size, gain]);
  const rounded = (...bids) => split(bids, 100).map(Math.round);

  test('takes the steepest steps first, and leaves what nobody can use', () => {
    expect(rounded(bid([30, 60], [100, 70]), bid([50, 50], [100, 55]))).toEqual([50, 50]);
    expect(rounded(bid([10, 5]), bid([20, 1]))).toEqual([10, 20]);
  });

  test('gives a cliff all that it needs or nothing, whichever gains more', () => {
    const smooth = bid([30, 45], [100, 50]);
    expect(rounded(smooth, cliff(80, 80))).toEqual([20, 80]);
    expect(rounded(smooth, cliff(80, 10))).toEqual([100, 0]);
    expect(rounded(bid([30, 60], [100, 62]), cliff(80, 15))).toEqual([100, 0]);
  });

  test('never gives a cliff more than there is', () =>
    expect(rounded(bid([100, 1]), cliff(150, 1000))).toEqual([100, 0]));

  test('gives a cliff that takes it all', () =>
    expect(rounded(bid([10, 20]), cliff(100, 100))).toEqual([0, 100]));

  test('leaves a cliff alone that would gain next to nothing', () =>
    expect(rounded(bid([30, 1e5], [100, 1e5 + 1]), cliff(80, 10))).toEqual([30, 70]));

  test('tries three cliffs and no more', () => {
    const cliffs = (count) => range(count).map((at) => cliff(150 + at, 1000));
    expect([3, 4].map((count) => rounded(bid([100, 1]), ...cliffs(count))[0])).toEqual([100, 0]);
  });
});

describe("a policy's curve", () => {
  /** A loop of 100 bytes. */
  const points = [
    [0, 0, 0],
    [99, 0, 0],
    [100, 10, 100],
  ].map(([size, gain, used]) => ({ size, gain, used }));
  const halfway = (policy) => gainAt(pointsUnder(policy, points), 50);

  test.each([
    ['lru', 0],
    ['fifo', 0],
    ['custom', 0],
    ['arc', 2],
    ['adaptive', 5],
    ['lirs', 5],
  ])('under %s gains %d of 10 from half a loop', (policy, gain) => expect(halfway(policy)).toBeCloseTo(gain));

  test('reaches a gain sooner where LRU would hold entries that are not used again', () => {
    const wasteful = [
      { size: 0, gain: 0, used: 0 },
      { size: 100, gain: 10, used: 20 },
    ];
    // A seer needs 24 bytes for all of it, where LRU gains 2.4.
    expect(gainAt(pointsUnder('arc', wasteful), 24)).toBeCloseTo(0.6 * 2.4 + 0.4 * 10);
  });
});

describe("LRU's curve", () => {
  const NO_GUESS = { weight: 1e-9, reuse: 0, size: 10, cost: 1 };
  const watch = (curve, age, saved) => curve.end(curve.wait(0, 0, age, 10), age, 10, saved);

  test('of a loop gains nothing until it all fits', () => {
    const curve = new Curve();
    times(50, () => watch(curve, 100, 3));
    const points = curve.points(1, 1e6, NO_GUESS);
    expect([gainAt(points, 995), gainAt(points, 1001)].map(Math.round)).toEqual([0, 3]);
    expect([points.at(-1).size, points.at(-1).used].map(Math.round)).toEqual([1000, 1000]);
  });

  test('charges for the entries that are never used again', () => {
    const curve = new Curve();
    for (const saved of [1, 0, 0, 0]) watch(curve, 4, saved);
    const { size, gain, used } = curve.points(1, 1e6, NO_GUESS).at(-1);
    expect([size, gain * 100, used].map(Math.round)).toEqual([40, 25, 10]);
  });

  test('is the same whether a wait is counted at once or in parts', () => {
    const [whole, parts] = [new Curve(), new Curve()];
    watch(whole, 100, 1);
    parts.end(parts.wait(parts.wait(0, 0, 37, 10), 37, 100, 10), 100, 10, 1);
    const [one, other] = [whole, parts].map((curve) =>
      curve.points(1, 1e6, NO_GUESS).map(({ size }) => Math.round(size)),
    );
    expect(other).toEqual(one);
  });

  test('follows what was seen last, once the rest has faded', () => {
    const curve = new Curve();
    watch(curve, 4, 1);
    curve.fade(0.25);
    watch(curve, 4, 0);
    expect(curve.points(1, 1e6, NO_GUESS).at(-1).gain).toBeCloseTo(0.2);
  });

  test('is the guess until something has been seen, and ends just past the most that is asked for', () => {
    const points = new Curve().points(0, 12, { weight: 2, reuse: 0.25, size: 5, cost: 8 });
    // A quarter of those that are left ends in each band. The first two bands end at the ages 2 and 2.83.
    expect(points.map(({ size, gain, used }) => [size, gain, used].map((each) => +each.toFixed(2)))).toEqual([
      [0, 0, 0],
      [10, 2, 0],
      [13.11, 3.5, 1.88],
    ]);
  });

  test('has one point for all sizes under the least, and knows the size before each band', () => {
    const curve = new Curve();
    curve.wait(0, 0, 64, 10);
    const sizes = curve.points(100, 300, NO_GUESS).map(({ size }) => Math.round(size));
    expect(sizes).toEqual([0, 80, 113, 160, 226, 320]);
    expect([0, 1, 3, 11].map((band) => Math.round(curve.sizeBefore(band)))).toEqual([0, 20, 40, 320]);
  });
});

describe('traffic', () => {
  test('a mean starts at its first value, and then weighs the past by what is kept', () => {
    const mean = new FadingMean();
    const values = [
      [0, 0, 1],
      [20, 2, 1],
      [40, 1, 0.5],
      [0, 0, 0.5],
    ].map(([sum, weight, kept]) => (mean.add(sum, weight, kept), mean.value));
    expect(values).toEqual([0, 10, 25, 25]);
  });

  test('an idle member soon counts a thousandth of its old rate', () => {
    const traffic = new Traffic();
    times(1000, () => traffic.note(100, 0.1));
    expect(traffic.rate).toBeCloseTo(1001);
    expect(times(20, () => traffic.note(0, 0.1))).toEqual(times(20, () => 0));
    expect(traffic.rate).toBeCloseTo(Math.exp(-0.2), 3);
  });

  test('a quiet period weighs less than its time', () => {
    const traffic = new Traffic();
    times(1000, () => traffic.note(100, 0.1));
    expect([traffic.note(200, 0.1), traffic.note(10, 0.1)]).toEqual([0.1, expect.closeTo(0.01, 3)]);
  });

  test('one that comes in bursts keeps its rate between them, but not one that had only been late to start', () => {
    const [bursty, late] = [new Traffic(), new Traffic()];
    const idle = (traffic) => times(10, () => traffic.note(0, 0.1));
    times(50, () => (bursty.note(110, 0.1), idle(bursty)));
    idle(late);
    late.note(110, 0.1);
    idle(late);
    expect(bursty.rate).toBeCloseTo(91, 0);
    expect(late.rate).toBeLessThan(0.1);
  });
});

describe('a demand', () => {
  const round = { maxSize: 16_000, members: 4, time: 0.1, watches: 10 };
  function bidOf(policy, standing) {
    const demand = new Demand(0, policy);
    times(10, () => demand.onWrite(10, 3));
    demand.now = 40;
    const most = demand
      .bid(round, { size: 0, entries: 0, max: Infinity, largestSize: 16_000, ...standing })
      .at(-1).size;
    return { demand, most };
  }

  test.each([
    [{}, 16_000],
    [{ largestSize: 500 }, 500],
    [{ max: 100 }, 1060],
    [{ max: 100, entries: 5, size: 100 }, 2120],
  ])('with %j asks for up to %i bytes', (standing, most) =>
    expect(bidOf('lru', standing).most).toBeCloseTo(most),
  );

  test('follows its watches further if its policy can keep part of a loop', () =>
    expect(['lru', 'lirs'].map((policy) => bidOf(policy, {}).demand.reach)).toEqual([19_200, 64_000]));

  test('spaces its watches to fill its part of the table', () => {
    const [small, large] = [0, 4000].map((size) => bidOf('lru', { size, entries: size / 10 }).demand);
    expect([small.followed, large.followed]).toEqual([1000, 4000]);
    expect(small.gap).toBeCloseTo((100 * (1 + Math.log(19.2))) / 1.25);
    expect(large.gap).toBeCloseTo((400 * (1 + Math.log(4.8))) / 2.5);
  });

  test('knows its typical cost, and has woken once it writes twice what it did', () => {
    expect(new Demand(0, 'lru').typicalCost).toBe(1);
    const { demand } = bidOf('lru', {});
    expect(demand.typicalCost).toBe(3);
    expect(times(30, () => (demand.onWrite(1, 1), demand.hasWoken)).indexOf(true)).toBe(20);
  });
});

describe('the planner', () => {
  /** How many writes of this size come before each of the next splits. */
  const periods = (planner, count, size, members) =>
    times(count, () => {
      let writes = 0;
      for (; !planner.isDue(members, 32_000) && writes < 1e5; writes++) planner.onWrite(size);
      planner.split([], 32_000);
      return writes;
    });

  test('splits each time that the writes have doubled, until a 32nd of the budget comes first', () =>
    expect(periods(new Planner(), 7, 1, 2)).toEqual([96, 96, 192, 384, 768, 1000, 1000]));

  test.each([
    [2, 96],
    [10, 400],
    [100, 25_600],
  ])('with %i members, it waits for %i writes however large', (members, writes) =>
    expect(periods(new Planner(), 12, 1000, members).at(-1)).toBe(writes),
  );

  test('lets each write pay for one watch, up to a table of them', () => {
    const planner = new Planner();
    const taken = (writes) => (
      times(writes, () => planner.onWrite(1)),
      times(3000, () => planner.takeCredit()).indexOf(false)
    );
    expect([0, 5, 2900].map(taken)).toEqual([0, 5, Watch.Capacity]);
  });

  test('allows 16 early splits in a row to members that have woken, and one more after a split that was due', () => {
    const planner = new Planner();
    const early = (hasWoken) =>
      times(
        40,
        () => planner.takeEarlySplit({ demand: { hasWoken } } as any) && !planner.split([], 1),
      ).filter(Boolean).length;
    times(5, () => planner.split([], 1));
    expect([early(false), early(true)]).toEqual([0, 16]);
    planner.split([], 1);
    expect(early(true)).toBe(1);
  });
});

describe('watches', () => {
  let watches: Watches;
  let demand: Demand;
  const prints = range(200).map((id) => id * 2);
  const watched = (of = demand) => prints.filter((print) => watches.find(of, print) !== Watch.None).length;
  beforeEach(() => {
    watches = new Watches();
    demand = new Demand(0, 'lru');
    for (const print of prints) watches.start(demand, print, 10, 1, print);
  });

  test("keep their deadlines, and are their own member's alone", () => {
    const twin = new Demand(0, 'lru');
    expect([watched(), watched(twin), watches.deadlineAt(watches.find(demand, 84))]).toEqual([200, 0, 84]);
    watches.dropAll(twin);
    expect(watched()).toBe(200);
    watches.dropAll(demand);
    expect(watched()).toBe(0);
  });

  test("take each other's places in a full bucket", () => {
    const alike = range(100, 1).map((at) => at * 2 * Watch.Buckets + 500);
    for (const print of alike) watches.start(demand, print, 10, 1, 0);
    expect([alike.filter((print) => watches.find(demand, print) !== Watch.None).length, watched()]).toEqual([
      8, 200,
    ]);
  });

  test('end at the next sweep if their cache was cleared', () => {
    watches.sweep();
    expect(watched()).toBe(200);
    demand.clearedAt = 0.5;
    watches.sweep();
    expect(watched()).toBe(0);
  });

  test('are thinned out beyond the size that is followed, and dropped beyond the reach', () => {
    const sweepAt = (now, limits) => {
      Object.assign(demand, limits, { splitAt: demand.now, now });
      watches.sweep();
      demand.curve.points(1, 1e6, { weight: 1e-9, reuse: 0, size: 10, cost: 1 });
      return watched();
    };
    // It takes 640 bytes to keep entries until they are 64 events old.
    expect([sweepAt(65, {}), sweepAt(66, { followed: 650 })]).toEqual([200, 200]);
    expect(sweepAt(66, { reach: 600 })).toBe(200);
    expect(Math.abs(sweepAt(67, { followed: 160, reach: 650 }) - 50)).toBeLessThan(20);
    expect(sweepAt(68, { reach: 600 })).toBe(0);
  });
});
