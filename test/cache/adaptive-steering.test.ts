// The rules by which the adaptive policy tells the time and sizes its window, each with a worked case.
import { Epochs } from '../../src/cache/policy/adaptive/epochs.js';
import { History } from '../../src/cache/policy/adaptive/history.js';
import { stakeAt, Stakes } from '../../src/cache/policy/adaptive/stakes.js';
import { WindowSteering } from '../../src/cache/policy/adaptive/window-steering.js';
import { range } from '../support/requests.js';

const times = (count, act) => range(count).map(act);

describe('the window of a cache of 10,000', () => {
  let steering: WindowSteering;
  const after = (act, evictions = 0, entries = 10_000) => {
    act();
    steering.onEpoch(entries, evictions);
    return steering.windowLimit;
  };
  const nearMisses = (count, stake = 1) => after(() => times(count, () => steering.onNearMiss(stake)));
  beforeEach(() => {
    steering = new WindowSteering();
    steering.onEpoch(10_000, 0);
  });

  test('starts at a five-hundredth, never gets smaller, and leaves protected three quarters of the rest', () => {
    expect([steering.windowLimit, steering.protectedLimit]).toEqual([20, 7485]);
    expect(after(() => steering.onVictimMissed(1))).toBe(20);
  });

  test('grows by 14 for a near miss and shrinks by 2 for a missed victim, times their stakes', () => {
    expect([nearMisses(1), nearMisses(1, 2)]).toEqual([34, 62]);
    expect([1, 4].map((stake) => after(() => steering.onVictimMissed(stake)))).toEqual([60, 52]);
  });

  test('stops growing by near misses at nine tenths', () => expect(nearMisses(1000)).toBe(9008));

  test('loses 8% in a turnover, and no more in one epoch', () => {
    expect(nearMisses(70)).toBe(1000);
    expect([after(() => {}, 5000), after(() => {}, 30_000)]).toEqual([960, 883]);
  });

  test('shrinks by 3 once the cache has been ahead of LRU for a whole turnover', () => {
    nearMisses(70);
    const step = () => steering.windowLimit - after(() => steering.onVictimMissed(10));
    after(() => steering.onWin(1), 10_000);
    expect(step()).toBe(20);
    after(() => {}, 1);
    expect(step()).toBe(30);
    after(() => steering.onLoss(102));
    expect(step()).toBe(20);
  });

  test('grows by 14 for each loss while it is behind LRU, and has one entry more meanwhile', () => {
    expect(after(() => (steering.onWin(2), steering.onLoss(2)))).toBe(20);
    expect(after(() => steering.onLoss(2))).toBe(49);
    expect(after(() => steering.onWin(2))).toBe(48);
  });

  test('counts a lead up to 3,000, and a deficit up to 500', () => {
    after(() => steering.onWin(1e6));
    expect([after(() => steering.onLoss(3000)), after(() => steering.onLoss(1))]).toEqual([20, 35]);
    expect([after(() => steering.onLoss(1e6)), steering.protectedLimit]).toEqual([10_001, 0]);
    expect([after(() => steering.onWin(499)), after(() => steering.onWin(1))]).toEqual([10_001, 10_000]);
  });

  test('moves by a fiftieth at most in a small cache', () => {
    const small = (act) => after(act, 0, 50);
    expect(small(() => {})).toBe(1);
    expect(small(() => times(10, () => steering.onNearMiss(1)))).toBe(10);
    expect(small(() => times(3, () => steering.onVictimMissed(1)))).toBe(7);
  });
});

describe('stakes', () => {
  const stakesOf = (stakes, ...densities) => densities.map((density) => stakeAt(stakes.levelOf(density)));

  test('are the nearest power of two to a density over the mean, from 1/64 to 8', () => {
    const stakes = new Stakes();
    expect(stakesOf(stakes, 0, 500)).toEqual([1, 1]);
    for (const density of [50, 150]) stakes.add(density);
    expect(stakesOf(stakes, 0, 70, 71, 141, 142, 1e9)).toEqual([1 / 64, 0.5, 1, 1, 2, 8]);
  });

  test('follow the latest thousand entries', () => {
    const stakes = new Stakes();
    times(5000, () => stakes.add(1));
    times(700, () => stakes.add(15));
    expect(stakesOf(stakes, 8)).toEqual([1]);
  });

  test('forget one huge density after two thousand', () => {
    const stakes = new Stakes();
    stakes.add(1e30);
    times(2046, () => stakes.add(1));
    expect(stakesOf(stakes, 1)).toEqual([1 / 64]);
    stakes.add(1);
    expect(stakesOf(stakes, 1)).toEqual([1]);
  });
});

describe('epochs', () => {
  test('halve a count for each span that its key has gone unused', () =>
    expect([0, 127, 128, 256, 512, 4096].map((age) => new Epochs(7).faded(15, age))).toEqual([
      15, 15, 7, 3, 0, 0,
    ]));

  test('end when a 32nd of the cache has come in, or over an eighth has been used', () => {
    const epochs = new Epochs(7);
    expect(times(10, () => epochs.enter(320)).indexOf(true)).toBe(9);
    times(90, () => epochs.enter(320));
    epochs.advance(320);
    expect(times(100, () => epochs.renew(0, 320)).indexOf(true)).toBe(40);
  });

  test('reach back as far as the keys fit in LRU', () => {
    const epochs = new Epochs(7);
    const reaches = times(40, () => (times(10, () => epochs.enter(320)), epochs.advance(320), epochs.reach));
    expect([reaches[0], reaches[29], reaches[39]]).toEqual([1, 30, 31]);
    times(10, () => epochs.leave(epochs.now - 1));
    times(10, () => epochs.enter(320));
    epochs.advance(320);
    expect(epochs.reach).toBe(32);
  });

  test('reach back 63 at most, and hits alone end none from 48 on', () => {
    const epochs = new Epochs(7);
    const endsByHits = times(
      100,
      () => (epochs.enter(1000), epochs.advance(1000), epochs.renew(epochs.now - 1, 1)),
    );
    expect([epochs.reach, endsByHits.indexOf(false)]).toEqual([63, 47]);
  });
});

describe('the history', () => {
  /** They all fall into the first bucket. */
  const [one, two, three] = [1, 2, 3];
  const kept = (history) => [one, two, three].filter((print) => history.take(print) !== 0);

  test.each([
    ['the older of two', [1, 100], [1, 200], [two, three]],
    ['the newer, if the older was used more', [3, 100], [1, 200], [one, three]],
    ['the older, if it is too much so', [2, 100], [1, 200], [two, three]],
  ])('gives up %s', (_, first, second, left) => {
    const history = new History(1000);
    history.add(one, first[0], first[1], 300);
    history.add(two, second[0], second[1], 300);
    history.add(three, 1, 300, 300);
    expect(kept(history)).toEqual(left);
  });

  test.each([
    [10, 768],
    [1000, 3000],
  ])('of a cache of %i is new until it has had %i ghosts', (entries, cells) => {
    const history = new History(entries);
    expect(times(cells + 1, (print) => (history.add(print, 1, 0, 0), history.isNew)).indexOf(false)).toBe(
      cells - 1,
    );
  });
});
