// Whose turn it is to evict, with members that only note what they are asked.
import { Demand } from '../../src/cache/budget/demand.js';
import { Pool } from '../../src/cache/budget/pool.js';
import { Seat } from '../../src/cache/budget/seat.js';
import { bytesOf, Holdings } from '../../src/cache/budget/shared-buffers.js';
import { runAll } from '../../src/util/columns.js';
import { range } from '../support/requests.js';

afterEach(() => void jest.restoreAllMocks());

/** A budget of members with these sizes and equal shares, in entries of size 1. It is full unless `maxSize` is given. */
function poolOf(sizes, maxSize = sizes.reduce((sum, size) => sum + size)) {
  const finalizers = new Map();
  jest.spyOn(globalThis as any, 'FinalizationRegistry').mockImplementation((finalize: any) => ({
    register: (_, seat) => finalizers.set(seat, () => finalize(seat)),
  }));
  const pool = new Pool(maxSize);
  const asked = [];
  const seats = sizes.map((size, name) => {
    const tenant: any = {
      give: () => (asked.push(name), pool.setSize(seat, seat.size - 1)),
      charge: (_, bytes) => pool.setSize(seat, seat.size + bytes),
      settle: () => asked.push(`settle ${name}`),
      takeStock: () => ({ size: seat.size, entries: seat.size, max: Infinity, largestSize: maxSize }),
      report: () => name,
    };
    const seat = Object.assign(new Seat(tenant, new Demand(name, 'lru')), { share: 1 / sizes.length });
    seat.tenant.deref = () => tenant;
    pool.join(tenant, seat);
    pool.setSize(seat, size);
    return seat;
  });
  const collect = (name) => (seats[name].tenant.deref = () => undefined);
  return { pool, seats, asked, collect, finalize: (name) => finalizers.get(seats[name])() };
}

describe('a writer', () => {
  test.each([
    [[99, 101], true, []],
    [[98, 101], false, [1]],
    [[200, 0], true, []],
  ])('among %j evicts for itself: %p', (sizes, isOwnTurn, givers) => {
    const { pool, seats, asked } = poolOf(sizes);
    expect([pool.makeRoom(1, seats[0], true), asked]).toEqual([isOwnTurn, givers]);
  });

  test('is compared with the next four members and no more', () => {
    const turns = [4, 5].map((fullest) => {
      const { pool, seats } = poolOf(range(8).map((at) => (at === fullest ? 12 : 10)));
      return pool.makeRoom(1, seats[0], true);
    });
    expect(turns).toEqual([false, true]);
  });

  test('looks further only if it has nothing to give itself', () => {
    const { pool, seats, asked } = poolOf([1, ...range(18).map(() => 0), 100]);
    expect([pool.makeRoom(1, seats[0], true), asked]).toEqual([true, []]);
    expect([pool.makeRoom(1, seats[0], false), asked]).toEqual([false, [19]]);
  });

  test('looks at just one more while the last giver is over its share', () => {
    const { pool, seats, asked } = poolOf([0, 10, 10, 60, 10, 10, 10, 50]);
    pool.onWrite(seats[7], 1);
    pool.makeRoom(4, seats[0], false);
    expect(asked).toEqual([7, 7, 3, 3]);
  });

  test('takes from the first of two that are as full', () => {
    const { pool, seats, asked } = poolOf([0, 10, 10, 10, 10, 10, 10, 10]);
    for (const at of [6, 7]) pool.onWrite(seats[at], 1);
    pool.makeRoom(1, seats[0], false);
    expect(asked).toEqual([6]);
  });

  test('gives up if nobody has anything', () => {
    const { pool, seats, asked } = poolOf([0, 0], 1);
    pool.onWrite(seats[1], 0);
    expect([pool.makeRoom(1.5, seats[0], false), asked]).toEqual([false, []]);
  });
});

test('members settle once each, when the outermost operation ends', () => {
  const { pool, seats, asked } = poolOf([1, 1]);
  for (const seat of seats) {
    pool.begin();
    pool.defer(seat.tenant.deref());
  }
  pool.end();
  expect(asked).toEqual([]);
  pool.end();
  pool.resize(5);
  expect(asked).toEqual(['settle 0', 'settle 1']);
});

test('a policy may not resize its budget', () => {
  const { pool } = poolOf([5]);
  pool.activity.isRunning = true;
  expect(() => pool.resize(1)).toThrow('A policy must not use its own cache');
  expect([pool.maxSize, pool.total]).toEqual([5, 5]);
});

describe('a member that was collected', () => {
  test.each([
    [0, [2, 1], 6],
    [1, [0, 2], 5],
    [2, [0, 1], 3],
  ])('leaves the seat %i once, and the others keep their sizes', (name, others, total) => {
    const { pool, seats, collect, finalize } = poolOf([1, 2, 4]);
    collect(name);
    expect(pool.report()).toHaveLength(2);
    finalize(name);
    finalize(name);
    expect([pool.report(), pool.total]).toEqual([others, total]);
    for (const other of others) pool.setSize(seats[other], 10);
    expect(pool.total).toBe(20);
  });

  test('gives all its room to a write that comes before the budget is told', () => {
    const { pool, seats, asked, collect } = poolOf([10, 90]);
    collect(1);
    expect([pool.makeRoom(1, seats[0], true), asked, pool.total]).toEqual([false, [], 10]);
  });

  test('has no share at the next split, which also ends its watches', () => {
    const { pool, seats, collect } = poolOf([10, 90]);
    pool.planner.watches.start(seats[1].demand, 7, 1, 1, Infinity);
    collect(1);
    range(96).forEach(() => pool.onWrite(seats[0], 1));
    expect([seats[0].share, pool.total]).toEqual([1, 10]);
    expect(pool.planner.watches.find(seats[1].demand, 7)).toBe(-1);
  });

  test('passes a buffer on, also by way of another that was collected', () => {
    const { pool, seats, collect, finalize } = poolOf([0, 0, 0], 1e6);
    const buffers = [new ArrayBuffer(1000)];
    for (const seat of seats) {
      seat.holdings = new Holdings(pool.buffers, seat);
      runAll(seat.holdings.resize(4));
      seat.holdings.set(1, buffers);
    }
    [0, 2].forEach(collect);
    const sizes = [0, 2].map((name) => (finalize(name), seats.map(({ size }) => size / bytesOf(buffers))));
    expect(sizes).toEqual([
      [0, 0, 1],
      [0, 1, 0],
    ]);
  });
});
