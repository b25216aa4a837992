// Finds where adaptive is furthest under LRU, from tight limits to generous ones.
import { generateTrace, simulate, traceOf, type Trace } from 'warmlist/simulator';
import type { TraceFolder } from './traces.js';

const SHARES = ['1%', '5%', '20%', '50%'];
/** The points by which adaptive may fall short on a public trace, and on the built-in workload. */
const TRACE_SHORTFALL = 0.5;
const BUILT_IN_SHORTFALL = 1;

interface Gap {
  cell: string;
  points: number;
}

async function gapsOf(name: string, trace: Trace, sizes?: string[]): Promise<Gap[]> {
  const { results } = await simulate(trace, { policies: ['adaptive', 'lru'], sizes });
  const [adaptive, lru] = ['adaptive', 'lru'].map((policy) =>
    results.filter((each) => each.policy === policy),
  );
  return adaptive.map(({ size, hitRatio }, at) => ({
    cell: `${name} at ${size}`,
    points: (hitRatio - lru[at].hitRatio) * 100,
  }));
}

function judge(gaps: Gap[], shown: number, shortfall: number): string[] {
  const text = ({ cell, points }: Gap): string => `adaptive is ${points.toFixed(2)} against lru on ${cell}`;
  for (const gap of gaps.toSorted((a, b) => a.points - b.points).slice(0, shown)) console.log(text(gap));
  return gaps.filter(({ points }) => points < -shortfall).map(text);
}

/** Prints the worst cells, and returns what is wrong. */
export async function checkAgainstLru(folder: TraceFolder): Promise<string[]> {
  const gaps = await gapsOf('cdn', traceOf((await folder.readCdn()).keys), SHARES);
  for (const name of folder.names) gaps.push(...(await gapsOf(name, await folder.read(name), SHARES)));
  const builtIn = await gapsOf('the built-in workload', generateTrace('mixed'));
  return [...judge(gaps, 3, TRACE_SHORTFALL), ...judge(builtIn, 3, BUILT_IN_SHORTFALL)];
}
