import { loadLruClass, loadWarmlist } from '../builds.js';
import { scatter, shortKey } from '../keys.js';
import { nanosPer, nanosPerAsync } from '../measure.js';
import { compare } from '../statistics.js';
import type { Suite } from '../suite.js';
import { times } from '../times.js';

const MAX = 1000;

type Target = (first: unknown, second?: unknown) => unknown;

interface Case {
  fn: Target;
  /** The arguments of each call, which are made in a loop. A loop of more than `MAX` always misses. */
  calls(): [first: unknown, second?: unknown][];
}

const oneOf = (count: number, keyOf: (id: number) => unknown): Case => ({
  fn: (first) => typeof first,
  calls: () => {
    const keys = times(count, keyOf);
    return times(2 * MAX, (at) => [keys[(at * 37) % count]]);
  },
});
const pairs: Case['calls'] = () => {
  const names = times(10, shortKey);
  return times(MAX, (at) => [(at * 37) % 100, names[Math.floor(at / 100)]]);
};

const CASES: Record<string, Case> = {
  'hit, one number': oneOf(MAX, scatter),
  'hit, one string': oneOf(MAX, shortKey),
  'hit, the same string each time': oneOf(1, shortKey),
  'miss, one number': oneOf(2 * MAX, scatter),
  'miss, one string': oneOf(2 * MAX, shortKey),
  'hit, two arguments': { fn: (first, second) => first === second, calls: pairs },
  'hit, two arguments, async': { fn: async (first, second) => first === second, calls: pairs },
};

/** `undefined` where a library cannot do the case: `memo` takes one key, and `memoize` has no limit. */
async function wrap(contender: string, name: string): Promise<Target | undefined> {
  const { fn } = CASES[name];
  const isAsync = name.endsWith('async');
  if (contender === 'warmlist') return (await loadWarmlist()).memoize(fn, { max: MAX });
  if (contender === 'micro-memoize')
    return (await import('micro-memoize')).memoize(fn, { maxSize: MAX, async: isAsync });
  if (contender === 'memoizee')
    return (await import('memoizee')).default(fn, { max: MAX, promise: isAsync || undefined });
  if (contender === 'memoize') {
    const options = fn.length === 1 ? {} : { cacheKey: (args: unknown[]) => `${args[0]},${args[1]}` };
    return name.startsWith('miss') ? undefined : (await import('memoize')).default(fn, options);
  }
  if (fn.length > 1) return undefined;
  const cache = new (await loadLruClass(contender))({ max: MAX, memoMethod: (key) => fn(key) as string });
  return (key) => cache.memo(key as string);
}

export const memoize: Suite = {
  title: 'A memoized call',
  unit: 'ns per call, with room for 1,000 results',
  cases: () => Object.keys(CASES),
  contenders: () => ['warmlist', 'lru-cache memo', 'micro-memoize', 'memoizee', 'memoize'],
  measure: async (name, contender) => {
    const fn = await wrap(contender, name);
    if (fn === undefined) return undefined;
    const calls = CASES[name].calls();
    const call = (args: unknown[]): unknown => (args.length === 1 ? fn(args[0]) : fn(args[0], args[1]));
    if (name.endsWith('async')) {
      return nanosPerAsync(calls.length, async () => {
        for (let at = 0; at < calls.length; at++) await call(calls[at]);
      });
    }
    return nanosPer(calls.length, () => {
      for (let at = 0; at < calls.length; at++) call(calls[at]);
    });
  },
  summarize: (figures) => compare(figures, 'warmlist', ['lru-cache memo']),
};
