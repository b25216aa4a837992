import type { Simulation } from '../simulate.js';
import { formatCount, formatPercent, formatSize, gridsOf, type Grid } from './figures.js';

/** LRU is the fastest policy, so another must lead it by this much to be worth choosing. */
const WORTHWHILE_LEAD = 0.005;
/** More memory pays while doubling it adds this much to the hit ratio. */
const WORTHWHILE_GAIN = 0.01;

type Row = Grid['rows'][number];

const meanOf = ({ ratios }: Row): number => ratios.reduce((sum, ratio) => sum + ratio) / ratios.length;

/** Sentences that say which policy to use, and where more memory stops paying. */
export function adviceFor(simulation: Simulation): string[] {
  const [grid] = gridsOf(simulation);
  const ceiling = 1 - simulation.distinctKeys / simulation.requests;
  if (ceiling === 0) return ['No key is requested twice, so no cache can help.'];
  const rows = grid.rows
    .filter(({ policy }) => policy !== 'optimal')
    .sort((first, second) => meanOf(second) - meanOf(first));
  const lru = rows.find(({ policy }) => policy === 'lru');
  const chosen =
    lru !== undefined && meanOf(rows[0]) - meanOf(lru) < WORTHWHILE_LEAD ? lru : (rows[0] ?? grid.rows[0]);
  const advice = rows.length > 1 ? [policyAdvice(chosen, lru)] : [];
  if (grid.sizes.length > 1) advice.push(...memoryAdvice(grid, chosen, ceiling, simulation.distinctKeys));
  return [
    ...advice,
    `No cache of any size can pass ${formatPercent(ceiling)}, as each key's first request misses.`,
  ];
}

function policyAdvice(chosen: Row, lru: Row | undefined): string {
  const average = `Use ${chosen.policy}: it averages ${formatPercent(meanOf(chosen))} hits over these sizes`;
  if (chosen === lru) return `${average}, and nothing beats it by half a point.`;
  return lru === undefined ? `${average}.` : `${average}, where lru averages ${formatPercent(meanOf(lru))}.`;
}

function memoryAdvice({ sizes, unit }: Grid, { ratios }: Row, ceiling: number, keys: number): string[] {
  const last = sizes.length - 1;
  const pays = (from: number, to: number): boolean =>
    ratios[to] - ratios[from] >= WORTHWHILE_GAIN * Math.log2(sizes[to] / sizes[from]);
  const knee = sizes.findIndex((_, from) => sizes.every((_, to) => to <= from || !pays(from, to)));
  const at = `${formatSize(sizes[knee], unit)}${unit === 'entries' ? ' entries' : ''} (${formatPercent(ratios[knee])} hits)`;
  if (ceiling - ratios[knee] < WORTHWHILE_GAIN)
    return [`More memory stops paying at ${at}: less than a point is left to gain.`];
  const left = `Room for all ${formatCount(keys)} keys adds ${((ceiling - ratios[knee]) * 100).toFixed(1)} points`;
  return knee < last
    ? [`More memory stops paying at ${at}: in the sizes tried, doubling adds under a point.`, `${left}.`]
    : [`More memory still pays at ${at}, the largest size tried.`, `${left}, and there it stops paying.`];
}
