import fc from 'fast-check';
import { createCache } from 'warmlist';
import { POLICY_NAMES } from '../support/caches.js';
import { FUZZ, mutate, mutations } from '../support/fuzz.js';
import { checkStructure } from '../support/structure.js';

const FEATURES = { maxSize: 30, sizeCalculation: () => 3, ttl: 5000, idleTtl: 900, refreshAfter: 100 };
const setups = fc.record({
  policy: fc.constantFrom(...POLICY_NAMES),
  max: fc.constantFrom(1, 4, 20),
  hasFeatures: fc.boolean(),
});

function filled({ hasFeatures, ...options }) {
  const cache = createCache<any, any>({ ...options, ...(hasFeatures && FEATURES) });
  for (let at = 0; at < 30; at++)
    if (!cache.get((at * at) % 11)) cache.set((at * at) % 11, at, { tags: [`t${at % 3}`] });
  return cache;
}

function checkRestore(setup, snapshot) {
  const cache = filled(setup);
  const before = cache.snapshot();
  try {
    cache.restore(snapshot);
  } catch (error) {
    expect(error.message).toMatch(/snapshot|size/);
    expect(error.message).not.toMatch(/Cannot read|is not (a function|iterable)/);
    expect(cache.snapshot()).toEqual(before);
  }
  checkStructure(cache);
  for (const key of [...cache.keys(), 20, 21, 22, 23, 24]) cache.getOrInsertComputed(key, () => 1);
  checkStructure(cache);
  cache.restore(
    JSON.parse(
      JSON.stringify({
        ...cache.snapshot(),
        entries: cache.snapshot().entries.map((entry, key) => ({ ...entry, key, value: 1 })),
      }),
    ),
  );
  cache.clear();
}

beforeEach(() => void jest.useFakeTimers({ now: 1e12 }));
afterEach(() => void jest.useRealTimers());

test('a snapshot with changed text is restored whole, or refused with nothing changed', () => {
  fc.assert(
    fc.property(setups, setups, mutations, (from, to, changes) => {
      const text = mutate(Buffer.from(JSON.stringify(filled(from).snapshot())), changes).toString();
      let snapshot: unknown = text;
      try {
        snapshot = JSON.parse(text);
      } catch {
        // Then it is passed unparsed, which is a mistake that people make too.
      }
      checkRestore(to, snapshot);
    }),
    FUZZ,
  );
});

test('a snapshot with changed fields is restored whole, or refused with nothing changed', () => {
  const field = fc.constantFrom(
    'version',
    'policy',
    'entries',
    'key',
    'state',
    'state',
    'size',
    'tags',
    'expiresAt',
    'idleAt',
    'refreshAt',
  );
  const value = fc.oneof(
    fc.nat(9),
    fc.maxSafeNat(),
    fc.double(),
    fc.constantFrom(2 ** 52, 2 ** 31, 1e308, 'never', ...POLICY_NAMES),
    fc.anything(),
  );
  fc.assert(
    fc.property(
      setups,
      setups,
      fc.boolean(),
      fc.array(fc.tuple(fc.nat(), field, value), { maxLength: 3 }),
      (from, to, isSamePolicy, changes) => {
        const snapshot = filled(from).snapshot();
        const { entries } = snapshot;
        for (const [at, name, to] of changes)
          (name in snapshot ? snapshot : entries[at % entries.length])[name] = to;
        checkRestore(isSamePolicy ? { ...to, policy: from.policy } : to, snapshot);
      },
    ),
    FUZZ,
  );
});

test('a count at the limit of the format can be used, saved and restored again', () => {
  const cache = createCache({ policy: 'lfu', max: 1 });
  cache.restore({ version: 1, policy: 'lfu', entries: [{ key: 'a', value: 1, state: 2 ** 52 }] });
  cache.get('a');
  cache.restore(cache.snapshot());
  expect(cache.frequency('a')).toBe(2 ** 52);
});
