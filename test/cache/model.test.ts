import assert from 'node:assert/strict';
import fc from 'fast-check';
import { createCache } from 'warmlist';
import { anyKey, EVICTION_OPTIONS, SEEDED } from '../support/caches.js';
import { checkStructure } from '../support/structure.js';

/** How the policies with a simple rule rank entries: the first is the most worth keeping. */
const RANKINGS = {
  lru: (a, b) => b.usedAt - a.usedAt,
  fifo: (a, b) => b.addedAt - a.addedAt,
  lfu: (a, b) => b.count - a.count || b.usedAt - a.usedAt,
};

/** A naive cache. Where the policy has no simple rule, it accepts any victim but checks the need for one. */
class Model {
  entries = new Map();
  /** Why each value that has left did so. */
  reasons = new Map();
  now = 0;
  ticks = 0;
  constructor(
    public options,
    public ranking,
  ) {}

  get total() {
    return [...this.entries.values()].reduce((sum, entry) => sum + entry.size, 0);
  }
  pass(ms) {
    this.now += ms;
    for (const [key, entry] of this.entries)
      if (this.deadline(entry) <= this.now) this.remove(key, 'expired');
  }
  remove(key, reason) {
    if (this.entries.has(key)) this.reasons.set(this.entries.get(key).value, reason);
    return this.entries.delete(key);
  }
  deadline(entry) {
    return Math.min(entry.ttlEnd, entry.seenAt + (this.options.idleTtl ?? Infinity));
  }
  use(key) {
    const entry = this.entries.get(key);
    return entry && Object.assign(entry, { usedAt: ++this.ticks, seenAt: this.now, count: entry.count + 1 });
  }
  set(key, value, { size, ttl = this.options.ttl ?? Infinity, tags }) {
    if (ttl <= 0 || size > this.options.maxSize) return void this.remove(key, 'replaced');
    if (this.entries.has(key)) this.reasons.set(this.entries.get(key).value, 'replaced');
    else this.entries.set(key, { key: key === 0 ? 0 : key, count: 0, addedAt: ++this.ticks });
    return Object.assign(this.use(key), { value, size, tags, ttlEnd: this.now + ttl });
  }
  get isOver() {
    return this.entries.size > this.options.max || this.total > this.options.maxSize;
  }
  ranked() {
    return [...this.entries.values()].sort(this.ranking);
  }
  evict(victims, spared) {
    for (const key of victims) {
      const victim = this.entries.get(key);
      assert.ok(this.isOver && victim !== undefined && victim !== spared, 'a needless eviction');
      // An entry that outgrows a FIFO cache while it is the oldest joins the queue again.
      if (spared && this.ranked().at(-1) === spared) spared.addedAt = ++this.ticks;
      if (this.ranking)
        assert.equal(
          victim,
          this.ranked().findLast((entry) => entry !== spared),
        );
      this.remove(key, 'evicted');
    }
    assert.ok(!this.isOver);
  }
}

const step = fc.record({
  call: fc.constantFrom(
    ...'set set set set set get get get peek delete pass pass tag resize clear'.split(' '),
  ),
  key: fc.oneof(anyKey, fc.nat(5)),
  amount: fc.nat(12),
  ttl: fc.constantFrom(undefined, undefined, 0, 3, 7.5, 40, 2000, Infinity),
  tags: fc.subarray(['a', 'b']),
});
const optionSets = fc.oneof(
  fc.record({ max: fc.integer({ min: 1, max: 20 }) }),
  fc.record(
    {
      max: fc.integer({ min: 1, max: 20 }),
      maxSize: fc.integer({ min: 8, max: 60 }),
      ttl: fc.constant(50),
      idleTtl: fc.constant(20),
    },
    { requiredKeys: ['max', 'maxSize'] },
  ),
);

/** A bare cache has no callback, and its writes have no options, so they take the engine's short ways. */
function run(policy, options, steps, isBare) {
  const model = new Model({ ...options }, RANKINGS[policy]);
  const held = new Set();
  const victims = [];
  const reasons = new Map();
  const onRemove = (value, key, reason) => {
    assert.ok(held.delete(value), 'a value left twice');
    reasons.set(value, reason);
    if (reason === 'evicted') victims.push(key);
  };
  const cache = createCache<any, any>({
    ...EVICTION_OPTIONS[policy],
    ...options,
    clock: { now: () => model.now },
    onRemove: isBare ? undefined : onRemove,
  });
  const clear = () => {
    cache.clear();
    for (const key of model.entries.keys()) model.remove(key, 'cleared');
  };

  steps.forEach(({ call, key, amount, ttl, tags }, value) => {
    let written;
    if (call === 'set') {
      const entryOptions = isBare ? undefined : { size: amount, ttl, tags };
      cache.set(key, value, entryOptions);
      if ((written = model.set(key, value, entryOptions ?? ({ size: 0, tags: [] } as any)))) held.add(value);
    }
    if (call === 'get') assert.equal(cache.get(key), model.use(key)?.value);
    if (call === 'peek') assert.equal(cache.peek(key), model.entries.get(key)?.value);
    if (call === 'delete') assert.equal(cache.delete(key), model.remove(key, 'deleted'));
    if (call === 'pass') model.pass(amount * 1.25);
    if (call === 'pass' && amount % 2 === 0) jest.runOnlyPendingTimers();
    if (call === 'resize') cache.resize({ max: (model.options.max = amount * 2 + 1) });
    if (call === 'clear' && amount < 2) clear();
    if (call === 'tag') {
      const tagged = model.ranked().filter((entry) => entry.tags.includes('a'));
      assert.equal(
        cache.invalidateTag('a'),
        tagged.filter((entry) => model.remove(entry.key, 'deleted')).length,
      );
    }
    if (isBare)
      victims.push(
        ...model
          .ranked()
          .reverse()
          .map((entry) => entry.key)
          .filter((each) => !cache.has(each)),
      );
    model.evict(victims.splice(0), written);

    checkStructure(cache);
    const expected = model.ranked().map((entry) => [entry.key, entry.value]);
    const inOrder = (pairs) => (model.ranking ? pairs : pairs.sort((a, b) => a[1] - b[1]));
    assert.deepEqual(inOrder([...cache]), inOrder(expected));
    for (const entry of model.entries.values()) {
      assert.equal(cache.remainingTtl(entry.key), model.deadline(entry) - model.now);
      if (policy === 'lfu') assert.equal((cache as any).frequency(entry.key), entry.count);
    }
  });
  clear();
  if (isBare) return;
  assert.equal(held.size, 0, 'a value left without a call');
  assert.deepEqual(reasons, model.reasons);
}

beforeAll(() => void jest.useFakeTimers());
afterAll(() => void jest.useRealTimers());

describe.each(Object.keys(EVICTION_OPTIONS))('%s agrees with a naive model', (policy) => {
  const steps = fc.array(step, { minLength: 40, maxLength: 120 });
  const settings = { ...SEEDED, numRuns: 60 };

  test('on the tuned path', () =>
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 20 }), steps, (max, script) =>
        run(policy, { max }, script, true),
      ),
      settings,
    ));

  test('on the tuned path with one ttl', () =>
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 20 }), steps, (max, script) =>
        run(policy, { max, ttl: 25 }, script, true),
      ),
      settings,
    ));

  test('with lifetimes, sizes, tags and callbacks', () =>
    fc.assert(
      fc.property(optionSets, steps, (options, script) => run(policy, options, script, false)),
      settings,
    ));
});
