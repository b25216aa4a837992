// Keeping the results that took longest to make. Run it with `npx tsx examples/cost.ts`.
import { memoize, type MemoizeOptions } from 'warmlist';

const REPORTS = 2000;
const CALLS = 50_000;

/** Returns the seconds that a day's calls take. Time is simulated, so that the example ends at once. */
function secondsTaken(cache: MemoizeOptions<[id: number], string> | undefined): number {
  let now = 0;
  const buildReport = (id: number): string => {
    now += id % 10 === 0 ? 1000 : 10;
    return `report ${id}`;
  };
  // A real program leaves `clock` out.
  const report =
    cache === undefined ? buildReport : memoize(buildReport, { ...cache, clock: { now: () => now } });

  let seed = 1;
  for (let call = 0; call < CALLS; call++) {
    seed = (seed * 48_271) % 2_147_483_647;
    // Low ids are asked for most.
    report(Math.floor((seed / 2_147_483_647) ** 3 * REPORTS));
  }
  return Math.round(now / 1000);
}

const uncached = secondsTaken(undefined);
console.log(`One report in ten takes a second, and the others 10 ms. With no cache: ${uncached} s`);
for (const options of [{ max: 200 }, { max: 200, cost: 'loadTime' }] as const) {
  const seconds = secondsTaken(options);
  console.log(`${JSON.stringify(options)}: ${seconds} s, which saves ${uncached - seconds} s`);
}
