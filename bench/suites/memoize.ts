import { shortKey } from '../keys.js';
import { nanosPer, nanosPerAsync } from '../measure.js';
import type { Suite } from '../suite.js';

const CALLS = 1000;

type Target = (id: number, name: string) => unknown;

/** memoize and p-memoize look at the first argument alone unless they are given a key, and have no limit. */
async function wrap(contender: string, fn: Target, isAsync: boolean): Promise<Target | undefined> {
  const cacheKey = ([id, name]: Parameters<Target>): string => `${id},${name}`;
  switch (contender) {
    case 'warmlist':
      return (await import('warmlist')).memoize(fn, { max: CALLS });
    case 'memoizee':
      return (await import('memoizee')).default(fn, { max: CALLS, promise: isAsync || undefined });
    case 'memoize':
      return (await import('memoize')).default(fn, { cacheKey });
    default:
      return isAsync
        ? (await import('p-memoize')).default(fn as (...args: Parameters<Target>) => Promise<unknown>, {
            cacheKey,
          })
        : undefined;
  }
}

export const memoize: Suite = {
  title: 'A memoized hit with two arguments',
  unit: 'ns per call, over 100 numbers by 10 strings',
  cases: () => ['synchronous', 'async'],
  contenders: () => ['warmlist', 'memoizee', 'memoize', 'p-memoize'],
  measure: async (name, contender) => {
    const isAsync = name === 'async';
    const target: Target = isAsync ? async (id, text) => id + text.length : (id, text) => id + text.length;
    const fn = await wrap(contender, target, isAsync);
    if (fn === undefined) return undefined;
    const names = Array.from({ length: 10 }, (_, id) => shortKey(id));
    const call = (i: number): unknown => fn((i * 37) % 100, names[Math.floor(i / 100)]);
    if (isAsync) {
      return nanosPerAsync(CALLS, async () => {
        for (let i = 0; i < CALLS; i++) await call(i);
      });
    }
    return nanosPer(CALLS, () => {
      for (let i = 0; i < CALLS; i++) call(i);
    });
  },
};
