// Lifetimes, reloads and updates against a naive model, while entries are moved to other slots.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { createCache } from 'warmlist';
import { settle } from '../support/async.js';
import { EVICTION_OPTIONS, SEEDED } from '../support/caches.js';
import { range } from '../support/requests.js';
import { checkAtRest } from '../support/structure.js';

const REFRESH_AFTER = 10;
const KEYS = range(3);
/** Enough for their removal to move the other entries. */
const FILLERS = range(140).map((at) => `filler ${at}`);

/** A cache that never has to evict. */
class Model {
  entries = new Map();
  now = 0;
  constructor(public options) {}

  deadline(entry) {
    return Math.min(entry.ttlEnd, entry.seenAt + (this.options.idleTtl ?? Infinity));
  }
  pass(ms) {
    this.now += ms;
    for (const [key, entry] of this.entries) if (this.deadline(entry) <= this.now) this.entries.delete(key);
  }
  write(key, value, { ttl, size = 0, tags = [] }, lifetime?) {
    const { now } = this;
    const entry = { value, size, tags, seenAt: now, dueAt: now + REFRESH_AFTER, failures: 0 };
    const ttlEnd = now + (ttl ?? this.options.ttl ?? Infinity);
    this.entries.set(key, { ...entry, own: ttl ?? undefined, ttlEnd, ...lifetime });
    this.pass(0);
  }
  /** Returns the answer, and whether the source was asked. */
  fetch(key, value, outcome, options) {
    const entry = this.entries.get(key);
    if (entry === undefined) {
      if (outcome === 'loads') this.write(key, value, options);
      return [outcome === 'loads' ? value : outcome, true];
    }
    entry.seenAt = this.now;
    if (entry.dueAt > this.now) return [entry.value, false];
    if (outcome === 'fails') entry.dueAt = this.now + REFRESH_AFTER * 2 ** entry.failures++;
    else if (outcome === 'absent') this.entries.delete(key);
    else {
      const tags = [...entry.tags, ...(options.tags ?? [])];
      this.write(key, value, { ttl: options.ttl ?? entry.own, size: options.size ?? entry.size, tags });
    }
    return [entry.value, true];
  }
  update(key, value, ms, { ttl, size, tags }) {
    const [old, startedAt] = [this.entries.get(key), this.now];
    this.pass(ms);
    let lifetime;
    if ((ttl ?? undefined) === undefined && old?.own !== undefined) {
      lifetime = { own: old.own, ttlEnd: old.ttlEnd, wasExtended: old.wasExtended };
      if (old.ttlEnd <= this.now && !old.wasExtended)
        Object.assign(lifetime, { ttlEnd: this.now + old.ttlEnd - startedAt, wasExtended: true });
    }
    this.write(key, value, { ttl, size: size ?? old?.size, tags: tags ?? old?.tags }, lifetime);
    return old?.value;
  }
}

const step = fc.record({
  call: fc.constantFrom(
    ...'set fetch fetch fetch batch batch update update pass pass pass fill thin tag restore'.split(' '),
  ),
  key: fc.constantFrom(...KEYS),
  ms: fc.constantFrom(0, 4, 10, 10, 21, 40),
  outcome: fc.constantFrom('loads', 'loads', 'fails', 'fails', 'absent'),
  options: fc.record({
    ttl: fc.constantFrom(undefined, undefined, undefined, null, 0, 25, 70, Infinity),
    size: fc.constantFrom(undefined, undefined, 1, 5),
    tags: fc.constantFrom(undefined, undefined, ['a'], ['b']),
  }),
});

async function run(policy, options, steps) {
  const model = new Model(options);
  const clock = { now: () => model.now };
  const cache = createCache<any, any>({
    ...EVICTION_OPTIONS[policy],
    ...options,
    max: 1000,
    refreshAfter: REFRESH_AFTER,
    clock,
  });
  const fill = () => FILLERS.forEach((key) => cache.set(key, 0, { ttl: Infinity }));
  fill();
  for (const [value, { call, key, ms, outcome, options }] of steps.entries()) {
    if (call === 'set') {
      cache.set(key, value, options);
      model.write(key, value, options);
    }
    if (call === 'batch' || (call === 'fetch' && outcome !== 'absent')) {
      const load = jest.fn(async () => (outcome === 'fails' ? Promise.reject('fails') : value));
      const loadMany = () => load().then(() => new Map(outcome === 'absent' ? [] : [[key, value]]));
      const answer =
        call === 'fetch'
          ? cache.fetch(key, load, options)
          : cache.fetchMany([key], loadMany, options).then((found) => found.get(key) ?? 'absent');
      const got = [await answer.catch(String), load.mock.calls.length > 0];
      assert.deepEqual(got, model.fetch(key, value, outcome, options));
      await settle();
    }
    if (call === 'update')
      await cache.update(
        key,
        (old) => (assert.equal(old, model.update(key, value, ms, options)), value),
        options,
      );
    if (call === 'pass') model.pass(ms);
    if (call === 'fill') fill();
    if (call === 'thin') cache.deleteWhere((_, each) => typeof each === 'string');
    if (call === 'tag') {
      cache.invalidateTag('a');
      for (const [each, entry] of model.entries) if (entry.tags.includes('a')) model.entries.delete(each);
    }
    if (call === 'restore' && ms === 0) {
      cache.restore(JSON.parse(JSON.stringify(cache.snapshot())));
      for (const entry of model.entries.values()) Object.assign(entry, { failures: 0, wasExtended: false });
    }

    for (const each of KEYS) {
      const entry = model.entries.get(each);
      assert.equal(cache.peek(each), entry?.value);
      assert.equal(cache.remainingTtl(each), entry && model.deadline(entry) - model.now);
    }
    const sizes = [...model.entries.values()].reduce((sum, { size }) => sum + size, 0);
    assert.equal(cache.calculatedSize, sizes);
  }
  checkAtRest(cache);
}

beforeAll(() => void jest.useFakeTimers({ doNotFake: ['setImmediate'] }));
afterAll(() => void jest.useRealTimers());

test.each(Object.keys(EVICTION_OPTIONS))('%s loads, reloads and updates as a naive model does', (policy) =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom({}, { ttl: 100 }, { idleTtl: 45 }, { ttl: 100, idleTtl: 45 }),
      fc.array(step, { minLength: 60, maxLength: 80 }),
      (options, steps) => run(policy, options, steps),
    ),
    { seed: SEEDED.seed + policy.length, numRuns: policy === 'lru' ? 120 : 15 },
  ),
);
