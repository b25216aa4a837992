import { MAX_ENTRIES } from '../../slots/slot-list.js';
import type { Simulation } from '../replay/simulate.js';
import type { Context } from './context.js';
import { gridsOf, type Grid } from './figures.js';

/** A lead of less than this is too small to choose a policy by. */
export const WORTHWHILE_LEAD = 0.005;
/** More memory, or a longer lifetime, pays if it adds this much. */
export const WORTHWHILE_GAIN = 0.01;

/** The one cache that a report advises. */
export interface Choice {
  /** The measure and the lifetime that it was chosen by. */
  grid: Grid;
  /** The same measure for every lifetime. */
  grids: Grid[];
  policy: string;
  size: number;
  /** The size's place in the grid. It is `undefined` for room for every key, where most of the gain is past a cliff beyond the sizes tried. */
  column: number | undefined;
  ratio: number;
  /** The ratio of a cache with room for every key. */
  ceiling: number;
}

type Row = Grid['rows'][number];

/** The caches that can be built. */
export function rivalsOf({ rows }: Grid): Row[] {
  return rows.filter(({ policy }) => policy !== 'optimal');
}

export function bestAt(grid: Grid, column: number): number {
  return Math.max(...rivalsOf(grid).map(({ ratios }) => ratios[column]));
}

export function ceilingOf({ measure, ttl }: Grid, simulation: Simulation, context: Context): number {
  return context.ceilings?.get(ttl)?.[measure] ?? 1 - simulation.distinctKeys / simulation.requests;
}

/** The first size after which no step adds a point, nor several steps a point for each doubling. So it is past every cliff. */
function kneeOf(grid: Grid): number {
  const { sizes } = grid;
  const best = sizes.map((_, column) => bestAt(grid, column));
  const pays = (from: number, to: number): boolean =>
    best[to] - best[to - 1] >= WORTHWHILE_GAIN ||
    best[to] - best[from] >= WORTHWHILE_GAIN * Math.max(Math.log2(sizes[to] / sizes[from]), 1);
  return sizes.findIndex((_, from) => sizes.every((_, to) => to <= from || !pays(from, to)));
}

/** The rows whose score is the highest, or too near it to matter. */
function nearBest(rows: Row[], scoreOf: (row: Row) => number): Row[] {
  const best = Math.max(...rows.map(scoreOf));
  return rows.filter((row) => best - scoreOf(row) < WORTHWHILE_LEAD);
}

/**
 * Of the policies that are level at this size, LRU is the fastest. Without it, the choice goes by the sum over all
 * sizes, and where that is level too, by the number of sizes at which each leads.
 */
function policyAt(grid: Grid, column: number): Row {
  const level = nearBest(rivalsOf(grid), ({ ratios }) => ratios[column]);
  const lru = level.find(({ policy }) => policy === 'lru');
  if (lru !== undefined) return lru;
  const finalists = nearBest(level, ({ ratios }) => ratios.reduce((sum, ratio) => sum + ratio));
  const leadsOf = ({ ratios }: Row): number =>
    ratios.filter((ratio, at) => finalists.every((other) => other.ratios[at] <= ratio)).length;
  return finalists.toSorted(
    (first, second) => leadsOf(second) - leadsOf(first) || second.ratios[column] - first.ratios[column],
  )[0];
}

/**
 * Takes the shortest lifetime that is as good as any, then the size at which memory stops paying, and then the
 * policy for that size. With costs, it goes by the cost saved. There is no choice if only `optimal` ran.
 *
 * If the ratio levels off within the sizes tried, but most of the possible gain needs a larger cache, the
 * choice is room for every key.
 */
export function choose(simulation: Simulation, context: Context): Choice | undefined {
  const all = gridsOf(simulation);
  const measure = all.some((grid) => grid.measure === 'costSavedRatio') ? 'costSavedRatio' : 'hitRatio';
  const grids = all.filter((grid) => grid.measure === measure);
  if (rivalsOf(grids[0]).length === 0) return undefined;
  const reached = grids.map((each) => bestAt(each, kneeOf(each)));
  // Where no size that was tried helps, room for every key is what will be advised.
  const ratios =
    Math.max(...reached) >= WORTHWHILE_GAIN
      ? reached
      : grids.map((each) => ceilingOf(each, simulation, context));
  const grid = grids[ratios.findIndex((ratio) => Math.max(...ratios) - ratio < WORTHWHILE_GAIN)];

  const column = kneeOf(grid);
  const best = bestAt(grid, column);
  const ceiling = ceilingOf(grid, simulation, context);
  const whole = grid.unit === 'bytes' ? context.trace?.distinctBytes : simulation.distinctKeys;
  const isFlat = best < WORTHWHILE_GAIN || column < grid.sizes.length - 1;
  const isTooSmall =
    isFlat && ceiling - bestAt(grid, grid.sizes.length - 1) >= Math.max(best, WORTHWHILE_GAIN);
  if (
    isTooSmall &&
    whole !== undefined &&
    whole > grid.sizes.at(-1)! &&
    simulation.distinctKeys <= MAX_ENTRIES
  )
    return { grid, grids, policy: 'lru', size: whole, column: undefined, ratio: ceiling, ceiling };

  const row = policyAt(grid, column);
  return {
    grid,
    grids,
    policy: row.policy,
    size: grid.sizes[column],
    column,
    ratio: row.ratios[column],
    ceiling,
  };
}
