// When watches begin and end, in a cache where each key is the number of its slot.
import { Demand } from '../../src/cache/budget/demand.js';
import { Sampler } from '../../src/cache/budget/sampler.js';
import { Watches } from '../../src/cache/budget/watches.js';
import { runAll } from '../../src/util/columns.js';
import { range } from '../support/requests.js';

/** It watches each event for which there is credit. `ended` gets the age of each watch, and the cost that it saved. */
function samplerOf(details = {}, keyAt = (slot) => slot) {
  const engine: any = { index: { keyAt }, details: { sizes: { of: () => 10 }, ...details }, now: jest.fn() };
  const planner: any = { watches: new Watches(), credit: 1, random: () => 0 };
  planner.takeCredit = () => planner.credit > 0 && planner.credit-- > 0;
  const demand = new Demand(0, 'lru');
  const ended = [];
  demand.curve.end = (_, age, __, saved) => void ended.push([age, saved]);
  const sampler: any = new Sampler(engine, demand, planner);
  runAll(sampler.resize(128));
  return { sampler, engine, planner, demand, ended };
}

describe('a watch', () => {
  test.each([
    ['a hit', (sampler) => sampler.onHit(70), [[2, 1]]],
    ['a write', (sampler) => sampler.noteWrite(70), [[2, 0]]],
    ['a removal', (sampler) => sampler.noteRemoval(70, false), [[1, 0]]],
    ['an eviction', (sampler) => sampler.noteRemoval(70, true), []],
    ['an eviction and a miss', (sampler) => (sampler.noteRemoval(70, true), sampler.onMiss(70)), [[2, 1]]],
    ['a clear and a miss', (sampler) => (sampler.clear(), sampler.onMiss(70)), []],
  ])('after %s', (_, act, expected) => {
    const { sampler, engine, ended } = samplerOf();
    sampler.noteWrite(70);
    sampler.onHit(3);
    act(sampler);
    expect([ended, engine.now.mock.calls]).toEqual([expected, []]);
  });

  test.each([
    [99, 1],
    [100, 0],
  ])('of an entry that expires at 100 and is missed at %i saves %i', (now, saved) => {
    const { sampler, engine, ended } = samplerOf({ lifetimes: { deadlines: { of: () => 100 } } });
    sampler.noteWrite(1);
    engine.now.mockReturnValue(now);
    sampler.onMiss(1);
    expect(ended).toEqual([[1, saved]]);
  });

  test.each([
    [5, 5],
    [undefined, 1],
    [1e300, Math.fround(1e24)],
  ])('of an entry that costs %p saves %p', (cost, saved) => {
    const { sampler, ended } = samplerOf({ costs: { of: () => cost } });
    sampler.noteWrite(1);
    sampler.onHit(1);
    expect(ended).toEqual([[1, saved]]);
  });

  test('follows its entry to another slot', () => {
    const keyAt = jest.fn(() => 'key');
    const { sampler, ended } = samplerOf({}, keyAt);
    sampler.noteWrite(70);
    sampler.renumber(70, 35);
    sampler.renumber(71, 36);
    keyAt.mockClear();
    for (const slot of [70, 36, 35]) sampler.onHit(slot);
    expect([ended, keyAt.mock.calls]).toEqual([[[3, 1]], [[35]]]);
  });
});

test('hits and removals do not look for the watch of a key that has none', () => {
  const keyAt = jest.fn((slot) => slot);
  const { sampler, planner } = samplerOf({}, keyAt);
  planner.credit = 2;
  for (const slot of [1, 2, 2]) sampler.noteWrite(slot);
  sampler.onHit(1);
  keyAt.mockClear();
  for (const slot of [1, 2, 3]) sampler.onHit(slot);
  sampler.noteRemoval(4, false);
  expect(keyAt).not.toHaveBeenCalled();
});

test('a member that only hits waits longer and longer, and then gives its watches up, once', () => {
  const keyAt = jest.fn((slot) => slot);
  const { sampler, planner, demand, ended } = samplerOf({}, keyAt);
  const dropAll = jest.spyOn(planner.watches, 'dropAll');
  sampler.noteWrite(1);
  const gaps = range(2).map(() => (sampler.onHit(2), demand.gap));
  expect([gaps, dropAll.mock.calls.length]).toEqual([[1.25, 1.5625], 0]);
  demand.gap = 2 ** 15;
  range(3).forEach(() => sampler.onHit(2));
  expect([demand.gap, dropAll.mock.calls.length]).toEqual([2 ** 15, 1]);
  planner.credit = 1;
  sampler.noteWrite(3);
  keyAt.mockClear();
  sampler.onHit(1);
  expect([ended, keyAt.mock.calls]).toEqual([[], []]);
});

test('a member with no watch has none to give up', () => {
  const { sampler, planner, demand } = samplerOf();
  const dropAll = jest.spyOn(planner.watches, 'dropAll');
  planner.credit = 0;
  demand.gap = 2 ** 15;
  sampler.onHit(1);
  expect(dropAll).not.toHaveBeenCalled();
});

test.each([
  [50, 100],
  [49, 49],
])('a wait of 100 events, when the gap has fallen to %i, takes %i', (gap, events) => {
  const { sampler, planner, demand } = samplerOf();
  planner.random = () => 0.5;
  demand.gap = 100;
  sampler.onHit(1);
  demand.gap = gap;
  sampler.hurry();
  planner.credit = 1;
  expect(range(200).findIndex(() => (sampler.onHit(2), planner.credit === 0)) + 1).toBe(events);
});
