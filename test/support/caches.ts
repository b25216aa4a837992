import fc from 'fast-check';
import { createCache } from 'warmlist';
import { EVICTION_OPTIONS, POLICY_NAMES } from './eviction-options.js';
import { checkStructure } from './structure.js';

export { EVICTION_OPTIONS, POLICY_NAMES };

/** Runs a suite once for each way to evict, with fake time, and checks every cache's structure after each test. */
export function forEachPolicy(
  suite: (make: (options: any) => ReturnType<typeof createCache<any, any>>) => void,
) {
  describe.each(Object.keys(EVICTION_OPTIONS))('%s', (name) => {
    const made = [];
    beforeEach(() => void jest.useFakeTimers({ doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] }));
    afterEach(() => {
      made.splice(0).forEach(checkStructure);
      jest.useRealTimers();
      jest.restoreAllMocks();
    });
    suite((options) => {
      const cache = createCache<any, any>({ ...EVICTION_OPTIONS[name], ...options });
      made.push(cache);
      return cache;
    });
  });
}

export const KEYS_OF_EVERY_TYPE: unknown[] = [
  ...[0, -0, 1, -1, 2 ** 31 - 1, -(2 ** 31), 2 ** 31, 2 ** 53, 1.5, NaN, Infinity, 1n, -1n, 2n ** 70n],
  ...[
    '',
    '1',
    'a',
    '__proto__',
    'constructor',
    'é',
    '😀',
    'NaN',
    'x'.repeat(70),
    `${'x'.repeat(69)}y`,
    'z'.repeat(20_000),
  ],
  ...[true, false, null, undefined, {}, {}, [], () => 1, Symbol('s'), Symbol.for('s')],
];

export const anyKey = fc.nat(KEYS_OF_EVERY_TYPE.length - 1).map((at) => KEYS_OF_EVERY_TYPE[at]);

export const SEEDED = { seed: 20_261_221, numRuns: 150 };
