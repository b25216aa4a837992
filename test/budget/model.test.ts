import assert from 'node:assert/strict';
import { createCache, memoize, MemoryBudget } from 'warmlist';
import { seededRandom } from '../../src/cache/keys/random.js';
import { settle } from '../support/async.js';
import { EVICTION_OPTIONS } from '../support/caches.js';
import { range } from '../support/requests.js';
import { checkAtRest, checkStructure } from '../support/structure.js';

const FAILURE = new Error('a failure on purpose');
const BUFFER_BYTES = 4000;

/** Random calls on the members of one budget. Each value knows whether it is stored, from `onRemove` alone. */
class Program {
  readonly faults = [];
  readonly budget = new MemoryBudget({ maxSize: 30_000 });
  readonly caches;
  readonly memoized;
  private readonly random;
  private readonly buffers = range(6).map(() => Buffer.alloc(BUFFER_BYTES));
  /** The values that were seen in a cache, and for which `onRemove` has not been called. */
  private readonly stored = new Set();
  private readonly waiting = [];
  private now = 0;
  private depth = 0;

  constructor(seed) {
    this.random = seededRandom(seed);
    const common = () => ({
      budget: this.budget,
      clock: { now: () => this.now },
      max: this.pick([undefined, undefined, 12]),
      maxSize: this.pick([undefined, undefined, 9000]),
      ttl: this.pick([undefined, 300]),
      sizeCalculation: this.pick([undefined, undefined, (value) => (this.meddle(), value.size)]),
      onRemove: (value) => this.onRemove(value),
      onError: (error) => this.note(error),
    });
    this.caches = range(4).map(() =>
      createCache({ ...this.pick(Object.values(EVICTION_OPTIONS)), ...common() }),
    );
    this.memoized = memoize((id) => (id % 2 ? this.load() : (this.meddle(), this.value())), common());
  }

  step() {
    const cache = this.pick(this.caches);
    const key = this.below(40);
    const calls = [
      ...Array(8).fill(() =>
        cache.set(key, this.value(), this.pick([undefined, 100, { tags: [`t${key % 3}`] }])),
      ),
      ...Array(4).fill(() => cache.get(key)),
      () => cache.getOrInsertComputed(key, () => (this.meddle(), this.value())),
      () => cache.delete(key),
      () => cache.fetch(key, () => this.load()),
      () => cache.refresh(key, () => this.load()),
      () => cache.update(key, () => this.load()),
      () =>
        cache.fetchMany([key, key + 1], async (keys) => new Map(keys.map((each) => [each, this.value()]))),
      () => this.memoized(key, 'second'),
      () => this.waiting.splice(0).forEach((resolve) => resolve(this.value())),
      () => (this.now += this.below(20)),
      () => this.rare(cache),
    ];
    try {
      const result = this.pick(calls)();
      if (result instanceof Promise) result.catch((error) => this.note(error));
    } catch (error) {
      this.note(error);
    }
    assert.ok(this.budget.calculatedSize <= this.budget.maxSize, 'over the limit');
  }

  /** Call between operations. */
  check() {
    const { budget, caches } = this;
    assert.deepEqual(this.faults, []);
    const sum = budget.report().reduce((total, member) => total + member.calculatedSize, 0);
    assert.ok(sum <= budget.maxSize && sum === budget.calculatedSize, 'the sum is wrong');
    const reported = budget.report().map((member) => member.calculatedSize);
    assert.ok(
      caches.every((cache) => reported.includes(cache.calculatedSize)),
      'a member is out of step',
    );
    caches.forEach(checkStructure);
    for (const value of caches.flatMap((cache) => [...cache.values()])) {
      assert.ok(!value.isRemoved, 'a removed value is stored');
      this.stored.add(value);
    }
  }

  async end() {
    while (this.waiting.length > 0) {
      this.waiting.splice(0).forEach((resolve) => resolve(this.value()));
      await settle();
    }
    this.check();
    this.depth = Infinity;
    for (const cache of [...this.caches, this.memoized]) cache.clear();
    await settle();
    this.caches.forEach(checkAtRest);
    assert.deepEqual([this.budget.calculatedSize, this.stored.size], [0, 0]);
  }

  private rare(cache) {
    this.pick([
      () => cache.invalidateTag(`t${this.below(3)}`),
      () => cache.deleteWhere((value) => value.size < 100),
      () =>
        cache.resize({ max: 1 + this.below(40), maxSize: this.pick([Infinity, 5000 + this.below(9000)]) }),
      () => this.budget.resize({ maxSize: 2000 + this.below(50_000) }),
      () => this.below(4) === 0 && cache.clear(),
      () => {
        const snapshot = this.pick(this.caches).snapshot();
        cache.restore({
          ...snapshot,
          entries: snapshot.entries.map((entry) => ({ ...entry, value: this.value() })),
        });
      },
    ])();
  }

  private value() {
    const size = this.below(30) === 0 ? this.below(40_000) : this.below(800);
    const views = range(this.pick([0, 0, 1, 2])).map(() => this.pick(this.buffers).subarray(1));
    return { size, text: 'x'.repeat(size), views, isRemoved: false };
  }

  private load() {
    this.meddle();
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private onRemove(value) {
    assert.ok(!value.isRemoved, 'a value was removed twice');
    assert.ok(this.budget.calculatedSize <= this.budget.maxSize, 'a callback ran before the last eviction');
    value.isRemoved = true;
    this.stored.delete(value);
    this.meddle();
    if (this.depth < Infinity && this.below(30) === 0) throw FAILURE;
  }

  /** Sometimes makes another call, from inside one of the user's functions. */
  private meddle() {
    if (this.depth > 2 || this.below(12) > 0) return;
    this.depth++;
    try {
      this.step();
    } finally {
      this.depth--;
    }
  }

  private note(error) {
    if (error instanceof AggregateError) error.errors.forEach((each) => this.note(each));
    else if (error !== FAILURE) this.faults.push(error);
  }

  private below(limit) {
    return Math.floor(this.random() * limit);
  }

  private pick(choices) {
    return choices[this.below(choices.length)];
  }
}

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] }));
afterEach(() => void jest.useRealTimers());

test.each(range(Number(process.env.BUDGET_SEEDS ?? 30), 1))(
  'the members keep within the limit, seed %i',
  async (seed) => {
    const program = new Program(seed);
    for (let step = 0; step < 1000; step++) {
      program.step();
      if (step % 5 === 0) await settle();
      if (step % 4 === 0) program.check();
    }
    await settle();
    await program.end();
  },
);
