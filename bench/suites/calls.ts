import { BATCH, type Call, type Calls } from '../calls/call.js';
import { cacheCalls, compatCalls } from '../calls/caches.js';
import { listCalls } from '../calls/list.js';
import { nanosPer, nanosPerAsync } from '../measure.js';
import type { Suite } from '../suite.js';

const CLASSES: Record<string, Calls<unknown>> = { cache: cacheCalls, compat: compatCalls, list: listCalls };
const SIZES: Record<string, number> = { 'warmlist at 1,000': 1000, 'warmlist at 100,000': 100_000 };
const PER_ENTRY = ' (per entry)';

function time({ run, isAsync, visitsAll }: Call<unknown>, subject: unknown, size: number): Promise<number> {
  if (visitsAll) return nanosPer(size, () => run(subject, 0));
  if (isAsync) {
    return nanosPerAsync(BATCH, async () => {
      for (let at = 0; at < BATCH; at++) await run(subject, at);
    });
  }
  return nanosPer(BATCH, () => {
    for (let at = 0; at < BATCH; at++) run(subject, at);
  });
}

export const calls: Suite = {
  title: 'Each call at two sizes',
  unit: 'ns. A cache row is the slowest of the policies other than gdsf, with a ttl and two tags on each entry',
  cases: () =>
    Object.entries(CLASSES).flatMap(([owner, { calls }]) =>
      Object.entries(calls).map(([name, call]) => `${owner}: ${name}${call.visitsAll ? PER_ENTRY : ''}`),
    ),
  contenders: () => Object.keys(SIZES),
  measure: async (row, contender) => {
    const [owner, name] = row.replace(PER_ENTRY, '').split(': ');
    const { subjects, calls } = CLASSES[owner];
    let slowest = 0;
    for (const create of await subjects(SIZES[contender]))
      slowest = Math.max(slowest, await time(calls[name], create(), SIZES[contender]));
    return slowest;
  },
};
